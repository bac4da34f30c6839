"""One-bit reads, whose channel values go straight into the posteriors and are never updated."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from pairdec.basics.arrays import Integers
from pairdec.engines.belief_propagation.state import State, copy_into_lanes
from pairdec.runtime.compiled import with_compiled_methods
from pairdec.runtime.lane_moves import load_within, store_at


@with_compiled_methods("load_frames", "detect")
class BitDetector(NamedTuple):
    frames: NDArray[Any]  # a row of channel values for each frame, in the form that the rule takes

    def load_frames(self, state: State, frame_in_lane: Integers, new_lanes: int) -> None:
        if not state.lifting.size:
            copy_into_lanes(state, state.posteriors, self.frames, frame_in_lane, new_lanes)
            return
        values = self.frames[frame_in_lane[0]]
        for first in range(0, values.size, state.posteriors.shape[1]):
            store_at(state.posteriors, first, load_within(values, first))

    def detect(self, posteriors: NDArray[Any], new_lanes: int) -> None:
        pass
