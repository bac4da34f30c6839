"""What a solver has established about one frame."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from pairdec.basics.arrays import Bits, Floats
from pairdec.channels.costs import FrameCosts

Outcome: TypeAlias = Literal["decoded", "fractional", "time_limit"]
Solver: TypeAlias = Literal["admm", "glop", "cp-sat", "enumeration"]


@dataclass
class OpenFrame:
    """Solvers improve it in turn. Until one of them settles it, it reads as a time-out."""

    costs: FrameCosts
    outcome: Outcome = "time_limit"
    solver: Solver = "glop"
    word: Bits | None = None
    cost: float = math.inf
    bound: float = 0.0
    pseudocodeword: Floats | None = None
    pseudocodeword_cost: float = math.inf

    def offer(self, codeword: Bits) -> None:
        cost = self.costs.of(codeword)
        if cost < self.cost:
            self.word, self.cost = codeword, cost

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def settle(self, whole_gap: float) -> bool:
        """Mark the frame decoded, if the bound proves its best word optimal."""
        if self.costs.proves(self.bound, self.cost, whole_gap):
            self.outcome = "decoded"
        return self.outcome == "decoded"
