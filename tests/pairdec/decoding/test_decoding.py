import math
import threading
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pairdec
from pairdec import Code, InputError, SolverError
from pairdec.channels.costs import precision
from pairdec.channels.forms import PLAIN
from pairdec.channels.reads import parse_frames
from pairdec.decoding import batch
from pairdec.decoding.decoders import lp
from pairdec.decoding.options import DecodeOptions
from pairdec.decoding.steps import exact_search, relaxation
from pairdec.engines.bounds.pair_bound import bound_from_multipliers
from pairdec.engines.inequalities import NO_INEQUALITIES
from pairdec.engines.simplex import glop
from pairdec.runtime.deadline import CancelledError, Deadline
from tests.support.references import (
    COST_STYLES,
    all_codewords,
    awkward_costs,
    codes_with_pairs,
    cost_of,
    hard_costs,
    literal_lp,
    ml_cost,
    noisy_frames,
    pairs_of,
    seeds,
    small_codes,
)

every_decoder = pytest.mark.parametrize("decoder", ["lp", "lp-cuts", "ilp"])
both_paths = pytest.mark.parametrize("accelerate", [True, False])


def check_contract(code, costs, answer, least):
    """What every decoder promises, given the least cost of a codeword."""
    floor = costs.min(axis=1).sum()
    slack = precision(code.n) * (least - floor) + 1e-14 * np.abs(costs.min(axis=1)).sum()
    assert answer.lower_bound <= least + slack
    assert (answer.proved is not None) == (answer.outcome == "decoded")
    assert answer.ml_certificate == (answer.proved == "ml")
    if answer.outcome == "decoded":
        assert not (code.matrix @ answer.codeword % 2).any()
        assert abs(cost_of(answer.codeword, costs) - least) <= slack
        assert abs(answer.objective - least) <= slack
    else:
        assert (answer.outcome, answer.codeword) == ("fractional", None)
        assert any(0 < x < 1 for x in answer.pseudocodeword)
        assert answer.objective - answer.lower_bound <= 1e-6 * (answer.objective - floor) + slack


@both_paths
@given(codes_with_pairs())
def test_lp_equals_the_papers_literal_lp(accelerate, problem):
    code, received = problem
    answer = pairdec.decode(code, received, accelerate=accelerate)
    assert answer.objective == pytest.approx(literal_lp(code, hard_costs(received)), abs=1e-6)
    assert answer.lower_bound == pytest.approx(answer.objective, abs=1e-6)


@both_paths
@given(small_codes(), seeds)
def test_lp_equals_the_literal_lp_on_soft_costs(accelerate, code, seed):
    costs = np.random.default_rng(seed).normal(size=(code.n, 4))
    answer = pairdec.decode(code, costs=costs, accelerate=accelerate)
    assert answer.objective == pytest.approx(literal_lp(code, costs), abs=1e-6)


@every_decoder
@both_paths
@given(codes_with_pairs())
def test_a_certified_word_is_ml(decoder, accelerate, problem):
    code, received = problem
    answer = pairdec.decode(code, received, decoder=decoder, accelerate=accelerate)
    costs = hard_costs(received)
    check_contract(code, costs, answer, ml_cost(code, costs))
    assert answer.ml_certificate or decoder != "ilp"
    if answer.ml_certificate:
        wrong = (pairs_of(np.array(answer.codeword)) != received).any(axis=1)
        assert answer.error_positions == np.flatnonzero(wrong).tolist()
        assert answer.pair_errors == answer.objective == answer.lower_bound


@every_decoder
@both_paths
@settings(max_examples=150)
@given(small_codes(), st.sampled_from(COST_STYLES), seeds)
def test_certificates_hold_for_costs_of_very_different_sizes(
    decoder, accelerate, code, style, seed
):
    costs = awkward_costs(style, np.random.default_rng(seed), code.n)
    answer = pairdec.decode(code, costs=costs, decoder=decoder, accelerate=accelerate)
    check_contract(code, costs, answer, ml_cost(code, costs))
    assert answer.ml_certificate or decoder != "ilp"


