"""The LP relaxation of one frame on GLOP, alone or tightened by cuts."""

import math
from contextlib import suppress

import numpy as np

from pairdec.basics.arrays import Floats
from pairdec.basics.errors import SolverError
from pairdec.channels.costs import INTEGER_LP_GAP, INTEGER_ML_GAP
from pairdec.codes.words import are_codewords
from pairdec.decoding.frame import OpenFrame
from pairdec.engines.inequalities import Inequalities
from pairdec.engines.simplex.cuts import CutFinder
from pairdec.engines.simplex.lazy import LazyProgram, Optimum
from pairdec.runtime.deadline import OutOfTimeError

_FRACTIONAL_PRECISION = 1e-8
_HEADROOM = 2.0**12
_ROUNDS = 60
_STALLED_ROUNDS = 10


class Relaxation:
    """An LP that reports its lower bounds and its codewords to its frame."""

    def __init__(self, frame: OpenFrame) -> None:
        self._frame, self._cap = frame, frame.costs.cost_cap()
        self._program: LazyProgram | None = None
        self._set_up(frame.hints, frame.edge_multipliers)
        self._optimum: Optimum | None = None
        frame.solver = "glop"

    def solve(
        self, integer_gap: float = INTEGER_LP_GAP, cuts: Inequalities | None = None
    ) -> Optimum | None:
        """Add any cuts, and return the optimum, or None if time ran out.

        Where some costs dwarf the optimum, GLOP cannot see the small ones. Capping the large ones
        keeps the bound true, but too low a cap draws the point onto them. So the cap moves until
        the bound meets the point's own cost.
        """
        frame, table = self._frame, self._frame.costs.table
        too_low, too_high = 0.0, math.inf
        solution = None
        while self._program and (solution := self._solve_as_capped(self._program, cuts)):
            cost, cuts = solution.cost(table), None
            is_tight = cost - frame.bound <= _FRACTIONAL_PRECISION * cost
            if frame.settle(integer_gap) or (is_tight and not _is_integral(solution)):
                break
            if solution.cost(np.minimum(table, self._cap)) < cost:
                too_low, cap = self._cap, self._cap * _HEADROOM
            else:
                too_high = min(self._cap, table.max())
                cap = min(cost * _HEADROOM, math.sqrt(cost) * math.sqrt(too_high))
            if too_high >= 4 * max(too_low, cost):
                is_between = 2 * too_low <= cap <= too_high / 2
                self._cap = cap if is_between else math.sqrt(too_low) * math.sqrt(too_high)
            elif frame.edge_multipliers is None:
                break
            # Huge multipliers, as on a symbol that must be 0, take precision away too.
            frame.edge_multipliers = None
            self._set_up(self._program.rows, None)
        self._optimum = solution
        return solution

    def tighten(self) -> None:
        """Solve and cut until a word is proved ML, cuts stop helping, or time runs out."""
        frame, solution = self._frame, self.solve(INTEGER_ML_GAP)
        if solution is None or frame.is_over or not CutFinder.fits(frame.code):
            return
        finder, bounds = CutFinder(frame.code, len(solution.point)), [frame.bound]
        while solution and len(bounds) <= _ROUNDS and not _has_stalled(bounds, frame.cost):
            cuts = finder.find(solution.point, frame.costs, frame.offer, frame.deadline)
            if frame.settle(INTEGER_ML_GAP) or frame.is_over:
                return
            if frame.deadline.passed():
                self._optimum = None
            if not (self._optimum and len(cuts.right_sides)):
                return
            solution = self.solve(INTEGER_ML_GAP, cuts)
            if frame.is_over:
                return
            bounds.append(frame.bound)

    def conclude(self) -> None:
        """Make a fractional optimum the answer of the frame, if nothing else has settled it."""
        frame, optimum = self._frame, self._optimum
        if optimum is None or frame.is_over:
            return
        if _is_integral(optimum):
            raise SolverError("GLOP's optimum is a codeword, but its multipliers do not prove that")
        frame.outcome, frame.pseudocodeword = "fractional", optimum.marginals
        frame.pseudocodeword_cost = optimum.cost(frame.costs.table)

    def _set_up(self, rows: Inequalities, edge_multipliers: Floats | None) -> None:
        """Make the LP with capped costs. If time runs out, an earlier LP stays for its bound."""
        code, costs, deadline = self._frame.code, self._frame.costs, self._frame.deadline
        table = np.minimum(costs.table, self._cap)
        with suppress(OutOfTimeError):
            self._program = self._frame.engines.simplex_lp(
                code, costs.trellis, table, rows, edge_multipliers, deadline
            )

    def _solve_as_capped(self, program: LazyProgram, cuts: Inequalities | None) -> Optimum | None:
        frame, solution = self._frame, program.solve(cuts)
        frame.take_dual_solution(program.dual_solution())
        if solution is None:
            return None
        marginals = solution.marginals
        word = (marginals > 0.5 if marginals.ndim == 1 else marginals.argmax(axis=1)).astype(
            np.uint8
        )
        if are_codewords(frame.code, word[None]):
            frame.offer(word)
        return solution


def _is_integral(solution: Optimum) -> bool:
    return bool((np.abs(solution.marginals - 0.5) == 0.5).all())


def _has_stalled(bounds: list[float], best_cost: float) -> bool:
    """Return whether the last rounds closed less than a twentieth of the gap."""
    if len(bounds) <= _STALLED_ROUNDS:
        return False
    earlier = bounds[-1 - _STALLED_ROUNDS]
    return bounds[-1] - earlier < (best_cost - earlier) / 20
