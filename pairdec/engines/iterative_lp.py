"""The compiled LP solvers behind one interface: ADMM with the dual simplex, and dual ascent."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, Protocol

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Integers, Singles
from pairdec.channels.costs import Costs, precision
from pairdec.codes.code import Code, checks_of
from pairdec.engines import dual_simplex, factor_graph
from pairdec.engines.admm import decoder as admm
from pairdec.engines.admm import problem
from pairdec.engines.bounds.feasible_points import polytope_of
from pairdec.engines.dual_ascent import decoder as dual_ascent
from pairdec.engines.inequalities import (
    NO_INEQUALITIES,
    DualSolution,
    Inequalities,
    inequalities_from_multipliers,
    parity_inequalities,
)
from pairdec.engines.optimality_test import decoder as optimality_test
from pairdec.runtime.deadline import Deadline

# A larger penalty makes the point feasible sooner, and the bound tight later.
_PENALTY, _BRACKET_PENALTY = 1.5, 4.0
_NEARLY_HALF = 2e-3


class Programs(NamedTuple):
    """The LPs of a batch. Each solver stops after about as many iterations as GLOP would take."""

    code: Code
    costs: Costs
    integer_gap: float
    """The duality gap that is allowed where costs are integers."""
    time_limit: float
    deadline: Deadline
    keeps_multipliers: bool
    wants_optima: bool
    """Whether a fractional optimum ends a frame, and so is worth finding."""

    def gaps(self, frames: slice | Integers) -> Floats:
        return np.where(self.costs.is_integer[frames], self.integer_gap, 0.0)


class FractionalOptima(NamedTuple):
    places: Integers
    points: Floats
    costs: Floats


class Pass(NamedTuple):
    """What one pass has found for some frames. Its functions take a frame's place among those."""

    solver: Literal["admm", "dual-ascent", "dual-simplex"]
    frames: slice | Integers
    certified: Flags
    refuted: Flags
    words: Bits
    costs: Floats
    bounds: Floats
    iterations: Integers
    hints: Callable[[int], tuple[Inequalities, Floats | None]]
    """It gives an open frame's likely tight inequalities, and any multipliers of its edges."""
    dual_solution: Callable[[int], DualSolution] | None = None
    fractional: FractionalOptima | None = None
    is_last: bool = True
    """Otherwise the next pass takes all the frames that this one leaves open."""


class IterativeLp(Protocol):
    def passes(self, programs: Programs, sent: Bits | None) -> Iterator[Pass]:
        """Solve the LPs. With `sent`, a frame also ends once a feasible point is cheaper."""

    def fractional_points(
        self, programs: Programs, frames: Integers, sent: Bits
    ) -> tuple[dict[int, Floats], Integers]:
        """Return a point near each optimum that is proved to lie between two integer costs, by
        its frame, and the iterations of all the frames."""


class Admm:
    def passes(self, programs: Programs, sent: Bits | None) -> Iterator[Pass]:
        code, (indptr, indices) = programs.code, checks_of(programs.code)
        has_simplex = programs.wants_optima and dual_simplex.suits(code, programs.time_limit)
        iterations = 100 + code.n if sent is None else 300 + 2 * code.n
        if has_simplex and sent is None:
            iterations = 25 + code.n // 4
        found = self._run(programs, slice(None), _PENALTY, iterations, sent, refutes=True)

        def dual_solution(number: int) -> DualSolution:
            signed = found.multipliers[number]
            sizes = np.abs(signed[indptr[:-1][np.diff(indptr) > 0]])
            tight = inequalities_from_multipliers(indptr, indices, signed)
            return DualSolution(found.bounds[number], tight, sizes[sizes > 0])

        is_open = found.statuses == problem.OPEN
        first = Pass(
            "admm",
            slice(None),
            found.statuses == problem.CERTIFIED,
            found.statuses == problem.REFUTED,
            found.words,
            found.costs,
            found.bounds,
            found.iterations,
            lambda number: (parity_inequalities(indptr, indices, found.odd_sets[number]), None),
            dual_solution if programs.keeps_multipliers else None,
            is_last=not (has_simplex and is_open.any()),
        )
        yield first
        if not first.is_last:
            yield _by_dual_simplex(programs, first, np.flatnonzero(is_open), found.estimates)

    def fractional_points(
        self, programs: Programs, frames: Integers, sent: Bits
    ) -> tuple[dict[int, Floats], Integers]:
        iterations, points = 300 + programs.code.n, {}
        found = self._run(programs, frames, _BRACKET_PENALTY, iterations, sent, refutes=False)
        for number in np.flatnonzero(found.statuses == problem.FRACTIONAL):
            point = found.estimates[number].astype(np.float64)
            points[int(frames[number])] = np.where(np.abs(point - 0.5) < _NEARLY_HALF, 0.5, point)
        return points, found.iterations

    @staticmethod
    def _run(
        programs: Programs,
        frames: slice | Integers,
        penalty: float,
        iterations: int,
        sent: Bits | None,
        refutes: bool,
    ) -> problem.Solutions:
        code, costs = programs.code, programs.costs
        asked = problem.Frames(
            costs.table,
            costs.index[frames],
            penalty * costs.typical_costs[frames],
            programs.gaps(frames),
            precision(code.n),
            min(iterations, 4000, admm.affordable_iterations(code, programs.time_limit)),
            programs.keeps_multipliers,
        )
        known = (
            None if sent is None else problem.Transmitted(polytope_of(code), sent[frames], refutes)
        )
        return admm.solve(code, asked, known, programs.deadline)


