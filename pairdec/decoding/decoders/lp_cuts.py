"""The LP decoder tightened by cuts, for one frame."""

import numpy as np

from pairdec.channels.costs import WHOLE_ML_GAP
from pairdec.codes.code import Code
from pairdec.decoding.decoders import lp
from pairdec.decoding.frame import OpenFrame
from pairdec.engines.inequalities import NO_INEQUALITIES, Inequalities
from pairdec.engines.simplex.cuts import CutFinder
from pairdec.engines.simplex.glop import Solution
from pairdec.runtime.deadline import Deadline

_ROUNDS = 60
_STALLED_ROUNDS = 10


def decode(code: Code, frame: OpenFrame, hints: Inequalities, deadline: Deadline) -> None:
    # Cuts depend on the vertex that GLOP picks. Starting afresh keeps the kernel from changing it.
    frame.word, frame.cost, frame.bound = None, np.inf, 0.0
    solution = tighten(code, frame, NO_INEQUALITIES, deadline)
    if solution and frame.outcome != "decoded":
        lp.declare_fractional(frame, solution)


def tighten(
    code: Code, frame: OpenFrame, hints: Inequalities, deadline: Deadline
) -> Solution | None:
    """Solve and cut until a word is proved ML or cuts stop helping. None if time ran out."""
    solved = lp.solve(code, frame, hints, deadline)
    if solved is None:
        return None
    relaxation, solution = solved
    if frame.settle(WHOLE_ML_GAP) or not CutFinder.fits(code):
        return solution
    finder = CutFinder(code)
    bounds = [frame.bound]
    for _ in range(_ROUNDS):
        cuts = finder.find(solution.point, frame.costs, frame.offer, deadline)
        if frame.settle(WHOLE_ML_GAP):
            break
        if deadline.passed():
            return None
        if not len(cuts.least):
            break
        relaxation.add(cuts)
        solution = relaxation.solve(deadline)
        lp.absorb(code, frame, solution)
        if not solution.optimal:
            return None
        if lp.is_integral(solution) and not frame.settle(WHOLE_ML_GAP):
            # GLOP could not see the small costs beside the large ones.
            solved = lp.solve(code, frame, relaxation.binding(), deadline)
            if solved is None:
                return None
            relaxation, solution = solved
        bounds.append(frame.bound)
        if frame.settle(WHOLE_ML_GAP) or _has_stalled(bounds, frame.cost):
            break
    return solution


def _has_stalled(bounds: list[float], best_cost: float) -> bool:
    """Whether the last rounds closed less than a twentieth of the gap."""
    if len(bounds) <= _STALLED_ROUNDS:
        return False
    earlier = bounds[-1 - _STALLED_ROUNDS]
    return bounds[-1] - earlier < (best_cost - earlier) / 20
