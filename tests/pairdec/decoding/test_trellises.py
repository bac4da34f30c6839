"""Wider windows, channels with memory and larger fields."""

import json
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import example, given, settings
from scipy.special import logsumexp

import pairdec
from benchmarks import literal
from pairdec import Code, InputError, LimitError
from pairdec.decoding.steps import exact_search
from pairdec.engines import selection
from pairdec.engines.simplex import flows
from tests.support.options import taken_by
from tests.support.references import COST_STYLES, awkward_costs, noisy_frames
from tests.support.shared import SHARED, needs_shared
from tests.support.trellises import (
    CHAIN,
    KINDS,
    codes_with_frames,
    codewords,
    frame_of,
    random_frame,
    satisfy,
    windows_of,
)


def summed(costs, axis):
    return -logsumexp(-costs, axis=axis)


@pytest.mark.parametrize("kind", KINDS)
def test_every_decoder_agrees_with_enumeration_and_the_literal_lp(kind):
    outcomes = set()

    @given(codes_with_frames(kind))
    def check(case):
        code, frame = case
        ml, lp = (
            frame.costs_of(code.q, codewords(code)).min(),
            literal.on_highs(frame.program(code)),
        )
        decoders = ["lp", "ilp", "bp"] + ["lp-cuts", "bp-osd"] * (code.q == 2)
        for decoder, accelerate in product(decoders, (True, False)):
            options = taken_by(decoder, accelerate=accelerate)
            answer = pairdec.decode(code, **frame.arguments, decoder=decoder, **options)
            outcomes.add((decoder, answer.outcome))
            assert answer.lower_bound <= ml + 1e-9
            if decoder == "lp":
                assert answer.objective == pytest.approx(lp, abs=1e-6)
            if answer.codeword is None:
                assert decoder not in ("ilp", "bp-osd")
                assert np.shape(answer.pseudocodeword) == (code.n, code.q)[: 1 + (code.q > 2)]
                continue
            assert satisfy(code, np.array([answer.codeword])).all()
            assert answer.objective == pytest.approx(frame.costs_of(code.q, answer.codeword)[0])
            assert bool(answer.proved) == (not decoder.startswith("bp"))
            if answer.proved:
                assert answer.objective == pytest.approx(ml)

    # Few of the drawn codes have enough cycles for a fractional optimum.
    cycles = [[0, 1, 2], [2, 3, 4], [0, 4, 5], [1, 3, 5]]
    field = {"q": 4, "values": [[1, 2, 3]] * 4} if kind == "llr" else {}
    code, random = Code(6, cycles, **field), np.random.default_rng(0)
    for _ in range(8):
        check = example((code, random_frame(kind, code, 3, random)))(check)
    check()
    assert {("lp", "decoded"), ("lp", "fractional"), ("bp", "unproved")} <= outcomes


@settings(max_examples=25)
@given(codes_with_frames("markov"))
def test_hidden_states_are_the_likeliest_path_and_the_likelihood_sums_over_all(case):
    code, frame = case
    answer = pairdec.decode(code, **frame.arguments, decoder="ilp")
    numbers = windows_of(answer.codeword, frame.window) @ code.q ** np.arange(frame.window)[::-1]
    path = frame.costs[np.arange(code.n), numbers, np.roll(answer.states, 1), answer.states]
    assert path.sum() == pytest.approx(answer.objective)
    assert -answer.log_likelihood == pytest.approx(
        frame.costs_of(code.q, answer.codeword, summed)[0]
    )
    has_memory = len(set(frame.arguments["markov"]["p"])) > 1
    assert answer.proved == ("likeliest_word_and_states" if has_memory else "ml")


@pytest.mark.parametrize("q", [2, 4, 5])
def test_belief_propagation_without_cycles_gives_the_posterior(q):
    """The posteriors show in the frames whose likeliest symbols do not form a codeword."""
    code = Code(5, [[0, 1, 2], [2, 3, 4]], values=[[1, q - 1, 1], [q - 1, 1, 1]], q=q)
    words, random, shown = codewords(code), np.random.default_rng(q), 0
    for _ in range(40):
        frame = random_frame("costs", code, 1, random)
        weights = np.exp(-frame.costs_of(q, words))
        posterior = (words[..., None] == np.arange(q)).T @ weights / weights.sum()
        answer = pairdec.decode(code, **frame.arguments, decoder="bp")
        if answer.codeword is None:
            shown += 1
            assert answer.pseudocodeword == pytest.approx(
                posterior[1] if q == 2 else posterior.T, abs=0.01
            )
    assert shown


def test_belief_propagation_that_knows_the_memory_makes_fewer_errors():
    bursts = {"transitions": [[0.97, 0.03], [0.12, 0.88]], "p": [0.01, 0.7]}
    options = {"markov": bursts, "decoders": ["bp"], "max_frames": 400, "max_errors": None}
    knowing, blind = (
        pairdec.simulate(
            pairdec.gallager(504, 3, 6), [0.16], **options, ignore_memory=hidden
        ).points[0]
        for hidden in (False, True)
    )
    assert 2 * knowing.word_errors < blind.word_errors