@every_decoder
@both_paths
@settings(max_examples=25)
@given(small_codes(), st.booleans(), seeds)
def test_scaling_costs_by_a_power_of_two_changes_no_answer(
    decoder, accelerate, code, is_fine, seed
):
    """Down to the smallest doubles, as far as the costs themselves stay exact."""
    most = 2**45 if is_fine else 4
    costs = np.random.default_rng(seed).integers(0, most, (code.n, 4)).astype(float)
    powers = [0, -1074, -1040, -1, 7, 280]
    scaled = np.array([np.ldexp(costs, power) for power in powers])
    first, *others = pairdec.decode_batch(
        code, costs=scaled, decoder=decoder, accelerate=accelerate
    )
    check_contract(code, costs, first, ml_cost(code, costs))
    same = {"outcome", "codeword", "pseudocodeword", "solver"}
    for power, answer in zip(powers[1:], others, strict=True):
        assert answer.model_dump(include=same) == first.model_dump(include=same)
        expected = math.ldexp(first.objective, power)
        assert answer.objective == pytest.approx(expected, rel=1e-15, abs=5e-324)


@pytest.mark.parametrize("decoder", ["lp", "lp-cuts"])
@pytest.mark.parametrize("code", [pairdec.bch(31, 11), pairdec.golay()], ids=["bch", "golay"])
@pytest.mark.parametrize("forbidden", [1e12, 1e100])
def test_a_fractional_point_is_optimal_for_the_costs_that_were_given(decoder, code, forbidden):
    random = np.random.default_rng(0)
    costs = np.where(
        random.random((60, code.n, 4)) < 0.15, forbidden, random.random((60, code.n, 4))
    )
    words = code.encode((np.arange(2**code.k)[:, None] >> np.arange(code.k)) & 1)
    for table, answer in zip(
        costs, pairdec.decode_batch(code, costs=costs, decoder=decoder), strict=True
    ):
        check_contract(code, table, answer, cost_of(words, table).min())
        assert answer.objective == pytest.approx(answer.lower_bound, rel=1e-6)


@pytest.mark.parametrize("style", COST_STYLES)
def test_acceleration_keeps_the_objective_of_awkward_costs(style):
    code, random = pairdec.gallager(24, 3, 6), np.random.default_rng(1)
    costs = np.array([awkward_costs(style, random, code.n) for _ in range(20)])
    fast, plain = (pairdec.decode_batch(code, costs=costs, accelerate=a) for a in (True, False))
    np.testing.assert_allclose(fast.objectives, plain.objectives, rtol=1e-7)


@pytest.mark.parametrize(
    ("code", "p"),
    [(pairdec.gallager(60), 0.27), (pairdec.gallager(96, 3, 6), 0.2), (pairdec.bch(63, 45), 0.08)],
)
def test_acceleration_keeps_the_objective_near_threshold(code, p):
    _, received = noisy_frames(code, p, 120)
    fast, plain = (pairdec.decode_batch(code, received, accelerate=a) for a in (True, False))
    np.testing.assert_allclose(fast.objectives, plain.objectives, atol=1e-6)
    assert {answer.solver for answer in fast} == {"admm", "dual-simplex"}
    assert {answer.solver for answer in plain} == {"glop"}


def test_cuts_and_cp_sat_agree_with_enumeration_past_threshold(monkeypatch):
    code = pairdec.gallager(40)
    words = code.encode((np.arange(2**code.k)[:, None] >> np.arange(code.k)) & 1)
    _, received = noisy_frames(code, 0.45, 40)
    monkeypatch.setattr(exact_search, "by_meeting_in_the_middle", lambda frame, seconds: math.inf)
    monkeypatch.setattr(exact_search, "has_few_words", lambda *_: False)
    monkeypatch.setattr(exact_search, "suits_branch_and_cut", lambda frame: False)
    monkeypatch.setattr(relaxation, "_ROUNDS", 2)
    solvers = set()
    for decoder in ("lp-cuts", "ilp"):
        answers = pairdec.decode_batch(code, received, decoder=decoder)
        for pairs, answer in zip(received, answers, strict=True):
            costs = hard_costs(pairs)
            check_contract(code, costs, answer, cost_of(words, costs).min())
            solvers.add(answer.solver)
    assert answers.decoded.all()
    assert solvers == {"admm", "glop", "cp-sat"}


