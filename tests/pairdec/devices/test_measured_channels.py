"""Simulating a device, fitting its channel, and its information rate."""

from itertools import product

import numpy as np
import pytest

import pairdec
from pairdec import InputError
from pairdec.formats.confusion_files import read_confusion
from tests.support.devices import (
    BOUNDARIES,
    MEASURED,
    columns_read,
    random_matrix,
    scaled,
    windows_at,
)
from tests.support.trellises import CHAIN

CODE = pairdec.gallager(96, 3, 6, seed=1)


def errors(point, **options):
    options = {"decoders": ["bp"], "max_frames": 400, "max_errors": None} | options
    return pairdec.simulate(CODE, point, **options).points[0].word_errors


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("q", "window"), [(2, 1), (2, 2), (2, 3), (3, 2)])
def test_reads_follow_the_matrix_and_a_fit_finds_it_again(q, window, boundary):
    matrix = scaled(random_matrix(q**window, np.random.default_rng(3)), 0.1)
    code, track = pairdec.gallager(48, 3, 6, q=q), {"boundary": boundary, "window": window}
    sent, reads = pairdec.random_frames(code, 0.1, 4000, confusion=matrix, **track)
    digits = q ** np.arange(window)[::-1]
    windows = windows_at(sent, columns_read(48, window, boundary)) @ digits
    counts = np.zeros_like(matrix)
    np.add.at(counts, (windows, reads["received"] @ digits), 1)
    expected = counts.sum(axis=1, keepdims=True) * matrix
    assert (np.abs(counts - expected) <= 4.5 * np.sqrt(expected)).all()
    fit = pairdec.fit_channel(sent, reads["received"], q=q, **track)
    assert (fit.counts, fit.has_bursts) == (counts.tolist(), False)
    low, high = np.moveaxis(fit.intervals, -1, 0)
    assert ((low <= matrix) & (matrix <= high)).mean() >= 0.75
    assert (
        np.abs(np.array(fit.confusion) - matrix).max() < 0.01 < min(np.max(fit.confusion, axis=0))
    )
    assert pairdec.decode(code, reads["received"][0], confusion=fit, decoder="bp", **track)


def test_bursts_are_told_from_errors_that_only_depend_on_the_data():
    sent, reads = pairdec.random_frames(CODE, 0.1, 200, markov=CHAIN)
    fit = pairdec.fit_channel(sent, reads["received"])
    assert (fit.has_bursts, fit.burst_ratio > 1.5) == (True, True)
    only_ones_err = np.vstack([np.eye(4)[:3], [0.2, 0.2, 0.2, 0.4]])
    sent, reads = pairdec.random_frames(CODE, 0.15, 200, confusion=only_ones_err)
    assert not pairdec.fit_channel(sent, reads["received"]).has_bursts


@pytest.mark.parametrize(
    ("sent", "received", "message"),
    [
        (["0000"], ["00 00 00 00"], "the pair 01 is never sent"),
        (["0011"] * 2, ["00 01 11 10"], "received has 1 frames, but sent has 2 words"),
        ("0011", "00 01 11", "pass boundary=open"),
        ("0011\n001\n0011", "00 01 11 10", "line 2: sent has 3 symbols"),
        ("0?11", "00 01 11 10", "without an erased symbol"),
    ],
)
def test_a_capture_that_cannot_be_fitted_is_refused(sent, received, message):
    with pytest.raises(InputError, match=message):
        pairdec.fit_channel(sent, received)


