"""Files from algebra systems, receivers and papers. `more_samples/index.jsonl` has the readings."""

import gzip
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import pairdec
from app.cli import program
from pairdec import Code, InputError
from pairdec.formats.curves import read_curves
from pairdec.formats.matrices import read_matrix
from pairdec.formats.options import MatrixOptions
from tests.support.mutations import refused_mutations
from tests.support.reading import frames_in
from tests.support.resavings import ENCODINGS
from tests.support.spans import is_checked_by, is_generated_by

FOLDER = Path(__file__).with_name("more_samples")
SAMPLES = [json.loads(line) for line in (FOLDER / "index.jsonl").read_text().splitlines()]
PASTE = "pdf-paste-with-a-page-break.txt"
HAMMING = pairdec.cyclic(7, "13")


def each(*types):
    chosen = [sample for sample in SAMPLES if sample["type"] in types and sample["file"] != PASTE]
    return pytest.mark.parametrize("sample", chosen, ids=lambda sample: sample["file"])


def input_of(sample):
    return "int8" if sample["file"].endswith(".bin") else sample["input"]


def read(sample, data):
    if sample["type"] == "curves":
        curves = read_curves(data, ["word"], "p" if "channel" in sample else "dB")
        return [(curve.x, curve.y) for curve in curves]
    if sample["type"] == "frames":
        return frames_in(data, input_of(sample), HAMMING).values.tolist()
    options = sample.get("options", {"format": "dvb"} if "dvb" in sample["file"] else {})
    return read_matrix(data, MatrixOptions(**options)).code


@each("code")
def test_a_code_reads_rightly(sample):
    code = read(sample, (FOLDER / sample["file"]).read_bytes())
    assert (code.n, code.k, code.q) == (sample["n"], sample["k"], sample["q"])
    field = {"q": sample["q"], "polynomial": sample.get("polynomial")}
    if "matrix" in sample:
        assert code == Code.from_matrix(sample["matrix"], **field)
        assert is_checked_by(code, sample["matrix"], **field)
    else:
        assert is_generated_by(code, sample["generator"], **field)


def test_words_between_the_rows_are_refused():
    with pytest.raises(InputError, match="line 6: "):
        pairdec.load(FOLDER / PASTE)


def test_a_dvb_table_without_its_format_is_named():
    with pytest.raises(InputError, match=r"DVB table of parity accumulator addresses.*format=dvb"):
        pairdec.load(FOLDER / "dvb-address-table.txt")


@each("frames")
def test_frames_read_rightly(sample):
    with warnings.catch_warnings(action="ignore"):
        frames = pairdec.load_frames(FOLDER / sample["file"], HAMMING, input=input_of(sample))
    words = pairdec.decode_batch(HAMMING, **frames, decoder="ilp").codewords
    assert ["".join(map(str, word)) for word in words] == sample["codewords"]


@each("curves")
def test_the_right_columns_are_drawn(sample, tmp_path):
    run = pairdec.simulate(HAMMING, [0.1], channel=sample.get("channel", "awgn"), max_frames=10)
    axes = pairdec.plot(run, reference=FOLDER / sample["file"], out=tmp_path / "figure.svg")
    lines = [line for line in axes.lines if (line.get_gid() or "").startswith("reference")]
    for line, curve in zip(lines, sample["curves"], strict=True):
        np.testing.assert_allclose(line.get_data(), [curve["x"], curve["y"]], rtol=1e-12)


@each("command")
def test_a_command_prints_the_answer(sample, monkeypatch):
    monkeypatch.chdir(FOLDER)
    run = CliRunner().invoke(program(["decode"]), sample["command"])
    assert re.search(sample["expect"], run.output), run.output


@each("code", "frames", "curves")
def test_it_reads_the_same_however_it_was_saved(sample):
    data = (FOLDER / sample["file"]).read_bytes()
    is_text = not sample["file"].endswith((".mat", ".bin"))
    for name, resave in ENCODINGS.items() if is_text else [("packed", gzip.compress)]:
        text = data.decode().replace("ﬁ", "fi") if is_text else data
        assert read(sample, resave(text)) == read(sample, data), name


@each("code", "frames", "curves")
@pytest.mark.slow
def test_mutated_it_gives_an_answer_or_a_clear_error(sample):
    original = (FOLDER / sample["file"]).read_bytes()
    assert refused_mutations(lambda data: read(sample, data), original, 150) > 0
