"""What a distance search knows, and what one of its tasks reports."""

from typing import NamedTuple, Self, TypeAlias

import numpy as np

from pairdec.basics.arrays import Bits, Floats
from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Output
from pairdec.catalogue import Measure
from pairdec.distances.geometry import Region

# Bounds this near each other have met.
TOLERANCE = 1e-6


class Interval(Model):
    lower: float = 1
    upper: float
    has_witness: bool = False

    @property
    def is_closed(self) -> bool:
        return self.has_witness and self.upper - self.lower <= TOLERANCE

    def raise_lower(self, bound: float) -> None:
        self.lower = max(self.lower, min(bound, self.upper))


Intervals: TypeAlias = dict[Measure, Interval]


class Search(Model):
    measure: Measure
    window: int = 2
    seconds: float = 0
    started: bool = False
    ended: bool = False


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


class Positions(NamedTuple):
    places: tuple[int, ...]  # rising, and going on past n
    by_rank: bool = False


class Walk(NamedTuple):
    set: int
    level: int
    size: int
    seconds: float  # roughly
    bound: int  # once it and all before it are done


class Schedule(Model):
    """What an exact search can do on its code."""

    sets: list[Positions] = []
    walks: list[Walk] = []
    has_probes: bool = False
    has_sat: bool = False


class Findings(Output):
    bound: float
    """Nothing that the task covered weighs less, outside its leads."""
    leads: list[Lead] = []
    witnesses: dict[Measure, Witness]
    complete: bool
    """False if time ran out."""
    seconds: float = 0
    next_level: int | None = None
    """Not used since format 2."""
    schedule: Schedule | None = None
    dimension: int | None = None
