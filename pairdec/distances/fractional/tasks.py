"""Proving that a range of regions holds no point lighter than a target, or finding such a point.

A region a·x ≥ b has no point of weight W below T if W(x) − (T/b)·a·x ≥ 0 everywhere on Q. That is a
Lagrangian relaxation, and says that the zero word is an LP optimum for certain costs. The iterative
LP decoder can certify this, so GLOP solves only the few regions that stay open.
"""

import math
from contextlib import suppress
from typing import Literal

import numpy as np

from pairdec.basics.arrays import Floats, Indices
from pairdec.catalogue import Measure
from pairdec.channels.forms import ReadForm
from pairdec.channels.track import Track, ring_code
from pairdec.codes.code import Code, checks_of
from pairdec.codes.structure import support_of
from pairdec.distances.findings import TOLERANCE, Findings, OpenRegion, Task, Witness
from pairdec.distances.geometry import (
    Region,
    facet_regions,
    full_support_point,
    gauge,
    weight,
    weight_table,
    window_of,
)
from pairdec.engines import factor_graph
from pairdec.engines.admm import decoder as admm
from pairdec.engines.admm.problem import OPEN, Frames, Solutions
from pairdec.engines.bounds.feasible_points import lift_into_cone, polytope_of
from pairdec.engines.dual_ascent import decoder as dual_ascent
from pairdec.engines.inequalities import (
    NO_INEQUALITIES,
    Inequalities,
    concatenated,
    inequalities_from_multipliers,
    parity_inequalities,
)
from pairdec.engines.selection import Engines
from pairdec.engines.simplex.flows import FlowProgram
from pairdec.engines.simplex.pairs import PairProgram
from pairdec.runtime.deadline import Deadline, OutOfTimeError
from pairdec.runtime.lanes import LANES

_CLOSING_GAP = TOLERANCE / 10
_FIRST_ITERATIONS = 64
_CHEAP_ITERATIONS_PER_COLUMN = 2.5  # One solve on GLOP takes about 7 iterations a column.
_ADMM_PENALTY, _SMOOTHING_UNIT = 3.0, 0.1
# Each region of a group takes one iteration past the deadline, so a large code has small groups.
_SCREENED_AT_ONCE, _EDGES_AT_ONCE = 64, 2**24
# The time and memory of a dive grow as the square of its depth.
_DEEPEST_DIVE = 1024
# The Lagrangian bound holds on Q, and a point of K whose largest entry is 1 lies in (3/2)·Q.
_CONE_SCALE = 1.5
_MUCH_LOWER = 0.99
# With this margin, ADMM's point only lowers the target, and the final witness is a vertex.
_INSIDE_THE_CONE = 2e-6


def measure_names(pair: bool) -> tuple[Measure, Measure]:
    """Return the measure that the faces x_i = 1 settle, and the one that needs the facets too."""
    if pair:
        return "max_fractional_pair", "fractional_pair_bound"
    return "max_fractional", "fractional"


class FractionalTask(Task):
    kind: Literal["fractional"] = "fractional"
    facets: bool
    start: int = 0
    count: int = 0
    near: list[int] = []
    """The columns whose checks have their facets numbered first."""
    open_regions: list[OpenRegion] = []
    """Regions that were deferred. A task has either these or a range."""
    may_defer: int = 0
    """How many regions the task may hand back open, rather than spend long on them."""
    target: float
    is_first: bool = False

    def perform(self, code: Code, deadline: Deadline) -> Findings:
        code = ring_code(code, track := self.track(code.n))
        prover = _Prover(support_of(code), track, self, deadline)
        if self.is_first:
            prover.offer(full_support_point(code))
        if self.facets:
            regions = list(facet_regions(code, self.start, self.count, self.near))
        else:
            regions = [Region((column,)) for column in range(self.start, self.start + self.count)]
        asked, open_regions = (
            self.open_regions + [OpenRegion(region, 0) for region in regions],
            None,
        )
        with suppress(OutOfTimeError):
            open_regions = prover.prove(asked, self.may_defer)
        return Findings(
            bound=0 if open_regions is None else min(prover.least_bound, prover.target),
            open_regions=open_regions or [],
            witnesses=prover.witnesses,
            complete=open_regions is not None,
        )


