"""The small LP on GLOP, with its parity inequalities added on demand."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats
from pairdec.basics.errors import SolverError
from pairdec.codes.code import Code, checks_of
from pairdec.engines.certificates import bound_from_rows
from pairdec.engines.inequalities import Inequalities, joined, violated
from pairdec.engines.simplex import formulation
from pairdec.runtime.clock import imported
from pairdec.runtime.deadline import Deadline

_CAREFUL_PARAMETERS = """primal_feasibility_tolerance: 1e-9 dual_feasibility_tolerance: 1e-9
    change_status_to_imprecise: false"""
# Without presolve or scaling, GLOP keeps its basis when rows are added. We check its answers.
_PARAMETERS = f"""{_CAREFUL_PARAMETERS} provide_strong_optimal_guarantee: false
    use_dual_simplex: true use_preprocessing: false use_scaling: false"""
_LARGEST_COEFFICIENT_EXPONENT = 12


class Solution(NamedTuple):
    point: Floats  # the bits, then the differences
    bound: float  # checked by `certificates`
    optimal: bool  # False if time ran out, and then `point` means nothing

    @property
    def bits(self) -> Floats:
        return self.point[: len(self.point) // 2]


class Program:
    def __init__(
        self, code: Code, table: Floats, rows: Inequalities, penalty: float | None = None
    ) -> None:
        """With a `penalty`, the first row may be broken at that price, so the LP stays feasible."""
        self._code, self._table, self._n = code, table, code.n
        self._exponent = _LARGEST_COEFFICIENT_EXPONENT - math.frexp(table.max())[1]
        objective, self._couplings = formulation.linear_costs(np.ldexp(table, self._exponent))
        self.rows, self._has_whole_ring = rows, self._has_differences(rows)
        self._objective, self._has_slack = objective, penalty is not None
        if penalty is not None:
            self._objective = np.append(objective, math.ldexp(penalty, self._exponent))
        self._multipliers = np.empty(0)
        # Should the quick settings ever cycle, the careful ones take over.
        self._start(f"max_number_of_iterations: {10_000 + 200 * code.n} {_PARAMETERS}")

    def _start(self, parameters: str) -> None:
        ring = formulation.ring_rows(self._couplings, False)
        if self._has_whole_ring:
            ring = joined(ring, formulation.ring_rows(self._couplings, True))
        rows = _with_slack(self.rows, 2 * self._n) if self._has_slack else self.rows
        # Where GLOP has each of our rows. The ring's need no multipliers: the bound is exact there.
        self._places = len(ring.least) + np.arange(len(rows.least))
        rows = formulation.without_differences(joined(ring, rows), self._couplings)
        self._solver = _load(self._objective, rows)
        self._solver.SetSolverSpecificParametersAsString(parameters)
        self._variables: list[Any] = []

    def add(self, rows: Inequalities) -> None:
        if not self._has_whole_ring and self._has_differences(rows):
            self._has_whole_ring = True
            self._append(formulation.ring_rows(self._couplings, True))
        places = self._solver.NumConstraints() + np.arange(len(rows.least))
        self.rows, self._places = joined(self.rows, rows), np.concatenate([self._places, places])
        self._append(rows)

    def solve(self, deadline: Deadline) -> Solution:
        """Solve, and add the parity inequalities that the optimum violates, until none is left."""
        previous = None
        while (values := self._run(deadline)) is not None:
            point = formulation.as_point(values, self._couplings, self._has_whole_ring)
            rows = violated(*checks_of(self._code), point)
            if not len(rows.least):
                return Solution(point, self._bound(), optimal=True)
            if previous == (previous := point.tobytes()):
                raise SolverError("GLOP's optimum violates a row that it was given")
            self.add(rows)
        return Solution(np.empty(0), self._bound(), optimal=False)

    def _has_differences(self, rows: Inequalities) -> bool:
        """Such a row may press s up, so that it needs all of τ ≥ 0."""
        return bool(rows.variables.max(initial=0) >= self._n)

    def _append(self, rows: Inequalities) -> None:
        self._variables = self._variables or self._solver.variables()
        rows = formulation.without_differences(rows, self._couplings)
        variables = [self._variables[variable] for variable in rows.variables.tolist()]
        coefficients = rows.coefficients.tolist()
        for (first, end), least in zip(
            pairwise(rows.starts.tolist()), rows.least.tolist(), strict=True
        ):
            set_coefficient = self._solver.RowConstraint(least, math.inf, "").SetCoefficient
            for entry in range(first, end):
                set_coefficient(variables[entry], coefficients[entry])

    def _run(self, deadline: Deadline, may_restart: bool = True) -> Floats | None:
        seconds = deadline.remaining()
        if seconds == 0:
            return None
        self._solver.SetTimeLimit(math.ceil(min(seconds, 1e6) * 1000) + 1)
        with deadline.interrupting(self._solver.InterruptSolve):
            status = self._solver.Solve()
        if status != self._solver.OPTIMAL:
            # GLOP stops a little early when it expects to overrun.
            if deadline.remaining() < 0.5 * seconds + 0.01:
                return None
            if may_restart:  # Numerical trouble is rare, but a run has millions of frames.
                self._start(_CAREFUL_PARAMETERS)
                return self._run(deadline, may_restart=False)
            raise SolverError(f"GLOP ended with status {status} on an LP that has an optimum")
        response = imported("ortools.linear_solver.linear_solver_pb2").MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        self._multipliers = np.ldexp(np.array(response.dual_value)[self._places], -self._exponent)
        return np.array(response.variable_value, np.float64)

    def _bound(self) -> float:
        """The last multipliers bound the LP whatever has been added since."""
        return bound_from_rows(self._table, self.rows, self._multipliers)


def _with_slack(rows: Inequalities, variable: int) -> Inequalities:
    return Inequalities(
        rows.starts + (rows.starts > 0),
        np.insert(rows.variables, 0, variable),
        np.insert(rows.coefficients, 0, 1),
        rows.least,
    )


def _load(objective: Floats, rows: Inequalities) -> Any:
    """A whole model at once is several times quicker than a call for each coefficient."""
    pywraplp = imported("ortools.linear_solver.pywraplp")
    model_builder_helper = imported("ortools.linear_solver.python.model_builder_helper")
    csr_matrix = imported("scipy.sparse").csr_matrix
    height, width = len(rows.least), len(objective)
    matrix = csr_matrix((rows.coefficients, rows.variables, rows.starts), (height, width))
    matrix.sort_indices()
    tops = np.ones(width)
    tops[width - width % 2 :] = np.inf  # A slack, after the 2n variables.
    model = model_builder_helper.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        np.zeros(width), tops, objective, rows.least, np.full(height, np.inf), matrix
    )
    solver = pywraplp.Solver("", pywraplp.Solver.GLOP_LINEAR_PROGRAMMING)
    if error := solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(model)):
        raise SolverError(f"GLOP refused the model: {error}")
    return solver
