"""The exact searches, for one frame."""

import math

import numpy as np

from pairdec.channels.costs import WHOLE_ML_GAP, precision
from pairdec.decoding.frame import OpenFrame
from pairdec.engines.search import enumeration, sat


def enumerate_within(frame: OpenFrame, work: float) -> None:
    if not frame.is_over and enumeration.is_within(frame.code, work):
        frame.offer(enumeration.cheapest(frame.code, frame.costs.table))
        frame.raise_bound(frame.cost * (1 - frame.code.n * 2.0**-51))
        frame.solver = "enumeration"
        frame.settle(WHOLE_ML_GAP)


def on_cp_sat(frame: OpenFrame) -> None:
    """From whatever word and bound the frame has.

    CP-SAT needs integers. Real costs are capped at the best word's, which no better word can pay,
    and rounded down to a unit fine enough for `precision`. A much better word needs a finer one.
    """
    code, hint = frame.code, frame.word
    frame.solver = "cp-sat"
    frame.offer(np.zeros(code.n, np.uint8))
    while not frame.settle(WHOLE_ML_GAP) and not frame.deadline.passed():
        before = frame.cost
        table = np.minimum(frame.costs.table, 2 * before)
        if frame.costs.whole:
            exponent, at_least = 0, math.ceil(frame.bound)
        else:
            mantissa, size = math.frexp(before)
            exponent = size + math.floor(math.log2(mantissa * precision(code.n) / (4 * code.n)))
            at_least = 0
        whole_table = np.floor(np.ldexp(table, -exponent)).astype(np.int64)
        found = sat.minimise(code, whole_table, frame.deadline, at_least=at_least, hint=hint)
        if found.word is not None:
            frame.offer(found.word)
            hint = frame.word
        shrink = 1 if frame.costs.whole else 1 - 2.0**-50
        frame.raise_bound(math.ldexp(found.bound * shrink, exponent))
        if frame.cost == before:
            frame.settle(WHOLE_ML_GAP)
            return