def _by_dual_simplex(
    programs: Programs, earlier: Pass, frames: Integers, estimates: Singles
) -> Pass:
    """Find the optima of frames that ADMM has left. A codeword that ties with one is preferred."""
    code, costs = programs.code, programs.costs
    asked = costs.table, costs.index[frames], costs.typical_costs[frames], estimates[frames]
    found = dual_simplex.solve(code, dual_simplex.Problems(*asked), programs.deadline)
    words, word_costs = earlier.words[frames], earlier.costs[frames]
    is_integral = found.is_proved & (np.abs(found.points - 0.5) == 0.5).all(axis=1)
    is_better = is_integral & (found.costs < word_costs)
    words[is_better], word_costs[is_better] = found.points[is_better], found.costs[is_better]
    bounds = np.maximum(found.bounds, earlier.bounds[frames])
    certified = word_costs - bounds <= np.maximum(programs.gaps(frames), precision(code.n) * bounds)
    places = np.flatnonzero(found.is_proved & ~is_integral & ~certified)

    def dual_solution(number: int) -> DualSolution:
        if earlier.dual_solution and found.bounds[number] < bounds[number]:
            return earlier.dual_solution(frames[number])
        return found.dual_solution(code, number)

    return Pass(
        "dual-simplex",
        frames,
        certified,
        np.zeros_like(certified),
        words,
        word_costs,
        bounds,
        found.pivots + 1,
        lambda number: earlier.hints(frames[number]),
        earlier.dual_solution and dual_solution,
        FractionalOptima(places, found.points[places], found.costs[places]),
    )


class DualAscent:
    def passes(self, programs: Programs, sent: Bits | None) -> Iterator[Pass]:
        code, frames = programs.code, np.arange(len(programs.costs.index))
        is_small = code.n * programs.costs.trellis.branches <= optimality_test.MOST_BRANCHES
        if sent is not None and code.q == 2 and is_small:
            yield (tested := self._test(programs, sent))
            frames = frames[~(tested.certified | tested.refuted)]
        if len(frames):
            yield self._ascend(programs, frames)

    def fractional_points(
        self, programs: Programs, frames: Integers, sent: Bits
    ) -> tuple[dict[int, Floats], Integers]:
        """It has no primal point, and so proves none."""
        return {}, np.zeros_like(frames)

    @staticmethod
    def _test(programs: Programs, sent: Bits) -> Pass:
        """Prove of each word sent that it is the LP's only optimum, or that it is none."""
        code, costs = programs.code, programs.costs
        each = optimality_test.seconds_per_iteration(code, costs.trellis)
        iterations = int(min(200 + 8 * code.n, programs.time_limit / 4 / each))
        found = optimality_test.solve(code, costs, sent, iterations, programs.deadline)
        is_optimal = found.statuses == optimality_test.OPTIMAL
        return Pass(
            "dual-ascent",
            slice(None),
            is_optimal,
            found.statuses == optimality_test.NOT_OPTIMAL,
            sent * is_optimal[:, None],
            np.where(is_optimal, found.costs, np.inf),
            np.where(is_optimal, found.costs, 0.0),
            found.iterations,
            lambda number: (NO_INEQUALITIES, None),
        )

    @staticmethod
    def _ascend(programs: Programs, frames: Integers) -> Pass:
        code, costs, units = programs.code, programs.costs, programs.costs.typical_costs[frames]
        most = factor_graph.affordable_iterations(code, costs.trellis, programs.time_limit / 2)
        asked = code, costs.trellis, costs.table, costs.index[frames], units, programs.gaps(frames)
        found = dual_ascent.solve(
            *asked, precision(code.n), min(300 + code.n, most), programs.deadline
        )

        def hints(number: int) -> tuple[Inequalities, Floats]:
            edges = found.multipliers[number].astype(np.float64) * units[number]
            if code.q > 2:
                return NO_INEQUALITIES, edges
            return inequalities_from_multipliers(*checks_of(code), edges[:, 1] - edges[:, 0]), edges

        return Pass(
            "dual-ascent",
            frames,
            found.certified,
            np.zeros_like(found.certified),
            found.words,
            found.costs,
            found.bounds,
            found.iterations,
            hints,
        )
