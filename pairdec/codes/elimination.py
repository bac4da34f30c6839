"""The rank of a parity-check matrix, and a systematic encoder for its code.

A matrix of ordinary size gets Gauss-Jordan elimination from its last column to its first, so the
message positions are as far left as they can be. A huge matrix is first brought to approximate
lower-triangular form by Richardson and Urbanke's greedy method, and only the rows of the gap are
eliminated.
"""

from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Indices, Integers, Words
from pairdec.basics.errors import IntractableError
from pairdec.codes import gf2
from pairdec.codes.bit_slices import (
    TILE_ROWS,
    WORDS_AT_ONCE,
    room_for_slices,
    slice_words,
    sum_of_row,
    unslice_words,
)
from pairdec.codes.stepwise import Elimination
from pairdec.runtime.compiled import compiled, subroutine
from pairdec.runtime.lanes import broadcast_like, load, store

# Above this work a matrix is triangulated first. Changing it changes the codeword of a message.
_WHOLE_MATRIX_WORK = 2**32
_ENCODER_BYTES = 2**25
_LARGEST_DENSE_BYTES = 2**31
# Each step of the back-substitution visits about this many entries.
_ENTRIES_PER_STEP = 2**25


class Triangulation:
    """An approximate lower-triangular form of H, which is given in CSR form.

    Each of `rows` gives the bit in `pivots` from earlier bits. The `gap_rows` are the other rows,
    and `unknown` is the other columns.
    """

    def __init__(
        self, n: int, indptr: Indices, indices: Indices, rows: Indices, pivots: Indices
    ) -> None:
        self.n, self.indptr, self.indices, self.rows, self.pivots = n, indptr, indices, rows, pivots
        self.gap_rows = np.setdiff1d(np.arange(len(indptr) - 1, dtype=np.int32), rows)
        self.unknown = np.setdiff1d(np.arange(n, dtype=np.int32), pivots)

    @classmethod
    def of(cls, n: int, indptr: Indices, indices: Indices) -> Self:
        """Return the form for a whole H. It has no triangle unless H is huge."""
        if _elimination_work(len(indptr) - 1, n) > _WHOLE_MATRIX_WORK:
            return cls._greedy(n, indptr, indices)
        return cls(n, indptr, indices, np.empty(0, np.int32), np.empty(0, np.int32))

    @classmethod
    def _greedy(cls, n: int, indptr: Indices, indices: Indices) -> Self:
        triangle = _triangulate(indptr, indices, *transposed(n, indptr, indices))
        return cls(n, indptr, indices, *triangle)

    def of_last_columns(self, first: int) -> Self | None:
        """Return the form of the columns from `first` on, or None if they are plainly dependent."""
        is_kept = self.indices >= first
        indptr = np.append(0, np.cumsum(is_kept))[self.indptr].astype(np.int32)
        if np.count_nonzero(np.diff(indptr)) < self.n - first:
            return None
        return self._greedy(self.n - first, indptr, self.indices[is_kept] - np.int32(first))

    def with_triangle_of(self, last_columns: Self) -> Self:
        """Return the form of this H that has its pivots where `of_last_columns` found them."""
        pivots = last_columns.pivots + np.int32(self.n - last_columns.n)
        return type(self)(self.n, self.indptr, self.indices, last_columns.rows, pivots)

    @property
    def work(self) -> int:
        """The approximate number of word operations that eliminating the gap takes."""
        return _elimination_work(len(self.gap_rows), len(self.unknown))

    def check_size(self) -> None:
        """Refuse a matrix whose dense rows would not fit in memory."""
        height, width = len(self.gap_rows), len(self.unknown)
        if height * width > 8 * _LARGEST_DENSE_BYTES:
            raise IntractableError(
                f"the code's encoder needs a dense matrix of {height:,} × {width:,} bits, past the "
                f"limit of {_LARGEST_DENSE_BYTES:,} bytes"
            )

    def elimination(self) -> Elimination:
        """Return the elimination of the gap rows, from the last column to the first."""
        self.check_size()
        height, width = len(self.gap_rows), len(self.unknown)
        matrix = np.zeros((height, (width + 63) // 64), np.uint64)
        triangle = self.n, self.indptr, self.indices, self.rows, self.pivots, self.unknown
        # Without a triangle the rows stay sparse. With one, about half of their entries fill in.
        entries_per_block = len(self.indices) + (32 * width if len(self.rows) else 0) + self.n
        step = 64 * max(1, _ENTRIES_PER_STEP // entries_per_block)
        blocks = [slice(first, first + step) for first in range(0, height, step)]
        filling = [
            partial(_substitute, *triangle, self.gap_rows[b], matrix, b.start) for b in blocks
        ]
        return Elimination(matrix, np.arange(width, dtype=np.int32)[::-1].copy(), filling=filling)


def transposed(n: int, indptr: Indices, indices: Indices) -> tuple[Indices, Indices]:
    """Return the CSR `indptr` and `indices` of the transposed matrix."""
    rows = np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))
    # Sorting each entry as one integer is many times quicker than a stable sort of the columns.
    entries = np.sort(indices.astype(np.int64) << 32 | rows)
    column_indptr = np.searchsorted(entries, np.arange(n + 1, dtype=np.int64) << 32)
    return column_indptr.astype(np.int32), (entries & 0xFFFFFFFF).astype(np.int32)


def _elimination_work(height: int, width: int) -> int:
    return height * min(height, width) * (width // 64 + 8)


class Encoder:
    """A systematic encoder, which puts the k message bits at `message_positions`."""

    def __init__(self, triangle: Triangulation, reduced: Words, pivots: Indices) -> None:
        """`reduced` and `pivots` are the outcome of the triangulation's `elimination`."""
        self._triangle, self._reduced, self._pivots = triangle, reduced[: len(pivots)], pivots
        positions = np.arange(len(triangle.unknown), dtype=np.int32)
        self.message_positions: Indices = triangle.unknown[np.setdiff1d(positions, pivots)]

    def encode(self, messages: Bits) -> Bits:
        """Return one codeword for each row of `messages`."""
        triangle = self._triangle
        words = np.empty((len(messages), triangle.n), np.uint8)
        _encode(
            np.ascontiguousarray(messages, np.uint8),
            self.message_positions,
            triangle.unknown,
            self._reduced.view(np.uint32),
            triangle.unknown[self._pivots],
            triangle.indptr,
            triangle.indices,
            triangle.rows,
            triangle.pivots,
            words,
        )
        return words

    def generator(self) -> Words:
        """Return the generator matrix, with its bits packed."""
        k, n = len(self.message_positions), self._triangle.n
        step = max(1, _ENCODER_BYTES // n)
        blocks = [
            gf2.pack(self.encode(np.eye(min(step, k - first), k, first, np.uint8)))
            for first in range(0, max(k, 1), step)
        ]
        return np.concatenate(blocks)


@compiled
def _triangulate(
    indptr: Indices, indices: Indices, column_indptr: Indices, rows: Indices
) -> tuple[Indices, Indices]:
    """Take the row with the fewest unknown bits, make its last one a pivot, and repeat."""
    m, n = indptr.size - 1, column_indptr.size - 1
    unknowns = indptr[1:] - indptr[:-1]
    # There is a stack of rows for each count of unknown bits. A stale entry is skipped.
    top = np.full(n + 1, -1, np.int64)
    below = np.empty(m + indices.size, np.int64)
    entry_row = np.empty(m + indices.size, np.int32)
    for row in range(m):
        _push(top, below, entry_row, row, row, unknowns[row])
    entries, fewest, taken = m, 1, 0
    known = np.zeros(n, np.bool_)
    chosen, pivots = np.empty(m, np.int32), np.empty(m, np.int32)
    while fewest <= n:
        if top[fewest] < 0:
            fewest += 1
            continue
        row = entry_row[top[fewest]]
        top[fewest] = below[top[fewest]]
        if unknowns[row] != fewest:
            continue
        chosen[taken] = row
        for column in indices[indptr[row] : indptr[row + 1]]:
            if not known[column]:
                known[column] = True
                pivots[taken] = column
                for other in rows[column_indptr[column] : column_indptr[column + 1]]:
                    unknowns[other] -= 1
                    _push(top, below, entry_row, entries, other, unknowns[other])
                    entries += 1
        taken += 1
        fewest = 1
    return chosen[:taken], pivots[:taken]


@subroutine
def _push(
    top: Integers, below: Integers, entry_row: Indices, entry: int, row: int, count: int
) -> None:
    below[entry], entry_row[entry] = top[count], row
    top[count] = entry


@compiled
def _substitute(
    n: int,
    indptr: Indices,
    indices: Indices,
    rows: Indices,
    pivots: Indices,
    unknown: Indices,
    gap_rows: Indices,
    matrix: Words,
    first_row: int,
) -> None:
    """Eliminate the triangle's pivots from some gap rows, and write those rows into `matrix`."""
    for first in range(0, gap_rows.size, 64):
        block = np.zeros(n, np.uint64)
        for offset, row in enumerate(gap_rows[first : first + 64]):
            for column in indices[indptr[row] : indptr[row + 1]]:
                block[column] |= np.uint64(1) << np.uint64(offset)
        for step in range(rows.size - 1, -1, -1):
            users = block[pivots[step]]
            for column in indices[indptr[rows[step]] : indptr[rows[step] + 1]]:
                block[column] ^= users
        for position, column in enumerate(unknown):
            users = block[column]
            while users:
                gf2.flip(matrix[first_row + first + np.int64(gf2.lowest_one(users))], position)
                users &= users - np.uint64(1)


@compiled
def _encode(
    messages: Bits,
    positions: Indices,
    unknown: Indices,
    reduced: NDArray[np.uint32],
    gap_columns: Indices,
    indptr: Indices,
    indices: Indices,
    rows: Indices,
    pivots: Indices,
    words: Bits,
) -> None:
    """Place each message, solve for the gap's parity bits, and back-substitute for the others."""
    slices, tiles = room_for_slices(words.shape[1]), room_for_slices(TILE_ROWS)
    sums, zero = room_for_slices(gap_columns.size), broadcast_like(load(tiles, 0), 0)
    used = np.searchsorted(unknown, positions[-1]) + 1 if positions.size else 0
    for first in range(0, messages.shape[0], WORDS_AT_ONCE):
        slice_words(messages[first : first + WORDS_AT_ONCE], positions, slices, tiles)
        for row, column in enumerate(gap_columns):
            store(slices, column, zero)
            store(sums, row, zero)
        for part in range(0, used if gap_columns.size else 0, 32):
            _add_products(reduced, part, unknown[:used], slices, tiles, sums)
        for row, column in enumerate(gap_columns):
            store(slices, column, load(sums, row))
        for step, row in enumerate(rows):
            store(slices, pivots[step], zero)
            store(slices, pivots[step], sum_of_row(indptr, indices, row, slices))
        unslice_words(slices, words[first : first + WORDS_AT_ONCE], tiles)


@subroutine
def _add_products(
    matrix: NDArray[np.uint32], first: int, columns: Indices, slices: Bits, tables: Bits, sums: Bits
) -> None:
    """Add to each row's sum the slices that 32 of its entries choose.

    This is the method of the Four Russians, with a table of all the sums of each four slices.
    """
    zero = broadcast_like(load(tables, 0), 0)
    for table in range(8):
        store(tables, 16 * table, zero)
        for bit in range(4):
            place, known = first + 4 * table + bit, 1 << bit
            term = load(slices, columns[place]) if place < columns.size else zero
            for entry in range(16 * table, 16 * table + known):
                store(tables, entry + known, load(tables, entry) ^ term)
    for row in range(sums.shape[0]):
        total, entries = load(sums, row), np.int64(matrix[row, np.uint32(first >> 5)])
        for table in range(8):
            total = total ^ load(tables, 16 * table + (entries >> 4 * table & 15))
        store(sums, row, total)
