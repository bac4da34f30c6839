"""The paper's decoder, for one frame, on GLOP."""

import math

import numpy as np

from pairdec.basics.errors import SolverError
from pairdec.channels.costs import WHOLE_LP_GAP
from pairdec.codes.code import Code, checks_of, satisfies
from pairdec.decoding.frame import OpenFrame
from pairdec.engines.inequalities import Inequalities
from pairdec.engines.simplex.formulation import point_cost
from pairdec.engines.simplex.glop import Relaxation, Solution
from pairdec.runtime.deadline import Deadline

_FRACTIONAL_PRECISION = 1e-8


def decode(code: Code, frame: OpenFrame, hints: Inequalities, deadline: Deadline) -> None:
    solved = solve(code, frame, hints, deadline)
    if solved and frame.outcome != "decoded":
        declare_fractional(frame, solved[1])


def solve(
    code: Code, frame: OpenFrame, hints: Inequalities, deadline: Deadline
) -> tuple[Relaxation, Solution] | None:
    """Solve the LP into `frame`. Returns it with its optimum, or None if time ran out.

    Where some costs dwarf the optimum, GLOP cannot see the small ones. Capping the large ones
    keeps the bound true, so the LP is solved again under lower caps until bound and optimum meet.
    """
    frame.solver = "glop"
    table = frame.costs.table
    cap, headroom = float(table.max()), 2.0**12
    while True:
        relaxation = Relaxation(code, np.minimum(table, cap), hints)
        solution = relaxation.solve(deadline)
        absorb(code, frame, solution)
        if not solution.optimal:
            return None
        cost = point_cost(table, solution.point)
        is_tight = cost - frame.bound <= _FRACTIONAL_PRECISION * cost
        if frame.settle(WHOLE_LP_GAP) or (is_tight and not is_integral(solution)):
            return relaxation, solution
        while headroom >= 2 and cost * headroom > cap / 2:
            headroom = math.sqrt(headroom)
        if headroom < 2:
            return relaxation, solution
        cap = cost * headroom


def absorb(code: Code, frame: OpenFrame, solution: Solution) -> None:
    """Take a solution's bound, and the word nearest to it if that is a codeword."""
    frame.raise_bound(solution.bound)
    if solution.optimal:
        word = (solution.bits > 0.5).astype(np.uint8)
        if satisfies(*checks_of(code), word):
            frame.offer(word)


def is_integral(solution: Solution) -> bool:
    return bool((np.abs(solution.bits - 0.5) == 0.5).all())


def declare_fractional(frame: OpenFrame, solution: Solution) -> None:
    if is_integral(solution):
        raise SolverError("GLOP's optimum is a codeword, but its multipliers do not prove that")
    frame.outcome = "fractional"
    frame.pseudocodeword = solution.bits
    frame.pseudocodeword_cost = point_cost(frame.costs.table, solution.point)
