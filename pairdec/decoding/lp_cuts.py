"""The LP decoder tightened by cuts, for one frame."""

import numpy as np

from pairdec.code import Code
from pairdec.deadline import Deadline
from pairdec.decoding import lp
from pairdec.decoding.costs import WHOLE_ML_GAP
from pairdec.decoding.cuts import CutFinder
from pairdec.decoding.inequalities import NO_INEQUALITIES, Inequalities
from pairdec.decoding.relaxation import Solution
from pairdec.decoding.verdict import Verdict

_ROUNDS = 60
_STALLED_ROUNDS = 10


def decode(code: Code, verdict: Verdict, hints: Inequalities, deadline: Deadline) -> None:
    # Cuts depend on the vertex that GLOP picks. Starting afresh keeps the kernel from changing it.
    verdict.word, verdict.cost, verdict.bound = None, np.inf, 0.0
    solution = tighten(code, verdict, NO_INEQUALITIES, deadline)
    if solution and verdict.outcome != "decoded":
        lp.declare_fractional(verdict, solution)


def tighten(
    code: Code, verdict: Verdict, hints: Inequalities, deadline: Deadline
) -> Solution | None:
    """Solve and cut until a word is proved ML or cuts stop helping. None if time ran out."""
    solved = lp.solve(code, verdict, hints, deadline)
    if solved is None:
        return None
    relaxation, solution = solved
    if verdict.settle(WHOLE_ML_GAP) or not CutFinder.fits(code):
        return solution
    finder = CutFinder(code)
    bounds = [verdict.bound]
    for _ in range(_ROUNDS):
        cuts = finder.find(solution.point, verdict, deadline)
        if verdict.settle(WHOLE_ML_GAP):
            break
        if deadline.passed():
            return None
        if not len(cuts.least):
            break
        relaxation.add(cuts)
        solution = relaxation.solve(deadline)
        lp.absorb(code, verdict, solution)
        if not solution.optimal:
            return None
        if lp.is_integral(solution) and not verdict.settle(WHOLE_ML_GAP):
            # GLOP could not see the small costs beside the large ones.
            solved = lp.solve(code, verdict, relaxation.binding(), deadline)
            if solved is None:
                return None
            relaxation, solution = solved
        bounds.append(verdict.bound)
        if verdict.settle(WHOLE_ML_GAP) or _has_stalled(bounds, verdict.cost):
            break
    return solution


def _has_stalled(bounds: list[float], best_cost: float) -> bool:
    """Whether the last rounds closed less than a twentieth of the gap."""
    if len(bounds) <= _STALLED_ROUNDS:
        return False
    earlier = bounds[-1 - _STALLED_ROUNDS]
    return bounds[-1] - earlier < (best_cost - earlier) / 20
