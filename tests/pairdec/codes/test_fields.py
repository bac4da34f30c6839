import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairdec
from pairdec import Code, InputError
from pairdec.codes.fields import field_of
from pairdec.codes.serialising import from_bytes, to_bytes
from tests.support.trellises import FIELDS, codes_over, codewords, field_tables, satisfy


@pytest.mark.parametrize("q", FIELDS)
def test_arithmetic_is_that_of_polynomials(q):
    (plus, times), ours = field_tables(q), field_of(q).arithmetic
    assert (ours.plus == plus).all()
    assert (ours.times == times).all()
    assert (plus[ours.minus, np.arange(q)] == np.arange(q)[:, None]).all()
    assert (times[ours.inverse, np.arange(q)][1:] == 1).all()


@pytest.mark.parametrize("written", ["x^3+x^2+1", "1 + x² + x**3", [1, 0, 1, 1], 13, "0b1101"])
def test_a_polynomial_however_it_is_written(written):
    code = Code(2, [[0, 1]], values=[[1, 4]], q=8, polynomial=written)
    assert code.polynomial == [1, 0, 1, 1]
    assert [5, 2] in code  # x²·x = x² + 1
    assert code != Code(2, [[0, 1]], values=[[1, 4]], q=8)


@given(codes_over(st.sampled_from([3, 4, 5, 9])))
def test_the_encoder_gives_every_codeword_once(code):
    messages = np.indices((code.q,) * code.k).reshape(code.k, -1).T
    words = code.encode(messages)
    assert sorted(words.tolist()) == codewords(code).tolist()
    assert (words[:, code.message_positions] == messages).all()
    assert from_bytes(to_bytes(code)).values == code.values
    with pytest.warns(UserWarning, match="taken as a generator"):
        spanned = Code.from_generator(code.encode(np.eye(code.k)), q=code.q)
    assert codewords(spanned).tolist() == codewords(code).tolist()


def test_a_binary_code_keeps_its_id():
    code = pairdec.gallager(12)
    assert Code(12, code.rows, values=code.values, q=2).id == code.id != Code(12, code.rows, q=3).id


@pytest.mark.parametrize(
    ("q", "n", "generator", "constant"),
    [
        (5, 15, [1, 4, 0, 4, 1], 1),
        (5, 6, [2, 1, 1], 2),
        (4, 5, [1, 2, 1], 1),
        (2, 7, [1, 1, 0, 1], 1),
    ],
)
def test_a_constacyclic_code_holds_the_shifts_of_its_generator(q, n, generator, constant):
    code, word = pairdec.constacyclic(q, n, generator, constant), np.zeros(n, int)
    word[: len(generator)] = generator
    assert code.k == n + 1 - len(generator)
    for _ in range(n):
        word = np.array([field_tables(q)[1][constant, word[-1]], *word[:-1]])
        assert satisfy(code, word[None]).all()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Code(2, [], q=6), "q is 6, which is no prime power"),
        (lambda: Code(2, [], q=512), "from 2 to 256"),
        (lambda: Code(2, [], q=4, polynomial="x^2+1"), r"reducible over GF\(2\).* x\^2\+x\+1 does"),
        (lambda: Code(2, [], q=8, polynomial="x^2+x+1"), "needs one of degree 3"),
        (
            lambda: Code.from_matrix([[1, 4]], q=4),
            r"matrix\[0\]\[1\] is 4, not an element of GF\(4\)",
        ),
        (lambda: Code.from_matrix([[1, 2]]), "pass q"),
        (lambda: Code(2, [[0, 1]], values=[[1, 0]], q=3), r"values\[0\]\[1\] is 0"),
        (lambda: pairdec.constacyclic(5, 6, [1, 1, 2]), r"does not divide x\^6 - 1"),
        (lambda: pairdec.reed_solomon(8, 10, 3), "has 1 to 9 symbols"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_polynomial_may_be_written_with_points():
    assert pairdec.Code(1, [], q=9.0, polynomial=[2.0, 1.0, 1.0]).polynomial == [2, 1, 1]
