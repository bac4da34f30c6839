"""Exact maximum-likelihood decoding of one frame."""

import math

import numpy as np

from pairdec.code import Code
from pairdec.deadline import Deadline
from pairdec.decoding import enumeration, lp_cuts, sat
from pairdec.decoding.costs import WHOLE_ML_GAP, precision
from pairdec.decoding.inequalities import NO_INEQUALITIES, Inequalities
from pairdec.decoding.verdict import Verdict

# Enumeration steps: cheaper than an LP, cheaper than CP-SAT, and done in a second at worst.
_BEFORE_LP, _BEFORE_SAT, _PER_SECOND = 2**20, 2**27, 2**27


def decode(code: Code, verdict: Verdict, hints: Inequalities, deadline: Deadline) -> None:
    if _enumerate(code, verdict, _BEFORE_LP):
        return
    lp_cuts.tighten(code, verdict, hints, deadline)
    if verdict.outcome == "decoded" or deadline.passed():
        return
    if not _enumerate(code, verdict, min(_BEFORE_SAT, _PER_SECOND * deadline.remaining())):
        search(code, verdict, NO_INEQUALITIES, deadline)


def search(code: Code, verdict: Verdict, hints: Inequalities, deadline: Deadline) -> None:
    """CP-SAT, from whatever word and bound `verdict` has.

    It needs integers. Real costs are capped at the best word's, which no better word can pay, and
    rounded down to a unit fine enough for `precision`. A much better word calls for a finer unit.
    """
    verdict.solver = "cp-sat"
    hint = verdict.word
    verdict.offer(np.zeros(code.n, np.uint8))
    while not verdict.settle(WHOLE_ML_GAP) and not deadline.passed():
        before = verdict.cost
        table = np.minimum(verdict.costs.table, 2 * before)
        if verdict.costs.whole:
            exponent, at_least = 0, math.ceil(verdict.bound)
        else:
            mantissa, size = math.frexp(before)
            exponent = size + math.floor(math.log2(mantissa * precision(code.n) / (4 * code.n)))
            at_least = 0
        whole_table = np.floor(np.ldexp(table, -exponent)).astype(np.int64)
        found = sat.minimise(code, whole_table, deadline, at_least=at_least, hint=hint)
        if found.word is not None:
            verdict.offer(found.word)
            hint = verdict.word
        shrink = 1 if verdict.costs.whole else 1 - 2.0**-50
        verdict.raise_bound(math.ldexp(found.bound * shrink, exponent))
        if verdict.cost == before:
            verdict.settle(WHOLE_ML_GAP)
            return


def _enumerate(code: Code, verdict: Verdict, work: float) -> bool:
    if not enumeration.is_within(code, work):
        return False
    verdict.offer(enumeration.cheapest(code, verdict.costs.table))
    verdict.raise_bound(verdict.cost * (1 - code.n * 2.0**-51))
    verdict.solver = "enumeration"
    return verdict.settle(WHOLE_ML_GAP)
