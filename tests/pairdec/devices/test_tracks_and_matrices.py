"""Measured channels, boundaries and punctured columns, against enumeration."""

from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pairdec
from pairdec import InputError, checker
from pairdec.codes.code import with_punctured
from tests.support.devices import (
    BOUNDARIES,
    MEASURED,
    columns_read,
    random_matrix,
    read_costs,
    scaled,
    windows_at,
    word_costs,
)
from tests.support.trellises import CHAIN, codes_over, codewords

seeds, boundaries = st.integers(0, 2**32), st.sampled_from(BOUNDARIES)
HAMMING = pairdec.hamming(3)


def random_track(code, window, boundary, random):
    punctured = [c for c in range(code.n) if random.random() < 0.15 * random.integers(2)]
    assume(code.n - len(punctured) >= window)
    return {"boundary": boundary, "punctured": punctured}


def capture(code, columns, matrix, random):
    """Return the reads of a random codeword, of which a few symbols are erased."""
    window, word = len(columns[0]), code.encode(random.integers(code.q, size=code.k))
    every = list(product(range(code.q), repeat=window))
    sent = (every.index(tuple(each)) for each in windows_at(word[None], columns)[0])
    reads = [every[random.choice(len(every), p=matrix[w])] for w in sent]
    return [[None if random.random() < 0.05 else symbol for symbol in read] for read in reads]


@settings(max_examples=120)
@given(codes_over(st.sampled_from([2, 2, 3, 4])), st.integers(1, 3), boundaries, seeds)
def test_every_decoder_weighs_a_word_as_the_matrix_does(code, window, boundary, seed):
    random = np.random.default_rng(seed)
    track, matrix = (
        random_track(code, window, boundary, random),
        random_matrix(code.q**window, random),
    )
    options, columns = (
        {"confusion": matrix, "window": window, **track},
        columns_read(code.n, window, **track),
    )
    if seed % 2 and matrix.trace() < len(matrix):
        options["p"] = 0.7 * (1 - matrix.diagonal().mean())
        matrix = scaled(matrix, options["p"])
    reads, words = capture(code, columns, matrix, random), codewords(code)
    table = [read_costs(matrix, code.q, read) for read in reads]
    least = word_costs(words, columns, code.q, table).min()
    for decoder in ["lp", "ilp", "bp"] + ["lp-cuts", "bp-osd", "min-sum"] * (code.q == 2):
        answer = pairdec.decode(code, reads, decoder=decoder, **options)
        assert answer.lower_bound <= least + 1e-7
        assert answer.ml_certificate or decoder != "ilp"
        if answer.codeword is not None:
            word = np.array([answer.codeword])
            (cost,) = word_costs(word, columns, code.q, table)
            assert answer.codeword in code
            assert (answer.objective, -answer.log_likelihood) == pytest.approx(
                (cost, cost), abs=1e-7
            )
            assert cost == pytest.approx(least, abs=1e-7) or not answer.ml_certificate
            pairs = zip(windows_at(word, columns)[0], reads, strict=True)
            is_wrong = [
                any(b not in (None, a) for a, b in zip(*each, strict=True)) for each in pairs
            ]
            assert answer.error_positions == np.flatnonzero(is_wrong).tolist()
        assert len(answer.pseudocodeword or answer.codeword) == code.n


