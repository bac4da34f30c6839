"""The main loop of belief propagation for binary codes.

A round is one pass of the channel's detector, and then an update of every check node. On a channel
with memory, this is turbo equalisation. With the layered schedule, each check sees what the earlier
checks have sent in the same round. With the flooding schedule, it does not. An iteration is a fixed
number of rounds, but a frame can end after any round.

Each SIMD lane has a frame of its own or, as `lifting` describes, all lanes work on one frame.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Flags, Floats, Integers
from pairdec.codes.code import Code
from pairdec.engines.belief_propagation import lifting
from pairdec.engines.belief_propagation.bit_detector import BitDetector
from pairdec.engines.belief_propagation.integer_detector import IntegerDetector
from pairdec.engines.belief_propagation.lifting import Lifting, failing_frames, satisfies_checks
from pairdec.engines.belief_propagation.log_detectors import LogPairDetector, LogTrellisDetector
from pairdec.engines.belief_propagation.log_rule import LogRule
from pairdec.engines.belief_propagation.min_sum import FixedPointMinSum, MinSum
from pairdec.engines.belief_propagation.pair_detector import PairDetector
from pairdec.engines.belief_propagation.state import SCRATCH_ROWS_PER_EDGE, State
from pairdec.engines.belief_propagation.sum_product import SumProduct
from pairdec.engines.belief_propagation.trellis_detector import TrellisDetector
from pairdec.runtime.compiled import compiled, subroutine, unrolled
from pairdec.runtime.lane_moves import load_at, load_within, store_within
from pairdec.runtime.lanes import (
    LANES,
    as_integer,
    as_mask,
    broadcast_like,
    failing_lanes,
    lane_arrays,
    load,
    store,
    where,
)

AnyRule: TypeAlias = SumProduct | MinSum | FixedPointMinSum | LogRule
AnyDetector: TypeAlias = (
    BitDetector
    | IntegerDetector
    | PairDetector
    | TrellisDetector
    | LogPairDetector
    | LogTrellisDetector
)

_VALUES_AT_ONCE = 2**17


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

    def take_probabilities(self, frames: list[int]) -> dict[int, Floats]:
        """Return the posterior probability that each bit is 1, and let go of those frames' LLRs."""
        taken = dict[int, Floats]()
        for part in _in_parts(frames, self.words.shape[1]):
            llrs = np.array([self.llrs.pop(frame) for frame in part]).clip(max=700)
            taken |= zip(part, 1 / (1 + np.exp(llrs)), strict=True)
        return taken


