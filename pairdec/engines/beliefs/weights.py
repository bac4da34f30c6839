"""Reads as likelihoods, in the single precision that belief propagation works in."""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Singles, as_kernel_input
from pairdec.channels.likelihoods import ALL_PAIRS, PAIR_CONTRADICTIONS, estimated_p
from pairdec.channels.reads import Reads
from pairdec.channels.windows import ERASED
from pairdec.runtime.compiled import compiled, inlined

# In nats. No bit is surer than the first, and no pair or check says more than the second.
SUREST_BIT, SUREST_MESSAGE = 55.0, 30.0
# Where most reads would be clipped, the frame is scaled down until its weak ones are this strong.
_WEAK_READ = 4.0


class Weights(NamedTuple):
    """For each frame, a row: n of P(1)/P(0), or else fours for the pairs 00, 01, 10 and 11."""

    rows: Singles
    fours: Bits  # which four each pair has; with no columns if they come in order
    has_pairs: bool


def weights_of(reads: Reads, nats: Floats, p: float | None = None) -> Weights:
    """Soft reads are in units of `nats`, one for each frame. Without p, it is estimated."""
    count = len(reads)
    if reads.kind == "received":
        rates = estimated_p(reads) if p is None else np.full(count, p)
        rows = np.maximum(_pair_likelihoods(rates), np.exp(-SUREST_MESSAGE), dtype=np.float32)
        return Weights(rows.reshape(count, -1), np.array(reads.values, np.uint8), True)
    values, largest = reads.values, SUREST_BIT
    if reads.kind == "costs":
        values, largest = values - values.min(axis=2, keepdims=True), SUREST_MESSAGE
    values = as_kernel_input(values).reshape(count, -1)
    rows, is_flattened = _exponentials(values, nats, largest)
    for frame in np.flatnonzero(is_flattened):
        scale = min(nats[frame], _WEAK_READ / _weak_size(values[frame]))
        rows[frame] = _exponentials(values[frame, None], np.array([scale]), largest)[0]
    return Weights(rows, np.empty((count, 0), np.uint8), reads.kind == "costs")


def _pair_likelihoods(p: Floats) -> Floats:
    """For each p, the chance of each of the 16 reads given each pair, over the greatest."""
    p, is_half_erased = p[:, None, None], (ALL_PAIRS == ERASED).sum(axis=1, keepdims=True) == 1
    odds = np.where(is_half_erased, 2 * p / (3 - 2 * p), p / (3 - 3 * p))
    return np.where(PAIR_CONTRADICTIONS, odds, 1)


def _weak_size(values: Floats) -> float:
    """That which an eighth are below, leaving out erased bits and known ones."""
    sizes = np.sort(np.abs(values[values != 0]))
    return float(sizes[np.searchsorted(sizes, sizes[0] * 2**30) // 8])


@compiled
def _exponentials(values: Floats, nats: Floats, largest: float) -> tuple[Singles, Flags]:
    """And whether most of a frame's values were clipped."""
    result, is_flattened = np.empty(values.shape, np.float32), np.empty(nats.size, np.bool_)
    for frame, scale in enumerate(nats):
        row, out, balance = values[frame], result[frame], 0
        for i in range(row.size):
            exponent = -scale * row[i]
            balance += 2 * (abs(exponent) > largest) - (exponent != 0)
            out[i] = _exp(min(max(exponent, -largest), largest))
        is_flattened[frame] = balance > 0
    return result, is_flattened


@inlined
def _exp(x: float) -> float:
    """To six digits. Unlike the library's, it is vectorised and the same on every machine."""
    y = x / 256
    value = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(8):
        value *= value
    return value
