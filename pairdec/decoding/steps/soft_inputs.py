"""What belief propagation takes a batch's reads to mean: their likelihoods, at the right scale.

The decoders take the reads as they are, with any p or variance that was given. A proposal for
another decoder must depend neither on those nor on the costs' scale. So unless `as_read` is set,
the noise is estimated and the costs are brought to a typical size.
"""

from dataclasses import replace

import numpy as np

from pairdec.basics.arrays import Floats, Indices, Integers
from pairdec.channels.costs import Costs
from pairdec.channels.likelihoods import estimated_p, nats_per_error
from pairdec.channels.reads import LARGEST_COST, Reads
from pairdec.channels.samples import residual_variances
from pairdec.decoding.batch import Batch
from pairdec.engines.belief_propagation.binary import AnyDetector
from pairdec.engines.belief_propagation.channel_values import Misfits
from pairdec.engines.belief_propagation.log_math import CERTAIN, LARGEST_MESSAGE

# A typical cost is taken to be this many nats when only the ratios between costs may matter.
_TYPICAL_NATS = 3.5
# In a proposal, larger costs are scaled down to this, or nearly all would be clipped alike.
_MOST_TYPICAL_NATS = 32.0
# Samples without any noise are taken to have this deviation, relative to the largest tap.
_LEAST_DEVIATION = 1e-3
# Over GF(q), a frame is scaled until its weak costs lie in this range of nats. Outside it, the
# scale hardly changes a decision of sum-product.
_NONBINARY_RANGE = 2.0**-8, 2.0**8


def bit_llrs(batch: Batch, frame_indices: slice | Integers, as_read: bool) -> tuple[Floats, Floats]:
    """Return the LLRs of one-bit reads, and how many nats a unit of each frame's is worth."""
    reads = batch.reads[frame_indices]
    if reads.kind == "llr":
        reads, nats = _soft_reads(batch, frame_indices, as_read)
        return reads.values, nats
    if as_read and reads.kind == "costs":
        return reads.values[..., 1] - reads.values[..., 0], np.full(len(reads), reads.nats)
    llrs = batch.costs.as_reads(frame_indices, is_llr=True).values
    nats = _nats_per_cost(batch.reads, batch.costs, frame_indices, batch.options.p, as_read)
    return llrs * nats, np.ones(len(reads))


def detector(
    batch: Batch, frame_indices: slice | Integers, as_read: bool
) -> tuple[AnyDetector, Misfits]:
    """Return the detector of a binary channel whose reads overlap or have memory."""
    if batch.reads.kind == "samples":
        reads = batch.reads[frame_indices]
        return batch.engines.detectors.single(reads, variances_of(reads, as_read), None)
    p = batch.options.p if as_read else None
    return batch.engines.detectors.single(*_soft_reads(batch, frame_indices, as_read), p)


def llrs_in_nats(batch: Batch, frame_indices: Integers) -> Floats:
    """Return the LLRs of some frames, as they were read."""
    llrs = batch.reads.values[frame_indices] * batch.reads.nats
    if batch.infinities is not None:
        llrs += CERTAIN * batch.infinities.values[frame_indices]
    return np.asarray(llrs)


def costs_in_nats(batch: Batch, frame_indices: Integers) -> Floats:
    """Return the cost of each branch of each section of some frames, as they were read."""
    reads = batch.reads[frame_indices]
    costs = Costs.of(reads)
    table = costs.table[costs.index]
    if reads.kind == "costs":  # Their unit alone could be too small for a double.
        table = np.ldexp(table, costs.exponents[:, None, None]) * reads.nats
    else:
        nats = _nats_per_cost(reads, costs, slice(None), batch.options.p, as_read=True)
        with np.errstate(over="ignore"):
            table = np.minimum(table * nats[..., None], LARGEST_MESSAGE)
    if batch.infinities is not None:
        forbidden = Costs.of(batch.infinities[frame_indices])
        table[forbidden.table[forbidden.index] > 0] = CERTAIN
    return np.asarray(table)


def nonbinary_costs(
    batch: Batch, frame_indices: slice | Integers, as_read: bool
) -> tuple[Floats, Indices, Floats]:
    """Return a table of costs, each section's row of it, and the nats that a unit is worth."""
    costs, table = batch.costs, batch.costs.table
    index = costs.index[frame_indices]
    nats = _nats_per_cost(batch.reads, costs, frame_indices, batch.options.p, as_read)
    if as_read and batch.reads.kind != "received":
        if batch.infinities is not None:
            table = np.where(Costs.of(batch.infinities).table > 0, np.inf, table)
        weak = np.array([_weak_cost(table[rows]) for rows in index])[:, None]
        if batch.reads.nats:
            nats = np.clip(nats, _NONBINARY_RANGE[0] / weak, _NONBINARY_RANGE[1] / weak)
    return table, index, np.ascontiguousarray(nats)


def _weak_cost(table: Floats) -> float:
    """Return the cost below which an eighth of a frame's lie, of those that are not 0 or huge."""
    costs = np.sort(table[(table > 0) & (table < np.inf)])
    return float(costs[np.searchsorted(costs, costs[0] * 2**30) // 8]) if len(costs) else 1.0


def _soft_reads(
    batch: Batch, frame_indices: slice | Integers, as_read: bool
) -> tuple[Reads, Floats]:
    """Return the reads, and how many nats a unit of each frame's soft values is worth."""
    reads = batch.reads[frame_indices]
    if as_read or reads.kind == "received":
        return reads, np.full(len(reads), reads.nats)
    standard = batch.costs.as_reads(frame_indices, reads.kind == "llr")
    nats = _TYPICAL_NATS / batch.costs.typical_costs[frame_indices]
    return replace(reads, values=standard.values), nats


def variances_of(reads: Reads, as_read: bool) -> Floats:
    given = reads.form.noise_variance if as_read else None
    if given:
        return np.full(len(reads), given)
    least = (_LEAST_DEVIATION * max(map(abs, reads.form.taps or []))) ** 2
    return np.maximum(residual_variances(reads), least)


def _nats_per_cost(
    reads: Reads, costs: Costs, frame_indices: slice | Integers, p: float | None, as_read: bool
) -> Floats:
    """Return how many nats a unit of some frames' costs is worth, in each section or in all."""
    reads = reads[frame_indices]
    if reads.form.own_p is not None:  # Those costs are in nats.
        return np.ones((len(reads), 1))
    if reads.kind == "received":
        rates = np.full(len(reads), p) if p and as_read else estimated_p(reads)
        return nats_per_error(reads, rates)
    worth, typical_costs = np.full(len(reads), reads.nats), costs.typical_costs[frame_indices]
    with np.errstate(over="ignore"):
        if reads.kind == "samples":
            worth /= 2 * variances_of(reads, as_read)
        elif not as_read:
            return np.asarray(_TYPICAL_NATS / typical_costs[:, None])
        worth = np.ldexp(worth, costs.exponents[frame_indices])
        most = LARGEST_COST if as_read else _MOST_TYPICAL_NATS
        return np.asarray(np.minimum(worth, most / typical_costs)[:, None])
