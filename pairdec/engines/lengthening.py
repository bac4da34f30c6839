"""Pairs as single bits of a longer code, whose words are (x, d) with d_i = x_i ⊕ x_{i+1}.

A pair's costs are linear in its two bits and their difference, and τ ≥ 0 in the paper's LP is the
parity polytope of one check on those three. So whatever decodes single bits decodes pairs.
Where the differences cost nothing, as with one-bit reads, the length stays n.
"""

from functools import lru_cache

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Words
from pairdec.codes import gf2
from pairdec.codes.code import Code, checks_of, encoder_of
from pairdec.runtime.compiled import compiled


@compiled
def slopes_of(table: Floats) -> Floats:
    """What each bit of the longer word costs for being 1."""
    n = table.shape[0]
    slopes, length = np.zeros(2 * n), n
    for i in range(n):
        both, cross = table[i, 3] - table[i, 0], table[i, 2] - table[i, 1]
        slopes[i] += (both + cross) / 2
        slopes[(i + 1) % n] += (both - cross) / 2
        slopes[n + i] = ((table[i, 1] - table[i, 0]) + (table[i, 2] - table[i, 3])) / 2
        length = 2 * n if slopes[n + i] else length
    return slopes[:length]


def rounding_of_slopes(table: Floats) -> float:
    """The most by which the slopes misprice the difference between two words."""
    return float(2.0**-48 * table.sum())


def packed_words(words: Bits, length: int) -> Words:
    if length > words.shape[1]:
        words = np.concatenate([words, words ^ np.roll(words, -1, axis=1)], axis=1)
    return gf2.pack(words)


@lru_cache(maxsize=4)
def packed_generator(code: Code, length: int) -> Words:
    """Not to be written to."""
    rows = encoder_of(code).generator()
    blocks = np.array_split(rows, 1 + rows.nbytes // 2**22)
    return np.concatenate([packed_words(gf2.unpack(block, code.n), length) for block in blocks])


def packed_checks(code: Code, length: int) -> Words:
    (starts, columns), n = checks_of(code), code.n
    if length > n:
        ring = np.stack([np.arange(n), np.roll(np.arange(n), -1), n + np.arange(n)], axis=1)
        starts = np.concatenate([starts, starts[-1] + 3 * np.arange(1, n + 1)], dtype=np.int32)
        columns = np.concatenate([columns, ring.ravel()], dtype=np.int32)
    return gf2.pack_sparse(starts, columns, length)
