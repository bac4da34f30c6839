"""The main loop of belief propagation for binary codes.

A round is one pass of the channel's detector, and then an update of every check node. On a channel
with memory, this is turbo equalisation. With the layered schedule, each check sees what the earlier
checks have sent in the same round. With the flooding schedule, it does not. An iteration is a fixed
number of rounds, but a frame can end after any round.
"""

from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Flags, Floats, Integers
from pairdec.codes.code import Code, checks_of
from pairdec.engines.belief_propagation.bit_detector import BitDetector
from pairdec.engines.belief_propagation.integer_detector import IntegerDetector
from pairdec.engines.belief_propagation.log_detectors import LogPairDetector, LogTrellisDetector
from pairdec.engines.belief_propagation.log_rule import LogRule
from pairdec.engines.belief_propagation.min_sum import FixedPointMinSum, MinSum
from pairdec.engines.belief_propagation.pair_detector import PairDetector
from pairdec.engines.belief_propagation.state import State
from pairdec.engines.belief_propagation.sum_product import SCRATCH_ROWS_PER_EDGE, SumProduct
from pairdec.engines.belief_propagation.trellis_detector import TrellisDetector
from pairdec.runtime.compiled import compiled, subroutine
from pairdec.runtime.lanes import LANES, failing_lanes, lane_arrays

AnyRule: TypeAlias = SumProduct | MinSum | FixedPointMinSum | LogRule
AnyDetector: TypeAlias = (
    BitDetector
    | IntegerDetector
    | PairDetector
    | TrellisDetector
    | LogPairDetector
    | LogTrellisDetector
)


class Settings(NamedTuple):
    max_iterations: int
    rounds_per_iteration: int = 1
    is_flooding: bool = False
    keeps_posteriors: bool = False
    """Whether the frames that have converged keep their posteriors too."""
    accumulates: bool = False
    """Whether the rule accumulates the LLRs that ordered-statistics decoding starts from."""
    measures_messages: bool = False
    """Whether a frame that keeps its posteriors also gives its `strongest_messages`."""
    stops_early: bool = True
    """Whether a frame ends once its hard decisions are a codeword."""


class Posteriors(NamedTuple):
    """The outcome of each frame, and the soft values of those that have not converged or that the
    settings keep.
    """

    converged: Flags
    words: Bits  # the codeword, if the frame has converged
    iterations: Integers
    strongest_messages: Floats  # the largest magnitude of LLR that a check last sent
    llrs: dict[int, Floats]  # ln P(0)/P(1) for each bit
    accumulated_llrs: dict[int, Floats]  # a weighted sum over the iterations of ln P(1)/P(0)
    rounds: int = 0  # those of the first frame

    @classmethod
    def blank(cls, count: int, n: int) -> Self:
        """Return the outcomes of frames that have had no iteration."""
        unset = np.zeros(count, np.bool_), np.zeros((count, n), np.uint8), np.zeros(count, np.int64)
        llrs = dict.fromkeys(range(count), np.zeros(n))
        return cls(*unset, np.zeros(count), llrs, llrs.copy())

    def replace_frames(self, frames: Integers, others: "Posteriors") -> None:
        self.converged[frames], self.words[frames] = others.converged, others.words
        self.iterations[frames] = others.iterations
        self.strongest_messages[frames] = others.strongest_messages
        for place, llrs in others.llrs.items():
            self.llrs[frames[place]] = llrs
            self.accumulated_llrs[frames[place]] = others.accumulated_llrs[place]

    def probabilities(self, frame: int) -> Floats:
        """Return the posterior probability that each bit is 1."""
        return np.asarray(1 / (1 + np.exp(self.llrs[frame].clip(max=700))))


class _Outcomes(NamedTuple):
    """What the kernel writes, with soft values in the form that its rule holds them in."""

    converged: Flags
    words: Bits
    iterations: Integers
    posteriors: NDArray[Any]
    accumulated_llrs: NDArray[Any]
    message_ranges: NDArray[Any]  # the least and the greatest of the checks' last messages
    history: NDArray[Any]
    rounds: Integers


