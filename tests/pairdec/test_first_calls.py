"""What a newcomer passes to the library, and what it prints in return."""

import numpy as np
import pytest
from scipy import sparse

import pairdec
from pairdec import InputError
from tests.support.service import EASY, EASY_ANSWER

HAMMING, RECEIVED = pairdec.hamming(3), EASY["received"]
DENSE = HAMMING.matrix.toarray()
CALLS = {
    "decode": lambda code: pairdec.decode(code, RECEIVED).codeword,
    "decode_batch": lambda code: pairdec.decode_batch(code, [RECEIVED]).codewords.tolist(),
    "encode": lambda code: pairdec.encode(code, p=0.1, seed=1),
    "verify": lambda code: pairdec.verify(
        code, pairdec.decode(HAMMING, RECEIVED, certificate=True), RECEIVED
    ),
    "simulate": lambda code: pairdec.simulate(code, [0.2], max_errors=3),
    "random_frames": lambda code: pairdec.random_frames(code, 0.2, 3)[0].tolist(),
    "distance_bound": lambda code: pairdec.distance_bound(code, ["pair"]).measures["pair"].value,
    "error_floor": pairdec.error_floor,
    "weight_distribution": pairdec.weight_distribution,
    "column_order": lambda code: pairdec.column_order(code, "distance").after,
}


@pytest.mark.parametrize("name", CALLS)
def test_a_matrix_a_family_or_a_file_stands_for_its_code(name, tmp_path):
    pairdec.save("hamming:3", path := tmp_path / "H.alist")
    expected = CALLS[name](HAMMING)
    for code in (DENSE, DENSE.tolist(), sparse.csr_array(DENSE), "hamming:3", path, str(path)):
        assert CALLS[name](code) == expected


def test_frames_are_loaded_and_a_picture_is_drawn_for_a_name_or_a_matrix(tmp_path):
    (path := tmp_path / "frames.txt").write_text(RECEIVED)
    assert (
        pairdec.decode_batch(DENSE, **pairdec.load_frames(path, "hamming:3"))[0].codeword
        == EASY_ANSWER
    )
    for number, code in enumerate((HAMMING, DENSE, "hamming:3")):
        pairdec.plot(code, out=tmp_path / f"{number}.png")
    assert len({file.read_bytes() for file in tmp_path.glob("*.png")}) == 1


def test_what_a_file_leaves_to_assume_is_a_warning(tmp_path):
    (path := tmp_path / "code.txt").write_text("G = [1 1 0 1 0; 0 1 1 0 1]")
    with pytest.warns(UserWarning, match="code.txt: .*taken as a generator") as caught:
        assert sum(pairdec.weight_distribution(path).counts) == 4
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (None, "not a Code, a parity-check matrix"),
        ([1, 0, 1], "not a Code, a parity-check matrix"),
        (pairdec.hamming, "not a Code, a parity-check matrix"),
        ("haming:3", "neither a file nor one of the families .*hamming"),
        ("hamming:1", "order is 1"),
        ([[1, 2, 0]], "Code.from_matrix takes the field"),
    ],
)
def test_what_is_no_code_is_refused(code, message):
    with pytest.raises(InputError, match=message):
        pairdec.decode(code, RECEIVED)


def test_one_value_stands_for_its_list():
    listed = pairdec.simulate(HAMMING, [0.2], decoders=["bp"])
    for point in (0.2, np.float64(0.2), "0.2:0.1:0.2", "0.2:0:0.2"):
        assert pairdec.simulate(HAMMING, point, decoders="bp") == listed
    assert list(pairdec.distance_bound(HAMMING, "pair").measures) == ["pair"]
    assert [p.length for p in pairdec.ensemble(8, samples=1, measures="pair").points] == [8]
    assert pairdec.capacity(0.11, "bsc").rates == pytest.approx([0.5], abs=1e-3)
    with pytest.raises(InputError, match="does not lead from its start to its stop"):
        pairdec.simulate(HAMMING, "0.1:0.3:0.2")


def test_a_batch_says_how_many_codewords_it_has_and_how_many_are_proved():
    unproved = pairdec.decode_batch(HAMMING, [RECEIVED] * 50, decoder="bp")
    assert repr(unproved) == "<Decodings: 50 of 50 frames gave a codeword, 0 proved ML>"
    assert not unproved.decoded.any()
    proved = pairdec.decode_batch(HAMMING, [RECEIVED] * 50)
    assert repr(proved) == "<Decodings: 50 of 50 frames decoded, each proved ML>"
    assert str(proved[0]) == "decoded 1101000, read errors 1 at 4, message 1101"


def test_results_print_as_short_tables():
    run = pairdec.simulate("gallager:60", [0.2, 0.25], decoders=["lp", "bp"], max_errors=10)
    header, *rows = str(run).splitlines()
    assert header.split()[:5] == ["point", "decoder", "frames", "errors", "WER"]
    assert [row.split()[:4] for row in rows] == [
        [str(rate.point), rate.decoder, str(rate.frames), "10"] for rate in run.points
    ]
    others = (
        pairdec.weight_distribution("bch:255,239"),
        pairdec.error_floor("hamming:3", [0.01]),
        pairdec.ensemble([8, 12], samples=2),
        pairdec.distance_bound(HAMMING),
        pairdec.code_search(5, 15, 10),
        pairdec.capacity([0.1], "bsc"),
    )
    for result in (run, *others):
        lines = repr(result).splitlines()
        assert str(result) == repr(result)
        assert (len(lines) <= 61, max(map(len, lines)) <= 100) == (True, True)


def test_time_outs_are_marked_in_the_table_and_the_figure(tmp_path):
    options = {"frame_time_limit": 1e-9, "accelerate": False, "max_frames": 2}
    run = pairdec.simulate("gallager:240", [0.3], decoders="ilp", **options)
    assert run.points[0].timed_out == 2
    assert " 2* " in str(run)
    assert "2 of the 2 word errors of ilp are frames that timed out" in str(run)
    assert "timed out" in run._repr_html_()
    axes = pairdec.plot(run, out=tmp_path / "figure.svg")
    (marks,) = (line for line in axes.lines if line.get_gid() == "time-outs")
    assert marks.get_xydata().tolist() == [[0.3, 1]]
    assert any("time-outs counted" in label for label in axes.get_legend_handles_labels()[1])
