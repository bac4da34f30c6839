"""Belief propagation on reads of any size, against a plain sum-product in double precision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairdec
from pairdec import Code
from tests.pairdec.decoding.test_message_passing import check_each_iteration
from tests.support import message_passing as plain
from tests.support.references import seeds, small_codes
from tests.support.trellises import CHAIN, codewords, frame_of

CODE = pairdec.gallager(48, 3, 6)
RULES = {"bp": plain.box_plus_rule, "min-sum": plain.min_sum_rule(0.8, 0)}
each_rule = pytest.mark.parametrize("decoder", RULES)
sum_product = pytest.mark.parametrize("decoder", ["bp", "bp-osd"])


@sum_product
@pytest.mark.parametrize(
    ("rows", "llr", "word", "posteriors"),
    [
        ([[0, 1]], [35, -50], [1, 1], [-15, -15]),
        ([[0, 1, 2]], [56] * 3, [0] * 3, [112 - np.log(2)] * 3),
        ([[0, 1], [0, 2], [0, 3]], [np.inf, -20, -20, -20], [0] * 4, [1e100] * 4),
        ([[0, 1], [0, 2], [0, 3]], [20] * 4, [0] * 4, [80, 40, 60, 80]),
        ([[0, 1]], [1e90, -3e90], [1, 1], [-2e90, -2e90]),
        ([[0, 1]], [1e-12, -3e-12], [1, 1], None),
    ],
)
def test_small_trees(decoder, rows, llr, word, posteriors):
    code = Code(len(llr), rows)
    assert pairdec.decode(code, llr=llr, decoder=decoder).codeword == word
    soft = pairdec.decode(code, llr=llr, decoder=decoder, soft_output=True)
    assert soft.codeword == word
    if posteriors:
        assert soft.posterior_llr == pytest.approx(posteriors, rel=1e-6)


def test_erasures_are_filled_exactly_where_peeling_fills_them():
    code, random = pairdec.wifi(1944, "5/6"), np.random.default_rng(0)
    sent, matrix = code.encode(random.integers(0, 2, (200, code.k))), code.matrix.astype(float)
    left = is_erased = random.random(sent.shape) < 0.13
    for _ in range(code.m):
        left = left & ~(((left @ matrix.T) == 1) @ matrix > 0)
    llr = np.where(is_erased, 0, np.where(sent, -np.inf, np.inf))
    is_right = (pairdec.decode_batch(code, llr=llr, decoder="bp").codewords == sent).all(axis=1)
    assert 0 < left.any(axis=1).sum() < 100
    assert is_right.tolist() == (~left.any(axis=1)).tolist()


@pytest.mark.parametrize("size", [5, 31, 56, 1024, 1e9, 1e99])
def test_one_flipped_bit_is_corrected_at_every_scale(size):
    code = pairdec.nr(2, 4)
    sent = code.encode(np.arange(code.k) % 3 % 2)
    llr = size * (1 - 2.0 * (sent ^ np.eye(code.n, dtype=np.uint8)))
    assert (pairdec.decode_batch(code, llr=llr, decoder="bp").codewords == sent).all()


@pytest.mark.parametrize("window", [1, 2, 3])
@pytest.mark.parametrize("p", [1e-6, 1e-30])
def test_the_reads_of_one_flipped_bit_are_corrected_at_every_p(p, window):
    code = pairdec.nr(2, 4)
    flipped = np.eye(code.n, dtype=np.uint8)
    received = np.stack([np.roll(flipped, -offset, axis=1) for offset in range(window)], axis=2)
    answers = pairdec.decode_batch(code, received, p=p, window=window, decoder="bp")
    assert answers.has_codeword.all()
    assert not answers.codewords.any()


@each_rule
@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize("scale", [4, 30, 1e4, 1e80])
def test_soft_outputs_of_bits(decoder, schedule, scale):
    for llr in scale * pairdec.random_frames(CODE, 2, 3, channel="awgn")[1]["llr"]:
        rule = RULES[decoder] if scale < 1e9 else plain.min_sum_rule(1 - 0.2 * (decoder != "bp"), 0)
        expected = plain.stopping_points(CODE, lambda _, x=llr: x, rule, schedule, 4)
        arguments = {"llr": llr, "decoder": decoder, "schedule": schedule}
        check_each_iteration(CODE, arguments, expected, 2e-3)


@each_rule
@pytest.mark.parametrize("n", [48, 300])
@pytest.mark.parametrize("kind", ["samples", "costs", "bursts", "bursts of bits", "windows"])
def test_soft_outputs_of_turbo_equalisation(decoder, n, kind):
    code = pairdec.gallager(n, 3, 6)
    if kind == "samples":
        samples = pairdec.random_frames(code, 2, 1, channel="isi", taps="pr4")[1]["samples"][0]
        frame = frame_of(2, samples=samples, taps=[1, 0, -1])
        arguments, costs = frame.arguments | {"noise_variance": 0.01}, frame.costs / 0.02
    elif kind == "costs":
        frame = frame_of(2, 3, costs=500 * np.random.default_rng(0).random((n, 8)))
        arguments, costs = frame.arguments, frame.costs
    else:
        window = {"bursts": 2, "bursts of bits": 1, "windows": 3}[kind]
        received = pairdec.random_frames(code, 0.1 * window, 1, window=window)[1]["received"][0]
        chain = CHAIN | {"p": [1e-40, 1e-20]}
        if kind == "windows":
            chain = {"transitions": [[1.0]], "p": [1e-20]}
        costs = frame_of(2, window, received, markov=chain).costs.repeat(1 + (window == 1), axis=1)
        told = {"p": 1e-20} if kind == "windows" else {"markov": chain}
        arguments = {"received": received, "window": window, **told}
    detector = plain.SlidingWindowBcjr(costs)
    expected = plain.stopping_points(code, detector, RULES[decoder], "layered", 2, 2)
    check_each_iteration(code, arguments | {"decoder": decoder}, expected, 5e-3)


@each_rule
@pytest.mark.parametrize("scale", [1e-9, 40, 1e6])
def test_soft_outputs_of_pairs_are_those_of_enumeration(decoder, scale):
    code, costs = Code(10, []), scale * np.random.default_rng(0).random((10, 4))
    costs[-1] = 0  # No read then joins the two ends of the word.
    words = codewords(code)
    logarithms = -frame_of(2, 2, costs=costs).costs_of(2, words)
    exact = [
        np.logaddexp.reduce(logarithms[bits == 0]) - np.logaddexp.reduce(logarithms[bits == 1])
        for bits in words.T
    ]
    answer = pairdec.decode(code, costs=costs, decoder=decoder, soft_output=True)
    np.testing.assert_allclose(answer.posterior_llr, exact, rtol=1e-3)


@pytest.mark.parametrize("decoder", ["bp", "bp-osd", "min-sum"])
@given(small_codes(), st.sampled_from([0, 1, 2, 3]), st.sampled_from([1, 50, 1e7]), seeds)
def test_no_answer_contradicts_an_infinite_read(decoder, code, window, scale, seed):
    random, window = np.random.default_rng(seed), min(window, code.n)
    if window:
        costs = scale * random.random((code.n, 2**window))
        costs[:, 1:][random.random((code.n, 2**window - 1)) < 0.3] = np.inf
        reads = {"costs": costs, "window": window}
    else:
        llr = scale * random.normal(size=code.n) * np.where(random.random(code.n) < 0.4, np.inf, 1)
        reads, costs, window = {"llr": llr}, np.maximum(np.outer(llr, [-1, 1]), 0), 1
    if word := pairdec.decode(code, **reads, decoder=decoder).codeword:
        windows = sum(np.roll(word, -i) << window - 1 - i for i in range(window))
        assert np.isfinite(costs[np.arange(code.n), windows]).all()


@pytest.mark.parametrize("q", [2, 4])
def test_a_known_symbol_outweighs_any_number_of_others(q):
    n = 40
    code = Code(n, [[0, i] for i in range(1, n)], q=q)
    llr = np.full((n, q // 2), -200.0)
    llr[0] = np.inf
    assert pairdec.decode(code, llr=llr.ravel(), decoder="bp").codeword == [0] * n


@pytest.mark.parametrize("scale", [1, 300, 1e90])
def test_over_a_larger_field_the_scale_does_no_harm(scale):
    code = pairdec.gallager(96, 3, 6, q=4)
    sent, reads = pairdec.random_frames(code, 4, 30, channel="awgn")
    answers = pairdec.decode_batch(code, llr=scale * reads["llr"], decoder="bp")
    assert (answers.codewords == sent).all()


@pytest.mark.parametrize("decoder", ["bp", "min-sum"])
@pytest.mark.parametrize("scale", [1e-300, 1e-9])
def test_faint_reads_keep_their_signs(decoder, scale):
    sent = CODE.encode(np.arange(CODE.k) % 2)
    assert pairdec.decode(CODE, llr=scale * (1 - 2.0 * sent), decoder=decoder).codeword == list(
        sent
    )