def _in_parts(frames: list[int], n: int) -> Iterator[list[int]]:
    """Yield a few frames at a time, so that no batch's soft values are held twice."""
    step = max(1, _VALUES_AT_ONCE // n)
    return (frames[first : first + step] for first in range(0, len(frames), step))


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
    n, (count, _), dtype = code.n, detector.frames.shape, detector.frames.dtype
    lanes, layout = 64 // dtype.itemsize, lifting.across_frames(code)
    if isinstance(detector, BitDetector | PairDetector) and not isinstance(rule, LogRule):
        usable = detector.lanes if isinstance(detector, PairDetector) else lanes
        layout = lifting.quickest(code, count, lanes, usable) if history is None else layout
    if isinstance(detector, PairDetector):
        detector = detector.with_memory(is_across_frames=not layout.size)
    state = _new_state(layout, dtype, settings)
    result = _Outcomes(
        np.zeros(count, np.bool_),
        np.zeros((count, n), np.uint8),
        np.zeros(count, np.int64),
        np.empty((count, n), dtype),
        np.empty((count, n * settings.accumulates), state.ages.dtype),
        np.ones((count, 2), dtype),
        np.empty((0, 0), dtype) if history is None else history,
        np.zeros(count, np.int64),
    )
    frame_in_lane = np.full(1 if layout.size else lanes, -1)
    _decode(state, rule, detector, settings, result, frame_in_lane, stop)
    kept = np.flatnonzero(~result.converged | settings.keeps_posteriors).tolist()
    llrs, accumulated = dict[int, Floats](), result.accumulated_llrs[kept]
    for part in _in_parts(kept, n):
        llrs |= zip(part, rule.llrs(result.posteriors[part]), strict=True)
    strongest = np.zeros(count)
    strongest[kept] = np.abs(rule.llrs(result.message_ranges[kept])).max(axis=1)
    return Posteriors(
        *(result.converged, result.words, result.iterations),
        strongest,
        llrs,
        dict(zip(kept, accumulated.astype(np.float64), strict=True)),
        int(result.rounds[0]),
    )


def _new_state(layout: Lifting, dtype: np.dtype[Any], settings: Settings) -> State:
    rows, lanes = layout.rows, 64 // dtype.itemsize
    real = np.float64 if dtype == np.float64 else np.float32
    heaviest = int((layout.indptr[1:] - layout.indptr[:-1]).max(initial=0))
    buffers, snapshot, messages, scratch, tile, accumulated_llrs, ages = lane_arrays(
        *(layout.buffer_rows, layout.buffer_rows * settings.is_flooding, len(layout.indices)),
        *(SCRATCH_ROWS_PER_EDGE * heaviest, 2 * lanes, rows * settings.accumulates, 2),
        dtype=dtype,
    )
    buffers[:] = snapshot[:] = 1  # Idle lanes must hold ordinary numbers too.
    # The decisions are read by whole vectors, which may start before them or end after them.
    packed = np.zeros(8 + (rows + 128) * lanes // 64, np.uint64)[8:]
    return State(
        *(layout.indptr, layout.indices, layout, buffers[:rows], buffers, snapshot, messages),
        *(scratch, tile, accumulated_llrs.view(real), ages.view(real)),
        *(packed.view(f"u{lanes // 8}")[:rows], packed),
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
    # In a subroutine, the loop does not count references to all these arrays at each step.
    _decode_in_lanes(state, rule, detector, settings, result, frame_in_lane, stop)


@subroutine
def _decode_in_lanes(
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
        if new_lanes and state.lifting.size:
            new_lanes = -1
            store(state.ages, 0, broadcast_like(load(state.ages, 0), 0))
        if new_lanes:
            detector.load_frames(state, frame_in_lane, new_lanes)
        rule.iterate(state, detector, new_lanes)
        failing = _failing_lanes(state)
        for lane in range(frame_in_lane.size):
            frame = frame_in_lane[lane]
            if frame < 0:
                continue
            if result.history.size:
                values, n = result.history[rounds[frame]], state.decisions.size
                _read_lane(state, state.posteriors, lane, values[:n])
                _read_lane(state, state.messages, lane, values[n:])
            rounds[frame] += 1
            converged = not failing >> lane & 1
            is_done = converged and settings.stops_early
            if not (is_done or rounds[frame] >= each * settings.max_iterations or stop[0]):
                continue
            result.iterations[frame] = (rounds[frame] + converged * (each - 1)) // each
            if converged:
                result.converged[frame] = True
                _read_decisions(state, lane, result.words[frame])
            if settings.keeps_posteriors or not converged:
                _read_lane(state, state.accumulated_llrs, lane, result.accumulated_llrs[frame])
                _read_lane(state, state.posteriors, lane, result.posteriors[frame])
                if settings.measures_messages:
                    _read_range(state, lane, result.message_ranges[frame])
            frame_in_lane[lane], finished = -1, finished + 1


# These are inlined, since passing the state takes as long as they do on a short code.
@unrolled
def _failing_lanes(state: State) -> int:
    if state.lifting.size:
        return int(not satisfies_checks(state.lifting, state.packed_decisions))
    if state.lifting.period and state.decisions.itemsize > 1:
        return failing_frames(state.lifting, state.decisions)
    return failing_lanes(state.indptr, state.indices, state.decisions)


@unrolled
def _read_decisions(state: State, lane: int, word: Bits) -> None:
    decisions, zeros = state.decisions, broadcast_like(load_within(word, 0), 0)
    size, bit = decisions.itemsize, broadcast_like(load(decisions, 0), 1 << lane)
    for first in range(0, word.size, 64):
        ones = state.packed_decisions[first >> 6]
        if not state.lifting.size:
            ones = np.uint64(0)
            for i in range(0, 64, 64 // size):
                are_ones = as_integer(load_at(decisions, first + i) & bit == bit)
                ones |= np.uint64(are_ones) << np.uint64(i)
        store_within(word, first, where(as_mask(ones, word), 1, zeros))


@subroutine
def _read_lane(state: State, source: NDArray[Any], lane: int, target: NDArray[Any]) -> None:
    if state.lifting.size:
        for first in range(0, target.size, source.shape[1]):
            store_within(target, first, load_at(source, first))
        return
    for i in range(target.size):
        target[i] = source[i, np.uint32(lane)]


@subroutine
def _read_range(state: State, lane: int, extremes: NDArray[Any]) -> None:
    """A check on one bit is left out, since its message is certain at any precision."""
    (least, greatest), size, lanes = extremes, state.lifting.size, state.messages.shape[1]
    for row in range(state.indptr.size - 1):
        first, end = state.indptr[row], state.indptr[row + 1]
        checks = min(lanes, size - row % -(-size // lanes) * lanes) if size else 1
        for edge in range(first, end if end > first + 1 else first):
            for value in state.messages[np.uint32(edge), lane : lane + checks]:
                least, greatest = min(least, value), max(greatest, value)
    extremes[0], extremes[1] = least, greatest
