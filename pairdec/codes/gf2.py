"""Bit-packed matrices over GF(2)."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from pairdec.basics.arrays import Bits, Indices, Words
from pairdec.runtime.compiled import compiled, inlined


@intrinsic  # type: ignore[untyped-decorator]
def count_ones(typing_context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic  # type: ignore[untyped-decorator]
def lowest_one(typing_context: Any, word: Any) -> Any:
    """Return the position of the lowest set bit of a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.Constant(ir.IntType(1), 1))

    return word(word), generate


@inlined
def bit(row: Words, position: int) -> bool:
    return bool((row[position >> 6] >> np.uint64(position & 63)) & np.uint64(1))


@inlined
def flip(row: Words, position: int) -> None:
    row[position >> 6] ^= np.uint64(1) << np.uint64(position & 63)


@inlined
def add(target: Words, source: Words) -> None:
    for word in range(target.size):
        target[word] ^= source[word]


@inlined
def is_odd_overlap(first: Words, second: Words) -> bool:
    overlap = np.uint64(0)
    for part in range(first.size):
        overlap ^= first[part] & second[part]
    return bool(count_ones(overlap) & np.uint64(1))


def pack(bits: Bits) -> Words:
    """Pack each row of a matrix of bits."""
    packed = np.zeros((len(bits), -(-bits.shape[1] // 64) * 8), np.uint8)
    packed[:, : -(-bits.shape[1] // 8)] = np.packbits(bits, axis=1, bitorder="little")
    return packed.view(np.uint64)


def unpack(words: Words, length: int) -> Bits:
    return np.unpackbits(words.view(np.uint8), axis=-1, count=length, bitorder="little")


@compiled
def pack_sparse(indptr: Indices, indices: Indices, width: int) -> Words:
    matrix = np.zeros((indptr.size - 1, (width + 63) // 64), np.uint64)
    for row in range(indptr.size - 1):
        for column in indices[indptr[row] : indptr[row + 1]]:
            flip(matrix[row], column)
    return matrix


@compiled
def eliminate(matrix: Words, order: Indices, done: int) -> Indices:
    """Reduce `matrix` in place, taking pivots from the columns in `order`, and return them.

    The first `done` rows hold pivots already. Afterwards row `done + r` alone has a one in the
    column of pivot r.
    """
    height = matrix.shape[0]
    pivots = np.empty(min(height, order.size), np.int32)
    rank = done
    for column in order:
        if rank == height:
            break
        found = rank
        while found < height and not bit(matrix[found], column):
            found += 1
        if found == height:
            continue
        pivot_row = matrix[rank]
        if found != rank:
            add(pivot_row, matrix[found])
        word, mask = column >> 6, np.uint64(1) << np.uint64(column & 63)
        for row in range(height):
            if row != rank and matrix[row, word] & mask:
                for part in range(pivot_row.size):
                    matrix[row, part] ^= matrix[rank, part]
        pivots[rank - done] = column
        rank += 1
    return pivots[: rank - done]


@compiled
def product(left: Bits, right: Words) -> Words:
    """Return the product of a matrix of bits and a packed matrix, packed."""
    result = np.zeros((left.shape[0], right.shape[1]), np.uint64)
    for row in range(left.shape[0]):
        for inner in range(right.shape[0]):
            if left[row, inner]:
                add(result[row], right[inner])
    return result
