"""The BCJR algorithm on any binary tail-biting trellis, in the probability domain.

The state before section i begins with the bit x_i. With γ the branch metrics, and μ_i the checks'
prior on x_i, the recursions over the branches from a state s to a state t are

    β_i(s) = Σ γ_i(s, t) · μ_{i+1}(t) · β_{i+1}(t),    α_{i+1}(t) = Σ α_i(s) · μ_i(s) · γ_i(s, t).

The extrinsic message of x_i is the ratio of the sums of α_i·β_i over the states that begin with 1
and with 0. See Bahl, Cocke, Jelinek and Raviv, 1974.

This is sliding-window BCJR, so that the metrics stay in the cache however long the code is. The
backward recursion of each block starts some sections beyond it, from the β that was last computed
there. The forward recursion starts from the α that the previous pass ended with.

Near the threshold, turbo equalisation of soft reads can wander chaotically, so its late messages
are damped. With hard reads, damping does more harm than good.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Integers, Singles
from pairdec.engines.belief_propagation.branch_metrics import (
    LEAST_METRIC,
    SAMPLES,
    TABLE,
    Channel,
    fill_metrics,
)
from pairdec.engines.belief_propagation.ratios import LARGEST_MESSAGE, LARGEST_POSTERIOR, clipped
from pairdec.engines.belief_propagation.state import FIRST_LATE_ROUND, State, copy_into_lanes
from pairdec.runtime.compiled import subroutine, unrolled, with_compiled_methods
from pairdec.runtime.lanes import (
    as_integer,
    as_mask,
    broadcast,
    lane_arrays,
    load,
    simd_max,
    simd_sqrt,
    store,
    where,
)

BLOCK_SECTIONS, _LOOK_AHEAD_SECTIONS = 256, 32
# State metrics are normalised to this sum, and floored. No product then leaves single precision.
_STATE_SUM = math.exp(15)
_LEAST_STATE_METRIC = _STATE_SUM * LEAST_METRIC


@with_compiled_methods("load_frames", "detect")
class TrellisDetector(NamedTuple):
    frames: Singles  # the reads, with a row for each frame
    frame_parameters: Singles
    channel: Channel
    look_ahead: int
    # The rest has a column for each SIMD lane.
    inverse_messages: Singles  # for each bit: the inverse of the channel's factor in its posterior
    boundaries: Singles  # for each block: the β that its recursion starts from; then the last α
    ages: Singles  # one row: how many passes each lane's frame has had
    # These are for one block, with the sections beyond it.
    priors: Singles
    metrics: Singles
    betas: Singles
    weighted: Singles  # α or β of one section, times the prior

    def load_frames(self, state: State, frame_in_lane: Integers, new_lanes: int) -> None:
        copy_into_lanes(state, self.channel.reads, self.frames, frame_in_lane, new_lanes)
        copy_into_lanes(
            state, self.channel.parameters, self.frame_parameters, frame_in_lane, new_lanes
        )

    def detect(self, posteriors: Singles, new_lanes: int) -> None:
        _detect(self, posteriors, new_lanes)


def look_ahead_of(n: int) -> int:
    """Return how many sections beyond a block its backward recursion starts."""
    return min(_LOOK_AHEAD_SECTIONS, n // 4)


def trellis_detector(
    n: int, channel: Channel, frames: Singles, frame_parameters: Singles
) -> TrellisDetector:
    states, look_ahead = channel.overlaps * channel.hidden, look_ahead_of(n)
    sections, blocks = min(n, BLOCK_SECTIONS) + look_ahead + 1, -(-n // BLOCK_SECTIONS)
    memory = lane_arrays(
        n,
        (blocks + 1) * states,
        1,
        sections,
        sections * channel.metrics_per_section,
        sections * states,
        states,
    )
    for rows in memory[:3]:
        rows[:] = 1  # Idle lanes must hold ordinary numbers too.
    return TrellisDetector(frames, frame_parameters, channel, look_ahead, *memory)


@subroutine
def _detect(detector: TrellisDetector, posteriors: Singles, new_lanes: int) -> None:
    n, channel, boundaries = posteriors.shape[0], detector.channel, detector.boundaries
    is_new, overlaps, hidden = as_mask(new_lanes, posteriors), channel.overlaps, channel.hidden
    store(detector.ages, 0, where(is_new, 0, load(detector.ages, 0) + 1))
    for row in range(boundaries.shape[0]):
        store(
            boundaries, row, where(is_new, _STATE_SUM / (overlaps * hidden), load(boundaries, row))
        )
    for first in range(0, n, BLOCK_SECTIONS):
        count = min(BLOCK_SECTIONS, n - first)
        _fill_priors(detector, posteriors, first, count + detector.look_ahead + 1, is_new)
        fill_metrics(channel, detector.metrics, first, count + detector.look_ahead, n)
        # The usual trellises get code with constant loops: those of two to four bits without hidden
        # states, such as dicode, PR4 and EPR4, and pairs with two hidden states.
        if overlaps == 2 and hidden == 1:
            _run_block(detector, posteriors, first, count, np.int64(2), np.int64(1))
        elif overlaps == 4 and hidden == 1:
            _run_block(detector, posteriors, first, count, np.int64(4), np.int64(1))
        elif overlaps == 8 and hidden == 1:
            _run_block(detector, posteriors, first, count, np.int64(8), np.int64(1))
        elif overlaps == 2 and hidden == 2:
            _run_block(detector, posteriors, first, count, np.int64(2), np.int64(2))
        else:
            _run_block(detector, posteriors, first, count, overlaps, hidden)


@subroutine
def _fill_priors(
    detector: TrellisDetector, posteriors: Singles, first: int, count: int, is_new: Any
) -> None:
    """Take the channel's own factor out of the posteriors of `count` bits, from `first` on."""
    n = posteriors.shape[0]
    for step in range(count):
        i = first + step - n * (first + step >= n)
        prior = load(posteriors, i) * load(detector.inverse_messages, i)
        store(detector.priors, step, where(is_new, 1, prior))