class _Prover:
    def __init__(self, code: Code, track: Track, task: FractionalTask, deadline: Deadline) -> None:
        self._code, self._track, self._deadline = code, track, deadline
        self._pair, self._facets = task.measure == "max_fractional_pair", task.facets
        self._window = window_of(task.measure, task.window)
        form = ReadForm(window=max(self._window, 2))
        self._trellis, self._has_pairs = form.trellis, Engines(form).has_augmented_code
        self.target = task.target
        self.least_bound = math.inf
        self.witnesses: dict[Measure, Witness] = {}
        self._settled_iterations = max(_FIRST_ITERATIONS, min(8 * _FIRST_ITERATIONS, code.n // 2))

    def offer(self, point: Floats) -> None:
        """Take a nonzero point of K, which after scaling is an upper bound on both measures."""
        if point.max() < 0.1:
            return  # Scaling would magnify the solver's tolerance.
        scales = point.max(), gauge(*checks_of(self._code), point)
        for measure, scale in zip(measure_names(self._pair), scales, strict=True):
            value = self._weight(point / scale)
            if measure not in self.witnesses or value < self.witnesses[measure].value:
                self.witnesses[measure] = Witness.of(value, self._track.off_ring(point) / scale)
        sought = measure_names(self._pair)[self._facets]
        self.target = min(self.target, self.witnesses[sought].value)

    def _weight(self, point: Floats) -> float:
        return weight(point, self._window, self._track.reads)

    def prove(self, open_regions: list[OpenRegion], may_defer: int) -> list[OpenRegion] | None:
        """Close all but `may_defer` regions, and return those left, or None if time ran out."""
        iterations, max_iterations = _FIRST_ITERATIONS, 10 * self._code.n
        worth_screening = True
        while open_regions:
            before = self.target
            if worth_screening:
                open_regions = self._screen(open_regions, iterations)
                if not open_regions or (
                    len(open_regions) > 1 and self.target < _MUCH_LOWER * before
                ):
                    continue
            if len(open_regions) <= may_defer and iterations >= self._settled_iterations:
                break
            before, longer, parts = (
                self.target,
                min(8 * iterations, max_iterations),
                list[OpenRegion](),
            )
            if iterations == max_iterations or not self._is_cheap(open_regions, longer):
                if (found := self._solve(open_regions.pop())) is None:
                    return None
                open_regions += (parts := found)
            worth_screening = self.target < before - _CLOSING_GAP or bool(parts)
            if not worth_screening and iterations < max_iterations:
                iterations, worth_screening = longer, True
        return open_regions

    def _is_cheap(self, open_regions: list[OpenRegion], iterations: int) -> bool:
        """Return whether more iterations, which close most regions, are cheaper than an LP."""
        return (
            iterations * math.ceil(len(open_regions) / LANES)
            <= _CHEAP_ITERATIONS_PER_COLUMN * self._code.n
        )

    def _screen(self, open_regions: list[OpenRegion], iterations: int) -> list[OpenRegion]:
        """Return the regions that the iterative solver leaves open, the most promising last."""
        gaps, points = np.full(len(open_regions), np.inf), []
        edges = len(checks_of(self._code)[1]) + 2 * self._code.n
        at_once = max(1, min(_SCREENED_AT_ONCE, _EDGES_AT_ONCE // edges))
        for first in range(0, len(open_regions), at_once):
            if self._deadline.passed():
                break
            group = slice(first, first + at_once)
            gaps[group], solutions = self._run_iterative_solver(
                [open_region.region for open_region in open_regions[group]], iterations
            )
            if iterations >= self._settled_iterations and isinstance(solutions, Solutions):
                points += list(solutions.estimates[solutions.statuses == OPEN].astype(np.float64))
        lower_bounds = np.maximum(
            self.target - np.maximum(gaps, 0),
            [open_region.lower_bound for open_region in open_regions],
        )
        for point in points:
            lift_into_cone(polytope_of(self._code), point, _INSIDE_THE_CONE)
            self.offer(point)
        closed = lower_bounds >= self.target - _CLOSING_GAP
        self.least_bound = min(self.least_bound, lower_bounds[closed].min(initial=np.inf))
        # Symmetric regions differ only by rounding, which must not decide the witness.
        ranked = sorted(
            (-gaps[i].round(2), open_regions[i].region, i) for i in np.flatnonzero(~closed)
        )
        return [
            OpenRegion(region, lower_bounds[position]) for _, region, position in reversed(ranked)
        ]

    def _costs(self, regions: list[Region]) -> tuple[Floats, Indices, Floats]:
        """Return the relaxed costs of each region as a table and an index, and the zero word's
        cost.
        """
        levels, kinds = np.unique([region.level for region in regions], return_inverse=True)
        multipliers = np.outer(self.target / levels, [0, -1, 1])
        first_bits = np.arange(2).repeat(self._trellis.nodes)
        unread = np.outer(multipliers, first_bits)
        table: Floats = np.concatenate([weight_table(self._window) + unread, unread])
        table -= table.min(axis=1, keepdims=True)
        index = np.empty((len(regions), self._code.n), np.int32)
        for row, kind, region in zip(index, 3 * kinds, regions, strict=True):
            row[:], row[list(region.inside)], row[list(region.outside)] = kind, kind + 1, kind + 2
        index[:, self._track.reads :] += len(unread)
        zero_costs = [
            table[row[list(each.inside)], 0].sum() for row, each in zip(index, regions, strict=True)
        ]
        return table, index, np.array(zero_costs)

    def _run_iterative_solver(
        self, regions: list[Region], iterations: int
    ) -> tuple[Floats, Solutions | dual_ascent.Solutions]:
        """Return how far below the target each region may reach, and the solver's solutions."""
        code, (table, index, zero_costs) = self._code, self._costs(regions)
        ones, seconds = np.ones(len(regions)), self._deadline.remaining()
        found: Solutions | dual_ascent.Solutions
        if self._has_pairs:
            iterations = min(iterations, admm.affordable_iterations(code, seconds))
            frames = Frames(
                table, index, _ADMM_PENALTY * ones, _CLOSING_GAP / 2 * ones, 0.0, iterations
            )
            found = admm.solve(code, frames, None, self._deadline)
        else:
            iterations = min(
                iterations, factor_graph.affordable_iterations(code, self._trellis, seconds / 2)
            )
            problem = code, self._trellis, table, index, _SMOOTHING_UNIT * ones
            found = dual_ascent.solve(
                *problem, _CLOSING_GAP / 2 * ones, 0.0, iterations, self._deadline
            )
        return self._scale * (zero_costs - found.bounds), found

    @property
    def _scale(self) -> float:
        return 1 if self._facets else _CONE_SCALE

    def _solve_flows(
        self, open_region: OpenRegion, found: dual_ascent.Solutions
    ) -> list[OpenRegion] | None:
        """Solve a region's relaxation on GLOP. An optimum below the zero word's is lighter."""
        (table, index, zero_costs), before = self._costs([open_region.region]), self.target
        hints, multipliers = NO_INEQUALITIES, found.multipliers[0]
        if not found.certified[0]:
            hints = inequalities_from_multipliers(
                *checks_of(self._code), multipliers[:, 1] - multipliers[:, 0]
            )
        program = FlowProgram(
            self._code, self._trellis, table[index[0]], hints, None, self._deadline
        )
        if (optimum := program.solve()) is None:
            return None
        self.offer(optimum.marginals)
        bound = max(
            open_region.lower_bound, before - self._scale * max(0, zero_costs[0] - program.bound())
        )
        if bound < self.target - _CLOSING_GAP and self.target < before - _CLOSING_GAP:
            return [OpenRegion(open_region.region, bound)]
        if bound < self.target - _CLOSING_GAP and open_region.region.undecided:
            return [OpenRegion(half, bound) for half in open_region.region.split(optimum.marginals)]
        self.least_bound = min(self.least_bound, bound)
        return []

    def _solve(self, open_region: OpenRegion) -> list[OpenRegion] | None:
        """Solve one LP on GLOP, and return the parts that stay open, or None if time ran out."""
        if self._deadline.passed():
            return None
        region, others, hints = open_region.region, [], NO_INEQUALITIES
        solutions = self._run_iterative_solver([region], self._settled_iterations)[1]
        if isinstance(solutions, dual_ascent.Solutions):
            return self._solve_flows(open_region, solutions)
        if solutions.statuses[0] == OPEN:
            hints = parity_inequalities(*checks_of(self._code), solutions.odd_sets[0])
            point = solutions.estimates[0].astype(np.float64)
            can_dive = 0 < len(region.undecided) <= _DEEPEST_DIVE
            if can_dive and self._weight(point) < self.target * region.normalised_value(point):
                *others, region = region.dive(point)
        # Halved, a point of K whose largest entry is 1 lies in Q, so one LP serves both.
        scale = 1.0 if self._facets else 0.5
        signs = [1.0] * len(region.inside) + [-1.0] * len(region.outside)
        defining = Inequalities(
            np.array([0, len(signs)], np.int32),
            np.array(region.inside + region.outside, np.int32),
            np.array(signs),
            np.array([scale * region.level]),
        )
        table = np.tile(weight_table(self._window), (self._code.n, 1))
        table[self._track.reads :] = 0
        program = PairProgram(
            self._code,
            table,
            concatenated(defining, hints),
            self._deadline,
            penalty=self._code.n + 1,
        )
        if (optimum := program.solve()) is None:
            return None
        self.offer(optimum.marginals)
        parts, bound = (
            [OpenRegion(other, open_region.lower_bound) for other in others],
            program.bound() / scale,
        )
        if bound < self.target - _CLOSING_GAP and region.undecided:
            return parts + [OpenRegion(half, bound) for half in region.split(optimum.marginals)]
        self.least_bound = min(self.least_bound, bound)
        return parts