def test_cuts_leave_at_most_a_third_of_the_lp_errors():
    code = pairdec.gallager(60, seed=1)
    sent, received = noisy_frames(code, 0.2, 1500)
    errors = {}
    for decoder in ("lp", "lp-cuts"):
        answers = pairdec.decode_batch(code, received, decoder=decoder)
        errors[decoder] = (~answers.decoded | (answers.codewords != sent).any(axis=1)).sum()
    assert 3 * errors["lp-cuts"] <= errors["lp"] > 30


@every_decoder
def test_an_answer_does_not_depend_on_its_neighbours(decoder):
    code = pairdec.gallager(48)
    _, received = noisy_frames(code, 0.3, 50)
    together = pairdec.decode_batch(code, received, decoder=decoder)
    for pairs, answer in zip(received, together, strict=True):
        alone = pairdec.decode(code, pairs, decoder=decoder)
        assert alone.model_dump(exclude={"seconds"}) == answer.model_dump(exclude={"seconds"})


@given(codes_with_pairs(), seeds)
def test_the_optimum_does_not_depend_on_the_word_sent(problem, seed):
    code, errors = problem
    sent = np.random.default_rng(seed).choice(all_codewords(code))
    on_zero, on_sent = pairdec.decode_batch(code, [errors, errors ^ pairs_of(sent)]).objectives
    assert on_sent == pytest.approx(on_zero, abs=1e-6)


@both_paths
@pytest.mark.parametrize(
    ("code", "guaranteed"), [(pairdec.hamming(3), 1), (pairdec.gallager(12, seed=4), 2)]
)
def test_every_pattern_within_the_guarantee_is_corrected(code, guaranteed, accelerate):
    assert pairdec.distance_bound(code).correctable_pair_errors == guaranteed
    sent = code.encode([1] * code.k)
    frames = []
    for weight in range(guaranteed + 1):
        for positions in combinations(range(code.n), weight):
            for changes in product([(0, 1), (1, 0), (1, 1)], repeat=weight):
                frames.append(pairs_of(sent))
                for position, change in zip(positions, changes, strict=True):
                    frames[-1][position] ^= np.array(change, np.uint8)
    answers = pairdec.decode_batch(code, frames, accelerate=accelerate)
    assert answers.decoded.all()
    assert (answers.codewords == sent).all()


@both_paths
def test_the_lp_is_not_exact_on_a_cycle_free_code(accelerate):
    code = Code(3, [[0, 1, 2]])
    relaxed = pairdec.decode(code, "00 01 10", accelerate=accelerate)
    assert (relaxed.outcome, relaxed.objective) == ("fractional", pytest.approx(1))
    assert relaxed.pseudocodeword == pytest.approx([1 / 3, 1 / 3, 2 / 3])
    assert pairdec.decode(code, "00 01 10", decoder="ml", accelerate=accelerate).objective == 2


@every_decoder
@both_paths
def test_rows_of_weight_64(decoder, accelerate):
    code = pairdec.hamming(7)
    sent = code.encode(np.arange(code.k) % 2)
    received = pairs_of(sent)
    received[5] ^= 1
    answer = pairdec.decode(code, received, decoder=decoder, accelerate=accelerate)
    assert (answer.codeword, answer.error_positions) == (sent.tolist(), [5])


@every_decoder
@given(small_codes(), seeds)
def test_erasures_and_llr_are_their_cost_tables(decoder, code, seed):
    random = np.random.default_rng(seed)
    pairs = ["".join(pair) for pair in random.choice(list("01?"), (code.n, 2))]
    costs = np.array(
        [
            [any(r not in ("?", s) for r, s in zip(read, sent, strict=True)) for sent in PAIRS]
            for read in pairs
        ],
        float,
    )
    check_contract(code, costs, pairdec.decode(code, pairs, decoder=decoder), ml_cost(code, costs))
    llr = random.normal(size=code.n)
    costs = np.outer(llr, [0, 0, 1, 1])
    check_contract(
        code, costs, pairdec.decode(code, llr=llr, decoder=decoder), ml_cost(code, costs)
    )


