"""Proving that a range of regions holds no point lighter than a target, or finding one that does.

A region a·x ≥ b has no point of weight W below T if W(x) − (T/b)·a·x ≥ 0 all over Q. That says the
zero word is an LP optimum for certain costs, which the decoding kernel can certify. GLOP solves
only the few regions that the kernel leaves.
"""

import math
from typing import Literal

import numpy as np

from pairdec.basics.arrays import Floats
from pairdec.basics.model import Model
from pairdec.catalogue import Measure
from pairdec.codes.code import Code, checks_of
from pairdec.distances.findings import TOLERANCE, Findings, Witness
from pairdec.distances.geometry import (
    Region,
    facet_regions,
    gauge,
    weight,
    weight_table,
    widest_point,
)
from pairdec.engines.admm.attempts import Frames, affordable_sweeps, attempt
from pairdec.engines.inequalities import NO_INEQUALITIES, Inequalities, joined
from pairdec.engines.simplex.glop import Program
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.lanes import LANES

_CLOSE = TOLERANCE / 10
_FIRST_SWEEPS = 64
_CHEAP_SWEEPS_PER_COLUMN = 2.5  # A solve on GLOP takes about as long as 7.
_PENALTY = 3.0
_SCREENED_AT_ONCE = 64
# The kernel's bound holds on Q, and a point of K whose largest entry is 1 lies in (3/2)·Q.
_CONE_SCALE = 1.5


def measure_names(pair: bool) -> tuple[Measure, Measure]:
    """The measure that the columns settle, and the one that needs the facets too."""
    if pair:
        return "max_fractional_pair", "fractional_pair_bound"
    return "max_fractional", "fractional"


class FractionalTask(Model):
    kind: Literal["fractional"] = "fractional"
    measure: Measure
    facets: bool
    start: int
    count: int
    target: float
    is_first: bool

    def perform(self, code: Code, deadline: Deadline) -> Findings:
        prover = _Prover(code, self, deadline)
        if self.is_first:
            prover.offer(widest_point(code))
        if self.facets:
            regions = list(facet_regions(code, self.start, self.count))
        else:
            regions = [Region((column,)) for column in range(self.start, self.start + self.count)]
        complete = prover.prove(regions)
        return Findings(
            bound=min(prover.weakest, prover.target) if complete else 0,
            witnesses=prover.witnesses,
            complete=complete,
        )


class _Prover:
    def __init__(self, code: Code, task: FractionalTask, deadline: Deadline) -> None:
        self._code, self._deadline = code, deadline
        self._pair, self._facets = task.measure == "max_fractional_pair", task.facets
        self.target = task.target
        self.weakest = math.inf
        self.witnesses: dict[Measure, Witness] = {}

    def offer(self, point: Floats) -> None:
        """Any point of K but 0 bounds both measures from above, once scaled."""
        if point.max() < 0.1:
            return  # Scaling would magnify the solver's tolerance.
        scales = point.max(), gauge(*checks_of(self._code), point)
        for measure, scale in zip(measure_names(self._pair), scales, strict=True):
            value = weight(point / scale, self._pair)
            if measure not in self.witnesses or value < self.witnesses[measure].value:
                self.witnesses[measure] = Witness.of(value, point / scale)
        sought = measure_names(self._pair)[self._facets]
        self.target = min(self.target, self.witnesses[sought].value)

    def prove(self, regions: list[Region]) -> bool:
        """Whether every region was dealt with in time."""
        sweeps, most_sweeps = _FIRST_SWEEPS, 10 * self._code.n
        worth_screening = True
        while regions:
            if worth_screening:
                regions = self._screen(regions, sweeps)
                if not regions:
                    break
            before, longer = self.target, min(8 * sweeps, most_sweeps)
            if not self._is_cheap(regions, longer) and not self._solve(regions.pop()):
                return False
            worth_screening = self.target < before - _CLOSE
            if not worth_screening and sweeps < most_sweeps:
                sweeps, worth_screening = longer, True
        return True

    def _is_cheap(self, regions: list[Region], sweeps: int) -> bool:
        """Whether to screen on before solving: most regions that are left only need more sweeps."""
        return sweeps * math.ceil(len(regions) / LANES) <= _CHEAP_SWEEPS_PER_COLUMN * self._code.n

    def _screen(self, regions: list[Region], sweeps: int) -> list[Region]:
        """The regions that the kernel cannot close, the likeliest to hold a light point last."""
        price = self.target / regions[0].level
        table = weight_table(self._pair) + np.outer([0, -price, price], [0, 0, 1, 1])
        table -= table.min(axis=1, keepdims=True)
        gaps = np.full(len(regions), np.inf)
        for first in range(0, len(regions), _SCREENED_AT_ONCE):
            if self._deadline.passed():
                break
            group = regions[first : first + _SCREENED_AT_ONCE]
            index = np.zeros((len(group), self._code.n), np.int32)
            for row, region in zip(index, group, strict=True):
                row[list(region.inside)], row[list(region.outside)] = 1, 2
            frames = Frames(
                table,
                index,
                np.full(len(group), _PENALTY),
                np.full(len(group), _CLOSE / 2),
                0.0,
                min(sweeps, affordable_sweeps(self._code, self._deadline.remaining())),
            )
            attempts = attempt(*checks_of(self._code), frames, None, self._deadline.cancelled)
            zero_cost = table[1, 0] * len(group[0].inside)
            gaps[first : first + len(group)] = _CONE_SCALE * (zero_cost - attempts.bounds)
        closed = gaps <= _CLOSE
        if closed.any():
            self.weakest = min(self.weakest, self.target - max(0.0, gaps[closed].max()))
        # Symmetric regions tie but for the kernel's noise, which must not choose the witness.
        order = np.argsort(-gaps.round(2), kind="stable")[::-1]
        return [regions[place] for place in order if not closed[place]]

    def _solve(self, whole: Region) -> bool:
        """Branch and bound over the region's undecided columns, on GLOP."""
        table = np.tile(weight_table(self._pair), (self._code.n, 1))
        # Halved, a point of K whose largest entry is 1 lies in Q, so one LP serves both.
        scale = 1.0 if self._facets else 0.5
        pending = [(whole, NO_INEQUALITIES)]
        while pending:
            if self._deadline.passed():
                return False
            region, hints = pending.pop()
            signs = [1.0] * len(region.inside) + [-1.0] * len(region.outside)
            defining = Inequalities(
                np.array([0, len(signs)], np.int32),
                np.array(region.inside + region.outside, np.int32),
                np.array(signs),
                np.array([scale * region.level]),
            )
            rows = joined(defining, hints)
            program = Program(self._code, table, rows, penalty=self._code.n + 1)
            solution = program.solve(self._deadline)
            if not solution.optimal:
                return False
            self.offer(solution.bits)
            bound = solution.bound / scale
            if bound < self.target - _CLOSE and region.undecided:
                binding = program.binding(skip=1)
                pending += [(half, binding) for half in region.split(solution.bits)]
            else:
                self.weakest = min(self.weakest, bound)
        return True
