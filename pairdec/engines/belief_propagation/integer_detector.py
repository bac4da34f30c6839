"""The max-log-MAP detector in integers, on any binary tail-biting trellis.

Metrics are costs, in steps. The state before section i begins with the bit x_i. With γ the branch
metrics and a_i the checks' prior on x_i, the recursions over the branches from s to t are

    β_i(s) = min γ_i(s, t) + a_{i+1}·x_{i+1} + β_{i+1}(t),
    α_{i+1}(t) = min α_i(s) + a_i·x_i + γ_i(s, t).

The extrinsic LLR of x_i is the least α_i + β_i among the states that begin with 1, less the least
among those that begin with 0. Each recursion starts from the
metrics that it last ended with. The output is the mean of that LLR and the last output, since
the turbo equaliser would otherwise oscillate, and lose 0.2 dB. The manual defines every rounding.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Indices, Integers
from pairdec.channels.track import ZERO, Track
from pairdec.channels.trellis import Trellis
from pairdec.engines.belief_propagation.state import State, copy_into_lanes
from pairdec.runtime.compiled import subroutine, unrolled, with_compiled_methods
from pairdec.runtime.lanes import (
    bits_outside,
    broadcast_like,
    lane_arrays,
    load,
    simd_abs,
    simd_max,
    simd_min,
    store,
    times_sign,
    where_kept,
)

_SECTIONS_AT_ONCE = 128


class BranchMetrics(NamedTuple):
    """The quantised metrics of some frames. Several branches may share one."""

    values: NDArray[Any]
    """By frame, by metric, and by section or else by the number that `reads` gives a section."""
    reads: Bits
    """By frame and section. It has no columns if `values` has every section."""
    of_branch: Integers

    def of_frame(self, frame: int) -> NDArray[Any]:
        """Return a row for each section, with the metric of each branch."""
        values = self.values[frame]
        return np.asarray(
            (values[:, self.reads[frame]] if self.reads.size else values)[self.of_branch].T
        )


@with_compiled_methods("load_frames", "detect")
class IntegerDetector(NamedTuple):
    frames: NDArray[Any]
    reads: Bits
    row_of_branch: NDArray[np.uint32]  # the first of its metric's rows in `metrics`
    overlaps: int  # the number of values of the bits that two neighbouring windows share
    hidden: int
    columns: Indices  # for each section: the column of its first bit, or ZERO
    punctured: Indices
    largest: int  # where priors and outputs saturate
    certain: int  # the prior of a known zero, which no branch metrics can outweigh
    # The rest has a column for each SIMD lane.
    metrics: NDArray[Any]
    outputs: NDArray[Any]
    betas: NDArray[Any]  # for each section, and for the end of the last one
    alphas: NDArray[Any]
    weighted: NDArray[Any]  # α or β of one section, plus the prior

    def load_frames(self, state: State, frame_in_lane: Integers, new_lanes: int) -> None:
        if self.reads.size:
            _look_up_metrics(self, frame_in_lane, new_lanes)
        else:
            copy_into_lanes(state, self.metrics, self.frames, frame_in_lane, new_lanes)

    def detect(self, posteriors: NDArray[Any], new_lanes: int) -> None:
        _detect(self, posteriors, new_lanes)


def sections_of(track: Track) -> Integers:
    """Return the column that each section starts with. Those after the last read cost nothing."""
    return track.sent if track.boundary == "cyclic" else track.span


def largest_metric(largest: int) -> int:
    """Return where a branch metric saturates. It has no sign, and so one bit more than an LLR."""
    return 2 * largest + 1


def _certain(trellis: Trellis, largest: int) -> int:
    return trellis.window * largest_metric(largest) + 1


def largest_sum(trellis: Trellis, largest: int) -> int:
    """Bound the detector's sums. Any state reaches any other within one window."""
    return 4 * max(trellis.window, 2) * (largest_metric(largest) + _certain(trellis, largest))


def integer_detector(
    track: Track, trellis: Trellis, metrics: BranchMetrics, largest: int
) -> IntegerDetector:
    columns, of_branch, (count, kinds, _) = (
        sections_of(track),
        metrics.of_branch,
        metrics.values.shape,
    )
    if trellis.window == 1:  # A window of one bit gets a second one, which is never read.
        of_branch, trellis = (
            of_branch.reshape(2, -1).repeat(2, 0).ravel(),
            trellis._replace(window=2),
        )
    sections, states = len(columns), trellis.nodes
    rows = kinds * sections, sections, (sections + 1) * states, states, states
    return IntegerDetector(
        metrics.values.reshape(count, -1),
        metrics.reads,
        (of_branch * sections).astype(np.uint32),
        trellis.windows // 2,
        trellis.hidden,
        columns.astype(np.int32),
        np.array(track.punctured, np.int32),
        largest,
        _certain(trellis, largest),
        *lane_arrays(*rows, dtype=metrics.values.dtype),
    )


@subroutine
def _look_up_metrics(detector: IntegerDetector, frame_in_lane: Integers, lanes: int) -> None:
    sections = detector.columns.size
    kinds = detector.metrics.shape[0] // sections
    size = detector.frames.shape[1] // kinds
    for first in range(0, sections, _SECTIONS_AT_ONCE):
        for lane in range(frame_in_lane.size):
            if lanes >> lane & 1:
                frame = frame_in_lane[lane]
                reads = detector.reads[frame, first : first + _SECTIONS_AT_ONCE]
                for metric in range(kinds):
                    table = detector.frames[frame, metric * size :]
                    block = detector.metrics[metric * sections + first :]
                    for i in range(reads.size):
                        block[i, np.uint32(lane)] = table[reads[i]]


