"""The paper's LP in a small form on GLOP, with its parity inequalities added on demand.

Beside the n bits x it keeps one of the paper's four variables for each pair: s = τ₁₀ where the
costs draw the two bits together, and s = τ₁₁ where they push them apart. The objective presses s
down, so one row for each pair is enough.

Inequalities are stated on 2n coordinates: the bits, then the differences d_i = x_i ⊕ x_{i+1}.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from pairdec.arrays import Floats
from pairdec.code import Code, checks_of
from pairdec.deadline import Deadline
from pairdec.decoding.certificate import dual_bound
from pairdec.decoding.inequalities import Inequality, violated
from pairdec.errors import SolverError

# Without presolve or scaling, GLOP keeps its basis when rows are added. We check its answers.
_PARAMETERS = """use_dual_simplex: true use_preprocessing: false use_scaling: false
    primal_feasibility_tolerance: 1e-9 dual_feasibility_tolerance: 1e-9
    change_status_to_imprecise: false provide_strong_optimal_guarantee: false"""
_LARGEST_COEFFICIENT_EXPONENT = 12
_NOISE = 1e-10


class Solution(NamedTuple):
    point: Floats  # the bits, then the differences
    bound: float  # checked by `dual_bound`
    optimal: bool  # False if time ran out, and then `point` means nothing

    @property
    def bits(self) -> Floats:
        return self.point[: len(self.point) // 2]


class Relaxation:
    def __init__(self, code: Code, table: Floats) -> None:
        self._code, self._table, self._n = code, table, code.n
        self._solver = pywraplp.Solver("", pywraplp.Solver.GLOP_LINEAR_PROGRAMMING)
        self._solver.SetSolverSpecificParametersAsString(_PARAMETERS)
        self._variables = [self._solver.NumVar(0.0, 1.0, "") for _ in range(2 * code.n)]
        self._rows: dict[Inequality, int] = {}
        self._row_count = 0
        self._ring_is_complete = False
        self._duals = np.empty(0)

        self._scale_exponent = _LARGEST_COEFFICIENT_EXPONENT - math.frexp(table.max())[1]
        cost00, cost01, cost10, cost11 = np.ldexp(table, self._scale_exponent).T
        coupling = (cost01 + cost10) - (cost00 + cost11)
        self._repels = coupling < 0
        on_first = np.where(self._repels, cost10 - cost00, cost11 - cost01)
        on_bits = on_first + np.roll(cost01 - cost00, 1)
        objective = self._solver.Objective()
        weights = [*on_bits.tolist(), *np.abs(coupling).tolist()]
        for variable, weight in zip(self._variables, weights, strict=True):
            objective.SetCoefficient(variable, weight)
        self._uncoupled = coupling == 0
        for i in np.flatnonzero(coupling).tolist():
            self._add_ring_row(i)

    def add(self, inequalities: Iterable[Inequality]) -> int:
        """Add those that are new, and count them."""
        before = self._row_count
        for inequality in inequalities:
            if inequality in self._rows:
                continue
            terms: Iterable[tuple[int, float]] = zip(*inequality[:2], strict=True)
            if max(inequality.variables) >= self._n:
                self._complete_ring()
                terms = self._without_differences(terms)
            self._rows[inequality] = self._row_count
            self._add_row(terms, inequality.least)
        return self._row_count - before

    def add_penalised(self, inequality: Inequality, penalty: float) -> None:
        """Add an inequality on bits that may be broken at a price, so the LP stays feasible."""
        self._variables.append(self._solver.NumVar(0.0, math.inf, ""))
        price = math.ldexp(penalty, self._scale_exponent)
        self._solver.Objective().SetCoefficient(self._variables[-1], price)
        self._rows[inequality] = self._row_count
        terms = [*zip(*inequality[:2], strict=True), (len(self._variables) - 1, 1.0)]
        self._add_row(terms, inequality.least)

    def solve(self, deadline: Deadline) -> Solution:
        """Solve, and add the parity inequalities that the optimum violates, until none is left."""
        while (values := self._run(deadline)) is not None:
            if not self.add(violated(*checks_of(self._code), values[: self._n])):
                return Solution(self._point(values), self._bound(), optimal=True)
        return Solution(np.empty(0), self._bound(), optimal=False)

    def binding(self) -> list[Inequality]:
        """The inequalities on which the last optimum rests."""
        return [
            inequality
            for inequality, row in self._rows.items()
            if row < len(self._duals) and self._duals[row] > 0
        ]

    def _run(self, deadline: Deadline) -> Floats | None:
        seconds = deadline.remaining()
        if seconds == 0:
            return None
        self._solver.SetTimeLimit(math.ceil(min(seconds, 1e6) * 1000) + 1)
        with deadline.interrupting(self._solver.InterruptSolve):
            status = self._solver.Solve()
        if status != pywraplp.Solver.OPTIMAL:
            # GLOP stops a little early when it expects to overrun.
            if deadline.remaining() < 0.5 * seconds + 0.01:
                return None
            raise SolverError(f"GLOP ended with status {status} on an LP that has an optimum")
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        self._duals = np.array(response.dual_value[:])
        return np.array(response.variable_value[:], np.float64).clip(0, 1)

    def _point(self, values: Floats) -> Floats:
        first, kept = values[: self._n], values[self._n : 2 * self._n]
        second = np.roll(first, -1)
        differences = np.where(self._repels, first + second - 2 * kept, 2 * kept - first + second)
        if not self._ring_is_complete:
            differences = np.where(self._uncoupled, np.abs(first - second), differences)
        point = np.concatenate([first, differences])
        return np.where(point < _NOISE, 0.0, np.where(point > 1 - _NOISE, 1.0, point))

    def _bound(self) -> float:
        """The last duals bound the LP whatever has been added since."""
        binding = self.binding()
        rows = [self._rows[inequality] for inequality in binding]
        multipliers = np.ldexp(self._duals[rows], -self._scale_exponent)
        sizes = np.array([len(inequality.variables) for inequality in binding], np.int64)
        least = np.array([inequality.least for inequality in binding])
        variables = np.fromiter(chain.from_iterable(row.variables for row in binding), np.int64)
        terms = np.fromiter(chain.from_iterable(row.coefficients for row in binding), np.float64)
        terms *= np.repeat(multipliers, sizes)
        tilt = np.bincount(variables, -terms, 2 * self._n).astype(np.float64)
        mass = float(np.abs(terms).sum() + np.abs(multipliers * least).sum())
        index = np.arange(self._n, dtype=np.int32)
        return dual_bound(self._table, index, tilt, math.fsum(multipliers * least), mass)

    def _add_row(self, terms: Iterable[tuple[int, float]], least: float) -> None:
        set_coefficient = self._solver.RowConstraint(least, math.inf, "").SetCoefficient
        variables = self._variables
        for variable, coefficient in terms:
            set_coefficient(variables[variable], coefficient)
        self._row_count += 1

    def _add_ring_row(self, i: int) -> None:
        """τ₀₀ ≥ 0 where the bits repel, and otherwise τ₀₁ ≥ 0."""
        n = self._n
        sign, least = (-1.0, -1.0) if self._repels[i] else (1.0, 0.0)
        bits = [(i, -1.0), ((i + 1) % n, sign)] if n > 1 else [(0, sign - 1.0)]
        self._add_row([*bits, (n + i, 1.0)], least)

    def _complete_ring(self) -> None:
        """An inequality on differences may press s up, so it needs all of τ ≥ 0."""
        if self._ring_is_complete:
            return
        self._ring_is_complete = True
        n = self._n
        for i in range(n):
            if self._uncoupled[i]:
                self._add_ring_row(i)
            sign, least = (1.0, 0.0) if self._repels[i] else (-1.0, -1.0)
            self._add_row([(i, 1.0), (n + i, -1.0)], 0.0)
            self._add_row([((i + 1) % n, sign), (n + i, -1.0)], least)

    def _without_differences(self, terms: Iterable[tuple[int, float]]) -> list[tuple[int, float]]:
        n = self._n
        merged: dict[int, float] = defaultdict(float)
        for variable, coefficient in terms:
            if variable < n:
                merged[variable] += coefficient
                continue
            i = variable - n
            sign = 1.0 if self._repels[i] else -1.0
            merged[i] += sign * coefficient
            merged[(i + 1) % n] += coefficient
            merged[variable] -= 2 * sign * coefficient
        return list(merged.items())


def point_cost(table: Floats, point: Floats) -> float:
    """The paper's objective at a point of the LP."""
    first, differences = point.reshape(2, -1)
    second = np.roll(first, -1)
    both = (first + second - differences) / 2
    weights = np.stack([1 - first - second + both, second - both, first - both, both], axis=1)
    # Rounding noise must not pick up a huge cost.
    return float(table[weights > _NOISE] @ weights[weights > _NOISE])
