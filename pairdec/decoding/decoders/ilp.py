"""Exact maximum-likelihood decoding."""

import math

from pairdec.channels.costs import WHOLE_ML_GAP
from pairdec.decoding.batch import Batch
from pairdec.decoding.frame import OpenFrame
from pairdec.decoding.steps import beliefs, exact, kernel
from pairdec.decoding.steps.relaxation import Relaxation
from pairdec.runtime.deadline import Deadline

# A search that takes no longer than this is not worth trying to avoid.
_AT_ONCE_SECONDS = 2e-3


def start(batch: Batch) -> None:
    kernel.settle(batch, WHOLE_ML_GAP)
    if not exact.has_few_words(batch.code):
        beliefs.propose(batch)


def finish(batch: Batch, place: int, deadline: Deadline) -> None:
    with batch.solving(place, deadline) as frame:
        if batch.options.accelerate and exact.has_few_words(batch.code):
            exact.by_enumeration(frame)
        elif batch.options.accelerate:
            _try_shortcuts(frame)
        if not frame.is_over:
            beliefs.reprocess(frame)
            exact.on_cp_sat(frame)
        if not frame.is_over:
            beliefs.offer_bp_osd(batch, place)


def _try_shortcuts(frame: OpenFrame) -> None:
    """Matching's time can be foreseen. The LP's cannot, and is often far less, so it goes first."""
    frame.solver = "admm"
    if not frame.settle(WHOLE_ML_GAP):
        beliefs.reprocess(frame)
    seconds = exact.by_matching(frame, _AT_ONCE_SECONDS)
    affordable = 0.8 * frame.options.time_limit
    if frame.is_over:
        return
    if exact.can_branch(frame):
        exact.by_branching(frame, seconds / 5 if seconds <= affordable else math.inf)
    else:
        Relaxation(frame).tighten()
    exact.by_matching(frame, affordable)
