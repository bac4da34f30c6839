"""Belief propagation on a batch: as a decoder, and to propose codewords to the other decoders.

Its work is counted against the time limit rather than timed, and a short limit still allows it a
moment. So `ilp` can end with the very word that `bp-osd` would give. The clock stops it only once a
frame's overtime has passed too.
"""

from functools import partial
from typing import TypeAlias

import numpy as np

from pairdec.basics.arrays import Integers
from pairdec.catalogue import decoder_entry
from pairdec.channels.costs import callers_costs
from pairdec.codes.code import checks_of
from pairdec.decoding.answers import NOT_CONVERGED, SOLVERS, TIME_LIMIT, UNPROVED
from pairdec.decoding.batch import Batch
from pairdec.decoding.frame import OpenFrame
from pairdec.decoding.steps import double_precision, fixed_point, soft_inputs
from pairdec.decoding.steps.ordered_statistics import reprocess, seconds_for_each_stage
from pairdec.engines import factor_graph
from pairdec.engines.belief_propagation import binary, channel_values, min_sum, nonbinary
from pairdec.engines.belief_propagation.bit_detector import BitDetector
from pairdec.engines.belief_propagation.channel_values import Misfits
from pairdec.engines.belief_propagation.sum_product import SumProduct
from pairdec.runtime import clock
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.lanes import LANES
from pairdec.runtime.stopping import run_until

_SECONDS_PER_EDGE = 1e-8

Posteriors: TypeAlias = binary.Posteriors | nonbinary.Posteriors


def decode(batch: Batch) -> Posteriors:
    """Answer all frames as `bp` or `min-sum` does, and return their posteriors."""
    answers, options, started = batch.answers, batch.options, clock.now()
    found = _run(batch, slice(None), batch.overtime, as_read=True)
    failure = np.where(found.iterations < options.iterations, TIME_LIMIT, NOT_CONVERGED)
    answers.outcomes[:] = np.where(found.converged, UNPROVED, failure)
    if batch.forbids and not _is_fixed_point(batch):
        _drop_forbidden_words(batch, found)
    answers.solvers[:] = SOLVERS.index("min-sum" if options.decoder == "min-sum" else "bp")
    answers.has_word, answers.words = found.converged, found.words
    answers.iterations = found.iterations
    if options.soft_output and isinstance(found, binary.Posteriors):
        answers.posterior_llrs = np.array([found.llrs[frame] for frame in range(len(batch.reads))])
    if batch.sent is None:  # A simulation reports no costs.
        costs, answers.bounds = callers_costs(batch.reads, found.words)
        answers.objectives = np.where(found.converged, costs, np.nan)
    batch.share_time(slice(None), clock.now() - started, found.iterations)
    return found


def _drop_forbidden_words(batch: Batch, found: Posteriors) -> None:
    """Count a codeword that the reads forbid as none.

    Each bit is decided alone, so two decisions can together make a window that is forbidden.
    """
    converged = np.flatnonzero(found.converged)
    forbidden = converged[batch.are_forbidden(converged, found.words[converged])]
    found.converged[forbidden], batch.answers.outcomes[forbidden] = False, NOT_CONVERGED
    if isinstance(found, binary.Posteriors):  # A frame that converged may not have kept these.
        for frame in forbidden.tolist():
            found.accumulated_llrs.setdefault(frame, 2.0 * found.words[frame] - 1)
            found.llrs.setdefault(frame, 1 - 2.0 * found.words[frame])


def give_accumulated_llrs(frame: OpenFrame, found: Posteriors, number: int) -> None:
    """Give a frame that has not converged what ordered-statistics decoding starts from."""
    if isinstance(found, binary.Posteriors):
        frame.accumulated_llrs = found.accumulated_llrs[number]


def propose(batch: Batch) -> None:
    """Run on the open frames, in a way that depends neither on p nor on the costs' scale."""
    frame_indices, started = np.flatnonzero(batch.answers.outcomes == TIME_LIMIT), clock.now()
    if not len(frame_indices) or batch.overtime.passed():
        return
    found = _run(batch, frame_indices, batch.overtime, as_read=False)
    for number, frame_index in enumerate(frame_indices.tolist()):
        _give_to_frame(batch.open_frame(frame_index), found, number)
    batch.answers.seconds[frame_indices] += (clock.now() - started) / len(frame_indices)