@settings(max_examples=120)
@given(
    codes_over(st.just(2)),
    st.integers(1, 4),
    boundaries,
    st.sampled_from(["received", "costs", "samples"]),
    seeds,
)
def test_every_kind_of_read_is_decoded_along_its_track(code, window, boundary, kind, seed):
    random = np.random.default_rng(seed)
    track = random_track(code, window, boundary, random)
    columns = columns_read(code.n, window, **track, ends_there=kind == "samples")
    every, given = np.array(list(product((0, 1), repeat=window))), {"window": window}
    if kind == "received":
        given[kind] = random.integers(2, size=(len(columns), window))
        table = (given[kind][:, None] != every).any(axis=2)
    elif kind == "costs":
        table = given[kind] = random.normal(size=(len(columns), 2**window))
    else:
        given = {"taps": random.normal(size=window), kind: random.normal(size=len(columns))}
        table = (given[kind][:, None] - (1 - 2 * every[:, ::-1]) @ given["taps"]) ** 2
    least = word_costs(codewords(code), columns, 2, table).min()
    assert pairdec.decode(code, decoder="ilp", **given, **track).objective == pytest.approx(least)
    for decoder in ("lp", "bp", "min-sum", "bp-osd"):
        answer = pairdec.decode(code, decoder=decoder, **given, **track)
        assert answer.lower_bound <= least + 1e-7
        if answer.codeword is not None:
            (cost,) = word_costs(np.array([answer.codeword]), columns, 2, table)
            assert answer.objective == pytest.approx(cost)


@pytest.mark.parametrize("boundary", ["open", "terminated"])
@pytest.mark.parametrize("kind", ["received", "samples"])
def test_without_checks_the_posteriors_of_a_word_with_ends_are_exact(boundary, kind):
    random, code = np.random.default_rng(1), pairdec.Code(6, [])
    columns, words = columns_read(6, 3, boundary), codewords(code)
    if kind == "received":
        matrix = random_matrix(8, random, zeros=0)
        given = {kind: capture(code, columns, matrix, random), "confusion": matrix, "window": 3}
        table = [read_costs(matrix, 2, read) for read in given[kind]]
    else:
        given = {
            kind: random.normal(size=len(columns)),
            "taps": [1, 0.5, -1],
            "noise_variance": 0.8,
        }
        signals = (1 - 2 * np.array(list(product((0, 1), repeat=3)))) @ [-1, 0.5, 1]
        table = (given[kind][:, None] - signals) ** 2 / 1.6
    chances = np.exp(-word_costs(words, columns, 2, table))
    options = {"decoder": "bp", "soft_output": True, "stop_early": False, "iterations": 4}
    answer = pairdec.decode(code, boundary=boundary, **given, **options)
    assert answer.posterior_llr == pytest.approx(np.log(chances @ (1 - words) / (chances @ words)))
    assert answer.iterations == 4


@pytest.mark.parametrize("boundary", ["open", "terminated"])
def test_a_chain_starts_at_the_first_read_and_ends_at_the_last(boundary):
    columns, words = columns_read(7, 2, boundary), codewords(HAMMING)
    reads = np.random.default_rng(2).integers(2, size=(len(columns), 2))
    moves, p = np.array(CHAIN["transitions"]), np.array(CHAIN["p"])
    best = np.tile(np.linalg.matrix_power(moves, 2**12)[0], (len(words), 1))
    for i, is_wrong in enumerate((windows_at(words, columns) != reads).any(axis=2).T):
        best = (best[:, :, None] * moves).max(axis=1) if i else best
        best = best * np.where(is_wrong[:, None], p / 3, 1 - p)
    answer = pairdec.decode(HAMMING, reads, markov=CHAIN, boundary=boundary, decoder="ilp")
    assert (answer.objective, len(answer.states)) == (
        pytest.approx(-np.log(best.max())),
        len(reads),
    )


