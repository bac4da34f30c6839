"""Min-sum beside AFF3CT, if an `aff3ct` is on the path, and one sector decoded alone."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pairdec
from benchmarks.measuring import Row, duration, in_turns, on_cores
from benchmarks.sectors import SIX_BITS, Simulation
from tests.support.shared import SHARED

_MIN_SUM = {"scale": 0.75, "iterations": 20}
# Each has its Eb/N0, and about a second's frames.
_CODES = {
    "MacKay 1008": ("MACKAY_504_1008.alist", 2.5, 320_000),
    "WiMAX 576": ("WIMAX_288_576.alist", 2.5, 384_000),
    "`wifi:1944,5/6`": (partial(pairdec.wifi, 1944, "5/6"), 3.75, 192_000),
    "MacKay 8000": ("MACKAY_4000_8000.alist", 2, 32_000),
    "`quasi-cyclic:4,36,1024`": (partial(pairdec.quasi_cyclic, 4, 36, 1024), 4, 8000),
}
# Each has our options, AFF3CT's, the required ratio and the aim.
_PRECISIONS = {
    "6 bits": ({"fixed_point": SIX_BITS}, "-p 16 --qnt-bits 6 --qnt-dec 2 --qnt-implem FAST", 1, 2),
    "floating point": ({}, "-p 32", 0.8, 1.5),
}
_PEER = (
    "-C LDPC --dec-type BP_HORIZONTAL_LAYERED --dec-implem NMS --dec-norm 0.75 -i 20 "
    "--dec-simd INTER --src-type AZCW --enc-type AZCW --chn-implem FAST --mdm-implem FAST "
    "-t 1 -e 1000000000 --ter-freq 0"
)


class _Peer:
    """A simulation by AFF3CT, which keeps the time and the errors that it reports."""

    def __init__(self, path, code, point, frames, options):
        arguments = f"{_PEER} {options} -m {point} -M {point} -n {frames} -K {code.k} -N {code.n}"
        self._command, self._k = ["aff3ct", "--dec-h-path", path, *arguments.split()], code.k
        self.seconds = []

    def __call__(self):
        lines = subprocess.check_output(self._command, text=True).splitlines()
        (row,) = (line for line in lines if line.strip() and not line.startswith("#"))
        _, _, frames, _, errors, _, _, megabits, _ = row.replace("||", "|").split("|")
        self.word_error_rate = int(errors) / int(frames)
        self.seconds.append(self._k / float(megabits) / 1e6)


def aff3ct():
    """The peer's time is the one that it reports, which leaves out its start."""
    if not shutil.which("aff3ct"):
        print("No aff3ct is on PATH, so the rows beside it are left out.", file=sys.stderr)
        return
    for name, (source, point, frames) in _CODES.items():
        if isinstance(source, str) and not (SHARED / "codes" / source).exists():
            print(f"{source} is not there, so its rows are left out.", file=sys.stderr)
            continue
        code = pairdec.load(SHARED / "codes" / source) if isinstance(source, str) else source()
        with tempfile.TemporaryDirectory() as folder, on_cores(1):
            pairdec.save(code, path := Path(folder, "H.alist"))
            for precision, (options, its_options, required, aim) in _PRECISIONS.items():
                options = options | _MIN_SUM | {"channel": "awgn", "decoders": ["min-sum"]}
                run = Simulation(code, point, frames, **options)
                peer = _Peer(path, code, point, frames, its_options)
                ours = in_turns(run, peer, rounds=7)[0] / frames
                theirs = sorted(peer.seconds)[3]
                yield Row(
                    f"{name}, {point} dB, {precision}",
                    f"{duration(ours)}, {run.rate.word_error_rate:.1e} fail",
                    f"{duration(theirs)}, {peer.word_error_rate:.1e} fail",
                    *(theirs / ours, required, aim),
                )


def one_sector():
    code, frames = pairdec.quasi_cyclic(4, 36, 1024), 128
    cases = {
        "`min-sum` with 6 bits, `awgn`": (4, "awgn", {"fixed_point": SIX_BITS}),
        "`min-sum`, `awgn`": (4, "awgn", {}),
        "`bp`, pairs": (0.065, "symbol-pair", None),
    }
    for label, (point, channel, options) in cases.items():
        options = (
            {"decoder": "bp"} if options is None else {"decoder": "min-sum"} | _MIN_SUM | options
        )
        reads = pairdec.random_frames(code, point, frames, channel=channel)[1]
        values = reads.pop(kind := "llr" if channel == "awgn" else "received")
        decode = partial(pairdec.decode_batch, code, **reads, **options)
        with on_cores(1):
            alone, together = in_turns(
                lambda d=decode, k=kind, v=values: [d(**{k: frame[None]}) for frame in v],
                partial(decode, **{kind: values}),
            )
        other = f"{duration(together / frames)}, in a batch"
        yield Row(
            f"One sector alone, {label}",
            duration(alone / frames),
            other,
            alone / together,
        )
