"""Small files as people save them. `samples/index.jsonl` has each one's right reading."""

import gzip
import json
import warnings
from pathlib import Path

import pytest

import pairdec
from pairdec import Code, InputError
from pairdec.formats.matrices import read_matrix
from pairdec.formats.options import MatrixOptions
from tests.support.mutations import refused_mutations
from tests.support.reading import frames_in
from tests.support.references import all_codewords
from tests.support.resavings import ENCODINGS

FOLDER = Path(__file__).with_name("samples")
SAMPLES = [json.loads(line) for line in (FOLDER / "index.jsonl").read_text().splitlines()]
each_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample["file"])
# What the message asks for, where the file cannot tell.
OPTIONS = {"base-no-z.txt": {"lifting": 5}, "llr-probabilities.txt": {"input": "probabilities"}}


def read(sample, data, **options):
    if "codewords" not in sample:
        return read_matrix(data, MatrixOptions(**options)).code
    reads = frames_in(data, options.get("input", sample["input"]), pairdec.Code(7, []))
    return reads.kind, reads.values.tolist()


@each_sample
def test_it_reads_rightly(sample):
    path, options = FOLDER / sample["file"], OPTIONS.get(sample["file"], {})
    if options or sample["file"] == "nr-table.csv":
        with pytest.raises(InputError, match=sample["or_a_message_matching"]):
            read(sample, path.read_bytes())
        options = options or {"lifting": 5}
    with warnings.catch_warnings(action="ignore"):
        code = (
            pairdec.load(FOLDER / sample["code"])
            if "code" in sample
            else pairdec.load(path, **options)
        )
        if "codewords" in sample:
            frames = pairdec.load_frames(path, code, **{"input": sample["input"]} | options)
            words = pairdec.decode_batch(code, **frames, decoder="ilp").codewords
            assert ["".join(map(str, word)) for word in words] == sample["codewords"]
            return
    assert (code.n, code.k) == (sample["n"], sample["k"])
    assert code.rows == sample.get("rows", code.rows)
    if "any_checks_of" in sample:
        assert (all_codewords(code) == all_codewords(Code(code.n, sample["any_checks_of"]))).all()
        assert "depends on that choice of H" in read_matrix(path.read_bytes()).warnings[-1]


@each_sample
def test_it_reads_the_same_however_it_was_saved(sample):
    data = (FOLDER / sample["file"]).read_bytes()
    options = (
        {"lifting": 5} if sample["file"] == "nr-table.csv" else OPTIONS.get(sample["file"], {})
    )
    is_text = b"\0" not in data
    for name, resave in (
        ENCODINGS.items() if is_text else [("packed", gzip.compress)] * (data[:2] != b"\x1f\x8b")
    ):
        again = resave(data.decode() if is_text else data)
        assert read(sample, again, **options) == read(sample, data, **options), name


@each_sample
@pytest.mark.slow
def test_mutated_it_gives_an_answer_or_a_clear_error(sample):
    options = (
        {"lifting": 5} if sample["file"] == "nr-table.csv" else OPTIONS.get(sample["file"], {})
    )
    count = {"v73.mat": 8, "book.xlsx": 40}.get(sample["file"], 150)
    original = (FOLDER / sample["file"]).read_bytes()
    assert refused_mutations(lambda data: read(sample, data, **options), original, count) > 0