@settings(max_examples=80)
@given(codes_over(st.just(2)), st.integers(1, 2), boundaries, st.booleans(), seeds)
def test_the_checker_proves_true_answers_and_rejects_others(
    code, window, boundary, is_measured, seed
):
    random = np.random.default_rng(seed)
    options, matrix = random_track(code, window, boundary, random), random_matrix(2**window, random)
    columns = columns_read(code.n, window, **options)
    reads, options["window"] = capture(code, columns, matrix, random), window
    if is_measured:
        options["confusion"] = matrix.tolist()
    if seed % 2 and matrix.trace() < len(matrix):
        options["p"] = 0.5 * (1 - matrix.diagonal().mean())
    answer = pairdec.decode(code, reads, decoder="lp-cuts", certificate=True, **options)
    assume(answer.certificate)
    assert pairdec.verify(code, answer, reads, **options)[0].proved
    request = {"code": {"n": code.n, "rows": code.rows}, "received": reads, **options}
    assert checker.check(request, answer.model_dump())[0][0]
    if is_measured:
        matrix = scaled(matrix, options["p"]) if "p" in options else matrix
        words = codewords(code)
        costs = word_costs(words, columns, 2, [read_costs(matrix, 2, read) for read in reads])
        claims = dict.fromkeys(["objective", "log_likelihood", "pair_errors", "error_positions"])
        for word in words[costs > costs.min() + 1e-6][:3].tolist():
            forged = answer.model_dump() | claims | {"codeword": word}
            assert checker.check(request, forged)[0][0] is False


@settings(max_examples=100)
@given(codes_over(st.sampled_from([2, 2, 3, 4])), st.integers(1, 3), boundaries, seeds)
def test_distances_and_weights_count_the_reads_of_the_track(code, window, boundary, seed):
    track = random_track(code, window, boundary, np.random.default_rng(seed))
    columns, words = columns_read(code.n, window, **track), codewords(code)
    weights = windows_at(words, columns).any(axis=2).sum(axis=1)
    assume(code.k)
    if not weights[1:].all():
        with pytest.raises(InputError, match="punctured holds every column of some codeword"):
            pairdec.weight_distribution(code, window, **track)
        return
    counts = pairdec.weight_distribution(code, window, **track).counts
    assert counts == np.bincount(weights, minlength=len(columns) + 1).tolist()
    measures = ["pair", "max_fractional_pair"] + ["fractional_pair_bound"] * (code.q == 2)
    exact, *fractional = pairdec.distance_bound(
        code, measures, window=window, **track
    ).measures.values()
    assert exact.value == weights[1:].min()
    assert exact.witness in code
    for bounds in [exact, *fractional]:
        point = np.array([bounds.witness]) != 0 if bounds is exact else np.array([bounds.witness])
        assert bounds.value == pytest.approx(windows_at(point, columns).max(axis=2).sum(), abs=1e-6)
        assert bounds.value <= exact.value + 1e-6


@pytest.mark.parametrize("boundary", ["open", "terminated"])
@pytest.mark.parametrize("window", [2, 3])
@pytest.mark.parametrize(
    "code", [pairdec.hamming(4), pairdec.gallager(66, 5, 6)], ids=["dual", "long"]
)
def test_a_longer_codes_weights_and_distance_with_ends(code, window, boundary):
    words = code.encode(np.array(list(product((0, 1), repeat=code.k))))
    columns = columns_read(code.n, window, boundary)
    weights = windows_at(words, columns).any(axis=2).sum(axis=1)
    counts = pairdec.weight_distribution(code, window, boundary=boundary).counts
    assert counts == np.bincount(weights, minlength=len(columns) + 1).tolist()
    found = pairdec.distance_bound(code, "pair", window=window, boundary=boundary)
    assert found.pair_distance_at_least == weights[1:].min()


@pytest.mark.parametrize("boundary", ["open", "terminated"])
def test_the_lp_corrects_what_the_distance_of_its_track_promises(boundary):
    code, track = pairdec.gallager(20, seed=2), {"boundary": boundary, "punctured": [3]}
    count = len(columns_read(20, 2, **track))
    assert pairdec.distance_bound(code, **track).correctable_pair_errors >= 1
    frames = (
        np.eye(count, dtype=int)[:, None, :, None] * np.array([[0, 1], [1, 0], [1, 1]])[:, None]
    )
    answers = pairdec.decode_batch(code, frames.reshape(-1, count, 2), **track)
    assert (answers.decoded.all(), answers.codewords.any()) == (True, False)


