"""Belief propagation at the size of a storage sector, min-sum, and what making frames costs."""

import json
import subprocess
import sys
from functools import partial

import pairdec
from benchmarks.library import CODES
from benchmarks.measuring import Row, duration, in_turns, on_cores, timed
from benchmarks.waterfall import code_or_stand_in

# At these points every frame needs decoding. Each has its required ratio to `awgn`, and its aim.
_CHANNELS = {
    "`awgn`, 4.0 dB": (4.0, {"channel": "awgn"}, None, None),
    "`pr4`, 4.8 dB": (4.8, {"channel": "isi", "taps": "pr4"}, 8, 3),
    "`epr4`, 5.2 dB": (5.2, {"channel": "isi", "taps": "epr4"}, 16, 6),
    "`window` 3, p = 0.17": (0.17, {"window": 3}, 8, 3),
}
SECTOR, _SMALL_SECTOR = 36_864, 4608
SIX_BITS = {"bits": 6, "step": 0.25}
_PEAK_MEMORY = """
import json, resource, sys, pairdec
code = pairdec.gallager(36864, 4, 36, seed=1)
for point, options in json.load(sys.stdin):
    pairdec.simulate(code, [point], max_frames=1500, max_errors=None, **options)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


class Simulation:
    """A simulation, by default of `bp`, that can be timed again and again, and keeps its counts."""

    def __init__(self, code, point, frames, **options):
        options = {"decoders": ["bp"]} | options | {"max_frames": frames, "max_errors": None}
        self._run, self.code = partial(pairdec.simulate, code, [point], **options), code

    def __call__(self):
        (self.rate,) = self._run().points

    def for_each_bit_and_iteration(self, seconds):
        return seconds / (self.rate.frames * self.rate.mean_iterations * self.code.n)


def sectors():
    large, small = (pairdec.gallager(n, 4, 36, seed=1) for n in (SECTOR, _SMALL_SECTOR))
    runs = [
        Simulation(code, point, frames, **options)
        for code, frames in ((large, 2000), (small, 4000))
        for point, options, *_ in _CHANNELS.values()
    ]
    with on_cores(1):
        times = in_turns(*runs, rounds=3)
    cases = list(zip(_CHANNELS.items(), runs, times, runs[4:], times[4:], strict=False))
    for (label, (*_, required, aim)), run, seconds, *_ in cases:
        rate = run.rate
        ours = (
            f"{duration(seconds / rate.frames)}, {large.k * rate.frames / seconds / 1e6:.3g} "
            f"Mbit/s, {rate.mean_iterations:.1f} iterations, {rate.word_error_rate:.2%} fail"
        )
        work, other = f"`simulate`, `bp`, {label}", f"{duration(times[0] / rate.frames)}, `awgn`"
        yield Row(work, ours, other, seconds / times[0], required, aim, is_ceiling=True)
    for (label, _), run, seconds, shorter, its_seconds in cases:
        ours = run.for_each_bit_and_iteration(seconds)
        theirs = shorter.for_each_bit_and_iteration(its_seconds)
        work, other = f"For each bit and iteration, {label}", f"{theirs * 1e9:.3g} ns at n = 4,608"
        yield Row(work, f"{ours * 1e9:.3g} ns", other, ours / theirs, 2, 1.2, is_ceiling=True)


def sector_memory():
    """The points a little below each channel's own make every frame fail, which takes the most."""
    cases = [
        (point * factor, options | {"decoders": ["bp", "min-sum"], "iterations": 10})
        for point, options, *_ in _CHANNELS.values()
        for factor in (1, 1.5 if point < 1 else 0.7)
    ]
    printed = subprocess.check_output(
        [sys.executable, "-c", _PEAK_MEMORY], input=json.dumps(cases).encode()
    )
    mebibytes = int(printed) / 1024
    work = "A process's peak memory, `bp` and `min-sum` on all four channels"
    yield Row(work, f"{mebibytes:.0f} MiB", "", mebibytes, 1024, None, True, " MiB")


def _mackay():
    return code_or_stand_in("MACKAY_504_1008.alist", "MacKay 1008", (CODES[1008], "n = 1008"))


def making_frames():
    (code, name), frames = _mackay(), 20_000
    for decibels, required, aim in ((2, 1.5, 1.2), (3, 1.8, 1.3)):
        reads = pairdec.random_frames(code, decibels, frames, channel="awgn")[1]
        with on_cores(1):
            whole, decoding = in_turns(
                Simulation(code, decibels, frames, channel="awgn", iterations=20),
                partial(pairdec.decode_batch, code, **reads, decoder="bp", iterations=20),
                rounds=9,
            )
        work = f"`simulate`, `bp`, {name}, `awgn`, {decibels} dB"
        other = f"{duration(decoding / frames)}, `decode_batch`"
        yield Row(work, duration(whole / frames), other, whole / decoding, required, aim, True)


def min_sum():
    (code, name), frames = _mackay(), 20_000
    reads = pairdec.random_frames(code, 2, frames, channel="awgn")[1]
    decode = partial(pairdec.decode_batch, code, **reads, iterations=20)
    runs = [
        partial(decode, decoder="bp"),
        partial(decode, decoder="min-sum"),
        partial(decode, decoder="min-sum", fixed_point=SIX_BITS),
    ]
    with on_cores(1):
        times = in_turns(*runs, rounds=9)
    bp, *others = (s / run().iterations.sum() for run, s in zip(runs, times, strict=True))
    labels = ("`min-sum`", 1, 0.7), ("`min-sum` in fixed point, 6 bits", 0.5, 0.25)
    for (label, required, aim), ours in zip(labels, others, strict=True):
        work = f"{label}, {name}, 2 dB, for each iteration"
        yield Row(work, duration(ours), f"{duration(bp)}, `bp`", ours / bp, required, aim, True)


def sector_curve():
    """The whole curve on both cores, with 50 errors or 60,000 frames at each point."""
    code, points = pairdec.gallager(SECTOR, 4, 36, seed=1), "4.4:0.05:4.65"
    options = {"channel": "isi", "taps": "pr4", "decoders": ["bp"], "max_errors": 50, "workers": 2}
    seconds, run = timed(partial(pairdec.simulate, code, points, max_frames=60_000, **options))
    last = run.points[-1]
    ours = f"{last.word_error_rate:.1e} at {last.point} dB, {last.frames:,} frames"
    yield Row(f"Two cores: the `pr4` curve at {points} dB", ours, "", seconds, unit=" s")
