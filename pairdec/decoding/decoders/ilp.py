"""Exact maximum-likelihood decoding."""

from pairdec.channels.costs import WHOLE_ML_GAP
from pairdec.decoding.batch import Batch
from pairdec.decoding.frame import OpenFrame
from pairdec.decoding.steps import exact, kernel
from pairdec.decoding.steps.relaxation import Relaxation
from pairdec.runtime.deadline import Deadline

# Enumeration steps: cheaper than an LP, cheaper than CP-SAT, and done in a second at worst.
_BEFORE_LP, _BEFORE_SAT, _PER_SECOND = 2**20, 2**27, 2**27


def start(batch: Batch) -> None:
    kernel.settle(batch, WHOLE_ML_GAP)


def finish(batch: Batch, place: int, deadline: Deadline) -> None:
    with batch.solving(place, deadline) as frame:
        if batch.options.accelerate:
            _try_shortcuts(frame)
        if not frame.is_over:
            exact.on_cp_sat(frame)


def _try_shortcuts(frame: OpenFrame) -> None:
    exact.enumerate_within(frame, _BEFORE_LP)
    if not frame.is_over:
        Relaxation(frame).tighten()
    exact.enumerate_within(frame, min(_BEFORE_SAT, _PER_SECOND * frame.deadline.remaining()))
