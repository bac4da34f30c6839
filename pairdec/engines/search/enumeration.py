"""Exhaustive ML decoding, which is quicker than any solver where k is small."""

from functools import lru_cache

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Words
from pairdec.codes import gf2
from pairdec.codes.code import Code
from pairdec.codes.words import codeword_of, encoder_of, quick_dimension
from pairdec.runtime.compiled import allocating, compiled, subroutine
from pairdec.runtime.deadline import Deadline

_PAIRS_PER_BYTE = 7  # Eight bits in a row hold seven pairs.
_PAIRS_PER_WORD = 8 * _PAIRS_PER_BYTE
_BLOCK_BITS = 5


def is_affordable(code: Code, work: float, deadline: Deadline) -> bool:
    """Return whether enumeration takes at most `work` steps, of a few nanoseconds each."""
    words = -(-code.n // _PAIRS_PER_WORD)
    if code.n - code.m > 40 or (k := quick_dimension(code, deadline)) is None or k > 40:
        return False
    return bool(2**k * words <= work)


def cheapest_codeword(code: Code, table: Floats) -> Bits:
    number = _cheapest_message(_overlapping_generator(code), table)
    return codeword_of(code, (number >> np.arange(code.k)) & 1)


@lru_cache(maxsize=4)
def _overlapping_generator(code: Code) -> Words:
    """Return G with each byte repeating the next one's first bit, so that it holds seven pairs."""
    count = -(-code.n // _PAIRS_PER_WORD) * 8
    positions = (_PAIRS_PER_BYTE * np.arange(count)[:, None] + np.arange(8)).ravel() % code.n
    return gf2.pack(gf2.unpack(encoder_of(code).generator(), code.n)[:, positions])


@compiled
def _cheapest_message(generator: Words, table: Floats) -> int:
    """Visit the messages in Gray-code order, and skip each block that a bound rules out."""
    k, words = generator.shape
    byte_costs = np.zeros((8 * words, 256))
    for i in range(table.shape[0]):
        byte, shift = divmod(i, _PAIRS_PER_BYTE)
        for bits in range(256):
            byte_costs[byte, bits] += table[i, 2 * (bits >> shift & 1) + (bits >> (shift + 1) & 1)]
    low = min(k, _BLOCK_BITS)
    least = _least_byte_costs(byte_costs, generator[:low])
    offsets = np.zeros((1 << low, words), np.uint64)
    for j in range(1, 1 << low):
        offsets[j] = offsets[j - 1] ^ generator[gf2.lowest_one(np.uint64(j))]
    first = np.zeros(words, np.uint64)
    best, best_cost = 0, np.inf
    for start in range(0, 1 << k, 1 << low):
        if start:
            changed = gf2.lowest_one(np.uint64(start))
            for part in range(words):
                first[part] ^= offsets[-1, part] ^ generator[changed, part]
        if _cost(first, offsets, 0, least, best_cost) < best_cost:
            for j in range(1 << low):
                cost = _cost(first, offsets, j, byte_costs, best_cost)
                if cost < best_cost:
                    best, best_cost = start + j, cost
    return best ^ (best >> 1)


@allocating
def _least_byte_costs(byte_costs: Floats, rows: Words) -> Floats:
    """Return the least that each byte can cost, whichever of these rows are added to the word."""
    least = byte_costs.copy()
    for row in rows:
        for byte in range(len(least)):
            change = np.int64(row[byte // 8] >> np.uint64(8 * (byte % 8))) & 255
            for bits in range(256):
                least[byte, bits] = min(least[byte, bits], least[byte, bits ^ change])
    return least


@subroutine
def _cost(first: Words, offsets: Words, j: int, byte_costs: Floats, cutoff: float) -> float:
    """Return the cost of the word `first` + `offsets[j]`, or a partial sum of `cutoff` or more."""
    cost = 0.0
    for part in range(len(first)):
        bits = first[part] ^ offsets[j, part]
        for byte in range(8):
            cost += byte_costs[8 * part + byte, (bits >> np.uint64(8 * byte)) & np.uint64(255)]
        if cost >= cutoff:
            break
    return cost