def offer_bp_osd(batch: Batch, frame_index: int) -> None:
    """Offer a frame the word that `bp-osd` gives, which does depend on p and on the scale."""
    frame = batch.open_frame(frame_index)
    if frame.overtime.passed():
        return
    _give_to_frame(
        frame, _run(batch, slice(frame_index, frame_index + 1), frame.overtime, as_read=True), 0
    )
    reprocess(frame)


def _give_to_frame(frame: OpenFrame, found: Posteriors, number: int) -> None:
    if found.converged[number]:
        frame.offer(found.words[number])
    else:
        give_accumulated_llrs(frame, found, number)


def _run(
    batch: Batch, frame_indices: slice | Integers, deadline: Deadline, as_read: bool
) -> Posteriors:
    """Run belief propagation on some frames. `soft_inputs` says what `as_read` means."""
    code, options, each = batch.code, batch.options, _seconds_per_iteration(batch)
    most = int(max(1, min(options.iterations, seconds_for_each_stage(options.time_limit) / each)))
    if code.q > 2:
        costs = soft_inputs.nonbinary_costs(batch, frame_indices, as_read)
        return nonbinary.decode(code, batch.costs.trellis, *costs, most, deadline)
    settings = binary.Settings(
        most,
        batch.engines.detectors.rounds,
        is_flooding=_is_flooding(batch),
        keeps_posteriors=options.soft_output or batch.infinities is not None,
        accumulates=not decoder_entry(options.decoder).is_one_kernel,
        measures_messages=as_read and options.decoder != "min-sum",
        stops_early=options.stop_early or not decoder_entry(options.decoder).iterates,
    )
    frames = np.arange(len(batch.reads))[frame_indices]
    precisely = partial(double_precision.decode, batch, settings=settings, deadline=deadline)
    seconds = (1 + len(frames) / LANES) * most * each
    if _is_fixed_point(batch):
        return run_until(deadline, partial(fixed_point.decode, batch, settings), seconds)
    if as_read and options.soft_output:
        return precisely(frames, seconds_per_frame=most * each)
    rule, detector, misfits = _rule_and_detector(batch, frame_indices, as_read)
    found = run_until(deadline, partial(binary.decode, code, rule, detector, settings), seconds)
    if as_read and len(places := double_precision.doubtful(batch, frames, found, misfits)):
        found.replace_frames(places, precisely(frames[places], seconds_per_frame=most * each))
    return found


def _rule_and_detector(
    batch: Batch, frame_indices: slice | Integers, as_read: bool
) -> tuple[binary.AnyRule, binary.AnyDetector, Misfits]:
    options, reads, is_min_sum = batch.options, batch.reads, batch.options.decoder == "min-sum"
    scale, offset = options.min_sum_scale, options.offset
    sum_product = SumProduct(batch.engines.detectors.skips_checks and not _is_flooding(batch))
    if not reads.form.reads_single_bits(reads.kind):
        rule = min_sum.min_sum(scale, offset, batch.code.n) if is_min_sum else sum_product
        return rule, *soft_inputs.detector(batch, frame_indices, as_read)
    llrs, nats = soft_inputs.bit_llrs(batch, frame_indices, as_read)
    if not is_min_sum:
        ratios, misfits = channel_values.likelihood_ratios(llrs, nats)
        return sum_product, BitDetector(ratios), misfits
    values, misfits = channel_values.single_llrs(llrs, nats)
    return min_sum.min_sum(scale, offset, 0), BitDetector(values), misfits


def _is_fixed_point(batch: Batch) -> bool:
    """A simulation gives all its decoders the same options."""
    return batch.options.decoder == "min-sum" and batch.options.fixed_point is not None


def _is_flooding(batch: Batch) -> bool:
    return batch.options.schedule == "flooding" and decoder_entry(batch.options.decoder).iterates


def _seconds_per_iteration(batch: Batch) -> float:
    code, trellis = batch.code, batch.reads.form.decoding_trellis
    if code.q > 2:
        return factor_graph.seconds_per_iteration(code, trellis)
    edges = len(checks_of(code)[1]) + code.n * trellis.branches // 2
    return batch.engines.detectors.rounds * edges * _SECONDS_PER_EDGE