def test_a_punctured_code_is_read_without_those_columns_or_with_all():
    code = with_punctured(HAMMING, [0])
    assert pairdec.encode(code, "1101").pairs == "10 01 10 00 00 01"
    for pairs in ("10 01 10 00 00 01", "11 10 01 10 00 00 01"):
        assert pairdec.decode(code, pairs, decoder="ilp").message == [1, 1, 0, 1]
    with pytest.raises(InputError, match=r"7 pairs, .* 6 reads with 1 punctured"):
        pairdec.decode(code, "11 10 01 10 00 00 01", punctured=[0])


@pytest.mark.parametrize(
    ("count", "given", "fitting"),
    [(6, "cyclic", "open"), (8, "open", "terminated"), (7, "open", "cyclic")],
)
def test_a_frame_of_another_boundary_is_refused_with_its_name(count, given, fitting, tmp_path):
    with pytest.raises(InputError, match=f"pass boundary={fitting}"):
        pairdec.decode(HAMMING, "00 " * count, boundary=given)
    for line, options in (("00 ", {}), ("0.5 ", {"taps": "dicode"}), ("\0", {"input": "uint8"})):
        (tmp_path / "rx").write_text(line * count + "\n" * (line != "\0"))
        with pytest.raises(InputError, match=f"pass boundary={fitting}"):
            pairdec.load_frames(tmp_path / "rx", HAMMING, boundary=given, **options)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.array(MEASURED).T, "sums to 1.08, .* so transpose it"),
        ([[0.9, 0.2, 0, 0], *MEASURED[1:]], r"confusion\[0\] sums to 1.1,"),
        ([[5, 1, 0, 0], [0] * 4, [1] * 4, [1] * 4], r"confusion\[1\] sums to 0,"),
        ([[1.1, -0.1, 0, 0], *MEASURED[1:]], r"confusion\[0\]\[1\] is -0.1"),
        (MEASURED[1:], "must be square"),
        (np.eye(8), "8 rows, but there are 2\\^2 windows: pass window=3"),
    ],
)
def test_a_matrix_that_is_no_channel_is_refused(matrix, message):
    with pytest.raises(InputError, match=message):
        pairdec.decode(HAMMING, "00 " * 7, confusion=matrix)


def test_counts_percentages_and_text_stand_for_probabilities():
    percent = (100 * np.array(MEASURED)).round()
    forms = [
        MEASURED,
        percent * [[1], [2], [3], [4]],
        "; ".join(str(row)[1:-1] for row in MEASURED),
    ]
    costs = [pairdec.decode(HAMMING, "11 10 01 10 11 00 01", confusion=m).objective for m in forms]
    assert costs == pytest.approx([costs[0]] * 3)


@pytest.mark.parametrize("decoder", ["lp", "lp-cuts", "ilp", "bp", "bp-osd", "min-sum"])
def test_a_frame_that_no_word_gives_is_an_error(decoder):
    frames = ["00 00 00 00 00 00 00", "00 00 11 00 00 00 00"]
    with pytest.raises(InputError, match="frame 1 impossible: no word gives its reads up to #2"):
        pairdec.decode_batch(HAMMING, frames, confusion=np.eye(4), decoder=decoder)


def test_a_frame_that_no_codeword_gives_is_an_error_once_that_is_proved():
    with pytest.raises(InputError, match="frame 0 impossible: no codeword gives its reads"):
        pairdec.decode(HAMMING, "01 10 00 00 00 00 00", confusion=np.eye(4), decoder="ilp")
    answer = pairdec.decode(HAMMING, "01 10 00 00 00 00 00", confusion=np.eye(4), decoder="bp")
    assert (answer.outcome, answer.codeword) == ("not_converged", None)


@pytest.mark.parametrize("job", [pairdec.error_floor, pairdec.column_order])
def test_work_that_would_send_punctured_columns_refuses_the_code(job):
    with pytest.raises(pairdec.InputError, match="cannot leave out the code's 4 punctured columns"):
        job(pairdec.nr(2, 2))
