"""Belief propagation in double precision, for the frames on which single precision is in doubt.

Most frames end at a codeword that contradicts no strong read, and how far their messages would have
grown makes no difference to that. The others are decoded again if anything in them has saturated.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from pairdec.basics.arrays import Flags, Integers
from pairdec.channels.costs import Costs
from pairdec.decoding.batch import Batch
from pairdec.decoding.steps import soft_inputs
from pairdec.engines.belief_propagation import binary
from pairdec.engines.belief_propagation.bit_detector import BitDetector
from pairdec.engines.belief_propagation.channel_values import Misfits
from pairdec.engines.belief_propagation.log_rule import LogRule
from pairdec.engines.belief_propagation.ratios import (
    SATURATING_LLR,
)
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.stopping import run_until

_LANES, _COSTS_AT_ONCE = 8, 2**22
# This is about how many times longer an iteration takes than it does in single precision.
_SLOWDOWN = 4


def doubtful(
    batch: Batch, frame_indices: Integers, found: binary.Posteriors, misfits: Misfits
) -> Integers:
    """Return the places in `found` of the frames that single precision may have got wrong."""
    is_saturated = misfits.too_strong | (found.strongest_messages > SATURATING_LLR)
    is_doubtful = misfits.too_weak | is_saturated & ~found.converged
    clipped = np.flatnonzero(misfits.too_strong & ~is_doubtful)
    if len(clipped) and batch.reads.kind != "samples":
        is_doubtful[clipped] = _contradict_strong_reads(batch, frame_indices, found, clipped)
    return np.flatnonzero(is_doubtful)


def _contradict_strong_reads(
    batch: Batch, frame_indices: Integers, found: binary.Posteriors, places: Integers
) -> Flags:
    reads, words = batch.reads[frame_indices[places]], found.words[places]
    if reads.kind == "received":  # Its errors were all clipped alike.
        return np.zeros(len(places), np.bool_)
    if reads.kind == "llr":
        against = np.where(words, reads.values, -reads.values)
        return np.asarray(against.max(axis=1) * reads.nats > SATURATING_LLR)
    nats = (reads.values - reads.values.min(axis=2, keepdims=True)) * reads.nats
    strong = replace(reads, values=np.where(nats > SATURATING_LLR, 1.0, 0.0))
    return Costs.of(strong).of_words(words) > 0


def decode(
    batch: Batch,
    frame_indices: Integers,
    settings: binary.Settings,
    deadline: Deadline,
    seconds_per_frame: float,
) -> binary.Posteriors:
    """Decode some frames, a few at a time since each needs a table of its costs."""
    code, options, count = batch.code, batch.options, len(frame_indices)
    rule = LogRule(
        False, skips_checks=batch.engines.detectors.skips_checks and not settings.is_flooding
    )
    if options.decoder == "min-sum":
        rule = LogRule(True, float(options.min_sum_scale), float(options.offset))
    found = binary.Posteriors.blank(count, code.n)
    step = max(_LANES, _COSTS_AT_ONCE // (code.n * batch.reads.form.decoding_trellis.branches))
    for first in range(0, count, step):
        part = np.arange(first, min(first + step, count))
        work = partial(binary.decode, code, rule, _detector(batch, frame_indices[part]), settings)
        seconds = (1 + len(part) / _LANES) * _SLOWDOWN * seconds_per_frame
        found.replace_frames(part, run_until(deadline, work, seconds))
        if deadline.passed():
            break
    return found


def _detector(batch: Batch, frame_indices: Integers) -> binary.AnyDetector:
    reads = batch.reads
    if reads.kind == "llr":
        return BitDetector(soft_inputs.llrs_in_nats(batch, frame_indices))
    costs = soft_inputs.costs_in_nats(batch, frame_indices)
    if reads.form.reads_single_bits(reads.kind):
        return BitDetector(costs[..., 2] - costs[..., 0])
    return batch.engines.detectors.double(reads, costs)