@pytest.mark.parametrize(
    "text",
    [
        "9 1 0 0\n1 8 0 1\n2 0 7 1\n0 1 1 8",
        "9,1,0,0; 1,8,0,1; 2,0,7,1; 0,1,1,8",
        "Our counts\r\n,00,01,10,11\r\n00,9,1,0,0\r\n01,1,8,0,1\r\n10,2,0,7,1\r\n11,0,1,1,8\r\n",
        "sent;0;1;10;11\n0;9,0;1,0;0;0\n1;1,0;8,0;0;1\n10;2,0;0;7;1\n11;0;1,0;1;8",
        "0\t1\t2\t3\n9\t1\t0\t0\n1\t8\t0\t1\n2\t0\t7\t1\n0\t1\t1\t8",
        '{"confusion": [[9,1,0,0],[1,8,0,1],[2,0,7,1],[0,1,1,8]], "counts": [[1,2],[3,4]]}',
        "[[9 1 0 0]\n [1 8 0 1]\n [2 0 7 1]\n [0 1 1 8]]",
    ],
)
def test_a_matrix_is_read_however_it_was_saved(text):
    expected = [[9, 1, 0, 0], [1, 8, 0, 1], [2, 0, 7, 1], [0, 1, 1, 8]]
    for encoding in ("utf-8", "utf-16"):
        assert np.array(read_confusion(text.encode(encoding))).tolist() == expected


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("punctured", [[], [0, 7]])
def test_samples_are_those_of_the_bits_that_are_sent(boundary, punctured):
    taps, track = [1, 0.5, -0.25], {"boundary": boundary, "punctured": punctured}
    sent, reads = pairdec.random_frames(CODE, 90, 3, channel="isi", taps=taps, **track)
    windows = windows_at(sent, columns_read(96, 3, **track, ends_there=True))
    assert reads["samples"] == pytest.approx((1 - 2 * windows) @ taps[::-1], abs=1e-3)
    assert reads["noise_variance"] == pytest.approx(1.3125e-9 * (96 - len(punctured)) / CODE.k / 2)


@pytest.mark.parametrize("decoder", ["lp", "ilp", "bp", "min-sum"])
@pytest.mark.parametrize(
    ("point", "channel"),
    [
        (0.25, {"confusion": MEASURED, "boundary": "terminated", "punctured": [2]}),
        (1.0, {"channel": "isi", "taps": "pr4", "boundary": "open"}),
    ],
)
def test_a_simulation_counts_what_decoding_its_frames_gives(decoder, point, channel):
    code = pairdec.gallager(24, 3, 6, seed=1)
    sent, reads = pairdec.random_frames(code, point, 60, **channel)
    answers = pairdec.decode_batch(code, **reads, decoder=decoder)
    failed = np.flatnonzero(~answers.has_codeword | (answers.codewords != sent).any(axis=1))
    (rate,) = pairdec.simulate(code, point, decoders=decoder, max_frames=60, **channel).points
    assert 0 < rate.word_errors == len(failed)
    assert (rate.failures[0].frame, rate.failures[0].sent) == (failed[0], sent[failed[0]].tolist())


def test_a_users_decoder_is_told_the_track_and_the_matrix():
    def mine(code, point, **reads):
        answers = pairdec.decode_batch(code, **reads, decoder="bp")
        return np.where(answers.has_codeword[:, None], answers.codewords.astype(int), -1)

    options = {"confusion": MEASURED, "boundary": "terminated"}
    assert errors(0.22, decoders=[mine], **options) == errors(0.22, **options) > 0


def test_a_5g_code_runs_at_its_true_rate_on_pairs():
    run = pairdec.simulate("nr:2,4", 0.2, decoders="bp", max_frames=100)
    assert (run.code_rate, run.punctured, run.points[0].word_errors) == (0.2, list(range(8)), 0)


def test_without_points_a_matrix_is_used_as_it_was_measured():
    (rate,) = pairdec.simulate(CODE, confusion=MEASURED, decoders="bp", max_frames=5).points
    assert (
        rate.point
        == pairdec.capacity(confusion=MEASURED, symbols=10**4).points[0]
        == pytest.approx(0.075)
    )
    with pytest.raises(InputError, match="points is missing"):
        pairdec.simulate(CODE)
    with pytest.raises(InputError, match=r"points\[0\] is 0.7, but this matrix's .* only 0.625"):
        pairdec.simulate(CODE, 0.7, confusion=MEASURED)


