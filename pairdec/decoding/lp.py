"""The paper's decoder, for one frame, on GLOP."""

import math

import numpy as np

from pairdec.code import Code, checks_of, satisfies
from pairdec.deadline import Deadline
from pairdec.decoding.costs import WHOLE_LP_GAP
from pairdec.decoding.inequalities import Inequalities
from pairdec.decoding.relaxation import Relaxation, Solution
from pairdec.decoding.small_lp import point_cost
from pairdec.decoding.verdict import Verdict
from pairdec.errors import SolverError

_FRACTIONAL_PRECISION = 1e-8


def decode(code: Code, verdict: Verdict, hints: Inequalities, deadline: Deadline) -> None:
    solved = solve(code, verdict, hints, deadline)
    if solved and verdict.outcome != "decoded":
        declare_fractional(verdict, solved[1])


def solve(
    code: Code, verdict: Verdict, hints: Inequalities, deadline: Deadline
) -> tuple[Relaxation, Solution] | None:
    """Solve the LP into `verdict`. Returns it with its optimum, or None if time ran out.

    Where some costs dwarf the optimum, GLOP cannot see the small ones. Capping the large ones
    keeps the bound true, so the LP is solved again under lower caps until bound and optimum meet.
    """
    verdict.solver = "glop"
    table = verdict.costs.table
    cap, headroom = float(table.max()), 2.0**12
    while True:
        relaxation = Relaxation(code, np.minimum(table, cap), hints)
        solution = relaxation.solve(deadline)
        absorb(code, verdict, solution)
        if not solution.optimal:
            return None
        cost = point_cost(table, solution.point)
        is_tight = cost - verdict.bound <= _FRACTIONAL_PRECISION * cost
        if verdict.settle(WHOLE_LP_GAP) or (is_tight and not is_integral(solution)):
            return relaxation, solution
        while headroom >= 2 and cost * headroom > cap / 2:
            headroom = math.sqrt(headroom)
        if headroom < 2:
            return relaxation, solution
        cap = cost * headroom


def absorb(code: Code, verdict: Verdict, solution: Solution) -> None:
    """Take a solution's bound, and the word nearest to it if that is a codeword."""
    verdict.raise_bound(solution.bound)
    if solution.optimal:
        word = (solution.bits > 0.5).astype(np.uint8)
        if satisfies(*checks_of(code), word):
            verdict.offer(word)


def is_integral(solution: Solution) -> bool:
    return bool((np.abs(solution.bits - 0.5) == 0.5).all())


def declare_fractional(verdict: Verdict, solution: Solution) -> None:
    if is_integral(solution):
        raise SolverError("GLOP's optimum is a codeword, but its multipliers do not prove that")
    verdict.outcome = "fractional"
    verdict.pseudocodeword = solution.bits
    verdict.pseudocodeword_cost = point_cost(verdict.costs.table, solution.point)
