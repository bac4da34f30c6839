"""Pairs as single bits of the augmented code, whose words are (x, d) with d_i = x_i ⊕ x_{i+1}.

A pair's costs are linear in its two bits and their difference. The constraint τ ≥ 0 of the paper's
LP is the parity polytope of one check on those three bits. So any decoder for single bits decodes
pairs. Where the differences cost nothing, as with one-bit reads, they are left out and the length
stays n.
"""

from functools import lru_cache

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Words
from pairdec.codes import gf2
from pairdec.codes.code import Code, checks_of
from pairdec.codes.words import encoder_of
from pairdec.runtime.compiled import compiled


@compiled
def bit_costs_of(table: Floats) -> Floats:
    """Return the cost of a 1 in each bit of the augmented word, which plays the part of its LLR."""
    n = table.shape[0]
    bit_costs, length = np.zeros(2 * n), n
    for i in range(n):
        both, cross = table[i, 3] - table[i, 0], table[i, 2] - table[i, 1]
        bit_costs[i] += (both + cross) / 2
        bit_costs[(i + 1) % n] += (both - cross) / 2
        bit_costs[n + i] = ((table[i, 1] - table[i, 0]) + (table[i, 2] - table[i, 3])) / 2
        length = 2 * n if bit_costs[n + i] else length
    return bit_costs[:length]


def rounding_of_bit_costs(table: Floats) -> float:
    """Return the most by which rounding in the bit costs can change the difference of two words."""
    return float(2.0**-48 * table.sum())


def packed_words(words: Bits, length: int) -> Words:
    """Return the augmented words, of length n or 2n, with 64 bits to an integer."""
    if length > words.shape[1]:
        words = np.concatenate([words, words ^ np.roll(words, -1, axis=1)], axis=1)
    return gf2.pack(words)


@lru_cache(maxsize=4)
def packed_generator(code: Code, length: int) -> Words:
    """Return the augmented code's generator matrix. It is cached, and must not be written to."""
    rows = encoder_of(code).generator()
    blocks = np.array_split(rows, 1 + rows.nbytes // 2**22)
    return np.concatenate([packed_words(gf2.unpack(block, code.n), length) for block in blocks])


def packed_checks(code: Code, length: int) -> Words:
    """Return the augmented code's parity-check matrix."""
    (indptr, indices), n = checks_of(code), code.n
    if length > n:
        pair_checks = np.stack([np.arange(n), np.roll(np.arange(n), -1), n + np.arange(n)], axis=1)
        indptr = np.concatenate([indptr, indptr[-1] + 3 * np.arange(1, n + 1)], dtype=np.int32)
        indices = np.concatenate([indices, pair_checks.ravel()], dtype=np.int32)
    return gf2.pack_sparse(indptr, indices, length)
