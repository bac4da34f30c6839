"""Reads of single bits and of pairs, in the number formats that the binary decoders work in."""

import math
from typing import NamedTuple, Self

import numpy as np

from pairdec.basics.arrays import Flags, Floats, Singles
from pairdec.channels.likelihoods import ALL_PAIRS, PAIR_CONTRADICTIONS, estimated_p
from pairdec.channels.reads import Reads
from pairdec.channels.signal import NoisyRows, StoredRows, rows_of
from pairdec.channels.windows import ERASED
from pairdec.engines.belief_propagation.min_sum import LARGEST_LLR
from pairdec.engines.belief_propagation.pair_detector import PairDetector, pair_detector
from pairdec.engines.belief_propagation.ratios import LARGEST_MESSAGE_LLR, LARGEST_POSTERIOR_LLR
from pairdec.runtime.compiled import compiled

_IS_HALF_ERASED = (ALL_PAIRS == ERASED).sum(axis=1, keepdims=True) == 1
# A likelihood ratio in single precision keeps too few digits of an LLR below this.
WEAKEST_LLR = 2.0**-10
# Min-sum needs room for its messages to grow above the first, and digits below the second.
_LARGE_LLR, _TINY_LLR = LARGEST_LLR / 64, 2.0**-100
_LN_2 = math.log(2)
_EXP_SERIES = np.array([1 / math.factorial(power) for power in range(6, -1, -1)], np.float32)


class Misfits(NamedTuple):
    """The frames whose reads single precision does not hold."""

    too_strong: Flags  # Some of the reads were clipped.
    too_weak: Flags  # Most of the others have lost their digits.

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(*np.zeros((2, count), np.bool_))


def likelihood_ratios(llrs: Floats, nats: Floats) -> tuple[Singles, Misfits]:
    """Return P(1)/P(0) for sum-product. `nats` says what a unit of each frame's LLRs is worth."""
    return _exponentials(llrs, nats, LARGEST_POSTERIOR_LLR)


def single_llrs(llrs: Floats, nats: Floats) -> tuple[Singles, Misfits]:
    """Return the LLRs for min-sum in single precision."""
    return _in_single_precision(llrs, nats, _TINY_LLR, _LARGE_LLR, LARGEST_LLR)


def detector_of_pairs(
    reads: Reads, nats: Floats, p: float | None = None
) -> tuple[PairDetector, Misfits]:
    """Return the detector for received pairs or their costs. Without `p`, it is estimated."""
    count, n = reads.values.shape[:2]
    if reads.kind == "received":
        if confusion := reads.form.confusion:
            table = np.tile(confusion.likelihoods(ALL_PAIRS, 2), (count, 1, 1))
        else:
            table = _pair_likelihoods(estimated_p(reads) if p is None else np.full(count, p))
        rows = relative_likelihoods(table)
        symbols = np.array(reads.values, np.uint8)
        return pair_detector(n, rows.reshape(count, -1), symbols), Misfits.none(count)
    rows, misfits = likelihoods_of_costs(reads.values, nats)
    return pair_detector(n, rows, np.empty((count, 0), np.uint8)), misfits


def relative_likelihoods(table: Floats) -> Singles:
    """Scale the likelihoods of each read so that the greatest is 1, and raise those near 0."""
    scaled = table / np.maximum(table.max(axis=-1, keepdims=True), 1e-300)
    return np.asarray(np.maximum(scaled, np.exp(-LARGEST_MESSAGE_LLR), dtype=np.float32))


def likelihoods_of_costs(costs: Floats, nats: Floats) -> tuple[Singles, Misfits]:
    """Return a row of likelihoods for each frame, of which the greatest in each section is 1."""
    above_least = costs - costs.min(axis=2, keepdims=True)
    return _exponentials(above_least, nats, LARGEST_MESSAGE_LLR)


def _exponentials(values: Floats, nats: Floats, largest: float) -> tuple[Singles, Misfits]:
    """Return exp(−nats·values), with clipped exponents."""
    rows, misfits = _in_single_precision(values, -nats, WEAKEST_LLR, largest, largest)
    _exponentiate(rows.reshape(-1))
    return rows, misfits


def _in_single_precision(
    values: Floats, scales: Floats, weakest: float, strongest: float, largest: float
) -> tuple[Singles, Misfits]:
    rows = np.empty((len(values), math.prod(values.shape[1:])), np.float32)
    misfits, single = Misfits.none(len(values)), np.float32
    _convert(
        rows_of(values), scales, single(weakest), single(strongest), single(largest), rows, misfits
    )
    return rows, misfits


def _pair_likelihoods(p: Floats) -> Floats:
    """Return P(read | pair) for each p, read and pair, scaled so that the greatest is 1."""
    p = p[:, None, None]
    odds = np.where(_IS_HALF_ERASED, 2 * p / (3 - 2 * p), p / (3 - 3 * p))
    return np.where(PAIR_CONTRADICTIONS, odds, 1)


@compiled
def _convert(
    values: StoredRows | NoisyRows,
    scales: Floats,
    weakest: np.float32,
    strongest: np.float32,
    largest: np.float32,
    result: Singles,
    misfits: Misfits,
) -> None:
    """Write each frame's values times its scale, within ±`largest`."""
    for frame, scale in enumerate(scales):
        row, out = values.values[values.row_of(frame), : result.shape[1]], result[frame]
        strong = weak = np.int32(0)  # Narrow counts let the loop take twice as many values at once.
        for i in range(row.size):
            value = np.float32(scale * row[i])
            strong = np.int32(strong + (abs(value) > strongest))
            weak = np.int32(weak + (abs(value) < weakest))
            out[i] = min(max(value, -largest), largest)
        misfits.too_strong[frame], fitting = strong > 0, row.size - strong - weak
        if weak > fitting:  # Erased bits are not weak reads.
            misfits.too_weak[frame] = weak - np.sum(scale * row == 0) > fitting


@compiled
def _exponentiate(values: Singles) -> None:
    """Replace x by e^x, to five digits. Unlike `math.exp`, this is alike on all machines."""
    for i in range(values.size):
        k = np.floor(values[i] * np.float32(1 / _LN_2) + np.float32(0.5))
        r, series = values[i] - k * np.float32(_LN_2), np.float32(0)
        for power in range(_EXP_SERIES.size):
            series = series * r + _EXP_SERIES[power]
        values[i] = series * np.int32(np.int32(k) + 127 << 23).view(np.float32)  # That is 2^k.
