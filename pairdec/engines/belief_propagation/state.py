"""The memory that every binary decoder has, and what its detector and its rule must provide."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Indices, Integers
from pairdec.runtime.compiled import subroutine, unrolled
from pairdec.runtime.lanes import load, prefetch, store

# On a general trellis, the rounds from this one on take measures against oscillation.
FIRST_LATE_ROUND = 16
# A late round t leaves out the checks whose numbers equal t modulo this period.
SKIPPING_PERIOD = 8
# Iteration t has the weight 1 / (1 + t·decay)² in the accumulated LLRs. Early iterations count
# most, since short cycles make the later posteriors overconfident.
_ACCUMULATION_DECAY = 0.25
# Where there are too many posteriors for the cache, they are fetched so many edges ahead.
_CACHED_POSTERIORS, _PREFETCH_EDGES = 2048, 24
# Frames are copied into their lanes in blocks of so many rows, which stay in the cache.
_ROWS_PER_BLOCK = 256


class State(NamedTuple):
    """Each array of numbers has a column for each SIMD lane. The rule decides what they mean."""

    indptr: Indices  # H in compressed sparse rows
    indices: Indices
    posteriors: NDArray[Any]
    snapshot: NDArray[Any]  # the posteriors before the checks' update; empty unless flooding
    messages: NDArray[Any]  # for each edge: its check-to-variable message
    scratch: NDArray[Any]  # for the check that is being updated
    accumulated_llrs: NDArray[Any]  # a weighted sum over the iterations; empty unless it is wanted
    ages: NDArray[Any]  # how many rounds each lane's frame has had, and a row of scratch space
    decisions: NDArray[np.uint32]  # for each bit: a mask of the lanes where it is decided as 1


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
    target: NDArray[Any], frames: NDArray[Any], frame_in_lane: Integers, lanes: int
) -> None:
    """Copy a row of `frames` into each column of `target` that is in the mask `lanes`."""
    for first in range(0, target.shape[0], _ROWS_PER_BLOCK):
        block = target[first : first + _ROWS_PER_BLOCK]
        for lane in range(frame_in_lane.size):
            if lanes >> lane & 1:
                values = frames[frame_in_lane[lane], first : first + _ROWS_PER_BLOCK]
                for row in range(values.size):
                    block[row, lane] = values[row]


@subroutine
def take_snapshot(state: State) -> None:
    """With the flooding schedule, keep the posteriors from which all checks are updated."""
    for i in range(state.snapshot.shape[0]):
        store(state.snapshot, i, load(state.posteriors, i))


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
    if state.posteriors.shape[0] > _CACHED_POSTERIORS:
        ahead = min(edge + _PREFETCH_EDGES, state.indices.size - 1)
        prefetch(state.posteriors, state.indices[np.uint32(ahead)])
