"""The min-sum check-node update, in single precision and in fixed point.

Posteriors and messages are log-likelihood ratios ln P(0)/P(1). With q the variable-to-check
messages of its other bits, a check sends a bit

    Π sign(q) · max(scale · min |q| − offset, 0).

So it needs only the two least magnitudes. Normalised min-sum has a scale below 1, and offset
min-sum has an offset above 0. See Chen, Dholakia, Eleftheriou, Fossorier and Hu,
"Reduced-complexity decoding of LDPC codes", 2005.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Floats, Singles
from pairdec.basics.errors import LimitError
from pairdec.codes.code import Code, checks_of
from pairdec.engines.belief_propagation.state import (
    Detector,
    State,
    place_of,
    prefetch_posterior,
    prepare_row,
    take_snapshot,
)
from pairdec.runtime.compiled import subroutine, unrolled, with_compiled_methods
from pairdec.runtime.lane_math import simd_exp, simd_log
from pairdec.runtime.lane_moves import load_at, store_at
from pairdec.runtime.lanes import (
    as_integer,
    as_mask,
    bits_outside,
    broadcast_like,
    fenced,
    lane_arrays,
    load,
    simd_abs,
    simd_max,
    simd_min,
    store,
    times_256ths,
    times_sign,
    where,
    where_kept,
)

# In single precision, LLRs saturate here. A larger one would swamp the others in a bit's sum.
LARGEST_LLR = 2.0**16
# A detector is given priors of at most this size, and posteriors that are at most the second.
_LARGEST_PRIOR_LLR, _LARGEST_EXPONENT = 25.0, 80.0
# In fixed point, the scale is a fraction with so many bits after the point.
_SCALE_BITS = 8


@with_compiled_methods("iterate", "corrected")
class MinSum(NamedTuple):
    scale: float
    offset: float
    # These two have a row for each bit, or no rows where the reads are single bits.
    channel_llrs: Singles  # the detector's extrinsic LLRs
    ratios: Singles  # the posteriors in the form that the detector works on
    largest: float = LARGEST_LLR

    def iterate(self, state: State, detector: Detector, new_lanes: int) -> None:
        if self.ratios.size:
            _before_detector(self, state.posteriors, new_lanes)
            detector.detect(self.ratios, new_lanes)
            _after_detector(self, state.posteriors)
        _update_checks(self, state, new_lanes)

    def corrected(self, least: Any) -> Any:
        return simd_max(least * self.scale - self.offset, 0)

    def llrs(self, posteriors: Singles) -> Floats:
        return posteriors.astype(np.float64)


@with_compiled_methods("iterate", "corrected")
class FixedPointMinSum(NamedTuple):
    """Every value is a whole number of steps. The lanes are wide enough for no sum to overflow."""

    scale: int  # in units of 2^−_SCALE_BITS
    offset: int
    largest: int  # where channel values and messages saturate
    step: float

    def iterate(self, state: State, detector: Detector, new_lanes: int) -> None:
        detector.detect(state.posteriors, new_lanes)
        _update_checks(self, state, new_lanes)

    def corrected(self, least: Any) -> Any:
        return simd_max(times_256ths(least, self.scale) - self.offset, 0)

    def llrs(self, posteriors: NDArray[np.signedinteger]) -> Floats:
        return posteriors * self.step


def min_sum(scale: float, offset: float, detector_rows: int) -> MinSum:
    """Return the rule in single precision, for a detector of so many bits, or of none."""
    channel_llrs, ratios = lane_arrays(detector_rows, detector_rows)
    return MinSum(float(scale), min(float(offset), LARGEST_LLR), channel_llrs, ratios)


def fixed_point_min_sum(scale: float, offset: float, bits: int, step: float) -> FixedPointMinSum:
    """Return the rule in fixed point. The scale and the offset are rounded, with halves up."""
    largest = 2 ** (bits - 1) - 1
    whole_offset = math.floor(min(offset / step, largest) + 0.5)
    return FixedPointMinSum(
        math.floor(scale * 2**_SCALE_BITS + 0.5), whole_offset, largest, float(step)
    )


def lane_type(code: Code, rule: FixedPointMinSum, in_detector: int = 0) -> type[np.signedinteger]:
    """Return the narrowest integers for a bit's sum, a scaled message and the detector's sums."""
    checks = _greatest_column_weight(code)
    message = max((rule.scale * rule.largest + 128 >> _SCALE_BITS) - rule.offset, 0)
    if rule.largest + checks * message <= np.iinfo(np.int8).max and not in_detector:
        return np.int8
    largest = max(rule.largest * (1 + checks), (rule.largest + 1 << _SCALE_BITS) - 1, in_detector)
    for integers in (np.int16, np.int32):
        if largest <= np.iinfo(integers).max:
            return integers
    raise LimitError(
        f"fixed_point would need sums of more than 32 bits, since a bit is in {checks:,} "
        "checks: use fewer bits"
    )


@lru_cache(maxsize=4)
def _greatest_column_weight(code: Code) -> int:
    return int(np.bincount(checks_of(code)[1]).max(initial=0))


@subroutine
def _update_checks(rule: MinSum | FixedPointMinSum, state: State, new_lanes: int) -> None:
    """Update every check, and make the hard decisions."""
    indptr, posteriors, decisions = state.indptr, state.posteriors, state.decisions
    keep = bits_outside(new_lanes, posteriors)  # It drops the messages of the previous frame.
    take_snapshot(state)
    for row in range(indptr.size - 1):
        first, end = np.int64(indptr[row]), np.int64(indptr[row + 1])
        prepare_row(state, row)
        if state.snapshot.size:  # Each schedule gets a loop of its own.
            _update_check(rule, state, first, end, keep, np.bool_(True))
        else:
            _update_check(rule, state, first, end, keep, np.bool_(False))
    prepare_row(state, indptr.size - 1)
    for i in range(decisions.size):
        decisions[i] = as_integer(load(posteriors, i) < 0)


@unrolled
def _update_check(
    rule: MinSum | FixedPointMinSum, state: State, first: Any, end: Any, keep: Any, is_flooding: Any
) -> None:
    buffers, messages = state.buffers, state.messages
    # Starting from the largest magnitude saturates the variable-to-check messages.
    least = second_least = broadcast_like(keep, rule.largest)
    signs = broadcast_like(keep, 0)
    for edge in range(first, end):
        prefetch_posterior(state, edge)
        bit, previous = place_of(state, edge), where_kept(keep, load(messages, edge), 0)
        if is_flooding:
            store_at(buffers, bit, load_at(buffers, bit) - previous)
        incoming = load_at(state.snapshot if is_flooding else buffers, bit) - previous
        store(state.scratch, edge - first, incoming)
        magnitude, signs = simd_abs(incoming), signs ^ incoming
        second_least = simd_min(second_least, simd_max(least, magnitude))
        least = simd_min(least, magnitude)
    to_least = fenced(times_sign(rule.corrected(second_least), signs))
    to_others = fenced(times_sign(rule.corrected(least), signs))
    for edge in range(first, end):
        bit, incoming = place_of(state, edge), load(state.scratch, edge - first)
        message = times_sign(where(simd_abs(incoming) == least, to_least, to_others), incoming)
        store(messages, edge, message)
        store_at(buffers, bit, (load_at(buffers, bit) if is_flooding else incoming) + message)


@subroutine
def _before_detector(rule: MinSum, posteriors: Singles, new_lanes: int) -> None:
    """Leave the checks' sum in each posterior, and give the detector the posterior as a ratio."""
    is_new = as_mask(new_lanes, posteriors)
    for i in range(posteriors.shape[0]):
        channel_llr = load(rule.channel_llrs, i)
        prior = where(is_new, 0, load(posteriors, i) - channel_llr)
        store(posteriors, i, prior)
        posterior = _within(_within(prior, _LARGEST_PRIOR_LLR) + channel_llr, _LARGEST_EXPONENT)
        store(rule.ratios, i, simd_exp(0 - posterior))


@subroutine
def _after_detector(rule: MinSum, posteriors: Singles) -> None:
    """Add the detector's new extrinsic LLR to each posterior."""
    for i in range(posteriors.shape[0]):
        prior = load(posteriors, i)
        channel_llr = 0 - simd_log(load(rule.ratios, i)) - _within(prior, _LARGEST_PRIOR_LLR)
        store(rule.channel_llrs, i, channel_llr)
        store(posteriors, i, prior + channel_llr)


@unrolled
def _within(llr: Any, largest: float) -> Any:
    return simd_min(simd_max(llr, -largest), largest)
