"""Files that tempt a reader to guess. `misread/index.jsonl` has each one's right reading."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import pairdec
from app.cli import program
from pairdec import Code, InputError
from pairdec.formats.curves import read_curves
from tests.support.resavings import ENCODINGS

FOLDER = Path(__file__).with_name("misread")
SAMPLES = [json.loads(line) for line in (FOLDER / "index.jsonl").read_text().splitlines()]
# These are refused, and then read with what the error asks for. None is a file to be rewritten.
REFUSED = {
    "generator-in-bits-also-octal.txt": {"code": "cyclic:15,0b11111"},
    "generator-in-bits.txt": {"code": "cyclic:7,0b1011"},
    "shortened-cyclic-code.txt": {"code": pairdec.bch(15, 7).shortened([12, 13, 14])},
    "bch-highest-power-first.txt": {"highest_first": True},
    "twos-complement-bits.mem": {"twos_complement": 6},
    "twos-complement-unsigned.txt": {"twos_complement": 6},
    "twos-complement-hex.mem": {"twos_complement": 8},
    "raw-int16.bin": {"input": "int16"},
    "base-no-edge-65535.txt": {"zero_block": 65535},
} | dict.fromkeys(
    [
        "fixed-point-bits-only.txt",
        "base-minus-in-brackets.csv",
        "formulas-without-values.xlsx",
        "snr-that-is-esn0.csv",
        "esn0-in-a-comment.txt",
        "points-are-sigma.csv",
        "script-drops-columns.m",
        "script-swaps-columns.sage",
        "galois-arithmetic.txt",
        "sage-integers-in-an-extension-field.sage",
        "numpy-order-f.txt",
    ]
)


def check(sample, path, **more):
    if sample["type"] == "code":
        code = pairdec.load(path, **sample.get("options", {}), **more)
        assert code == Code.from_matrix(sample["matrix"], q=sample["q"])
    elif sample["type"] == "frames":
        code = more.pop("code", sample["code"])
        frames = pairdec.load_frames(path, code, **{"input": sample["input"]} | more)
        words = pairdec.decode_batch(code, **frames, decoder="ilp").codewords
        words = words[:, ::-1] if more.get("highest_first") else words  # As in the file.
        assert ["".join(map(str, word)) for word in words] == sample["codewords"]
    elif sample["type"] == "curves":
        curves = read_curves(path.read_bytes(), ["word"], "dB")
        for curve, right in zip(curves, sample["curves"], strict=True):
            np.testing.assert_allclose([curve.x, curve.y], [right["x"], right["y"]], rtol=1e-5)
    else:
        words = [str(path) if word == sample["file"] else word for word in sample["command"]]
        run = CliRunner().invoke(program(words[:1]), words)
        if run.exit_code:
            raise InputError(f"{run.output}{run.exception}")
        assert re.search(sample["expect"], run.output)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample["file"])
def test_it_is_read_rightly_or_refused_however_it_was_saved(sample, tmp_path):
    name, data = sample["file"], (FOLDER / sample["file"]).read_bytes()
    is_quick_text = not name.endswith((".xlsx", ".bin")) and sample["type"] != "command"
    for resave in ENCODINGS.values() if is_quick_text else [None]:
        (path := tmp_path / name).write_bytes(resave(data.decode()) if resave else data)
        if name in REFUSED:
            with pytest.raises(InputError, match=sample["or_a_message_matching"]):
                check(sample, path)
        if (options := REFUSED.get(name, {})) is not None:
            check(sample, path, **options)
