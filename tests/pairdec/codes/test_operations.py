"""A code's facts, the codes that are derived from it, and encoding as m·G."""

import itertools
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairdec
from pairdec import Code, InputError
from tests.support.cycles import girth
from tests.support.references import small_codes
from tests.support.spans import product
from tests.support.trellises import codes_over
from workers.jobs.code_info import describe

codes = codes_over(st.sampled_from([2, 3, 4]))
G = [[1, 1, 0, 1, 0, 0, 0], [0, 1, 1, 0, 1, 0, 0], [0, 0, 1, 1, 0, 1, 0], [0, 0, 0, 1, 1, 0, 1]]


def all_words(code):
    return np.array(list(itertools.product(range(code.q), repeat=code.n)))


def times(code, left, right):
    return product(left, right, code.q, code.polynomial)


def words_of(code):
    words = all_words(code)
    return words[~times(code, words, code.matrix.toarray().T).any(axis=1)]


def as_set(words):
    return set(map(tuple, words.tolist()))


def from_generator(matrix, **field):
    with warnings.catch_warnings(action="ignore"):
        return Code.from_generator(matrix, **field)


@given(codes, st.randoms(use_true_random=False))
def test_each_operation_gives_the_words_of_its_definition(code, random):
    words, order = words_of(code), random.sample(range(code.n), code.n)
    assert as_set(words_of(code.permuted(order))) == as_set(words[:, order])
    positions = order[: random.randrange(code.n)]
    kept = np.delete(words[~words[:, positions].any(axis=1)], positions, axis=1)
    assert as_set(words_of(code.shortened(positions))) == as_set(kept)
    longer = words_of(code.extended())
    assert as_set(longer[:, :-1]) == as_set(words)
    assert not times(code, longer, np.ones((code.n + 1, 1))).any()
    dual = words_of(code.dual())
    assert len(dual) * len(words) == code.q**code.n
    assert not times(code, dual[-50:], words.T).any()


@given(small_codes() | codes)
def test_the_girth_and_the_weights(code):
    support = code.matrix.toarray() != 0
    assert code.girth == girth(code)
    assert code.column_weights == support.sum(axis=0).tolist()
    assert code.row_weights == support.sum(axis=1).tolist()


@pytest.mark.parametrize("seed", range(12))
def test_the_girth_of_a_sparse_graph(seed):
    random = np.random.default_rng(seed)
    code = Code(40, [random.choice(40, 2, replace=False) for _ in range(20 + 2 * seed)])
    assert code.girth == girth(code)


def test_known_girths():
    assert pairdec.tanner().girth == 8
    assert Code(50_000, [[i, (i + 1) % 50_000] for i in range(50_000)]).girth == 100_000
    assert Code(50_000, [range(50_000), [0]]).girth is None


@given(codes)
def test_a_warning_comes_exactly_with_a_word_of_weight_one_or_two(code):
    words, said = words_of(code), " ".join(describe(code, None, "json", []).warnings)
    supports, is_zero = words != 0, np.array(code.column_weights) == 0
    assert ("weight 1" in said) == (supports.sum(axis=1) == 1).any()
    assert ("weight 2" in said) == ((supports.sum(axis=1) == 2) & ~(supports @ is_zero)).any()


def test_punctured_columns_follow_their_positions():
    code = pairdec.nr(2, 2)
    assert (code.punctured, code.rate) == ([0, 1, 2, 3], 1 / 5)
    assert code.shortened([1, 50]).punctured == [0, 1, 2]
    assert code.permuted(np.roll(range(code.n), 2)).punctured == [2, 3, 4, 5]
    assert (code.extended().punctured, code.dual().punctured) == (code.punctured, [])


def test_a_shortened_code_with_an_empty_check_is_decoded():
    code = Code(5, [[0, 1], [2, 3, 4]]).shortened([0, 1])
    for decoder in ("lp", "ilp", "bp", "min-sum"):
        assert pairdec.decode(code, llr=[-3, -2, -0.5], decoder=decoder).codeword == [1, 1, 0]


@pytest.mark.parametrize(
    ("method", "argument", "message"),
    [
        ("shortened", [7], r"positions\[0\] is 7, but positions run from 0 to 6"),
        ("shortened", range(7), "no code would remain"),
        ("shortened", 3, "must be a list"),
        ("permuted", [0, 1], "order has 2 entries"),
        ("permuted", [0, 1, 2, 3, 4, 5, 5], r"order\[6\] repeats"),
    ],
)
def test_bad_positions_are_named(method, argument, message):
    with pytest.raises(InputError, match=message):
        getattr(pairdec.hamming(3), method)(argument)


@pytest.mark.parametrize("q", [2, 5, 8, 9])
def test_without_systematic_the_codeword_is_the_message_times_g(q):
    random = np.random.default_rng(q)
    matrix, messages = random.integers(0, q, (4, 9)), random.integers(0, q, (40, 4))
    code = pickle.loads(pickle.dumps(from_generator(matrix, q=q)))
    words, order = code.encode(messages, systematic=False), random.permutation(9)
    assert (words == times(code, messages, matrix)).all()
    assert (code.permuted(order).encode(messages, systematic=False) == words[:, order]).all()
    longer = code.extended().encode(messages, systematic=False)
    assert (longer[:, :-1] == words).all()
    assert all(word in code.extended() for word in longer)
    sent = pairdec.encode(code, systematic=False)
    assert [sent.codeword] == times(code, [sent.message], matrix).tolist()


def test_a_code_that_is_given_by_g_encodes_with_it_by_default():
    code = from_generator(G)
    assert code.encode(np.eye(4)).tolist() == G
    assert pairdec.encode(code, "1000").codeword == G[0]
    assert code.encode([1, 0, 0, 0], systematic=True).tolist() == [1, 0, 0, 0, 1, 1, 0]
    assert code == Code(code.n, code.rows)
    assert pairdec.decode(code, llr=[1] * 7, decoder="ilp").codeword == [0] * 7
    with pytest.raises(InputError, match="this code has no G"):
        pairdec.reed_muller(1, 3).encode([1, 0, 0, 0], systematic=False)


def test_dependent_rows_of_g_each_take_a_symbol():
    code = from_generator([*G, G[0]])
    assert code.encode([1, 0, 0, 0, 1], systematic=False).tolist() == [0] * 7
    with pytest.raises(InputError, match="G has 5 rows"):
        code.encode([1, 0, 0, 0], systematic=False)


def test_an_array_of_galois_brings_its_field():
    class Polynomial:
        def __int__(self):
            return 0b1101

    # As in galois, the field is described by properties of the array's class.
    field = type("Field", (type,), {"order": 8, "irreducible_poly": Polynomial()})
    matrix = np.array([[1, 0, 1], [0, 1, 1]]).view(field("GF8", (np.ndarray,), {}))
    for code in (Code.from_matrix(matrix), Code.from_matrix(list(matrix)), from_generator(matrix)):
        assert (code.q, code.polynomial) == (8, [1, 0, 1, 1])
    with pytest.raises(InputError, match=r"over GF\(8\) modulo x.3.x.2.1"):
        Code.from_matrix(matrix, q=8, polynomial="x^3+x+1")