def decode(
    code: Code,
    rule: AnyRule,
    detector: AnyDetector,
    settings: Settings,
    stop: Flags,
    history: NDArray[Any] | None = None,
) -> Posteriors:
    """Iterate each frame until its hard decisions are a codeword, or until `stop` is set.

    If there is one frame, `history` may take its posteriors and then its messages in each round.
    """
    (indptr, indices), n, (count, _) = checks_of(code), code.n, detector.frames.shape
    dtype = detector.frames.dtype
    real = np.float64 if dtype == np.float64 else np.float32
    scratch_rows = SCRATCH_ROWS_PER_EDGE * int((indptr[1:] - indptr[:-1]).max(initial=0))
    posteriors, snapshot, messages, scratch, accumulated_llrs, ages = lane_arrays(
        *(n, n * settings.is_flooding, len(indices), scratch_rows, n * settings.accumulates, 2),
        dtype=dtype,
    )
    posteriors[:] = 1  # Idle lanes must hold ordinary numbers too.
    state = State(
        *(indptr, indices, posteriors, snapshot, messages, scratch),
        accumulated_llrs.view(real),
        ages.view(real),
        np.zeros(n, np.uint32),
    )
    result = _Outcomes(
        np.zeros(count, np.bool_),
        np.zeros((count, n), np.uint8),
        np.zeros(count, np.int64),
        np.empty((count, n), dtype),
        np.empty((count, n * settings.accumulates), real),
        np.ones((count, 2), dtype),
        np.empty((0, 0), dtype) if history is None else history,
        np.zeros(count, np.int64),
    )
    _decode(state, rule, detector, settings, result, np.full(posteriors.shape[1], -1), stop)
    kept = np.flatnonzero(~result.converged | settings.keeps_posteriors).tolist()
    llrs, accumulated = rule.llrs(result.posteriors[kept]), result.accumulated_llrs[kept]
    return Posteriors(
        *(result.converged, result.words, result.iterations),
        np.abs(rule.llrs(result.message_ranges)).max(axis=1),
        dict(zip(kept, llrs, strict=True)),
        dict(zip(kept, accumulated.astype(np.float64), strict=True)),
        int(result.rounds[0]),
    )


@compiled
def _decode(
    state: State,
    rule: AnyRule,
    detector: AnyDetector,
    settings: Settings,
    result: _Outcomes,
    frame_in_lane: Integers,
    stop: Flags,
) -> None:
    """Keep every SIMD lane busy: a lane takes the next frame as soon as its own has ended."""
    count, rounds, started, finished = result.converged.size, result.rounds, 0, 0
    each = settings.rounds_per_iteration
    while finished < count:
        new_lanes = 0
        for lane in range(frame_in_lane.size):
            if frame_in_lane[lane] < 0 and started < count:
                frame_in_lane[lane], started = started, started + 1
                new_lanes |= 1 << lane
                state.ages[0, lane % LANES] = 0
        if new_lanes:
            detector.load_frames(state, frame_in_lane, new_lanes)
        rule.iterate(state, detector, new_lanes)
        failing = failing_lanes(state.indptr, state.indices, state.decisions)
        for lane in range(frame_in_lane.size):
            frame = frame_in_lane[lane]
            if frame < 0:
                continue
            if result.history.size:
                values, n = result.history[rounds[frame]], state.decisions.size
                _read_lane(state.posteriors, lane, values[:n])
                _read_lane(state.messages, lane, values[n:])
            rounds[frame] += 1
            converged = not failing >> lane & 1
            is_done = converged and settings.stops_early
            if not (is_done or rounds[frame] >= each * settings.max_iterations or stop[0]):
                continue
            result.iterations[frame] = (rounds[frame] + converged * (each - 1)) // each
            if converged:
                result.converged[frame] = True
                _read_decisions(state.decisions, lane, result.words[frame])
            if settings.keeps_posteriors or not converged:
                _read_lane(state.accumulated_llrs, lane, result.accumulated_llrs[frame])
                _read_lane(state.posteriors, lane, result.posteriors[frame])
                if settings.measures_messages:
                    _read_range(state, lane, result.message_ranges[frame])
            frame_in_lane[lane], finished = -1, finished + 1


@subroutine
def _read_decisions(decisions: NDArray[np.uint32], lane: int, word: Bits) -> None:
    bit = np.uint32(1 << lane)
    for i in range(word.size):
        word[i] = np.uint32(decisions[i] & bit) == bit


@subroutine
def _read_lane(source: NDArray[Any], lane: int, target: NDArray[Any]) -> None:
    for i in range(target.size):
        target[i] = source[i, np.uint32(lane)]


@subroutine
def _read_range(state: State, lane: int, extremes: NDArray[Any]) -> None:
    """A check on one bit is left out, since its message is certain at any precision."""
    least, greatest = extremes
    for row in range(state.indptr.size - 1):
        first, end = state.indptr[row], state.indptr[row + 1]
        for edge in range(first, end if end > first + 1 else first):
            value = state.messages[np.uint32(edge), np.uint32(lane)]
            least, greatest = min(least, value), max(greatest, value)
    extremes[0], extremes[1] = least, greatest