@subroutine
def _detect(detector: IntegerDetector, posteriors: NDArray[Any], new_lanes: int) -> None:
    keep, overlaps, hidden = bits_outside(new_lanes, posteriors), detector.overlaps, detector.hidden
    for column in detector.punctured:
        store(posteriors, column, load(posteriors, column) & keep)
    for state in range(overlaps * hidden):
        last = detector.columns.size * overlaps * hidden + state
        store(detector.betas, last, load(detector.betas, state) & keep)
        store(detector.alphas, state, load(detector.alphas, state) & keep)
    # The usual trellises get code with constant loops.
    if overlaps == 2 and hidden == 1:
        _run(detector, posteriors, keep, np.int64(2), np.int64(1))
    elif overlaps == 4 and hidden == 1:
        _run(detector, posteriors, keep, np.int64(4), np.int64(1))
    elif overlaps == 8 and hidden == 1:
        _run(detector, posteriors, keep, np.int64(8), np.int64(1))
    else:
        _run(detector, posteriors, keep, overlaps, hidden)


@unrolled
def _run(
    detector: IntegerDetector, posteriors: NDArray[Any], keep: Any, overlaps: Any, hidden: Any
) -> None:
    """Between the two recursions, `outputs` holds the sum of each bit's check messages."""
    columns, outputs, states = detector.columns, detector.outputs, overlaps * hidden
    prior = _prior(detector, 0, _of_checks(detector, posteriors, 0, keep))
    for i in range(columns.size - 1, -1, -1):
        _add_prior(detector, detector.betas, (i + 1) * states, prior, states)
        _backward_step(detector, i, overlaps, hidden)
        of_checks = _of_checks(detector, posteriors, i, keep)
        prior = _prior(detector, i, of_checks)
        store(outputs, i, of_checks)
    for i in range(columns.size):
        of_checks, output = load(outputs, i), _saturated(detector, _extrinsic(detector, i, states))
        if columns[i] != ZERO:
            total = output + load(posteriors, columns[i]) - of_checks
            output = where_kept(keep, times_sign(simd_abs(total) + 1 >> 1, total), output)
            store(outputs, i, output)
            store(posteriors, columns[i], of_checks + output)
        _add_prior(detector, detector.alphas, 0, _prior(detector, i, of_checks), states)
        _forward_step(detector, i, overlaps, hidden)


@unrolled
def _of_checks(detector: IntegerDetector, posteriors: NDArray[Any], i: Any, keep: Any) -> Any:
    column = max(detector.columns[np.uint32(i)], 0)
    return (load(posteriors, column) - load(detector.outputs, i)) & keep


@unrolled
def _prior(detector: IntegerDetector, i: Any, of_checks: Any) -> Any:
    if detector.columns[np.uint32(i)] == ZERO:
        return broadcast_like(of_checks, detector.certain)
    return _saturated(detector, of_checks)


@unrolled
def _saturated(detector: IntegerDetector, llr: Any) -> Any:
    return simd_min(simd_max(llr, -detector.largest), detector.largest)


@unrolled
def _add_prior(
    detector: IntegerDetector, metrics: NDArray[Any], row: Any, prior: Any, states: Any
) -> None:
    """Copy state metrics into `weighted`, less the first, and plus the prior where the bit is 1."""
    first, half = load(metrics, row), states >> 1
    for state in range(half):
        store(detector.weighted, state, load(metrics, row + state) - first)
        store(detector.weighted, half + state, load(metrics, row + half + state) - first + prior)


@unrolled
def _backward_step(detector: IntegerDetector, i: Any, overlaps: Any, hidden: Any) -> None:
    for overlap in range(overlaps):
        for previous in range(hidden):
            beta = broadcast_like(load(detector.weighted, 0), 0)
            for bit in range(2):
                window = 2 * overlap + bit
                for state in range(hidden):
                    ahead = load(detector.weighted, (window & overlaps - 1) * hidden + state)
                    cost = ahead + _gamma(detector, i, window, previous, state, hidden)
                    beta = simd_min(beta, cost) if bit or state else cost
            store(detector.betas, (i * overlaps + overlap) * hidden + previous, beta)


@unrolled
def _forward_step(detector: IntegerDetector, i: Any, overlaps: Any, hidden: Any) -> None:
    for overlap in range(overlaps):
        for state in range(hidden):
            alpha = broadcast_like(load(detector.weighted, 0), 0)
            for bit in range(2):
                window = bit * overlaps + overlap
                for previous in range(hidden):
                    behind = load(detector.weighted, (window >> 1) * hidden + previous)
                    cost = behind + _gamma(detector, i, window, previous, state, hidden)
                    alpha = simd_min(alpha, cost) if bit or previous else cost
            store(detector.alphas, overlap * hidden + state, alpha)


@unrolled
def _extrinsic(detector: IntegerDetector, i: Any, states: Any) -> Any:
    alphas, betas, half, row = detector.alphas, detector.betas, states >> 1, i * states
    if_zero = load(alphas, 0) + load(betas, row)
    if_one = load(alphas, half) + load(betas, row + half)
    for state in range(1, half):
        if_zero = simd_min(if_zero, load(alphas, state) + load(betas, row + state))
        if_one = simd_min(if_one, load(alphas, half + state) + load(betas, row + half + state))
    return if_one - if_zero


@unrolled
def _gamma(
    detector: IntegerDetector, i: Any, window: Any, previous: Any, state: Any, hidden: Any
) -> Any:
    branch = np.uint32((window * hidden + previous) * hidden + state)
    return load(detector.metrics, np.int64(detector.row_of_branch[branch]) + i)