@unrolled
def _run_block(
    detector: TrellisDetector,
    posteriors: Singles,
    first: int,
    count: int,
    overlaps: Any,
    hidden: Any,
) -> None:
    boundaries, betas, look_ahead = detector.boundaries, detector.betas, detector.look_ahead
    states, block = overlaps * hidden, first // BLOCK_SECTIONS
    alpha = boundaries.shape[0] - states
    for state in range(states):
        start = load(boundaries, block * states + state)
        store(betas, (count + look_ahead) * states + state, start)
    for step in range(count + look_ahead - 1, -1, -1):
        _backward_step(detector, step, overlaps, hidden)
    previous_block = (block * states if block else alpha) - states
    for state in range(states):
        store(boundaries, previous_block + state, load(betas, look_ahead * states + state))
    is_late = load(detector.ages, 0) > FIRST_LATE_ROUND - 1
    is_damped = detector.channel.kind in (SAMPLES, TABLE) and as_integer(is_late) != 0
    for step in range(count):
        prior = load(detector.priors, step)
        message = _extrinsic(detector, alpha, step, states)
        if is_damped:
            inverse = load(detector.inverse_messages, first + step)
            message = where(is_late, _damped(message, inverse), message)
        posterior = clipped(prior * message, LARGEST_POSTERIOR)
        store(posteriors, first + step, posterior)
        store(detector.inverse_messages, first + step, prior / posterior)
        _forward_step(detector, alpha, step, overlaps, hidden)


@unrolled
def _backward_step(detector: TrellisDetector, step: Any, overlaps: Any, hidden: Any) -> None:
    betas, states, total = detector.betas, overlaps * hidden, broadcast(-0.0)
    _apply_prior(detector, step + 1, betas, (step + 1) * states, states)
    for overlap in range(overlaps):
        for previous in range(hidden):
            beta = broadcast(-0.0)  # The compiler drops the addition of −0, but not that of 0.
            for bit in range(2):
                window = 2 * overlap + bit
                for state in range(hidden):
                    ahead = load(detector.weighted, (window & overlaps - 1) * hidden + state)
                    beta = beta + _gamma(detector, step, window, previous, state, hidden) * ahead
            store(betas, step * states + overlap * hidden + previous, beta)
            total = total + beta
    _normalise(betas, step * states, states, total)


@unrolled
def _forward_step(
    detector: TrellisDetector, row: Any, step: Any, overlaps: Any, hidden: Any
) -> None:
    """Advance the α that is in `boundaries`, from `row` on, across one section."""
    alphas, states, total = detector.boundaries, overlaps * hidden, broadcast(-0.0)
    _apply_prior(detector, step, alphas, row, states)
    for overlap in range(overlaps):
        for state in range(hidden):
            alpha = broadcast(-0.0)
            for bit in range(2):
                window = bit * overlaps + overlap
                for previous in range(hidden):
                    behind = load(detector.weighted, (window >> 1) * hidden + previous)
                    alpha = alpha + behind * _gamma(detector, step, window, previous, state, hidden)
            store(alphas, row + overlap * hidden + state, alpha)
            total = total + alpha
    _normalise(alphas, row, states, total)


@unrolled
def _extrinsic(detector: TrellisDetector, alpha_row: Any, step: Any, states: Any) -> Any:
    alphas, betas, half = detector.boundaries, detector.betas, states >> 1
    if_zero = if_one = broadcast(-0.0)
    for state in range(half):
        alpha, beta = alpha_row + state, step * states + state
        if_zero = if_zero + load(alphas, alpha) * load(betas, beta)
        if_one = if_one + load(alphas, alpha + half) * load(betas, beta + half)
    return clipped(if_one / if_zero, LARGEST_MESSAGE)


@unrolled
def _damped(message: Any, inverse_of_last: Any) -> Any:
    """Return the ratio whose LLR is 3/4 of the new message's, plus 1/4 of the last one's."""
    change = message * clipped(inverse_of_last, LARGEST_MESSAGE)
    return message / simd_sqrt(simd_sqrt(change))


@unrolled
def _gamma(
    detector: TrellisDetector, step: Any, window: Any, previous: Any, state: Any, hidden: Any
) -> Any:
    channel, branch = detector.channel, np.uint32((window * hidden + previous) * hidden + state)
    row = step * channel.metrics_per_section + np.int64(channel.metric_of_branch[branch])
    return load(detector.metrics, row)


@unrolled
def _apply_prior(
    detector: TrellisDetector, step: Any, metrics: Singles, row: Any, states: Any
) -> None:
    """Copy state metrics into `weighted`, times the prior ratio where the state begins with 1."""
    prior, half = clipped(load(detector.priors, step), LARGEST_MESSAGE), states >> 1
    for state in range(half):
        store(detector.weighted, state, load(metrics, row + state))
        store(detector.weighted, half + state, load(metrics, row + half + state) * prior)


@unrolled
def _normalise(metrics: Singles, row: Any, states: Any, total: Any) -> None:
    factor = _STATE_SUM / total
    for state in range(states):
        metric = simd_max(load(metrics, row + state) * factor, _LEAST_STATE_METRIC)
        store(metrics, row + state, metric)
