"""Exact maximum-likelihood decoding of one frame."""

import math

import numpy as np

from pairdec.channels.costs import WHOLE_ML_GAP, precision
from pairdec.codes.code import Code
from pairdec.decoding.decoders import lp_cuts
from pairdec.decoding.frame import OpenFrame
from pairdec.engines.inequalities import NO_INEQUALITIES, Inequalities
from pairdec.engines.search import enumeration, sat
from pairdec.runtime.deadline import Deadline

# Enumeration steps: cheaper than an LP, cheaper than CP-SAT, and done in a second at worst.
_BEFORE_LP, _BEFORE_SAT, _PER_SECOND = 2**20, 2**27, 2**27


def decode(code: Code, frame: OpenFrame, hints: Inequalities, deadline: Deadline) -> None:
    if _enumerate(code, frame, _BEFORE_LP):
        return
    lp_cuts.tighten(code, frame, hints, deadline)
    if frame.outcome == "decoded" or deadline.passed():
        return
    if not _enumerate(code, frame, min(_BEFORE_SAT, _PER_SECOND * deadline.remaining())):
        search(code, frame, NO_INEQUALITIES, deadline)


def search(code: Code, frame: OpenFrame, hints: Inequalities, deadline: Deadline) -> None:
    """CP-SAT, from whatever word and bound `frame` has.

    It needs integers. Real costs are capped at the best word's, which no better word can pay, and
    rounded down to a unit fine enough for `precision`. A much better word calls for a finer unit.
    """
    frame.solver = "cp-sat"
    hint = frame.word
    frame.offer(np.zeros(code.n, np.uint8))
    while not frame.settle(WHOLE_ML_GAP) and not deadline.passed():
        before = frame.cost
        table = np.minimum(frame.costs.table, 2 * before)
        if frame.costs.whole:
            exponent, at_least = 0, math.ceil(frame.bound)
        else:
            mantissa, size = math.frexp(before)
            exponent = size + math.floor(math.log2(mantissa * precision(code.n) / (4 * code.n)))
            at_least = 0
        whole_table = np.floor(np.ldexp(table, -exponent)).astype(np.int64)
        found = sat.minimise(code, whole_table, deadline, at_least=at_least, hint=hint)
        if found.word is not None:
            frame.offer(found.word)
            hint = frame.word
        shrink = 1 if frame.costs.whole else 1 - 2.0**-50
        frame.raise_bound(math.ldexp(found.bound * shrink, exponent))
        if frame.cost == before:
            frame.settle(WHOLE_ML_GAP)
            return


def _enumerate(code: Code, frame: OpenFrame, work: float) -> bool:
    if not enumeration.is_within(code, work):
        return False
    frame.offer(enumeration.cheapest(code, frame.costs.table))
    frame.raise_bound(frame.cost * (1 - code.n * 2.0**-51))
    frame.solver = "enumeration"
    return frame.settle(WHOLE_ML_GAP)
