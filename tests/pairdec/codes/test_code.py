import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

import pairdec
from pairdec import Code, InputError, LimitError, Limits
from pairdec.codes import elimination
from pairdec.codes.serialising import from_bytes, to_bytes
from pairdec.codes.words import quick_dimension
from tests.support.references import all_codewords, small_codes


@given(small_codes())
def test_the_encoder_gives_every_codeword_once(code):
    messages = (np.arange(2**code.k)[:, None] >> np.arange(code.k)) & 1
    words = code.encode(messages)
    assert sorted(words.tolist()) == all_codewords(code).tolist()
    assert (words[:, code.message_positions] == messages).all()


@given(small_codes())
def test_triangulation_gives_the_same_code(code):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(elimination, "_WHOLE_MATRIX_WORK", -1)
        messages = (np.arange(2**code.k)[:, None] >> np.arange(code.k)) & 1
    assert sorted(code.encode(messages).tolist()) == all_codewords(code).tolist()


def test_a_code_of_length_100_000_is_encoded():
    code = pairdec.gallager(100_002, 3, 6)
    # Each band of Gallager's rows sums to all ones, so two rows are redundant.
    assert quick_dimension(code) == code.n - code.m + 2
    word = code.encode(np.random.default_rng(0).integers(0, 2, code.k))
    assert word.any()
    assert not (code.matrix @ word.astype(int) % 2).any()


def test_k_comes_from_the_rank():
    assert Code.from_matrix([[1, 1, 0], [0, 1, 1], [1, 0, 1]]).k == 1


@given(small_codes())
def test_every_form_gives_one_id(code):
    forms = [
        Code.from_matrix(code.matrix),
        Code.from_matrix(code.matrix.toarray().astype(float)),
        Code(code.n, [reversed(row) for row in code.rows]),
        from_bytes(to_bytes(code)),
    ]
    assert {form.id for form in forms} == {code.id}
    assert Code(code.n + 1, code.rows).id != code.id


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 1], [1]], r"matrix\[1\] has 1 entries, but matrix\[0\] has 2"),
        ([[1, 1], [1, 2]], r"matrix\[1\]\[1\] is 2"),
        ([[1, 0.5]], r"matrix\[0\]\[1\] is 0.5"),
        ([[1, float("nan")]], r"matrix\[0\]\[1\] is nan"),
        ([[1, 0], [0, "1"]], r"matrix\[1\]\[1\] is '1'"),
        ([[1, None]], r"matrix\[0\]\[1\] is None"),
        ([[1, [0]]], r"matrix\[0\]\[1\] is \[0\]"),
        ([], "no rows"),
        ([[]], "no columns"),
        ([1, 0], "1 dimensions"),
        (sparse.coo_array(([1, 1], ([0, 0], [1, 1])), (1, 2)), r"matrix\[0\]\[1\] is 2"),
    ],
)
def test_a_bad_matrix_is_named(matrix, message):
    with pytest.raises(InputError, match=message):
        Code.from_matrix(matrix)


@pytest.mark.parametrize(
    ("n", "rows", "message"),
    [
        (3, [[0, 3]], r"rows\[0\]\[1\] is 3, but column indices run from 0 to 2"),
        (3, [[0], [-1]], r"rows\[1\]\[0\] is -1"),
        (3, [[0, 1.5]], r"rows\[0\]\[1\] is 1.5"),
        (3, [[True]], r"rows\[0\]\[0\] is True"),
        (3, [[0, 2, 0]], r"rows\[0\]\[2\] repeats the index 0"),
        (0, [], "n is 0"),
    ],
)
def test_bad_rows_are_named(n, rows, message):
    with pytest.raises(InputError, match=message):
        Code(n, rows)


def test_a_limit_is_named():
    with pytest.raises(LimitError, match="max_ones = 3"):
        Code(3, [[0, 1], [1, 2]], limits=Limits(max_ones=3))


def test_encode_reports_what_the_channel_did():
    code = pairdec.gallager(60)
    sent = pairdec.encode(code, p=0.2, seed=3)
    assert sent == pairdec.encode(code, sent.message, p=0.2, seed=3)
    assert sent.codeword in code
    changed = np.array(sent.pairs.split()) != np.array(sent.received.split())
    assert np.flatnonzero(changed).tolist() == sent.error_positions != []
    with pytest.raises(InputError, match="message has 2 bits, but the code has k = 17"):
        pairdec.encode(code, "10")
