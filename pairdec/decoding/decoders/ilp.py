"""The decoder `ilp`: exact maximum-likelihood decoding."""

import math

from pairdec.channels.costs import INTEGER_ML_GAP
from pairdec.codes.code import Code, checks_of
from pairdec.decoding.batch import Batch
from pairdec.decoding.frame import OpenFrame
from pairdec.decoding.steps import (
    belief_propagation,
    exact_search,
    iterative_lp,
    ordered_statistics,
)
from pairdec.decoding.steps.relaxation import Relaxation
from pairdec.engines.search.sequential import can_search
from pairdec.runtime.deadline import Deadline

# A search that takes no longer than this is not worth trying to avoid.
_AT_ONCE_SECONDS = 2e-3


def start(batch: Batch) -> None:
    is_augmented = batch.engines.has_augmented_code
    if is_augmented or not _is_dense(batch.code):
        iterative_lp.settle(batch, INTEGER_ML_GAP)
        if not (is_augmented and exact_search.has_few_words(batch.code, batch.overtime)):
            belief_propagation.propose(batch)


def finish(batch: Batch, frame_index: int, deadline: Deadline) -> None:
    with batch.solving(frame_index, deadline) as frame:
        if frame.engines.has_augmented_code:
            _on_augmented_code(frame)
        else:
            _on_any_trellis(frame)
        if not frame.is_over:
            belief_propagation.offer_bp_osd(batch, frame_index)


def _is_dense(code: Code) -> bool:
    """Return whether H is so dense that the LP and belief propagation are slow and seldom help."""
    return 4 * len(checks_of(code)[1]) > code.m * code.n and can_search(code)


def _on_any_trellis(frame: OpenFrame) -> None:
    """The sequential search wins on short codes and CP-SAT on long ones, so they take turns."""
    accelerate, has_sat = frame.options.accelerate, exact_search.suits_cp_sat(frame)
    if frame.settle(INTEGER_ML_GAP):
        return
    ordered_statistics.reprocess(frame)
    search, is_dense = exact_search.sequential_search(frame), _is_dense(frame.code)
    if accelerate and not search(_AT_ONCE_SECONDS * (100 if is_dense else 5)) and not is_dense:
        Relaxation(frame).tighten()
    if not has_sat:
        search(math.inf)
    elif not frame.is_over:
        exact_search.by_cp_sat(frame, search if accelerate else None)


def _on_augmented_code(frame: OpenFrame) -> None:
    if frame.options.accelerate and exact_search.has_few_words(frame.code, frame.overtime):
        exact_search.by_enumeration(frame)
    elif frame.options.accelerate:
        _try_shortcuts(frame)
    if not frame.is_over:
        ordered_statistics.reprocess(frame)
        exact_search.by_cp_sat(frame)


def _try_shortcuts(frame: OpenFrame) -> None:
    """Try the exact searches that are usually quicker than CP-SAT.

    The time of the meet-in-the-middle search can be estimated. That of branch and cut cannot, and
    is often far less, so branch and cut goes first with a fifth of the estimate.
    """
    if not frame.settle(INTEGER_ML_GAP):
        ordered_statistics.reprocess(frame)
    seconds = exact_search.by_meeting_in_the_middle(frame, _AT_ONCE_SECONDS)
    affordable = 0.8 * frame.options.time_limit
    if frame.is_over:
        return
    if exact_search.suits_branch_and_cut(frame):
        exact_search.by_branch_and_cut(frame, seconds / 5 if seconds <= affordable else math.inf)
    else:
        Relaxation(frame).tighten()
    exact_search.by_meeting_in_the_middle(frame, affordable)
