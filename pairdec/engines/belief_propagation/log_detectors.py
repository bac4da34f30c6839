"""The channel's detectors on LLRs in double precision, for frames of any scale.

They run the recursions of `pair_detector` and `trellis_detector` in the same order, with costs in
the place of likelihoods. A frame is a row with the cost in nats of each section's branches.
"""

from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats, Integers
from pairdec.channels.trellis import Trellis
from pairdec.engines.belief_propagation.log_math import costs_of, min_star
from pairdec.engines.belief_propagation.pair_detector import stretches_of
from pairdec.engines.belief_propagation.state import FIRST_LATE_ROUND, State, copy_into_lanes
from pairdec.engines.belief_propagation.trellis_detector import BLOCK_SECTIONS, look_ahead_of
from pairdec.runtime.compiled import subroutine, unrolled, with_compiled_methods
from pairdec.runtime.lanes import as_mask, lane_arrays, load, simd_min, store, where


@with_compiled_methods("load_frames", "detect")
class LogPairDetector(NamedTuple):
    frames: Floats
    stretch: int  # its number of pairs
    # The rest has a column for each SIMD lane.
    costs: Floats
    messages: Floats  # for each pair: the LLRs that it gave its first bit and its second

    def load_frames(self, state: State, frame_in_lane: Integers, new_lanes: int) -> None:
        copy_into_lanes(state, self.costs, self.frames, frame_in_lane, new_lanes)
        _clear(state.posteriors, new_lanes)
        _clear(self.messages, new_lanes)

    def detect(self, posteriors: Floats, new_lanes: int) -> None:
        length, firsts = self.stretch, range(0, posteriors.shape[0], self.stretch)
        for first in firsts:
            for step in range(length - 1):
                for backwards in range(2):
                    pair = first + (length - 1 - step if backwards else step)
                    _pass_through_pair(self, posteriors, pair, backwards)
        for backwards in range(2):
            for first in firsts:
                pair = first + (0 if backwards else length - 1)
                _pass_through_pair(self, posteriors, pair, backwards)


def log_pair_detector(costs: Floats) -> LogPairDetector:
    count, n, _ = costs.shape
    memory = lane_arrays(4 * n, 2 * n, dtype=np.float64)
    return LogPairDetector(costs.reshape(count, -1), stretches_of(n)[0], *memory)


@unrolled
def _pass_through_pair(
    detector: LogPairDetector, posteriors: Floats, pair: Any, backwards: Any
) -> None:
    first, second = pair, pair + 1 if pair + 1 < posteriors.shape[0] else 0
    source, target = (second, first) if backwards else (first, second)
    costs, messages, row = detector.costs, detector.messages, 4 * pair
    to_source, to_target = 2 * pair + backwards, 2 * pair + 1 - backwards
    zero, one = costs_of(load(posteriors, source) - load(messages, to_source))
    if_zero = min_star(load(costs, row) + zero, load(costs, row + 2 - backwards) + one)
    if_one = min_star(load(costs, row + 1 + backwards) + zero, load(costs, row + 3) + one)
    extrinsic = load(posteriors, target) - load(messages, to_target)
    store(messages, to_target, if_one - if_zero)
    store(posteriors, target, extrinsic + (if_one - if_zero))


@with_compiled_methods("load_frames", "detect")
class LogTrellisDetector(NamedTuple):
    frames: Floats
    overlaps: int  # the number of values of the bits that two neighbouring windows share
    hidden: int
    look_ahead: int
    is_damped: bool
    # The rest has a column for each SIMD lane.
    costs: Floats
    messages: Floats  # for each bit: the LLR that the detector last gave it
    boundaries: Floats  # for each block: the β that its recursion starts from; then the last α
    ages: Floats  # one row: how many passes each lane's frame has had
    betas: Floats  # those of one block, with the sections beyond it
    weighted: Floats  # α or β of one section, plus the cost of the prior

    def load_frames(self, state: State, frame_in_lane: Integers, new_lanes: int) -> None:
        copy_into_lanes(state, self.costs, self.frames, frame_in_lane, new_lanes)
        for rows in (state.posteriors, self.messages, self.boundaries, self.ages):
            _clear(rows, new_lanes)

    def detect(self, posteriors: Floats, new_lanes: int) -> None:
        n = posteriors.shape[0]
        for first in range(0, n, BLOCK_SECTIONS):
            count = min(BLOCK_SECTIONS, n - first)
            _backward_recursion(self, posteriors, first, count)
            _forward_recursion(self, posteriors, first, count)
        store(self.ages, 0, load(self.ages, 0) + 1)