def test_the_general_path_gives_the_tuned_paths_objectives_on_pairs(monkeypatch):
    code = pairdec.gallager(60, seed=1)
    frames = [{"received": noisy_frames(code, 0.25, 60)[1]}]
    frames += [{"costs": np.random.default_rng(0).exponential(size=(10, 60, 4))}]
    tuned = [pairdec.decode_batch(code, **reads) for reads in frames]
    monkeypatch.setattr(selection, "PAIRS", None)
    general = [pairdec.decode_batch(code, **reads) for reads in frames]
    assert {answer.solver for answer in general[0]} == {"dual-ascent", "glop"}
    for ours, theirs in zip(general, tuned, strict=True):
        assert ours.objectives == pytest.approx(theirs.objectives)


@pytest.mark.parametrize("style", COST_STYLES)
@pytest.mark.parametrize(("q", "n"), [(2, 12), (4, 8)])
def test_certificates_hold_on_awkward_costs(style, q, n):
    code, random = pairdec.gallager(n, 2, 4, seed=1, q=q), np.random.default_rng(1)
    words = codewords(code)
    for _ in range(6):
        costs = np.hstack([awkward_costs(style, random, n) for _ in range(4)])
        frame = frame_of(q, 4 if q == 2 else 2, costs=costs - costs.min(axis=1, keepdims=True))
        ml = frame.costs_of(q, words).min()
        for decoder, accelerate in product(("lp", "ilp"), (True, False)):
            answer = pairdec.decode(code, **frame.arguments, decoder=decoder, accelerate=accelerate)
            assert answer.lower_bound <= ml * (1 + 1e-12)
            assert answer.objective <= ml * (1 + 1e-7)
            assert answer.ml_certificate or (decoder, answer.outcome) == ("lp", "fractional")
            assert not answer.ml_certificate or answer.objective == pytest.approx(ml, rel=1e-10)


@pytest.mark.parametrize("accelerate", [True, False])
def test_lp_on_checks_with_far_too_many_local_codewords_is_sifted(accelerate, monkeypatch):
    code, choices = pairdec.reed_solomon(16, 15, 13), []
    choose = flows.FlowProgram._add_branches
    monkeypatch.setattr(
        flows.FlowProgram, "_add_branches", lambda *a: choices.append(1) or choose(*a)
    )
    frame = random_frame("costs", code, 2, np.random.default_rng(0))
    answer = pairdec.decode(code, **frame.arguments, accelerate=accelerate)
    assert answer.objective == pytest.approx(literal.on_highs(frame.program(code)), abs=1e-6)
    assert len(choices) > 1 or accelerate


@pytest.mark.parametrize("q", [2, 3])
def test_the_sequential_search_and_cp_sat_agree_where_nothing_enumerates(q, monkeypatch):
    code, random = pairdec.gallager(36, 3, 6, seed=1, q=q), np.random.default_rng(2)
    frames = [random_frame("received", code, 5 - q, random).arguments for _ in range(3)]
    plain = [pairdec.decode(code, **frame, decoder="ilp", accelerate=False) for frame in frames]
    monkeypatch.setattr(exact_search, "_MOST_SAT_BRANCHES", 0)
    walked = [pairdec.decode(code, **frame, decoder="ilp", accelerate=False) for frame in frames]
    assert {(a.solver, b.solver) for a, b in zip(plain, walked, strict=True)} == {
        ("cp-sat", "enumeration")
    }
    assert [answer.objective for answer in plain] == [answer.objective for answer in walked]


@pytest.mark.parametrize(("q", "window"), [(2, 1), (2, 3), (3, 2), (4, 2), (3, 3), (5, 1)])
def test_no_pattern_within_the_guarantee_defeats_lp(q, window):
    code, random = pairdec.gallager(60, seed=1, q=q), np.random.default_rng(0)
    found = pairdec.distance_bound(code, ["max_fractional_pair"], window=window)
    errors, point = (
        found.correctable_pair_errors,
        np.array(found.measures["max_fractional_pair"].witness),
    )
    assert errors >= 1
    # The hardest places are where the lightest point is largest.
    hardest = np.argsort(-windows_of(point, window).max(axis=1))[: errors + 5]
    places = np.repeat(list(combinations(hardest, errors)), 30, axis=0)
    sent = code.encode(random.integers(q, size=(len(places), code.k)))
    received = windows_of(sent, window)
    received[np.arange(len(places))[:, None], places] = random.integers(
        q, size=(*places.shape, window)
    )
    answers = pairdec.decode_batch(code, received, window=window)
    assert answers.decoded.all()
    assert (answers.codewords == sent).all()


