"""What the tasks of both goals report."""

from typing import Any, NamedTuple

from pairdec.campaigns.campaign import Output
from pairdec.experiments.simulation.trials import TrialCounts


class Exact(NamedTuple):
    """The exact pair distance of a code in some order."""

    distance: int
    multiplicity: int | None
    """The number of codewords at that distance, unless they are too hard to count."""

    def beats(self, other: "Exact") -> bool:
        if self.distance == other.distance and self.multiplicity and other.multiplicity:
            return self.multiplicity < other.multiplicity
        return self.distance > other.distance


class Findings(Output):
    matrix: dict[str, Any] | None = None
    """The given code, which the result needs and a campaign's state should not carry."""
    order: list[int] | None = None
    exact: Exact | None = None
    upper_bound: int | None = None
    counts: TrialCounts | None = None

    def frames_by_solver(self) -> dict[str, int]:
        return self.counts.solvers if self.counts else {}
