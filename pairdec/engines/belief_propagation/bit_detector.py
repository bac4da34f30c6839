"""One-bit reads, whose channel values go straight into the posteriors and are never updated."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from pairdec.basics.arrays import Integers
from pairdec.engines.belief_propagation.state import State, copy_into_lanes
from pairdec.runtime.compiled import with_compiled_methods


@with_compiled_methods("load_frames", "detect")
class BitDetector(NamedTuple):
    frames: NDArray[Any]  # a row of channel values for each frame, in the form that the rule takes

    def load_frames(self, state: State, frame_in_lane: Integers, new_lanes: int) -> None:
        copy_into_lanes(state.posteriors, self.frames, frame_in_lane, new_lanes)

    def detect(self, posteriors: NDArray[Any], new_lanes: int) -> None:
        pass
