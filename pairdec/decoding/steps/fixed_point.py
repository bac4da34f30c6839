"""Min-sum and its detector in integers. They work on the code itself, as hardware would."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Flags
from pairdec.channels import likelihoods
from pairdec.channels.costs import Costs
from pairdec.decoding.batch import Batch
from pairdec.decoding.steps import soft_inputs
from pairdec.engines.belief_propagation import binary, integer_metrics, min_sum
from pairdec.engines.belief_propagation.bit_detector import BitDetector
from pairdec.engines.belief_propagation.integer_detector import (
    BranchMetrics,
    integer_detector,
    largest_metric,
    largest_sum,
    sections_of,
)
from pairdec.engines.belief_propagation.quantising import quantised_llrs

_EVERY_FRAME = slice(None)


class Quantised(NamedTuple):
    """A batch's rule, and its inputs in steps: LLRs for one-bit reads, or else branch metrics."""

    rule: min_sum.FixedPointMinSum
    inputs: NDArray[Any] | BranchMetrics

    @classmethod
    def of(cls, batch: Batch) -> Self:
        options, reads = batch.options, batch.reads
        assert options.fixed_point is not None
        bits, step = options.fixed_point.bits, options.fixed_point.step
        rule = min_sum.fixed_point_min_sum(options.min_sum_scale, options.offset, bits, step)
        if not reads.form.reads_single_bits(reads.kind):
            return cls(rule, _branch_metrics(batch, rule))
        llrs, nats = soft_inputs.bit_llrs(batch, _EVERY_FRAME, as_read=True)
        integers = min_sum.lane_type(batch.given_code, rule)
        return cls(
            rule, quantised_llrs(batch.track.off_ring(llrs), nats, step, rule.largest, integers)
        )

    def detector(self, batch: Batch) -> binary.AnyDetector:
        if isinstance(self.inputs, BranchMetrics):
            trellis = batch.reads.form.trellis
            return integer_detector(batch.track, trellis, self.inputs, self.rule.largest)
        return BitDetector(self.inputs)


def decode(batch: Batch, settings: binary.Settings, stop: Flags) -> binary.Posteriors:
    quantised, on_ring = Quantised.of(batch), batch.track.on_ring
    detector = quantised.detector(batch)
    found = binary.decode(batch.given_code, quantised.rule, detector, settings, stop)
    llrs = {frame: on_ring(values) for frame, values in found.llrs.items()}
    return found._replace(words=on_ring(found.words), llrs=llrs)


def _branch_metrics(batch: Batch, rule: min_sum.FixedPointMinSum) -> BranchMetrics:
    reads, form, track = batch.reads, batch.reads.form, batch.track
    integers = min_sum.lane_type(batch.given_code, rule, largest_sum(form.trellis, rule.largest))
    sections, largest = len(sections_of(track)), largest_metric(rule.largest)
    if form.taps:
        samples = batch.given_reads.values
        if track.boundary == "cyclic":  # A section starts with its bit, and a sample ends with it.
            samples = np.roll(samples, 1 - form.window, axis=1)
        with np.errstate(over="ignore", divide="ignore"):
            gains = 1 / (2 * soft_inputs.variances_of(reads, as_read=True) * rule.step)
        gains = np.minimum(gains, 1e300)
        return integer_metrics.of_samples(samples, form.taps, gains, sections, largest, integers)
    if reads.kind == "costs":
        costs, index = reads.values[:, :sections] * reads.nats, None
    else:
        costs, index = _costs_of_reads(batch)
        index = index[:, :sections]
        if costs.shape[1] > 256:  # The detector would keep each read's number in a byte.
            costs, index = np.take_along_axis(costs, index[..., None], axis=1), None
    return integer_metrics.of_costs(costs, index, rule.step, largest, integers)


def _costs_of_reads(batch: Batch) -> tuple[NDArray[Any], Any]:
    """Return for each frame the costs in nats of every distinct read, and each section's read."""
    reads, count = batch.reads, len(batch.reads)
    if reads.form.markov:
        costs = Costs.of(reads)
        return np.broadcast_to(costs.table, (count, *costs.table.shape)), costs.index
    of_pairs = likelihoods.ALL_PAIRS, reads.values
    symbols, index = of_pairs if reads.form.has_pairs else likelihoods.distinct_reads(reads)
    if confusion := reads.form.confusion:
        with np.errstate(divide="ignore"):
            table = np.minimum(-np.log(confusion.likelihoods(symbols, 2)), 1e300)
        return np.broadcast_to(table, (count, *table.shape)), index
    p = np.full(count, batch.options.p) if batch.options.p else likelihoods.estimated_p(reads)
    nats = likelihoods.nats_by_erasures(p[:, None], reads.form)[:, (symbols > 1).sum(axis=1)]
    return nats[..., None] * likelihoods.contradictions(symbols, reads.form), index