def log_trellis_detector(costs: Floats, trellis: Trellis, is_damped: bool) -> LogTrellisDetector:
    count, n, _ = costs.shape
    if trellis.window == 1:  # A window of one bit gets a second one, which is never read.
        costs, trellis = costs.reshape(count, n, 2, -1).repeat(2, 2), trellis._replace(window=2)
    states, look_ahead, blocks = trellis.nodes, look_ahead_of(n), -(-n // BLOCK_SECTIONS)
    sections = min(n, BLOCK_SECTIONS) + look_ahead + 1
    rows = n * trellis.branches, n, (blocks + 1) * states, 1, sections * states, states
    shape = trellis.windows // 2, trellis.hidden, look_ahead
    memory = lane_arrays(*rows, dtype=np.float64)
    return LogTrellisDetector(costs.reshape(count, -1), *shape, is_damped, *memory)


@subroutine
def _backward_recursion(
    detector: LogTrellisDetector, posteriors: Floats, first: int, count: int
) -> None:
    n, overlaps, hidden = posteriors.shape[0], detector.overlaps, detector.hidden
    betas, boundaries, look_ahead = detector.betas, detector.boundaries, detector.look_ahead
    states, block = overlaps * hidden, first // BLOCK_SECTIONS
    for state in range(states):
        start = load(boundaries, block * states + state)
        store(betas, (count + look_ahead) * states + state, start)
    for step in range(count + look_ahead - 1, -1, -1):
        i = (first + step) % n
        _add_prior(detector, posteriors, (i + 1) % n, betas, (step + 1) * states)
        for overlap in range(overlaps):
            for previous in range(hidden):
                row = step * states + overlap * hidden + previous
                for window in range(2 * overlap, 2 * overlap + 2):
                    for state in range(hidden):
                        ahead = load(detector.weighted, (window & overlaps - 1) * hidden + state)
                        cost = ahead + _branch_cost(detector, i, window, previous, state)
                        _add_path(betas, row, cost, window == 2 * overlap and state == 0)
        _normalise(betas, step * states, states)
    previous_block = (block * states if block else boundaries.shape[0] - states) - states
    for state in range(states):
        store(boundaries, previous_block + state, load(betas, look_ahead * states + state))


@subroutine
def _forward_recursion(
    detector: LogTrellisDetector, posteriors: Floats, first: int, count: int
) -> None:
    """Advance α through a block, and give each of its bits the channel's extrinsic LLR."""
    overlaps, hidden, alphas = detector.overlaps, detector.hidden, detector.boundaries
    states, is_late = overlaps * hidden, load(detector.ages, 0) > FIRST_LATE_ROUND - 1
    alpha = alphas.shape[0] - states
    for i in range(first, first + count):
        last, message = load(detector.messages, i), _extrinsic(detector, (i - first) * states)
        if detector.is_damped:
            message = where(is_late, message * 0.75 + last * 0.25, message)
        _add_prior(detector, posteriors, i, alphas, alpha)
        store(posteriors, i, load(posteriors, i) - last + message)
        store(detector.messages, i, message)
        for overlap in range(overlaps):
            for state in range(hidden):
                row = alpha + overlap * hidden + state
                for window in (overlap, overlaps + overlap):
                    for previous in range(hidden):
                        behind = load(detector.weighted, (window >> 1) * hidden + previous)
                        cost = behind + _branch_cost(detector, i, window, previous, state)
                        _add_path(alphas, row, cost, window == overlap and previous == 0)
        _normalise(alphas, alpha, states)


@unrolled
def _extrinsic(detector: LogTrellisDetector, beta: Any) -> Any:
    """The first half of the states begin with a 0. `weighted` serves as scratch space."""
    states, sums = detector.weighted.shape[0], detector.weighted
    alpha, half = detector.boundaries.shape[0] - states, states >> 1
    for bit in range(2):
        for state in range(bit * half, bit * half + half):
            cost = load(detector.boundaries, alpha + state) + load(detector.betas, beta + state)
            _add_path(sums, bit, cost, state == bit * half)
    return load(sums, 1) - load(sums, 0)


@unrolled
def _add_prior(
    detector: LogTrellisDetector, posteriors: Floats, i: Any, metrics: Floats, row: Any
) -> None:
    """Copy state metrics into `weighted`, with what the checks charge for their bit i."""
    zero, one = costs_of(load(posteriors, i) - load(detector.messages, i))
    half = detector.weighted.shape[0] >> 1
    for state in range(half):
        store(detector.weighted, state, load(metrics, row + state) + zero)
        store(detector.weighted, half + state, load(metrics, row + half + state) + one)


@unrolled
def _branch_cost(
    detector: LogTrellisDetector, i: Any, window: Any, previous: Any, state: Any
) -> Any:
    hidden = detector.hidden
    row = ((2 * detector.overlaps * i + window) * hidden + previous) * hidden + state
    return load(detector.costs, row)


@unrolled
def _add_path(metrics: Floats, row: Any, cost: Any, is_first: Any) -> None:
    store(metrics, row, cost if is_first else min_star(load(metrics, row), cost))


@unrolled
def _normalise(metrics: Floats, row: Any, states: Any) -> None:
    least = load(metrics, row)
    for state in range(1, states):
        least = simd_min(least, load(metrics, row + state))
    for state in range(states):
        store(metrics, row + state, load(metrics, row + state) - least)


@subroutine
def _clear(rows: Floats, lanes: int) -> None:
    is_cleared = as_mask(lanes, rows)
    for row in range(rows.shape[0]):
        store(rows, row, where(is_cleared, 0, load(rows, row)))