PAIRS = ["00", "01", "10", "11"]


def test_log_likelihood():
    code = Code(4, [[0, 1], [1, 2], [2, 3]])
    plain = pairdec.decode(code, "11 10 11 11", p=0.3)
    assert (plain.log_likelihood, plain.warnings) == (pytest.approx(math.log(0.1 * 0.7**3)), [])
    erased = pairdec.decode(code, "11 ?0 1? ??", p=0.3)
    assert erased.log_likelihood == pytest.approx(math.log(0.7 * 0.2 * 0.8))
    assert (erased.ml_certificate, erased.warnings) == (True, [])


def test_llr_that_look_like_bits_are_decoded_with_a_warning():
    answer = pairdec.decode(pairdec.hamming(3), llr=[1, 1, 0, 1, 1, 1, 1])
    assert answer.codeword == [0] * 7
    assert "look like bits" in answer.warnings[0]


@every_decoder
@both_paths
@pytest.mark.parametrize("time_limit", [1e-6, 0.02])
def test_bounds_are_true_when_time_runs_out(decoder, accelerate, time_limit):
    code = pairdec.gallager(2004, 3, 6)
    sent, received = noisy_frames(code, 0.35, 1)
    answer = pairdec.decode(
        code, received[0], decoder=decoder, time_limit=time_limit, accelerate=accelerate
    )
    assert (answer.outcome, answer.ml_certificate) == ("time_limit", False)
    assert 0 <= answer.lower_bound <= cost_of(sent[0], hard_costs(received[0]))
    assert answer.codeword is None or answer.codeword in code


@pytest.mark.parametrize(("decoder", "accelerate"), [("lp", True), ("lp", False), ("ilp", False)])
def test_a_solve_can_be_cancelled(decoder, accelerate):
    code = pairdec.gallager(6000, 3, 6)
    reads = parse_frames("received", noisy_frames(code, 0.4, 1)[1], code.n, PLAIN)
    deadline, done = Deadline(), threading.Event()

    def keep_cancelling():
        while not done.wait(0.5):
            deadline.cancel()

    threading.Thread(target=keep_cancelling).start()
    with pytest.raises(CancelledError):
        batch.decode_reads(
            code,
            reads,
            DecodeOptions(decoder=decoder, time_limit=600, accelerate=accelerate),
            deadline,
        )
    done.set()


@given(seeds)
def test_the_bound_with_no_checks_is_the_lp_of_the_channel_trellis(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(1, 8))
    costs = random.random((n, 4))
    bound = bound_from_multipliers(costs, NO_INEQUALITIES, np.empty(0))
    assert bound == pytest.approx(literal_lp(Code(n, []), costs))


def test_glop_starts_afresh_after_a_failure(monkeypatch):
    monkeypatch.setattr(glop, "_QUICK", "max_number_of_iterations: 0")
    code = pairdec.gallager(24)
    received = noisy_frames(code, 0.4, 1)[1][0]
    answer = pairdec.decode(code, received, accelerate=False)
    assert answer.objective == pytest.approx(literal_lp(code, hard_costs(received)))


def test_a_word_that_fails_a_check_is_never_returned(monkeypatch):
    def faulty(batch, place, deadline):
        with batch.solving(place, deadline) as frame:
            frame.offer(np.array([1, 0, 0], np.uint8))

    monkeypatch.setattr(lp, "finish", faulty)
    with pytest.raises(SolverError, match="fails a parity check"):
        pairdec.decode(Code(3, [[0, 1, 2]]), "10 00 01", accelerate=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": 0.75}, "p is 0.75"),
        ({"p": 0}, "p is 0"),
        ({"decoder": "viterbi"}, "decoder is 'viterbi'"),
        ({"iterations": 0}, "iterations is 0"),
        ({"osd_order": 11}, "osd_order is 11"),
        ({"time_limit": 0}, "time_limit is 0"),
        ({"llr": [1, 1, 1]}, "found received and llr"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        pairdec.decode(Code(3, [[0, 1, 2]]), "00 00 00", **options)
