"""A real device at the size of a sector: a measured channel, ends, fixed point, and files."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import pairdec
from benchmarks.measuring import Row, duration, in_turns, on_cores
from benchmarks.sectors import SECTOR, SIX_BITS, Simulation
from tests.support.devices import MEASURED
from tests.support.service import PAIRDEC

_NAME = f"gallager:n={SECTOR},column_weight=4,row_weight=36,seed=1"
_PR4 = {"channel": "isi", "taps": "pr4"}
# At each point, nearly all frames decode and all of them need decoding.
_P, _DECIBELS = 0.07, 4.8


def _sector():
    return pairdec.gallager(SECTOR, 4, 36, seed=1)


def _for_each_iteration(runs, rounds=3):
    with on_cores(1):
        times = in_turns(*runs, rounds=rounds)
    return [
        s / run.rate.frames / run.rate.mean_iterations for run, s in zip(runs, times, strict=True)
    ]


def device_channels():
    channels = {
        "`confusion`": (_P, {"confusion": MEASURED}),
        "`open`": (_P, {"boundary": "open"}),
        "`terminated`": (_P, {"boundary": "terminated"}),
    }
    code = _sector()
    runs = [Simulation(code, p, 1000, **options) for p, options in [(_P, {}), *channels.values()]]
    plain, *others = _for_each_iteration(runs)
    for label, run, ours in zip(channels, runs[1:], others, strict=True):
        shown = f"{duration(ours)}, {run.rate.mean_iterations:.1f} iterations"
        other = f"{duration(plain)}, {runs[0].rate.mean_iterations:.1f}, the paper's channel"
        work = f"`simulate`, `bp`, {label}, for each iteration"
        yield Row(work, shown, other, ours / plain, 1.3, 1.05, is_ceiling=True)


def fixed_point_detector():
    code = _sector()
    for label, point, channel in (("pairs", _P, {}), ("`pr4`", _DECIBELS, _PR4)):
        run = partial(Simulation, code, point, 1000, decoders=["min-sum"], **channel)
        runs = [run(), run(fixed_point=SIX_BITS)]
        floating, fixed = _for_each_iteration(runs)
        work = f"`simulate`, `min-sum` with 6 bits, {label}, for each iteration"
        ours = f"{duration(fixed)}, {runs[1].rate.mean_iterations:.1f} iterations"
        other = f"{duration(floating)}, {runs[0].rate.mean_iterations:.1f}, floating point"
        yield Row(work, ours, other, fixed / floating, 1, 0.5, is_ceiling=True)


def fixed_point_loss():
    """Where each curve crosses a word error rate of 1e-2, by interpolation on a log scale."""
    code, crossings = _sector(), []
    options = {"decoders": ["min-sum"], "iterations": 20, "max_frames": 4000, "max_errors": 40}
    for arithmetic in ({}, {"fixed_point": SIX_BITS}):
        run = pairdec.simulate(code, "4.55:0.04:4.71", **_PR4, **options, **arithmetic, workers=2)
        rates = [(rate.word_errors + 0.5) / rate.frames for rate in run.points]
        assert rates[0] > 1e-2 > rates[-1], rates
        crossings.append(np.interp(2, -np.log10(rates), [rate.point for rate in run.points]))
    floating, fixed = crossings
    work = "What 6 bits with a step of 0.25 lose on `pr4`, at a word error rate of 1e-2"
    other = f"{floating:.3f} dB, floating point"
    yield Row(work, f"{fixed:.3f} dB", other, fixed - floating, 0.15, 0.05, True, " dB")


def _peak_mebibytes(command):
    """A child's peak starts at its parent's size, so a small process starts the command."""
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", launcher, *command])) / 1024


def files():
    """The file goes through a measured channel with open ends, and must come back whole."""
    code, channel = _sector(), {"confusion": MEASURED, "boundary": "open", "p": 0.05}
    options = channel | {"decoder": "min-sum", "fixed_point": "6,0.4"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    with tempfile.TemporaryDirectory() as folder, on_cores(1):
        data, frames, copy = (Path(folder, name) for name in ("data", "frames", "copy"))

        def command_for(megabytes, output):
            data.write_bytes(np.random.default_rng(0).bytes(megabytes * 10**6))
            size = pairdec.encode_file(code, data, frames, output=output, seed=1, **channel)
            raw = ["--input=uint8", f"--bytes={size}"] * (output == "uint8")
            return [PAIRDEC, "decode", _NAME, frames, "--to-file", copy, *flags, *raw]

        peaks = [_peak_mebibytes(command_for(megabytes, "uint8")) for megabytes in (100, 10)]
        reads = pairdec.load_frames(frames, code, input="uint8", boundary="open")
        for output in ("uint8", "text"):
            ours, batch = in_turns(
                partial(subprocess.run, command_for(10, output), check=True, capture_output=True),
                partial(pairdec.decode_batch, code, **reads | options),
                rounds=3,
            )
            assert copy.read_bytes() == data.read_bytes()
            work = f"`decode --to-file` of 10 MB, from {output}, `min-sum` with 6 bits"
            yield Row(
                work,
                duration(ours),
                f"{duration(batch)}, `decode_batch`",
                ours / batch,
                2,
                1.2,
                True,
            )
    work, other = "Its peak memory for 100 MB", f"{peaks[1]:.0f} MiB for 10 MB"
    yield Row(work, f"{peaks[0]:.0f} MiB", other, peaks[0] / peaks[1], 1.1, 1, is_ceiling=True)
