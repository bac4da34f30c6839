import numpy as np
import pytest

import pairdec
from pairdec import InputError, LimitError


def weights(code):
    messages = (np.arange(2**code.k)[:, None] >> np.arange(code.k)) & 1
    counts = np.bincount(code.encode(messages).sum(axis=1).astype(int))
    return {weight: count for weight, count in enumerate(counts) if count}


def test_golay_weight_distributions():
    assert weights(pairdec.golay(24)) == {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}
    assert weights(pairdec.golay())[7] == 253


@pytest.mark.parametrize(
    ("n", "k", "generator"),
    [(7, 4, "13"), (15, 11, "23"), (15, 7, "721"), (15, 5, "2467"), (31, 16, "107657")],
)
def test_bch_generators_are_the_tabulated_ones(n, k, generator):
    code = pairdec.bch(n, k)
    assert (code, code.k) == (pairdec.cyclic(n, generator), k)
    word = [int(generator, 8) >> i & 1 for i in range(n)]
    assert all(np.roll(word, shift) in code for shift in range(n))


@pytest.mark.parametrize("order", range(2, 9))
def test_hamming_columns_are_all_the_nonzero_words(order):
    columns = pairdec.hamming(order).matrix.toarray().T @ (1 << np.arange(order))
    assert sorted(columns) == list(range(1, 2**order))


def test_tanner_code():
    code = pairdec.tanner()
    overlaps = (code.matrix @ code.matrix.T).toarray()
    assert (code.n, code.k, np.triu(overlaps, 1).max()) == (155, 64, 1)


def test_gallager_codes_are_regular_and_never_change():
    code = pairdec.gallager(60, 3, 4, seed=1)
    assert set(code.matrix.sum(axis=0)) == {3}
    assert set(code.matrix.sum(axis=1)) == {4}
    assert code != pairdec.gallager(60, 3, 4, seed=2)
    assert code.id == "9fc7db448ffdc69976e90a881d78b3da"


@pytest.mark.parametrize(
    ("build", "arguments", "error", "message"),
    [
        (pairdec.gallager, (61,), InputError, "not a multiple of row_weight"),
        (pairdec.gallager, (60, 0), InputError, "column_weight is 0"),
        (pairdec.gallager, (10**12,), LimitError, "max_length"),
        (pairdec.gallager, (60, 10**9, 60), LimitError, "max_checks"),
        (pairdec.cyclic, (15, "13"), InputError, r"does not divide x\^15 \+ 1"),
        (pairdec.cyclic, (3, "721"), InputError, "does not divide"),
        (pairdec.cyclic, (15, "19"), InputError, "octal"),
        (pairdec.hamming, (10**9,), LimitError, "max_length"),
        (pairdec.bch, (15, 8), InputError, r"k in \[1, 5, 7, 11\]"),
        (pairdec.bch, (16, 8), InputError, "length 3, 7, 15"),
        (pairdec.golay, (25,), InputError, "23 or 24"),
    ],
)
def test_bad_parameters_are_named(build, arguments, error, message):
    with pytest.raises(error, match=message):
        build(*arguments)
