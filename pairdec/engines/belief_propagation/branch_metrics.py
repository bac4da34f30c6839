"""The branch metrics γ of a binary trellis, computed from the reads when the detector needs them.

A branch metric is a likelihood, scaled to at most 1. Only the reads are kept in memory, since a
table of all the metrics of a long frame would not fit in the cache.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Singles
from pairdec.engines.belief_propagation.ratios import LARGEST_MESSAGE_LLR
from pairdec.runtime.compiled import subroutine, unrolled
from pairdec.runtime.lane_math import simd_exp
from pairdec.runtime.lanes import (
    bits_of,
    broadcast,
    broadcast_like,
    load,
    simd_abs,
    simd_count_ones,
    simd_max,
    simd_min,
    store,
    to_single,
    where,
)

SAMPLES, TABLE, WINDOWS, MEASURED_WINDOWS = range(4)
LEAST_METRIC = math.exp(-LARGEST_MESSAGE_LLR)


class Channel(NamedTuple):
    """A trellis whose window has at least two bits, and how its metrics follow from the reads.

    - With `SAMPLES`, a section's read is y/σ², or NaN if it is erased. A frame's parameter is
      1/2σ². `constants` has the distinct noiseless outputs, each of which has a metric.
    - With `WINDOWS`, a read is two integers: the window, and a mask of the bits that are not
      erased. The parameters are the error probabilities of the hidden states. `constants` has the
      number of windows, the transition matrix, and then the matrix that starts the chain.
    - With `TABLE` and `MEASURED_WINDOWS`, a read is the metrics themselves.
    """

    kind: int
    overlaps: int  # the number of values of the bits that two neighbouring windows share
    hidden: int  # the number of hidden states
    metric_of_branch: NDArray[np.uint32]
    metrics_per_section: int
    constants: Singles
    # The rest has a column for each SIMD lane.
    reads: Singles
    parameters: Singles


@subroutine
def fill_metrics(channel: Channel, metrics: Singles, first: int, count: int, n: int) -> None:
    """Write the metrics of `count` sections from `first` on, going round past the last section."""
    size = channel.metrics_per_section
    for step in range(count):
        i, row = first + step - n * (first + step >= n), step * size
        if channel.kind == SAMPLES:
            _from_sample(channel, i, metrics, row)
        elif channel.kind != WINDOWS:
            for metric in range(size):
                store(metrics, row + metric, load(channel.reads, i * size + metric))
        elif channel.hidden == 1:  # With a constant here, the loops over the states vanish.
            _from_window(channel, np.int64(1), i, metrics, row)
        else:
            _from_window(channel, channel.hidden, i, metrics, row)


@unrolled
def _from_sample(channel: Channel, i: int, metrics: Singles, row: int) -> None:
    """The output v costs (y − v)²/2σ², which is v·(v/2σ² − y/σ²) up to a constant."""
    sample, precision, least = load(channel.reads, i), load(channel.parameters, 0), broadcast(1e30)
    outputs, is_read = channel.constants, simd_abs(sample) < math.inf
    sample, precision = where(is_read, sample, 0), where(is_read, precision, 0)
    for metric in range(outputs.size):
        cost = (precision * outputs[metric] - sample) * outputs[metric]
        store(metrics, row + metric, cost)
        least = simd_min(least, cost)
    for position in range(row, row + outputs.size):
        exponent = simd_max(least - load(metrics, position), -LARGEST_MESSAGE_LLR)
        store(metrics, position, simd_exp(exponent))


@unrolled
def _from_window(channel: Channel, hidden: Any, i: int, metrics: Singles, row: int) -> None:
    """A wrong read is any other window with equal probability. Erased bits are summed over."""
    read, known = bits_of(load(channel.reads, 2 * i)), bits_of(load(channel.reads, 2 * i + 1))
    windows, transitions = channel.constants[0], 1 + hidden * hidden if i == 0 else 1
    compatible = to_single(broadcast_like(known, np.int32(windows)) >> simd_count_ones(known))
    for state in range(hidden):
        p = load(channel.parameters, state)
        p_each = p * (np.float32(1) / (windows - np.float32(1)))
        if_same, if_other = (1 - p) + (compatible - 1) * p_each, compatible * p_each
        for previous in range(hidden):
            transition = channel.constants[np.uint32(transitions + previous * hidden + state)]
            same = simd_max(if_same * transition, LEAST_METRIC)
            other = simd_max(if_other * transition, LEAST_METRIC)
            for window in range(2 * channel.overlaps):
                branch = (window * hidden + previous) * hidden + state
                store(metrics, row + branch, where((known & window) == read, same, other))
