"""The sum-product check-node update for binary codes.

The check-to-variable message of a bit is the ratio

    P(the check's other bits have odd parity) / P(they have even parity),

under the variable-to-check messages of those bits. This is the tanh rule, written in probabilities.
The parities of the bits before and after each edge come from a forward and a backward recursion,
so the work is linear in the check's degree. See Kschischang, Frey and Loeliger, "Factor graphs and
the sum-product algorithm", 2001.
"""

from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats, Singles
from pairdec.engines.belief_propagation.ratios import LARGEST_MESSAGE, LARGEST_POSTERIOR, clipped
from pairdec.engines.belief_propagation.state import (
    SKIPPING_PERIOD,
    Detector,
    State,
    accumulation_weights,
    prefetch_posterior,
    skipped_residues,
    take_snapshot,
)
from pairdec.runtime.compiled import inlined, subroutine, unrolled, with_compiled_methods
from pairdec.runtime.lane_math import rough_log
from pairdec.runtime.lanes import (
    as_integer,
    as_mask,
    bits_outside,
    broadcast,
    load,
    store,
    where,
    where_kept,
)

# The forward recursion leaves these rows of scratch space for each edge.
_EXTRINSIC, _P_ZERO, _P_ONE, _EVEN_BEFORE, _ODD_BEFORE = range(5)
SCRATCH_ROWS_PER_EDGE = 5


@with_compiled_methods("iterate")
class SumProduct(NamedTuple):
    """A posterior is the ratio P(1)/P(0): the product of the messages of all the bit's factors.

    Each edge keeps the inverse of the factor that it last put into its bit's posterior. Multiplying
    by that gives the extrinsic value, even where the posterior has been clipped.
    """

    skips_checks: bool = False
    """Whether the late rounds each leave out some checks, to end an oscillation."""

    def iterate(self, state: State, detector: Detector, new_lanes: int) -> None:
        detector.detect(state.posteriors, new_lanes)
        _update_checks(state, new_lanes, self.skips_checks)
        _decide(state, new_lanes)

    def llrs(self, ratios: Singles) -> Floats:
        return np.asarray(0.0 - np.log(ratios, dtype=np.float64))


@subroutine
def _update_checks(state: State, new_lanes: int, skips_checks: bool) -> None:
    indptr, keep = state.indptr, bits_outside(new_lanes, state.posteriors)
    take_snapshot(state)
    residues = skipped_residues(state, skips_checks)
    for row in range(indptr.size - 1):
        first, end = np.int64(indptr[row]), np.int64(indptr[row + 1])
        if state.snapshot.size:  # Each schedule gets a loop of its own.
            _variable_to_check(state, first, end, keep, np.bool_(True))
        else:
            _variable_to_check(state, first, end, keep, np.bool_(False))
        is_skipped = residues == np.float32(row % SKIPPING_PERIOD)
        if skips_checks and as_integer(is_skipped):
            _check_to_variable(state, first, end, is_skipped, np.bool_(True))
        else:
            _check_to_variable(state, first, end, is_skipped, np.bool_(False))


@subroutine
def _decide(state: State, new_lanes: int) -> None:
    """Make the hard decisions, and add the posteriors to the accumulated LLRs if there are any."""
    posteriors, accumulated, decisions = state.posteriors, state.accumulated_llrs, state.decisions
    for i in range(decisions.size):
        decisions[i] = as_integer(load(posteriors, i) > 1)
    weights, is_new = accumulation_weights(state), as_mask(new_lanes, posteriors)
    for i in range(accumulated.shape[0]):
        earlier = where(is_new, 0, load(accumulated, i))
        store(accumulated, i, earlier + rough_log(load(posteriors, i)) * weights)


@unrolled
def _variable_to_check(state: State, first: Any, end: Any, keep: Any, is_flooding: Any) -> None:
    """Form each bit's message to the check, and run the forward recursion over the parity."""
    indices, posteriors, scratch = state.indices, state.posteriors, state.scratch
    # Starting with an odd parity of 1 / LARGEST_MESSAGE, and not 0, clips every outgoing message.
    even, odd, row = broadcast(1), broadcast(1 / LARGEST_MESSAGE), 0
    for edge in range(first, end):
        prefetch_posterior(state, edge)
        # In the lanes of a new frame, the stored message is the previous frame's.
        bit, inverse = indices[np.uint32(edge)], where_kept(keep, load(state.messages, edge), 1.0)
        extrinsic = load(posteriors, bit) * inverse
        message = load(state.snapshot, bit) * inverse if is_flooding else extrinsic
        message = clipped(message, LARGEST_MESSAGE)
        p_zero = 1 / (message + 1)
        p_one = message * p_zero
        store(scratch, row + _EXTRINSIC, extrinsic)
        store(scratch, row + _P_ZERO, p_zero)
        store(scratch, row + _P_ONE, p_one)
        store(scratch, row + _EVEN_BEFORE, even)
        store(scratch, row + _ODD_BEFORE, odd)
        even, odd = add_bit(even, odd, p_zero, p_one)
        row += SCRATCH_ROWS_PER_EDGE


@unrolled
def _check_to_variable(state: State, first: Any, end: Any, is_skipped: Any, skips: Any) -> None:
    """Run the backward recursion, and multiply each bit's extrinsic value by its new message."""
    indices, posteriors, scratch = state.indices, state.posteriors, state.scratch
    even, odd, row = broadcast(1), broadcast(0), SCRATCH_ROWS_PER_EDGE * (end - first)
    for edge in range(end - 1, first - 1, -1):
        row -= SCRATCH_ROWS_PER_EDGE
        extrinsic = load(scratch, row + _EXTRINSIC)
        p_zero, p_one = load(scratch, row + _P_ZERO), load(scratch, row + _P_ONE)
        even_before, odd_before = (
            load(scratch, row + _EVEN_BEFORE),
            load(scratch, row + _ODD_BEFORE),
        )
        others_odd = odd_before * even + even_before * odd
        others_even = even_before * even + odd_before * odd
        posterior = clipped(extrinsic * (others_odd / others_even), LARGEST_POSTERIOR)
        if skips:
            posterior = where(is_skipped, load(posteriors, indices[np.uint32(edge)]), posterior)
        store(posteriors, indices[np.uint32(edge)], posterior)
        store(state.messages, edge, extrinsic / posterior)
        even, odd = add_bit(even, odd, p_zero, p_one)


@inlined
def add_bit(even: Any, odd: Any, p_zero: Any, p_one: Any) -> tuple[Any, Any]:
    """Return the probabilities of even and odd parity once one more independent bit is added."""
    return even * p_zero + odd * p_one, odd * p_zero + even * p_one
