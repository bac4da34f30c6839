"""The memory that every binary decoder has, and what its detector and its rule must provide."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Indices, Integers, Words
from pairdec.codes.gf2 import count_ones, lowest_one
from pairdec.engines.belief_propagation.lifting import Lifting, move_before
from pairdec.runtime.compiled import subroutine, unrolled
from pairdec.runtime.lane_moves import load_within, transpose
from pairdec.runtime.lanes import as_mask, load, prefetch, store, where

# No rule needs more scratch space than this.
SCRATCH_ROWS_PER_EDGE = 5
# On a general trellis, the rounds from this one on take measures against oscillation.
FIRST_LATE_ROUND = 16
# A late round t leaves out the checks whose numbers equal t modulo this period.
SKIPPING_PERIOD = 8
# Iteration t has the weight 1 / (1 + t·decay)² in the accumulated LLRs. Early iterations count
# most, since short cycles make the later posteriors overconfident.
_ACCUMULATION_DECAY = 0.25
# Where there are too many posteriors for the cache, they are fetched so many edges ahead.
_CACHED_POSTERIORS, _PREFETCH_EDGES = 2048, 24
# Fewer new frames than this are copied into their lanes sooner one value at a time.
_FEWEST_TO_TRANSPOSE, _PREFETCH_VECTORS = 6, 8


class State(NamedTuple):
    """Each array of numbers has a column for each SIMD lane. The rule decides what they mean.

    The comments are for lanes across frames. With lanes across checks, a row is for a vector of
    bits, of checks or of edges.
    """

    indptr: Indices  # H in compressed sparse rows
    indices: Indices
    lifting: Lifting
    posteriors: NDArray[Any]
    buffers: NDArray[Any]  # the posteriors, followed by any buffers of the lifting
    snapshot: NDArray[Any]  # the same before the checks' update; empty unless flooding
    messages: NDArray[Any]  # for each edge: its check-to-variable message
    scratch: NDArray[Any]  # for the check that is being updated
    tile: NDArray[Any]  # for transposing
    accumulated_llrs: NDArray[Any]  # a weighted sum over the iterations; empty unless it is wanted
    ages: NDArray[Any]  # how many rounds each lane's frame has had, and a row of scratch space
    decisions: NDArray[Any]  # for each bit: a mask of the lanes where it is decided as 1
    packed_decisions: Words  # the same memory


class Detector(Protocol):
    """The channel's part of the factor graph, with the reads of all the frames.

    In the lanes of the mask `new_lanes`, whatever is stored belongs to the previous frame.
    """

    def load_frames(self, state: State, frame_in_lane: Integers, new_lanes: int) -> None:
        """Put the reads of the new frames into their lanes."""

    def detect(self, posteriors: NDArray[Any], new_lanes: int) -> None:
        """Replace the channel's part of each posterior by an updated one."""


@subroutine
def copy_into_lanes(
    state: State, target: NDArray[Any], frames: NDArray[Any], frame_in_lane: Integers, lanes: int
) -> None:
    """Copy a row of `frames` into each column of `target` that is in the mask `lanes`."""
    width, rows, is_new = target.shape[1], target.shape[0], as_mask(lanes, target)
    is_transposing = count_ones(lanes) >= _FEWEST_TO_TRANSPOSE
    for first in range(0, rows, width):
        left, count = lanes, min(width, rows - first)
        while left:
            lane, left = lowest_one(left), left & left - 1
            values = frames[np.uint32(frame_in_lane[lane])]
            prefetch(values[first:], _PREFETCH_VECTORS)
            if is_transposing:
                store(state.tile, lane, load_within(values, first))
                continue
            for row in range(np.uint64(first), np.uint64(first + count)):
                target[row, np.uint64(lane)] = values[row]
        if is_transposing:
            columns = transpose(state.tile)
            for i in range(count):
                column = load(state.tile, columns + i)
                store(target, first + i, where(is_new, column, load(target, first + i)))


@unrolled
def take_snapshot(state: State) -> None:
    """With the flooding schedule, keep the posteriors from which all checks are updated."""
    for i in range(state.posteriors.shape[0] if state.snapshot.size else 0):
        store(state.snapshot, i, load(state.posteriors, i))


@unrolled
def prepare_row(state: State, row: Any) -> None:
    """Bring the posteriors to where a row of checks takes them or, after the last, back."""
    lifting = state.lifting
    if lifting.size and lifting.first_moves[row] < lifting.first_moves[row + 1]:
        move_before(lifting, row, state.buffers)
        if state.snapshot.size:
            move_before(lifting, row, state.snapshot)


@unrolled
def place_of(state: State, edge: Any) -> Any:
    """Return where the posteriors of an edge's bit start in `buffers`."""
    return state.indices[np.uint32(edge)] * (1 if state.lifting.size else state.buffers.shape[1])


@unrolled
def skipped_residues(state: State, skips_checks: Any) -> Any:
    """Return, for each lane, the residue of the checks that this round leaves out, or else −1."""
    for lane in range(state.ages.shape[1]):
        age = np.int64(state.ages[0, lane])
        is_late = skips_checks and age >= FIRST_LATE_ROUND
        state.ages[1, lane] = age % SKIPPING_PERIOD if is_late else -1
    return load(state.ages, 1)


@unrolled
def accumulation_weights(state: State) -> Any:
    """Count the round in each lane's age, and return its weight in the accumulated LLRs."""
    ages = load(state.ages, 0)
    store(state.ages, 0, ages + 1)
    decay = 1 / (ages * _ACCUMULATION_DECAY + 1)
    return decay * decay


@unrolled
def prefetch_posterior(state: State, edge: Any) -> None:
    if state.lifting.size:  # The next vectors of checks take what follows.
        prefetch(state.buffers, np.uint32(place_of(state, edge)) * state.buffers.itemsize // 64 + 2)
    elif state.posteriors.shape[0] > _CACHED_POSTERIORS:
        ahead = min(edge + _PREFETCH_EDGES, state.indices.size - 1)
        prefetch(state.posteriors, state.indices[np.uint32(ahead)])
