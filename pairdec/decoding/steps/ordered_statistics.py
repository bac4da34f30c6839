"""Ordered-statistics decoding of a frame on which belief propagation has not converged."""

import numpy as np

from pairdec.basics.arrays import Bits, Floats
from pairdec.codes.code import encoders_of
from pairdec.codes.words import codeword_of, quick_dimension
from pairdec.decoding.frame import OpenFrame
from pairdec.engines.search.information_set import elimination_seconds

# Even a shorter time limit allows belief propagation and ordered statistics this long together.
_LEAST_SECONDS = 1.0


def seconds_for_each_stage(time_limit: float) -> float:
    """Return the time that belief propagation may take, and ordered statistics likewise."""
    return max(time_limit, _LEAST_SECONDS) / 2


def reprocess(frame: OpenFrame) -> bool:
    """Offer the frame the codeword of ordered statistics, and return whether there was time for it.

    Nothing is done if belief propagation has converged. Without the time for an elimination, the
    hard decisions on an information set are re-encoded instead.
    """
    code, llrs, frame.accumulated_llrs = frame.code, frame.accumulated_llrs, None
    if llrs is None:
        return True
    if elimination_seconds(code, frame.overtime) > seconds_for_each_stage(frame.options.time_limit):
        frame.offer(_reencoded(frame, llrs))
        return False
    order = frame.options.osd_order
    word = frame.engines.ordered_statistics(code, frame.costs, llrs, order, frame.overtime)
    frame.offer(_reencoded(frame, llrs) if word is None else word)
    return not frame.overtime.passed()


def _reencoded(frame: OpenFrame, llrs: Floats) -> Bits:
    code = frame.code
    if quick_dimension(code, frame.overtime) is None:
        return np.zeros(code.n, np.uint8)
    return codeword_of(code, llrs[encoders_of(code).first.message_positions] > 0)
