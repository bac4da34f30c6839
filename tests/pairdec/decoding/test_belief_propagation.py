"""`bp`, `bp-osd` and `min-sum`."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairdec
from pairdec import Code
from pairdec.channels.likelihoods import estimated_p
from pairdec.channels.reads import Reads
from pairdec.decoding.steps import ordered_statistics
from pairdec.engines.belief_propagation import binary, channel_values
from pairdec.engines.belief_propagation.bit_detector import BitDetector
from pairdec.engines.belief_propagation.sum_product import SumProduct
from pairdec.engines.search.information_set import information_set_of
from pairdec.engines.search.ordered_statistics import best_pattern
from pairdec.runtime.deadline import Deadline
from tests.support.references import (
    all_codewords,
    cost_of,
    hard_costs,
    ml_cost,
    noisy_frames,
    seeds,
    small_codes,
)

each_decoder = pytest.mark.parametrize("decoder", ["bp", "bp-osd", "min-sum"])


def marginals(code, kind, values, iterations=40):
    """Without stopping at a codeword."""
    if kind == "llr":
        detector = BitDetector(channel_values.likelihood_ratios(values[None], np.ones(1))[0])
    else:
        detector = channel_values.detector_of_pairs(Reads(kind, values[None]), np.ones(1))[0]
    settings = binary.Settings(iterations, keeps_posteriors=True, stops_early=False)
    found = binary.decode(code, SumProduct(), detector, settings, np.zeros(1, bool))
    return found.take_probabilities([0])[0]


def exact_marginals(code, costs):
    words = all_codewords(code)
    likelihoods = np.exp(-cost_of(words, costs))
    return likelihoods @ words / likelihoods.sum()


@given(seeds)
def test_on_a_cycle_free_code_the_marginals_are_exact(seed):
    random = np.random.default_rng(seed)
    n, rows = 2, []  # The first column stays unchecked.
    while n < 10:
        new = int(random.integers(0, 4))
        rows.append([int(random.integers(1, n)), *range(n, n + new)])
        n += new
    code, llr = Code(n, rows), random.normal(0.5, 2.5, n)
    expected = exact_marginals(code, np.outer(llr, [0, 0, 1, 1]))
    np.testing.assert_allclose(marginals(code, "llr", llr), expected, atol=2e-5)


@given(seeds)
def test_marginals_are_exact_where_an_erased_pair_opens_the_tail_biting_trellis(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 10))
    costs = 4 * random.random((n, 4))
    costs[random.integers(n)] = 0
    expected = exact_marginals(Code(n, []), costs)
    np.testing.assert_allclose(marginals(Code(n, []), "costs", costs), expected, atol=2e-5)


def test_received_pairs_are_the_channels_own_likelihoods_erasures_included():
    code, p, random = pairdec.gallager(48, 3, 6), 0.3, np.random.default_rng(0)
    pairs = random.choice(list("01?"), (code.n, 2), p=[0.45, 0.45, 0.1])
    channel = np.where(np.eye(4), 1 - p, p / 3)
    fits = [
        [all(r in ("?", s) for r, s in zip(read, f"{y:02b}", strict=True)) for y in range(4)]
        for read in pairs
    ]
    hard = pairdec.decode(code, ["".join(pair) for pair in pairs], p=p, decoder="bp", iterations=3)
    soft = pairdec.decode(code, costs=-np.log(fits @ channel), decoder="bp", iterations=3)
    assert (hard.outcome, hard.codeword, hard.warnings) == ("not_converged", None, [])
    np.testing.assert_allclose(hard.pseudocodeword, soft.pseudocodeword, atol=1e-4)


@pytest.mark.parametrize("p", [0.02, 0.2, 0.4])
def test_p_is_estimated_from_the_reads_that_disagree(p):
    symbols = noisy_frames(Code(50_000, []), p, 1)[1] @ [2, 1]
    reads = Reads("received", symbols.astype(np.uint8))
    assert estimated_p(reads)[0] == pytest.approx(p, rel=0.08)


EXTREMES = [0, 5e-324, -1e-300, 1e-9, -3, 40, -700, 1e38, 1e100, -1e100]


@each_decoder
@given(small_codes(), st.sampled_from(["llr", "costs"]), st.integers(1, len(EXTREMES)), seeds)
def test_extreme_inputs_give_no_nan_and_no_claim(decoder, code, kind, variety, seed):
    random = np.random.default_rng(seed)
    shape = (code.n, 4) if kind == "costs" else code.n
    values = random.choice(random.permutation(EXTREMES)[:variety], shape)
    answer = pairdec.decode(code, **{kind: values}, decoder=decoder)
    costs = values if kind == "costs" else np.outer(values, [0, 0, 1, 1])
    rounding = 1e-14 * np.abs(costs).sum()
    assert not answer.ml_certificate
    assert answer.lower_bound <= ml_cost(code, costs) + rounding
    if answer.outcome == "unproved":
        assert answer.codeword in code
        assert abs(answer.objective - cost_of(answer.codeword, costs)) <= rounding
    else:
        assert decoder != "bp-osd"
        assert (answer.outcome, answer.codeword) == ("not_converged", None)
        assert all(0 <= posterior <= 1 for posterior in answer.pseudocodeword)


@pytest.mark.parametrize("decoder", ["bp", "min-sum"])
@pytest.mark.parametrize(("scale", "known"), [(1, 0), (1e4, 0), (1e90, 0), (1, 0.5)])
def test_soft_information_survives_any_scale_and_known_bits(scale, known, decoder):
    code, random = pairdec.gallager(504, 3, 6), np.random.default_rng(0)
    sent = code.encode(random.integers(0, 2, (40, code.k)))
    signs = 1 - 2.0 * sent
    llr = np.where(
        random.random(sent.shape) < known,
        1e100 * signs,
        scale * 4.5 * (signs + random.normal(0, 2 / 3, sent.shape)),
    )
    assert (pairdec.decode_batch(code, llr=llr, decoder=decoder).codewords == sent).all()


def test_heavy_rows_and_columns_do_not_overflow():
    code = Code(3000, [range(3000), *([0, i] for i in range(1, 60))])
    answer = pairdec.decode(code, llr=[-2] + [25] * 2998 + [-1], decoder="bp")
    assert answer.codeword == [0] * 3000


@each_decoder
@pytest.mark.parametrize("kind", ["received", "llr"])
def test_an_answer_does_not_depend_on_its_neighbours(decoder, kind):
    code = pairdec.gallager(48, 3, 6)
    frames = noisy_frames(code, 0.25, 50)[1]
    if kind == "llr":
        frames = np.random.default_rng(0).normal(2, 2, (50, 48))
        frames[::7] *= 1e90
    together = pairdec.decode_batch(code, **{kind: frames}, decoder=decoder)
    assert len({(answer.outcome, answer.solver) for answer in together}) == 2
    assert together.has_codeword.tolist() == [a.outcome == "unproved" for a in together]
    for frame, answer in zip(frames, together, strict=True):
        alone = pairdec.decode(code, **{kind: frame}, decoder=decoder)
        assert alone.model_dump(exclude={"seconds"}) == answer.model_dump(exclude={"seconds"})


@given(small_codes(), st.integers(0, 3), seeds)
def test_ordered_statistics_finds_the_cheapest_word_within_its_order(code, order, seed):
    random = np.random.default_rng(seed)
    costs, llrs = random.random((code.n, 4)), random.normal(size=code.n)
    words, most_reliable = all_codewords(code), []
    for position in np.argsort(-np.abs(llrs)):
        if len(np.unique(words[:, [*most_reliable, position]], axis=0)) == 2 ** (
            len(most_reliable) + 1
        ):
            most_reliable.append(position)
    near = words[(words[:, most_reliable] != (llrs > 0)[most_reliable]).sum(axis=1) <= order]
    information_set = information_set_of(code, costs, Deadline(), llrs)
    word = information_set.word(best_pattern(information_set, order, Deadline()), code.n)
    assert word.tolist() in near.tolist()
    assert cost_of(word, costs) == pytest.approx(cost_of(near, costs).min())


def test_higher_orders_come_nearer_to_ml_on_a_dense_code():
    code = pairdec.bch(63, 36)
    received = noisy_frames(code, 0.17, 200)[1]
    least = pairdec.decode_batch(code, received, decoder="ilp").objectives
    misses = [
        (
            pairdec.decode_batch(code, received, decoder="bp-osd", osd_order=order).objectives
            > least
        ).sum()
        for order in range(3)
    ]
    assert all(earlier > later for earlier, later in combinations(misses, 2))


def test_where_elimination_would_take_too_long_there_is_still_a_codeword(monkeypatch):
    monkeypatch.setattr(ordered_statistics, "elimination_seconds", lambda *_: math.inf)
    code = pairdec.gallager(96, 3, 6)
    answer = pairdec.decode(code, noisy_frames(code, 0.5, 1)[1][0], decoder="bp-osd", iterations=2)
    assert (answer.outcome, answer.codeword in code, any(answer.codeword)) == (
        "time_limit",
        True,
        True,
    )


@pytest.mark.parametrize("accelerate", [True, False])
@pytest.mark.parametrize("kind", ["received", "costs"])
def test_out_of_time_ilp_is_no_worse_than_bp_osd(accelerate, kind):
    code = pairdec.gallager(1008, 3, 6)
    sent, frames = noisy_frames(code, 0.265, 8)
    frames = {kind: frames if kind == "received" else 2.1 * np.array(list(map(hard_costs, frames)))}
    frames |= {"p": 0.265} if kind == "received" else {}
    quick = pairdec.decode_batch(code, **frames, decoder="bp-osd")
    exact = pairdec.decode_batch(
        code, **frames, decoder="ilp", time_limit=1e-3, accelerate=accelerate
    )
    assert {answer.solver for answer in quick} == {"bp", "osd"}
    assert not exact.decoded.any()
    assert (exact.objectives <= quick.objectives + 1e-9).all()
    assert (exact.codewords == sent).all(axis=1).sum() >= 4
