"""The sum-product check-node update for binary codes.

Each bit's message to a check is a hard decision, and the probability p that it is wrong. The check
tells a bit the parity of the others' decisions, which is wrong if an odd number of them are. With
one more bit, that probability w becomes

    w + p·(1 − 2w).

This is the tanh rule, in a form that keeps the digits of a strong message. The bits before and
after each edge come from a forward and a backward recursion, so the work is linear in the check's
degree. See Kschischang, Frey and Loeliger, "Factor graphs and the sum-product algorithm", 2001.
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
    place_of,
    prefetch_posterior,
    prepare_row,
    skipped_residues,
    take_snapshot,
)
from pairdec.runtime.compiled import subroutine, unrolled, with_compiled_methods
from pairdec.runtime.lane_math import rough_log
from pairdec.runtime.lane_moves import load_at, store_at
from pairdec.runtime.lanes import (
    as_integer,
    as_mask,
    bits_of,
    bits_outside,
    broadcast,
    load,
    simd_abs,
    simd_min,
    store,
    times_sign,
    where,
    where_kept,
)

# The forward recursion leaves these rows of scratch space for each edge.
_EXTRINSIC, _SIGNED_P, _WRONG_BEFORE = range(3)
_ROWS_PER_EDGE = 3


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
        prepare_row(state, row)
        if state.snapshot.size:  # Each schedule gets a loop of its own.
            signs = _variable_to_check(state, first, end, keep, np.bool_(True))
        else:
            signs = _variable_to_check(state, first, end, keep, np.bool_(False))
        is_skipped = residues == np.float32(row % SKIPPING_PERIOD)
        if skips_checks and as_integer(is_skipped):
            _check_to_variable(state, first, end, signs, is_skipped, np.bool_(True))
        else:
            _check_to_variable(state, first, end, signs, is_skipped, np.bool_(False))
    prepare_row(state, indptr.size - 1)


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
def _variable_to_check(state: State, first: Any, end: Any, keep: Any, is_flooding: Any) -> Any:
    """Form each bit's message, and run the forward recursion. A sign bit stands for a decision.

    Return the parity of all the decisions, in that way.
    """
    buffers, scratch = state.buffers, state.scratch
    # Starting with 1 / LARGEST_MESSAGE, and not with 0, clips every outgoing message.
    wrong, signs, row = broadcast(1 / LARGEST_MESSAGE), broadcast(0), 0
    for edge in range(first, end):
        prefetch_posterior(state, edge)
        # In the lanes of a new frame, the stored message is the previous frame's.
        bit, inverse = place_of(state, edge), where_kept(keep, load(state.messages, edge), 1.0)
        extrinsic = load_at(buffers, bit) * inverse
        message = load_at(state.snapshot, bit) * inverse if is_flooding else extrinsic
        p, sign = simd_min(message, 1) / (message + 1), 1 - message
        store(scratch, row + _EXTRINSIC, extrinsic)
        store(scratch, row + _SIGNED_P, times_sign(p, sign))
        store(scratch, row + _WRONG_BEFORE, wrong)
        wrong, signs, row = wrong * (1 - (p + p)) + p, signs ^ sign, row + _ROWS_PER_EDGE
    return signs


@unrolled
def _check_to_variable(
    state: State, first: Any, end: Any, signs: Any, is_skipped: Any, skips: Any
) -> None:
    """Run the backward recursion, and multiply each bit's extrinsic value by its new message."""
    buffers, scratch = state.buffers, state.scratch
    after, row = broadcast(0), _ROWS_PER_EDGE * (end - first)
    for edge in range(end - 1, first - 1, -1):
        row -= _ROWS_PER_EDGE
        extrinsic, signed_p = load(scratch, row + _EXTRINSIC), load(scratch, row + _SIGNED_P)
        bias, is_one = 1 - (after + after), bits_of(signed_p ^ signs) < 0
        wrong = load(scratch, row + _WRONG_BEFORE) * bias + after
        ratio = where(is_one, 1 - wrong, wrong) / where(is_one, wrong, 1 - wrong)
        posterior = clipped(extrinsic * ratio, LARGEST_POSTERIOR)
        if skips:
            posterior = where(is_skipped, load_at(buffers, place_of(state, edge)), posterior)
        store_at(buffers, place_of(state, edge), posterior)
        store(state.messages, edge, extrinsic / posterior)
        after = after + simd_abs(signed_p) * bias