def test_a_frames_answer_does_not_depend_on_its_neighbours():
    code, random = pairdec.gallager(24, seed=1, q=4), np.random.default_rng(0)
    frames = [random_frame("erasures", code, 2, random).arguments["received"] for _ in range(20)]
    for decoder in ("lp", "bp"):
        together = pairdec.decode_batch(code, frames, markov=CHAIN, decoder=decoder)
        for frame, answer in zip(frames, together, strict=True):
            alone = pairdec.decode(code, frame, markov=CHAIN, decoder=decoder)
            assert alone.model_dump(exclude={"seconds"}) == answer.model_dump(exclude={"seconds"})


def test_the_noise_variance_is_estimated_or_taken():
    code = pairdec.gallager(204, 3, 6)
    rate = pairdec.simulate(
        code, [2], channel="isi", taps="pr4", decoders=["bp"], max_errors=1
    ).points[0]
    read = rate.failures[0].model_dump(include={"samples", "noise_variance"})
    assert read["noise_variance"] == pytest.approx(2 * code.n / (2 * code.k * 10**0.2))
    told, guessed, misled = (
        pairdec.decode(code, **read | change, taps="pr4", decoder="bp", iterations=1).pseudocodeword
        for change in ({}, {"noise_variance": None}, {"noise_variance": 20})
    )
    assert np.abs(np.subtract(told, guessed)).mean() < np.abs(np.subtract(told, misled)).mean()


@needs_shared
@pytest.mark.parametrize("accelerate", [True, False])
@pytest.mark.parametrize("decoder", ["lp", "ilp"])
def test_the_known_answers(decoder, accelerate):
    cases = list(map(json.loads, (SHARED / "cases" / "general.jsonl").read_text().splitlines()))
    assert len(cases) == 112
    for case in cases:
        request = case["request"] | {"decoder": decoder, "accelerate": accelerate}
        answer = pairdec.decode(Code.from_matrix(**request.pop("code")), **request)
        assert answer.objective == pytest.approx(case["lp" if decoder == "lp" else "ml"], abs=1e-5)
        assert answer.proved or (decoder, answer.outcome) == ("lp", "fractional")


BITS, TRITS, READ = pairdec.hamming(3), Code(3, [[0, 1, 2]], q=3), "00" * 7


@pytest.mark.parametrize(
    ("code", "arguments", "message"),
    [
        (TRITS, {"received": "01 13 20"}, r"received\[1\] holds '3', but a symbol is 0 to 2"),
        (TRITS, {"received": [[0, 1], [1, 3], [2, 0]]}, r"received\[1\] is \[1, 3\], not a window"),
        (
            TRITS,
            {"received": "0000" * 3, "window": 4},
            "window is 4, which is longer than the code",
        ),
        (TRITS, {"costs": [[0] * 4] * 3}, r"costs\[0\] is .* not 9 numbers"),
        (TRITS, {"llr": [1, 1, 1]}, "q must be a power of 2, not 3: received, costs"),
        (TRITS, {"samples": [1, 1, 1], "taps": "dicode"}, "samples needs a binary code"),
        (
            TRITS,
            {"received": "000000", "decoder": "lp-cuts"},
            "lp-cuts needs a binary .* lp, ilp, bp",
        ),
        (TRITS, {"received": "000000", "p": 0.9}, "below 8/9"),
        (BITS, {"samples": [1] * 7}, "taps is missing"),
        (BITS, {"samples": [1] * 7, "taps": "pr5"}, "one of dicode, pr4, epr4"),
        (BITS, {"received": READ, "taps": "pr4"}, "taps does not apply to received"),
        (BITS, {"received": READ, "noise_variance": 1}, "noise_variance does not apply"),
        (BITS, {"llr": [1] * 7, "markov": CHAIN}, "markov does not apply to llr"),
        (BITS, {"received": READ, "markov": CHAIN, "p": 0.7}, "reaches only 0.345"),
        (BITS, {"received": READ, "markov": CHAIN | {"p": [0.1]}}, "markov.p has 1 entries"),
        (
            BITS,
            {"received": READ, "markov": CHAIN | {"transitions": [[1, 0], [0.5, 0.4]]}},
            r"transitions\[1\] sums to 0.9",
        ),
        (
            BITS,
            {"received": READ, "markov": CHAIN | {"transitions": [[1, 0], [0, 1]]}},
            "no single stationary distribution",
        ),
    ],
)
def test_bad_input_is_named(code, arguments, message):
    with pytest.raises(InputError, match=message):
        pairdec.decode(code, **arguments)


def test_a_trellis_past_the_limit_is_refused_before_its_reads_are_looked_at():
    with pytest.raises(LimitError, match=r"2\^60 branches, past the limit of 4,194,304"):
        pairdec.decode(pairdec.gallager(60), "never read", window=60)
    with pytest.raises(LimitError, match="checks give trellises"):
        pairdec.decode(pairdec.reed_solomon(256, 255, 223), "never read", window=1)
