"""Sum-product and min-sum on LLRs in double precision, for frames of any scale.

Min-sum sends a bit the least magnitude among the check's other bits. Sum-product sends a little
less: ln P(even)/P(odd), for the number of errors in those bits' hard decisions. Once they are all
very reliable, adding a constant to their magnitudes adds the same to the message. So large
magnitudes are shifted down before they become probabilities, and nothing underflows.

The schedules are those of `sum_product` and `min_sum`, which are several times quicker.
"""

from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats
from pairdec.channels.reads import LARGEST_COST
from pairdec.engines.belief_propagation.log_math import LARGEST_MESSAGE, exp_of_minus, log
from pairdec.engines.belief_propagation.state import (
    SCRATCH_ROWS_PER_EDGE,
    SKIPPING_PERIOD,
    Detector,
    State,
    accumulation_weights,
    skipped_residues,
    take_snapshot,
)
from pairdec.runtime.compiled import subroutine, unrolled, with_compiled_methods
from pairdec.runtime.lanes import (
    as_integer,
    as_mask,
    broadcast_like,
    load,
    simd_abs,
    simd_max,
    simd_min,
    store,
    times_sign,
    where,
)

_INCOMING, _P_WRONG, _EVEN_BEFORE, _ODD_BEFORE, _OUTGOING = range(SCRATCH_ROWS_PER_EDGE)
# From this magnitude on, two errors at once are too unlikely to change a message's first digits.
_RELIABLE = 20.0


@with_compiled_methods("iterate")
class LogRule(NamedTuple):
    is_min_sum: bool
    scale: float = 1.0
    offset: float = 0.0
    skips_checks: bool = False

    def iterate(self, state: State, detector: Detector, new_lanes: int) -> None:
        detector.detect(state.posteriors, new_lanes)
        _update_checks(self, state, new_lanes)
        _decide(state, new_lanes)

    def llrs(self, values: Floats) -> Floats:
        """Keep to the size of number that a read may have, so that a known bit stays one."""
        return np.clip(values, -LARGEST_COST, LARGEST_COST)


@subroutine
def _update_checks(rule: LogRule, state: State, new_lanes: int) -> None:
    is_new = as_mask(new_lanes, state.posteriors)
    for edge in range(state.messages.shape[0] if new_lanes else 0):
        store(state.messages, edge, where(is_new, 0, load(state.messages, edge)))
    take_snapshot(state)
    residues = skipped_residues(state, rule.skips_checks)
    for row in range(state.indptr.size - 1):
        first, end = np.int64(state.indptr[row]), np.int64(state.indptr[row + 1])
        _update_check(rule, state, first, end, residues == row % SKIPPING_PERIOD)


@unrolled
def _update_check(rule: LogRule, state: State, first: Any, end: Any, is_skipped: Any) -> None:
    posteriors, messages, scratch = state.posteriors, state.messages, state.scratch
    source = state.snapshot if state.snapshot.size else posteriors
    least = second_least = signs = broadcast_like(load(posteriors, 0), LARGEST_MESSAGE)
    for edge in range(first, end):
        incoming = load(source, state.indices[np.uint32(edge)]) - load(messages, edge)
        store(scratch, SCRATCH_ROWS_PER_EDGE * (edge - first) + _INCOMING, incoming)
        second_least = simd_min(second_least, simd_max(least, simd_abs(incoming)))
        least, signs = simd_min(least, simd_abs(incoming)), times_sign(signs, incoming)
    if not rule.is_min_sum:
        _sum_product(scratch, end - first, simd_max(second_least - 2 * _RELIABLE, 0))
    for edge in range(first, end):
        row = SCRATCH_ROWS_PER_EDGE * (edge - first)
        bit, previous = state.indices[np.uint32(edge)], load(messages, edge)
        incoming = load(scratch, row + _INCOMING)
        magnitude = where(simd_abs(incoming) == least, second_least, least)
        if not rule.is_min_sum:
            magnitude = simd_min(magnitude, load(scratch, row + _OUTGOING))
        magnitude = simd_max(magnitude * rule.scale - rule.offset, 0)
        message = where(is_skipped, previous, times_sign(times_sign(magnitude, signs), incoming))
        store(messages, edge, message)
        store(posteriors, bit, load(posteriors, bit) - previous + message)


@unrolled
def _sum_product(scratch: Floats, degree: Any, shift: Any) -> None:
    """Find the magnitude of each outgoing message, by a forward and a backward recursion.

    A bit that the shift would leave unreliable is far weaker than all the others. It is raised
    here, and the caller sends those others its own magnitude instead.
    """
    floor = where(shift > 0, _RELIABLE, shift)
    even, odd = broadcast_like(shift, 1), broadcast_like(shift, 0)
    for row in range(0, SCRATCH_ROWS_PER_EDGE * degree, SCRATCH_ROWS_PER_EDGE):
        odds = exp_of_minus(simd_max(simd_abs(load(scratch, row + _INCOMING)) - shift, floor))
        p_wrong = odds / (odds + 1)
        store(scratch, row + _P_WRONG, p_wrong)
        store(scratch, row + _EVEN_BEFORE, even)
        store(scratch, row + _ODD_BEFORE, odd)
        even, odd = _add_bit(even, odd, 1 - p_wrong, p_wrong)
    even, odd = broadcast_like(shift, 1), broadcast_like(shift, 0)
    for row in range(SCRATCH_ROWS_PER_EDGE * (degree - 1), -1, -SCRATCH_ROWS_PER_EDGE):
        before = load(scratch, row + _EVEN_BEFORE), load(scratch, row + _ODD_BEFORE)
        others_even, others_odd = _add_bit(even, odd, before[0], before[1])
        store(scratch, row + _OUTGOING, log(others_even / others_odd) + shift)
        p_wrong = load(scratch, row + _P_WRONG)
        even, odd = _add_bit(even, odd, 1 - p_wrong, p_wrong)


@subroutine
def _decide(state: State, new_lanes: int) -> None:
    posteriors, accumulated = state.posteriors, state.accumulated_llrs
    for i in range(state.decisions.size):
        state.decisions[i] = as_integer(load(posteriors, i) < 0)
    weights, is_new = accumulation_weights(state), as_mask(new_lanes, posteriors)
    for i in range(accumulated.shape[0]):
        earlier = where(is_new, 0, load(accumulated, i))
        store(accumulated, i, earlier - load(posteriors, i) * weights)


@unrolled
def _add_bit(even: Any, odd: Any, p_zero: Any, p_one: Any) -> tuple[Any, Any]:
    """Return the probabilities of even and odd parity once one more independent bit is added."""
    return even * p_zero + odd * p_one, odd * p_zero + even * p_one