@pytest.mark.parametrize(
    ("point", "true", "assumed", "told"),
    [
        (0.22, {"confusion": MEASURED}, {}, {"confusion": None}),
        (0.22, {"markov": CHAIN}, {"p": 0.02}, {"markov": None, "p": 0.02}),
        (0.22, {}, {"confusion": MEASURED}, {"confusion": MEASURED}),
        (3, {"channel": "isi", "taps": [1, 0.3, -0.9]}, {"taps": "pr4"}, {"taps": "pr4"}),
        (3, {"channel": "isi", "taps": "pr4"}, {"noise_variance": 9}, {"noise_variance": 9}),
    ],
)
def test_the_decoders_are_told_what_is_assumed(point, true, assumed, told):
    sent, reads = pairdec.random_frames(CODE, point, 400, **true)
    answers = pairdec.decode_batch(CODE, **reads | told, decoder="bp")
    failed = (~answers.has_codeword | (answers.codewords != sent).any(axis=1)).sum()
    assert errors(point, assumed=assumed, **true) == failed > errors(point, **true)


def test_assumed_scales_one_bit_reads_and_is_refused_where_it_has_no_effect():
    assert errors(2, channel="awgn", assumed={"noise_variance": 9}) > errors(2, channel="awgn")
    assert errors(0.05, channel="bsc", assumed={"p": 0.4}) > errors(0.05, channel="bsc")
    assert errors(0.2, markov=CHAIN, assumed={}) == errors(0.2, markov=CHAIN, ignore_memory=True)
    with pytest.raises(
        InputError, match=r"assumed\.taps does not apply to the channel symbol-pair"
    ):
        errors(0.1, assumed={"taps": "pr4"})


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_true_taps_may_be_far_more_than_a_trellis_could_hold(boundary):
    options = {"channel": "isi", "boundary": boundary, "assumed": {"taps": "pr4"}}
    assert errors(10, taps=[1, 0, -1] + [1e-3] * 37, **options) == 0


@pytest.mark.parametrize(("q", "window"), [(2, 1), (2, 2), (3, 2)])
def test_the_information_rate_lies_between_birchs_bounds(q, window):
    """H(Y) lies between the entropy of a read given those before it, and given their start too."""
    matrix, length = random_matrix(q**window, np.random.default_rng(5)), 6 if q == 2 else 4
    words = np.array(list(product(range(q), repeat=length + window - 1)))
    numbers = (
        windows_at(words, columns_read(words.shape[1], window, "open"))
        @ q ** np.arange(window)[::-1]
    )
    chances = np.ones((len(words), 1))
    for column in numbers.T:
        chances = (chances[:, :, None] * matrix[column][:, None]).reshape(len(words), -1)

    def entropy(probabilities):
        return -sum(p * np.log2(p) for p in probabilities.ravel() if p)

    def of_the_last_read(groups):
        joint = chances.reshape(groups, -1, chances.shape[1]).sum(axis=1) / len(words)
        return entropy(joint) - entropy(joint.reshape(groups, -1, len(matrix)).sum(axis=2))

    low, high = (
        of_the_last_read(g) - entropy(matrix) / len(matrix) for g in (q ** (window - 1), 1)
    )
    found = pairdec.capacity(confusion=matrix, q=q, window=window, symbols=10**6)
    margin = 4 * found.standard_errors[0] + 1e-9
    assert low - margin <= found.rates[0] <= high + margin < low + 0.03
    assert found.quantity == "symmetric information rate"


def test_the_papers_channel_as_a_matrix_has_its_own_limit():
    limit = pairdec.shannon_limit(0.5, confusion=scaled(np.ones((4, 4)), 0.1), symbols=10**6)
    assert limit == pytest.approx(0.3212, abs=0.002)
