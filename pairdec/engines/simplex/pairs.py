"""The LP of Horii, Matsushima and Hirasawa on GLOP, in the compact form of `formulation`."""

import math

import numpy as np

from pairdec.basics.arrays import Floats
from pairdec.channels.trellis import Trellis
from pairdec.codes.code import Code
from pairdec.engines.bounds.pair_bound import bound_from_multipliers
from pairdec.engines.inequalities import Inequalities, concatenated
from pairdec.engines.simplex import formulation
from pairdec.engines.simplex.glop import Glop, check_room, scaling_exponent
from pairdec.engines.simplex.lazy import LazyProgram, Optimum
from pairdec.runtime.clock import imported
from pairdec.runtime.deadline import Deadline


class PairProgram(LazyProgram):
    def __init__(
        self,
        code: Code,
        table: Floats,
        rows: Inequalities,
        deadline: Deadline,
        penalty: float | None = None,
    ) -> None:
        """With a `penalty`, the first row may be violated at that cost, to stay feasible."""
        check_room(deadline, 2 * code.n, code.n + len(rows.right_sides))
        super().__init__(code, rows)
        self._table, self._exponent = table, scaling_exponent(table)
        objective, self._couplings = formulation.linear_costs(np.ldexp(table, self._exponent))
        pair_rows, upper_bounds = (
            formulation.pair_constraints(self._couplings, False),
            np.ones(len(objective)),
        )
        self._has_all_pair_rows = self._has_differences(rows)
        if self._has_all_pair_rows:
            pair_rows = concatenated(pair_rows, formulation.pair_constraints(self._couplings, True))
        if penalty is not None:
            rows, upper_bounds = (
                _with_slack(rows, len(upper_bounds)),
                np.append(upper_bounds, np.inf),
            )
            objective = np.append(objective, math.ldexp(penalty, self._exponent))
        # The pairs' rows need no multipliers, since the bound's Viterbi pass treats them exactly.
        self._row_numbers = len(pair_rows.right_sides) + np.arange(len(rows.right_sides))
        indptr, variables, coefficients, right_sides = self._in_own_variables(
            concatenated(pair_rows, rows)
        )
        entries, shape = (coefficients, variables, indptr), (len(right_sides), len(upper_bounds))
        matrix = imported("scipy.sparse").csr_matrix(entries, shape)
        self._glop = Glop(
            objective,
            upper_bounds,
            matrix,
            right_sides,
            np.full(len(right_sides), np.inf),
            deadline,
        )

    def _add(self, rows: Inequalities) -> None:
        if not self._has_all_pair_rows and self._has_differences(rows):
            self._has_all_pair_rows = True
            self._glop.append(
                self._in_own_variables(formulation.pair_constraints(self._couplings, True))
            )
        super()._add(rows)

    def bound(self) -> float:
        return bound_from_multipliers(self._table, self.rows, self._multipliers)

    def _read_solution(self, values: Floats, duals: Floats) -> Optimum:
        self._multipliers = np.ldexp(duals[self._row_numbers], -self._exponent)
        point = formulation.as_point(values, self._couplings, self._has_all_pair_rows)
        return Optimum(point[: self._code.n], point, lambda t: formulation.point_cost(t, point))

    def _in_own_variables(self, rows: Inequalities) -> Inequalities:
        return formulation.without_differences(rows, self._couplings)

    def _has_differences(self, rows: Inequalities) -> bool:
        """Return whether a row has a difference bit, which may push s up against any τ ≥ 0."""
        return bool(rows.variables.max(initial=0) >= self._code.n)


def pair_program(
    code: Code, trellis: Trellis, table: Floats, rows: Inequalities, _: object, deadline: Deadline
) -> PairProgram:
    """Make the LP from the arguments of `FlowProgram`. It needs no multipliers of edges."""
    return PairProgram(code, table, rows, deadline)


def _with_slack(rows: Inequalities, variable: int) -> Inequalities:
    """Return the rows with a slack variable added to the first."""
    return Inequalities(
        rows.indptr + (rows.indptr > 0),
        np.insert(rows.variables, 0, variable),
        np.insert(rows.coefficients, 0, 1),
        rows.right_sides,
    )
