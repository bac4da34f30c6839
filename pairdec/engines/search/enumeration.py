"""The cheapest codeword by trying them all, which beats any solver where k is small."""

from functools import lru_cache

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Words
from pairdec.codes import gf2
from pairdec.codes.code import Code, encoder_of, quick_dimension
from pairdec.runtime.compiled import compiled

_PAIRS_PER_BYTE = 7  # Eight bits in a row hold seven pairs.
_PAIRS_PER_WORD = 8 * _PAIRS_PER_BYTE


def is_within(code: Code, work: float) -> bool:
    """Whether enumeration takes at most `work` steps, of a few nanoseconds each."""
    words = -(-code.n // _PAIRS_PER_WORD)
    if code.n - code.m > 40 or (k := quick_dimension(code)) is None or k > 40:
        return False
    return bool(2**k * words <= work)


def cheapest(code: Code, table: Floats) -> Bits:
    number = _cheapest_message(_overlapping_generator(code), table)
    return code.encode((number >> np.arange(code.k)) & 1)


@lru_cache(maxsize=4)
def _overlapping_generator(code: Code) -> Words:
    """Each byte repeats the next one's first bit, so one look-up prices its seven pairs."""
    count = -(-code.n // _PAIRS_PER_WORD) * 8
    positions = (_PAIRS_PER_BYTE * np.arange(count)[:, None] + np.arange(8)).ravel() % code.n
    return gf2.pack(gf2.unpack(encoder_of(code).generator(), code.n)[:, positions])


@compiled
def _cheapest_message(generator: Words, table: Floats) -> int:
    k, words = generator.shape
    prices = np.zeros((8 * words, 256))
    for i in range(table.shape[0]):
        byte, shift = divmod(i, _PAIRS_PER_BYTE)
        for bits in range(256):
            prices[byte, bits] += table[i, 2 * (bits >> shift & 1) + (bits >> (shift + 1) & 1)]
    word = np.zeros(words, np.uint64)
    best, best_cost = 0, np.inf
    for step in range(1 << k):
        if step:  # A Gray code: one message bit changes at a time.
            changed = gf2.lowest_one(np.uint64(step))
            for part in range(words):
                word[part] ^= generator[changed, part]
        cost = 0.0
        for part in range(words):
            for byte in range(8):
                cost += prices[
                    8 * part + byte, (word[part] >> np.uint64(8 * byte)) & np.uint64(255)
                ]
            if cost >= best_cost:
                break
        if cost < best_cost:
            best, best_cost = step ^ (step >> 1), cost
    return best
