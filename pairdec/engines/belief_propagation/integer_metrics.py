"""Branch metrics in whole steps, for the integer detector. The least of each section is 0."""

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pairdec.basics.arrays import Floats, Indices, as_kernel_input
from pairdec.channels.memory import window_outputs
from pairdec.engines.belief_propagation.integer_detector import BranchMetrics
from pairdec.engines.belief_propagation.quantising import NEARLY_HALF, quantised_llrs
from pairdec.runtime.compiled import compiled


def of_costs(
    costs: Floats, index: Indices | None, step: float, largest: int, dtype: DTypeLike
) -> BranchMetrics:
    """Quantise each frame's rows of costs in nats. `index` gives each section's, or is in order."""
    count, rows, branches = costs.shape
    above_least = (costs - costs.min(axis=2, keepdims=True)).transpose(0, 2, 1).reshape(count, -1)
    steps = quantised_llrs(above_least, np.ones(count), step, largest, dtype)
    reads = np.empty((count, 0), np.uint8) if index is None else index.astype(np.uint8)
    return BranchMetrics(steps.reshape(count, branches, rows), reads, np.arange(branches))


def of_samples(
    samples: Floats, taps: list[float], gains: Floats, sections: int, largest: int, dtype: DTypeLike
) -> BranchMetrics:
    """Quantise the squared distances of the first sections' samples, times each frame's gain."""
    levels, of_branch = np.unique(window_outputs(taps), return_inverse=True)
    values = np.empty((len(samples), len(levels), sections), dtype)
    values[..., samples.shape[1] :] = 0
    _quantise_distances(as_kernel_input(samples), levels, gains, float(largest), values)
    return BranchMetrics(values, np.empty((len(samples), 0), np.uint8), of_branch)


@compiled
def _quantise_distances(
    samples: Floats, levels: Floats, gains: Floats, largest: float, result: NDArray[np.integer]
) -> None:
    nearest = np.empty(512)
    for frame, gain in enumerate(gains):
        for first in range(0, samples.shape[1], nearest.size):
            given = samples[frame, first : first + nearest.size]
            nearest[:] = np.inf
            for level in levels:
                for i in range(given.size):
                    nearest[i] = min(nearest[i], (given[i] - level) ** 2)
            for metric, level in enumerate(levels):
                out = result[frame, metric, first:]
                for i in range(given.size):
                    steps = ((given[i] - level) ** 2 - nearest[i]) * gain
                    out[i] = np.int32(min(steps, largest) + NEARLY_HALF)
