"""Squared distances between samples and noiseless signals, computed without a table of costs.

Sample i belongs to the window of bits that ends with bit i. An erased one is NaN.
"""

import numpy as np

from pairdec.basics.arrays import Bits, Floats, as_kernel_input
from pairdec.channels.memory import window_outputs
from pairdec.channels.reads import Reads
from pairdec.runtime.compiled import compiled


def signal_distances(reads: Reads, words: Bits) -> tuple[Floats, Floats]:
    """Return each frame's squared distance from its word's signal, and a lower bound on that.

    The bound takes the nearest output for each sample alone.
    """
    outputs, taps = window_outputs(reads.form.taps or []), reads.form.window
    return _distances(as_kernel_input(reads.values), outputs, np.unique(outputs), taps, words)


def residual_variances(reads: Reads) -> Floats:
    """Return the variance of each frame's samples about the nearest signal of any word."""
    outputs = window_outputs(reads.form.taps or [])
    distances = _least_distances(as_kernel_input(reads.values), outputs)
    count = reads.form.track.reads if reads.form.track else reads.values.shape[1]
    return np.asarray(np.maximum(distances / count, 1e-300))


@compiled
def _distances(
    samples: Floats, outputs: Floats, levels: Floats, taps: int, words: Bits
) -> tuple[Floats, Floats]:
    count, n = samples.shape
    distances, bounds, nearest = np.empty(count), np.empty(count), np.empty(n)
    for frame in range(count):
        given, word = samples[frame], words[frame]
        nearest[:] = np.inf
        for level in levels:
            for i in range(n):
                nearest[i] = min(nearest[i], (given[i] - level) ** 2)
        window, bound, above = 0, 0.0, 0.0
        for i in range(n - taps + 1, n):
            window = 2 * window + word[i]
        for i in range(n):
            window = (2 * window + word[i]) & outputs.size - 1
            if not np.isnan(given[i]):
                bound += nearest[i]
                above += (given[i] - outputs[np.uint32(window)]) ** 2 - nearest[i]
        distances[frame], bounds[frame] = bound + above, bound
    return distances, bounds


@compiled
def _least_distances(samples: Floats, outputs: Floats) -> Floats:
    """Run the Viterbi algorithm on each frame, from and to any state."""
    states, least = outputs.size // 2, np.empty(samples.shape[0])
    metrics = np.empty((2, states))
    for frame in range(least.size):
        metrics[:] = 0
        for i, sample in enumerate(samples[frame]):
            before, after = metrics[i & 1], metrics[~i & 1]
            if np.isnan(sample):  # Erased samples come in runs that outlast the channel's memory.
                after[:] = before.min()
                continue
            for state in range(np.uint32(states)):
                other = np.uint32(state + states)
                after[state] = min(
                    before[np.uint32(state >> 1)] + (sample - outputs[state]) ** 2,
                    before[np.uint32(other >> 1)] + (sample - outputs[other]) ** 2,
                )
        least[frame] = metrics[samples.shape[1] & 1].min()
    return least
