"""The most reliable information set of a frame, on which the searches re-encode codewords.

A word's discrepancy is the summed reliability of the bits where it differs from the hard decisions.
That is its cost less a constant. Words are those of the augmented code.
"""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices, Words
from pairdec.codes import gf2
from pairdec.codes.code import Code
from pairdec.codes.stepwise import pivots_by
from pairdec.codes.words import quick_dimension
from pairdec.engines.augmented_code import bit_costs_of, packed_generator, packed_words
from pairdec.runtime.compiled import compiled, inlined
from pairdec.runtime.deadline import Deadline

_LARGEST_GENERATOR_BYTES = 2**27
_SECONDS_PER_WORD_ADDED = 5e-10


class InformationSet(NamedTuple):
    """A generator matrix in systematic form on the most reliable positions, the pivots.

    An error pattern marks where a codeword differs from the hard decisions. Adding a row to a
    pattern flips that row's pivot, and no other pivot.
    """

    weights: Floats  # the reliability of each bit
    byte_weights: Floats  # the weight of each value of each byte of a pattern
    hard: Words  # the hard decisions
    order: Indices  # the positions, the most reliable first
    pivots: Indices
    rows: Words
    start: Words  # the pattern of the codeword that takes the decisions on the pivots

    def word(self, pattern: Words, n: int) -> Bits:
        return gf2.unpack(pattern ^ self.hard, n)

    def pattern(self, word: Bits) -> Words:
        return np.asarray(packed_words(word[None], len(self.weights))[0] ^ self.hard)


def elimination_seconds(code: Code, deadline: Deadline) -> float:
    """Estimate how long `information_set_of` takes. That is infinite if k is not known in time."""
    k = quick_dimension(code, deadline)
    if k is None or k * code.n // 4 > _LARGEST_GENERATOR_BYTES:
        return np.inf
    return k * k * (code.n // 64 + 4) * _SECONDS_PER_WORD_ADDED


def information_set_of(
    code: Code, table: Floats, deadline: Deadline, llrs: Floats | None = None
) -> InformationSet | None:
    """Return the most reliable information set, or None if time ran out.

    `llrs`, which are positive for a 1, replace the reads in choosing and deciding the pivots.
    """
    bit_costs = bit_costs_of(table)
    hard = gf2.pack((bit_costs < 0).view(np.uint8)[None])[0]
    reliabilities = np.abs(bit_costs if llrs is None else llrs)
    order = np.argsort(-reliabilities, kind="stable").astype(np.int32)
    rows = packed_generator(code, len(bit_costs)).copy()
    pivots = pivots_by(deadline, rows, order)
    if pivots is None:
        return None
    ones = (bit_costs < 0 if llrs is None else llrs > 0)[pivots]
    start = np.bitwise_xor.reduce(rows[ones], axis=0) ^ hard
    return InformationSet(
        np.abs(bit_costs), _byte_weights(np.abs(bit_costs)), hard, order, pivots, rows, start
    )


@compiled
def _byte_weights(weights: Floats) -> Floats:
    byte_weights = np.zeros(((weights.size + 63) // 64 * 8, 256))
    for position, weight in enumerate(weights):
        byte, bit = byte_weights[position >> 3], 1 << (position & 7)
        for lower in range(bit):
            byte[bit + lower] = byte[lower] + weight
    return byte_weights


@inlined
def weight_of_part(byte_weights: Floats, part: int, bits: np.uint64) -> float:
    """Return the weight of the 64 bits that are part number `part` of an error pattern."""
    total = 0.0
    for byte in range(8):
        total += byte_weights[
            np.uint32(8 * part + byte), bits >> np.uint64(8 * byte) & np.uint64(255)
        ]
    return total


@compiled
def discrepancy(byte_weights: Floats, pattern: Words) -> float:
    total = 0.0
    for part in range(pattern.size):
        total += weight_of_part(byte_weights, part, pattern[part])
    return total
