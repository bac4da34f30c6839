"""What one task of a distance search reports."""

from typing import NamedTuple, Self

import numpy as np

from pairdec.basics.arrays import Bits, Floats
from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Output
from pairdec.catalogue import Measure
from pairdec.distances.geometry import Region

# Bounds this near each other have met.
TOLERANCE = 1e-6


class Witness(Model):
    """A point that attains `value`, stored sparsely."""

    value: float
    positions: list[int]
    entries: list[float]

    @classmethod
    def of(cls, value: float, point: Floats | Bits) -> Self:
        positions = np.flatnonzero(point)
        return cls(value=value, positions=positions.tolist(), entries=point[positions].tolist())

    def dense(self, n: int) -> Floats:
        point = np.zeros(n)
        point[self.positions] = self.entries
        return point


class Lead(NamedTuple):
    """A region that is still open."""

    region: Region
    floor: float  # none of its points weighs less


class Findings(Output):
    bound: float
    """Nothing that the task covered weighs less, outside its leads."""
    leads: list[Lead] = []
    witnesses: dict[Measure, Witness]
    complete: bool
    """False if time ran out."""
    seconds: float = 0
    next_level: int | None = None
    """For an exact measure: the next number of message bits worth trying, if any."""
