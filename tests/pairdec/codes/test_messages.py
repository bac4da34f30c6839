"""Where a codeword holds its message, and that decoding gives the message back."""

import json

import numpy as np
import pytest

import pairdec
from pairdec import Code, InputError
from pairdec.codes import elimination
from pairdec.codes.code import spanned_by
from pairdec.codes.families.standards import nr_set
from tests.support.enumeration import random_code
from tests.support.shared import SHARED, needs_shared

NR_CODES = [(graph, size) for graph in (1, 2) for size in range(2, 385) if nr_set(size) is not None]


def check_leads(code):
    message = np.random.default_rng(0).integers(2, size=code.k)
    word = code.encode(message)
    assert (word[: code.k].tolist(), word in code) == (message.tolist(), True)
    assert code.message_positions == list(range(code.k))


@pytest.mark.slow
def test_every_5g_code_has_its_message_first():
    assert len(NR_CODES) == 102
    for graph, size in NR_CODES:
        check_leads(pairdec.nr(graph, size))


def test_the_shortest_5g_code_that_is_triangulated_has_its_message_first():
    check_leads(pairdec.nr(2, 144))


@needs_shared
def test_a_long_5g_code_encodes_to_the_standards_word():
    _, message, word = (SHARED / "misread" / "nr-long-code-encoding.txt").read_text().splitlines()
    assert pairdec.encode("nr:2,144", message).codeword == list(map(int, word))


@needs_shared
def test_a_long_dvb_code_has_its_message_first():
    check_leads(pairdec.load(SHARED / "misread" / "dvb-long-code-encoding.txt", format="dvb"))


def test_a_triangulated_matrix_leads_with_its_message_exactly_where_elimination_does(monkeypatch):
    random, leading = np.random.default_rng(0), []
    matrices = [random.random((8, 16)) < 0.4 for _ in range(150)]
    wanted = [Code.from_matrix(matrix).message_positions for matrix in matrices]
    monkeypatch.setattr(elimination, "_WHOLE_MATRIX_WORK", 0)
    for matrix, positions in zip(matrices, wanted, strict=True):
        code = Code.from_matrix(np.vstack([matrix, matrix[0] ^ matrix[1]]))
        leading.append(positions == list(range(code.k)))
        assert (code.message_positions == list(range(code.k))) == leading[-1]
        words = code.encode(np.eye(code.k))
        assert (words[:, code.message_positions] == np.eye(code.k)).all()
        assert all(word in code for word in words)
    assert 10 < sum(leading) < 140


@pytest.mark.parametrize("q", [2, 3, 4])
@pytest.mark.parametrize("systematic", [None, True])
def test_decoding_undoes_encoding_with_a_generator(q, systematic):
    random = np.random.default_rng(q)
    for rows in (1, 3, 5, 9):  # With nine rows, some depend on the others.
        code = spanned_by(random_code(random, q, 7, rows), pairdec.Limits())
        sent = [pairdec.encode(code, seed=seed, systematic=systematic) for seed in range(8)]
        found = pairdec.decode_batch(code, [each.pairs for each in sent], systematic=systematic)
        assert found.messages.tolist() == [each.message for each in sent]
        assert [each.message for each in found] == [each.message for each in sent]


def test_a_symbol_that_a_dependent_row_would_lose_is_refused():
    code = spanned_by(Code(3, [[0, 1], [1, 2], [0, 2]]), pairdec.Limits())
    with pytest.raises(InputError, match=r"message\[2\] could not be recovered"):
        code.encode([1, 0, 1])
    with pytest.warns(UserWarning, match="another message"):
        assert pairdec.encode(code, "101", systematic=False).codeword == [0, 1, 1]


def test_a_frame_without_a_codeword_has_no_message():
    found = pairdec.decode_batch(Code(3, [[0, 1, 2]]), ["00 01 10", "11 10 01"], decoder="lp-cuts")
    assert [row["message"] for row in found.to_records()] == [a.codeword[:2] for a in found]
    fractional = pairdec.decode(Code(3, [[0, 1, 2]]), "00 01 10")
    assert (fractional.outcome, fractional.message) == ("fractional", None)


def test_an_encoder_that_would_outlast_the_time_limit_is_not_begun():
    code = pairdec.gallager(150_000, 3, 6)
    answer = pairdec.decode(code, llr=np.full(code.n, 2.0), decoder="bp", time_limit=0.1)
    assert (answer.codeword, answer.message) == ([0] * code.n, None)
    assert "raise time_limit" in answer.warnings[0]


def test_an_export_keeps_all_of_a_code_or_is_refused(tmp_path):
    by_generator = spanned_by(Code(5, [[0, 1, 3], [1, 2, 4]]), pairdec.Limits())
    for code, lost in ((pairdec.nr(2, 2), "4 punctured columns"), (by_generator, "generator")):
        for name in ("H.alist", "H.mtx"):
            with pytest.raises(InputError, match=f"would lose its {lost}"):
                pairdec.save(code, tmp_path / name)
            pairdec.save(code, tmp_path / name, checks_only=True)
            assert pairdec.load(tmp_path / name) == code
    pairdec.save(by_generator, path := tmp_path / "code.json")
    assert pairdec.load(path).encode([1, 0]).tolist() == [1, 1, 0, 1, 0]
    for rows, cause in (
        ([[0], [1]], "do not span"),
        ([[0, 1, 3]], "do not span"),
        ([[9]], "generator_rows"),
    ):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"generator_rows": rows}))
        with pytest.raises(InputError, match=cause):
            pairdec.load(path)
