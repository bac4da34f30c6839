"""The trellis detector for each kind of read, with the reads in the form that it keeps them in."""

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Floats, Indices, Integers, Singles, as_kernel_input
from pairdec.channels.likelihoods import estimated_p, measured_likelihoods
from pairdec.channels.memory import stationary_distribution, window_outputs
from pairdec.channels.reads import Reads
from pairdec.channels.trellis import Trellis
from pairdec.channels.windows import ERASED, symbols_of
from pairdec.engines.belief_propagation.branch_metrics import (
    MEASURED_WINDOWS,
    SAMPLES,
    TABLE,
    WINDOWS,
    Channel,
)
from pairdec.engines.belief_propagation.channel_values import (
    WEAKEST_LLR,
    Misfits,
    likelihoods_of_costs,
    relative_likelihoods,
)
from pairdec.engines.belief_propagation.trellis_detector import TrellisDetector, trellis_detector
from pairdec.runtime.compiled import compiled
from pairdec.runtime.lanes import lane_arrays

# In single precision, the noise is taken to be so large that flipping the bit under the largest tap
# costs at most 32 nats. With less noise, nearly all branch metrics would be clipped alike.
_LARGEST_PRECISION = 8.0
_LARGEST_SAMPLE = 1e6


def detector_of_samples(reads: Reads, variances: Floats) -> tuple[TrellisDetector, Misfits]:
    """Return the detector for samples, given the variance of each frame's noise."""
    taps, (count, n) = reads.form.taps or [], reads.values.shape
    unit = max(map(abs, taps))
    outputs, metric_of_branch = np.unique(window_outputs(taps) / unit, return_inverse=True)
    with np.errstate(over="ignore"):
        precisions = unit**2 / (2 * variances)
    misfits = Misfits(precisions > _LARGEST_PRECISION, precisions < WEAKEST_LLR)
    precisions = np.minimum(precisions, _LARGEST_PRECISION)
    frames = np.empty((count, n), np.float32)
    _align_samples(as_kernel_input(reads.values), len(taps) - 1, unit, 2 * precisions, frames)
    channel = SAMPLES, reads.form.trellis, n, frames, precisions[:, None]
    return _detector(*channel, outputs, metric_of_branch), misfits


def detector_of_windows(reads: Reads, p: float | None) -> TrellisDetector:
    """Return the detector for received windows. Without `p` or a model of it, p is estimated."""
    form, (count, n) = reads.form, reads.values.shape[:2]
    if form.confusion:
        table, index = measured_likelihoods(reads)
        metrics = relative_likelihoods(table).take(index, axis=0).reshape(count, -1)
        nothing = np.empty((count, 0)), np.empty(0)
        return _detector(MEASURED_WINDOWS, form.trellis, n, metrics, *nothing)
    if chain := form.markov:
        rates = np.tile(chain.p, (count, 1))
        start = np.tile(stationary_distribution(chain), len(chain.p))
        matrices = np.append(chain.transitions, start)
    else:
        rates = (estimated_p(reads) if p is None else np.full(count, p))[:, None]
        matrices = np.ones(2)
    # A window of one bit gets a second one, which is never read.
    trellis, frames = (
        form.trellis._replace(window=max(2, form.window)),
        np.empty((count, 2 * n), "i4"),
    )
    symbols = np.require(symbols_of(reads.values, form), np.uint16, ["C", "W"])
    _pack_windows(symbols.reshape(count, -1), form.window, trellis.window, frames)
    constants = np.append(form.trellis.windows, matrices)
    return _detector(WINDOWS, trellis, n, frames.view(np.float32), rates, constants)


def detector_of_costs(reads: Reads, nats: Floats) -> tuple[TrellisDetector, Misfits]:
    """Return the detector for tables of costs. `nats` says what a unit of each is worth."""
    frames, misfits = likelihoods_of_costs(reads.values, nats)
    no_parameters, n = np.empty((len(reads), 0)), reads.values.shape[1]
    return _detector(TABLE, reads.form.trellis, n, frames, no_parameters, np.empty(0)), misfits


def _detector(
    kind: int,
    trellis: Trellis,
    n: int,
    frames: Singles,
    parameters: Floats,
    constants: Floats,
    metric_of_branch: Integers | None = None,
) -> TrellisDetector:
    rows = np.arange(trellis.branches) if metric_of_branch is None else metric_of_branch
    lane_reads, lane_parameters = lane_arrays(frames.shape[1], parameters.shape[1])
    if kind in (TABLE, MEASURED_WINDOWS):
        lane_reads[:] = 1  # Idle lanes must hold ordinary numbers too.
    channel = Channel(
        kind,
        trellis.windows // 2,
        trellis.hidden,
        rows.astype(np.uint32),
        int(rows.max()) + 1,
        constants.astype(np.float32),
        lane_reads,
        lane_parameters,
    )
    return trellis_detector(n, channel, frames, np.ascontiguousarray(parameters, np.float32))


@compiled
def _align_samples(
    samples: Floats, delay: int, unit: float, factors: Floats, result: Singles
) -> None:
    """Scale the samples, and give each to the section whose window ends with its bit."""
    for frame, factor in enumerate(factors):
        n, scale = samples.shape[1], min(factor / unit, 1e200)
        for source, target, count in ((delay, 0, n - delay), (0, n - delay, delay)):
            given, out = samples[frame, source : source + count], result[frame, target:]
            for i in range(count):
                value = given[i] * scale  # Neither comparison holds for NaN, which must stay.
                value = _LARGEST_SAMPLE if value > _LARGEST_SAMPLE else value
                out[i] = -_LARGEST_SAMPLE if value < -_LARGEST_SAMPLE else value


@compiled
def _pack_windows(symbols: NDArray[np.uint16], size: int, width: int, result: Indices) -> None:
    """Write each window of `size` bits, and the mask of its known bits, as `width`-bit integers."""
    for frame in range(symbols.shape[0]):
        given, out = symbols[frame], result[frame]
        for i in range(out.size // 2):
            window = known = 0
            for position in range(np.uint32(i * size), np.uint32(i * size + size)):
                window = 2 * window + (given[position] & 1)
                known = 2 * known + (given[position] != ERASED)
            out[np.uint32(2 * i)] = window << width - size
            out[np.uint32(2 * i + 1)] = known << width - size
