"""A code's weight distribution from the words of its dual.

For Hamming weights that is the MacWilliams identity. For wider windows, Poisson summation gives the
enumerator as the mean, over the dual's words, of the trace of a product of transfer matrices. The
state is the number of zeros just read, up to b − 1. A nonzero symbol resets it, with the factor
q − 1 where the dual's word is 0 and −1 elsewhere. A window of zeros multiplies by the variable y.
With open ends there is no trace: the product starts with no zeros read, and ends in any state.

The polynomial in y is kept as its value at a large power of 2 (Kronecker substitution), so only one
long integer is added and shifted. It is held in limbs whose carries are passed on now and then.
"""

import math
from collections.abc import Sequence

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Integers
from pairdec.codes import gfq
from pairdec.codes.fields import Field
from pairdec.design.weights.combinations import Combinations, move_to
from pairdec.runtime.compiled import compiled, subroutine
from pairdec.runtime.deadline import Deadline

_LIMB_BITS = 40
_LIMB_MASK = 2**_LIMB_BITS - 1


def bits_per_count(q: int, dimension: int) -> int:
    """Return a number of bits that holds any count of a code's words, in whole limbs."""
    return _LIMB_BITS * math.ceil(int(q**dimension).bit_length() / _LIMB_BITS)


def macwilliams_transform(dual_counts: Sequence[int], q: int, deadline: Deadline) -> list[int]:
    """Return the Hamming weight distribution, by the recurrence of the Krawtchouk polynomials."""
    n, totals = len(dual_counts) - 1, [0] * len(dual_counts)
    for dual_weight, count in enumerate(dual_counts):
        deadline.raise_if_passed()
        previous, term = 0, count
        for weight in range(n + 1 if count else 0):
            totals[weight] += term
            following = ((q - 1) * (n - weight) + weight - q * dual_weight) * term
            following -= (q - 1) * (n - weight + 1) * previous
            previous, term = term, following // (weight + 1)
    size = sum(dual_counts)
    return [total // size for total in totals]


def shortest_shift(reduced: Bits, pivots: Sequence[int], field: Field) -> int:
    """Return the shortest constacyclic shift that keeps the span of a reduced matrix, or else n."""
    n, arithmetic = reduced.shape[1], field.arithmetic
    for shift in (shift for shift in range(1, n) if n % shift == 0):
        for constant in range(1, field.q):
            shifted = np.roll(reduced, shift, axis=1)
            shifted[:, :shift] = arithmetic.times[constant][shifted[:, :shift]]
            coefficients = np.ascontiguousarray(shifted[:, pivots])
            if np.array_equal(gfq.product(coefficients, reduced, arithmetic), shifted):
                return shift
    return int(n)


def seconds_per_dual_word(n: int, k: int, q: int, window: int, shift: int) -> float:
    limbs = n * bits_per_count(q, k) / _LIMB_BITS / 2 + n * math.log2(q) / _LIMB_BITS
    return float(1e-9 * n * (1 + window**2 * (limbs / 5 + 5) * shift / n))


def sum_of_traces(
    dual: Combinations, numbers: range, k: int, window: int, shift: int, is_open: bool, stop: Flags
) -> tuple[int, int]:
    """Return the sum over some of the dual's words, and how many of them were done.

    Shifting by `shift` must keep the dual, since only one support of each orbit is worked out.
    """
    q, n = len(dual.arithmetic.inverse), dual.basis.shape[1]
    limbs_per_count = bits_per_count(q, k) // _LIMB_BITS
    length = (n + 1) * limbs_per_count + 2 * bits_per_count(q, n) // _LIMB_BITS + 2
    vectors, (trace, total) = (
        np.empty((2, window, length), np.int64),
        np.zeros((2, length), np.int64),
    )
    # The limbs of all the states together grow at most q times in a step.
    steps_between_carries = max(1, int((61 - _LIMB_BITS - math.log2(window)) / math.log2(q)))
    rules = shift, is_open, limbs_per_count, steps_between_carries
    done = _add_traces(dual, numbers.start, numbers.stop, *rules, vectors, trace, total, stop)
    digits = total.astype("<i8").view(np.uint8).reshape(length, 8)[:, : _LIMB_BITS // 8]
    return int.from_bytes(digits.tobytes(), "little", signed=True), done


@compiled
def _add_traces(
    dual: Combinations,
    first: int,
    end: int,
    shift: int,
    is_open: bool,
    limbs_per_count: int,
    steps_between_carries: int,
    vectors: Integers,
    trace: Integers,
    total: Integers,
    stop: Flags,
) -> int:
    q, word = dual.arithmetic.inverse.size, dual.sums[0]
    for number in range(first, end):
        move_to(dual, number)
        orbit = _orbit_size(word, shift)
        if orbit:
            _trace(word, q, is_open, limbs_per_count, steps_between_carries, vectors, trace, stop)
        if stop[0]:
            return number - first
        carry = 0
        for limb in range(total.size if orbit else 0):
            carry += trace[limb]
            trace[limb], carry = carry & _LIMB_MASK, carry >> _LIMB_BITS
        carry = 0
        for limb in range(total.size if orbit else 0):
            carry += total[limb] + orbit * trace[limb]
            total[limb], carry = carry & _LIMB_MASK, carry >> _LIMB_BITS
    return end - first


@subroutine
def _orbit_size(word: Bits, shift: int) -> int:
    """Return how many distinct shifts the word's support has, or 0 unless it is their least."""
    n = word.size
    for offset in range(shift, n, shift):
        i, j = 0, offset
        while i < n and (word[i] == 0) == (word[j] == 0):
            i, j = i + 1, j + 1 if j + 1 < n else 0
        if i == n:
            return offset // shift
        if word[i]:
            return 0
    return n // shift


@subroutine
def _trace(
    word: Bits,
    q: int,
    is_open: bool,
    limbs_per_count: int,
    steps_between_carries: int,
    vectors: Integers,
    trace: Integers,
    stop: Flags,
) -> None:
    trace[:] = 0
    states, longest = vectors.shape[1:]
    # The entries themselves grow too, by at most log₂ q bits in a step.
    growth = math.log2(q) / _LIMB_BITS
    for start in range(1 if is_open else states):
        vectors[:] = 0
        vectors[0, start, 0], side = 1, 0
        for i in range(word.size):
            if stop[0]:
                return
            length = min(longest, (i + 1) * limbs_per_count + int(i * growth) + 3)
            factor = -1 if word[i] else q - 1
            _step(vectors[side], factor, limbs_per_count, length, vectors[1 - side])
            side = 1 - side
            if (i + 1) % steps_between_carries == 0:
                _pass_carries(vectors[side], length, vectors[1 - side])
                side = 1 - side
        for end in range(start, states if is_open else start + 1):
            for limb in range(longest):
                trace[limb] += vectors[side, end, limb]


@subroutine
def _step(old: Integers, factor: int, limbs_per_count: int, length: int, new: Integers) -> None:
    last = old.shape[0] - 1
    reset, all_zeros, nearly_all_zeros = new[0], old[last], old[last - 1]
    for limb in range(length):
        reset[limb] = factor * (all_zeros[limb] + nearly_all_zeros[limb])
    for state in range(last - 1):
        source, target = old[state], new[state + 1]
        for limb in range(length):
            target[limb] = source[limb]
            reset[limb] += factor * source[limb]
    target = new[last]
    for limb in range(limbs_per_count):
        target[limb] = nearly_all_zeros[limb]
    target, source = target[limbs_per_count:], nearly_all_zeros[limbs_per_count:]
    for limb in range(length - limbs_per_count):
        target[limb] = source[limb] + all_zeros[limb]


@subroutine
def _pass_carries(old: Integers, length: int, new: Integers) -> None:
    """Move each limb's carry one place up. The highest limb keeps its own, which is its sign."""
    for state in range(old.shape[0]):
        lower, source, target = old[state], old[state, 1:], new[state, 1:]
        new[state, 0] = lower[0] & _LIMB_MASK
        for limb in range(length - 2):
            target[limb] = (source[limb] & _LIMB_MASK) + (lower[limb] >> _LIMB_BITS)
        target[length - 2] = source[length - 2] + (lower[length - 2] >> _LIMB_BITS)
