"""Sum-product and min-sum against plain references, after each iteration, and their options."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairdec
from pairdec import Code, InputError, LimitError
from tests.support import message_passing as plain
from tests.support.references import seeds, small_codes
from tests.support.trellises import CHAIN, codewords, frame_of

CODE = pairdec.gallager(96, 3, 6)
SIX_BITS = {"bits": 6, "step": 0.25}
schedules = pytest.mark.parametrize("schedule", ["layered", "flooding"])
RULES = {
    "sum-product": ({"decoder": "bp"}, plain.tanh_rule),
    "normalised": ({"decoder": "min-sum"}, plain.min_sum_rule(0.8, 0)),
    "offset": ({"decoder": "min-sum", "scale": 1, "offset": 0.4}, plain.min_sum_rule(1, 0.4)),
}
rules = pytest.mark.parametrize(("options", "rule"), RULES.values(), ids=RULES)


def check_each_iteration(code, arguments, expected, tolerance, unit=1):
    """Return the number of iterations that were compared."""
    for iterations, posteriors, is_codeword in expected:
        answer = pairdec.decode(code, **arguments, iterations=iterations, soft_output=True)
        wanted = unit * np.array(posteriors)
        np.testing.assert_allclose(answer.posterior_llr, wanted, tolerance, tolerance)
        assert answer.iterations == iterations
        assert answer.codeword == ((wanted < 0).astype(int).tolist() if is_codeword else None)
    return iterations


@rules
@schedules
def test_soft_outputs_of_one_bit_reads(options, rule, schedule):
    compared = []
    for llr in pairdec.random_frames(CODE, 1.5, 6, channel="awgn")[1]["llr"]:
        expected = plain.stopping_points(CODE, lambda _, llr=llr: llr, rule, schedule, 6)
        arguments = {"llr": llr, "schedule": schedule, **options}
        compared.append(check_each_iteration(CODE, arguments, expected, 2e-3))
    assert min(compared) < max(compared) == 6


def _noisy_frame(code, channel):
    """Return a frame as the decoder is given it, with its costs in nats."""
    if "taps" in channel:
        reads = pairdec.random_frames(code, 1.0, 1, channel="isi", **channel)[1]
        frame = frame_of(2, samples=reads["samples"][0], **channel)
        variance = reads["noise_variance"]
        return frame.arguments | {"noise_variance": variance}, frame.costs / (2 * variance)
    if channel.get("costs"):
        frame = frame_of(2, 3, costs=3 * np.random.default_rng(0).random((code.n, 8)))
        return frame.arguments, frame.costs
    p = 0.15 * channel["window"]
    received = pairdec.random_frames(code, p, 1, window=channel["window"])[1]["received"][0]
    chain = channel.get("markov") or {"transitions": [[1.0]], "p": [p]}
    costs = frame_of(2, channel["window"], received, markov=chain).costs
    if channel["window"] == 1:  # A second bit, which is never read, gives the reference a state.
        costs = costs.repeat(2, axis=1)
    return {"received": received, **channel, **({} if "markov" in channel else {"p": p})}, costs


TRELLISES = [
    {"taps": [1, -1]},
    {"taps": [1, 0, -1]},
    {"taps": [1, 1, -1, -1]},
    {"taps": [0.3, -1.1, 0.7, 0.2, -0.45]},
    {"window": 3},
    {"window": 1, "markov": CHAIN},
    {"window": 2, "markov": CHAIN},
    {"window": 3, "markov": CHAIN},
    {"costs": True},
]


@pytest.mark.parametrize("channel", TRELLISES, ids=str)
@pytest.mark.parametrize(
    ("n", "name", "schedule"),
    [(48, "sum-product", "flooding"), (96, "offset", "layered"), (528, "sum-product", "layered")],
)
def test_soft_outputs_of_turbo_equalisation(channel, n, name, schedule):
    code, (options, rule) = pairdec.gallager(n, 3, 6), RULES[name]
    arguments, costs = _noisy_frame(code, channel)
    expected = plain.stopping_points(code, plain.SlidingWindowBcjr(costs), rule, schedule, 2, 2)
    check_each_iteration(code, arguments | options | {"schedule": schedule}, expected, 5e-3)


@pytest.mark.parametrize("kind", ["samples", "received"])
def test_late_rounds_damp_the_detector_and_leave_out_checks(kind):
    code, is_soft, differences = pairdec.gallager(48, 3, 6), kind == "samples", []
    channel = {"channel": "isi", "taps": [1, 0, -1]} if is_soft else {"window": 3}
    reads = pairdec.random_frames(code, 2.5 if is_soft else 0.4, 40, **channel)[1]
    is_late = pairdec.decode_batch(code, **reads, decoder="bp").iterations > 11
    for read in reads[kind][is_late][:3]:
        if is_soft:
            costs = (
                frame_of(2, samples=read, taps=reads["taps"]).costs / reads["noise_variance"] / 2
            )
        else:
            costs = frame_of(2, 3, read, markov={"transitions": [[1.0]], "p": [0.4]}).costs
        detector, rule = plain.SlidingWindowBcjr(costs, is_soft), (plain.tanh_rule, "layered")
        expected = list(plain.stopping_points(code, detector, *rule, 11, 2, skips_checks=True))
        arguments = reads | {kind: read, "decoder": "bp"}
        assert check_each_iteration(code, arguments, expected, 0.02) == 11
        unchanged = next(islice(plain.rounds(code, plain.SlidingWindowBcjr(costs), *rule), 21, 22))
        differences.append(np.abs(np.subtract(expected[-1][1], unchanged)))
    assert np.max(differences) > 0.5


@pytest.mark.parametrize("decoder", ["bp", "min-sum"])
@pytest.mark.parametrize("window", [2, 3, 4])
def test_without_checks_the_soft_outputs_are_those_of_enumeration(decoder, window):
    code, costs = Code(10, []), 4 * np.random.default_rng(window).random((10, 2**window))
    costs[1 - window :] = 0  # No read then joins the two ends of the word.
    words = codewords(code)
    likelihoods = np.exp(-frame_of(2, window, costs=costs).costs_of(2, words))
    answer = pairdec.decode(code, costs=costs, window=window, decoder=decoder, soft_output=True)
    exact = np.log(likelihoods @ (1 - words) / (likelihoods @ words))
    np.testing.assert_allclose(answer.posterior_llr, exact, atol=1e-4)


def test_min_sum_has_the_pair_detector_of_bp_in_every_iteration():
    """With checks of weight 2, unscaled min-sum is sum-product."""
    code = Code(60, [[7 * i % 60, 7 * (i + 1) % 60] for i in range(60) if i % 4])
    reads = pairdec.random_frames(code, 0.45, 40)[1] | {"soft_output": True, "iterations": 3}
    theirs = pairdec.decode_batch(code, **reads, decoder="bp")
    ours = pairdec.decode_batch(code, **reads, decoder="min-sum", scale=1)
    assert (ours.iterations == 3).any()
    np.testing.assert_allclose(ours.posterior_llr, theirs.posterior_llr, atol=1e-3)


def test_erased_bits_of_wide_windows_are_summed_over():
    code, p, random = pairdec.gallager(48, 3, 6), 0.3, np.random.default_rng(0)
    reads = random.choice(list("01?"), (code.n, 3), p=[0.42, 0.42, 0.16])
    fits = [
        [all(r in ("?", s) for r, s in zip(read, f"{y:03b}", strict=True)) for y in range(8)]
        for read in reads
    ]
    costs = -np.log(fits @ np.where(np.eye(8), 1 - p, p / 7))
    options = {"window": 3, "decoder": "bp", "iterations": 2, "soft_output": True}
    hard = pairdec.decode(code, ["".join(read) for read in reads], p=p, **options)
    soft = pairdec.decode(code, costs=costs, **options)
    np.testing.assert_allclose(hard.posterior_llr, soft.posterior_llr, atol=1e-3)


def _check_fixed_point(code, llr, schedule, scale, offset, bits, step):
    channel = plain.quantised(llr, bits, step)
    rule = plain.fixed_point_rule(scale, offset, bits, step)
    options = {"scale": scale, "offset": offset, "fixed_point": {"bits": bits, "step": step}}
    arguments = {"llr": llr, "decoder": "min-sum", "schedule": schedule, **options}
    expected = plain.stopping_points(code, lambda _: channel, rule, schedule, 8)
    return check_each_iteration(code, arguments, expected, 0, step)


@schedules
@pytest.mark.parametrize(
    "format", [(0.8, 0, 6, 0.25), (1, 0.5, 4, 0.5), (0.75, 0.1, 8, 0.05), (0.9, 0, 16, 2**-12)]
)
def test_fixed_point_agrees_bit_for_bit(schedule, format):
    frames = pairdec.random_frames(CODE, 1.5, 4, channel="awgn")[1]["llr"]
    assert max(_check_fixed_point(CODE, llr, schedule, *format) for llr in frames) == 8


@given(
    small_codes(),
    st.sampled_from(["layered", "flooding"]),
    st.sampled_from([1, 0.8, 0.5, 1 / 512, 1e-9]),
    st.sampled_from([0, 0.125, 0.3, 1e9]),
    st.integers(2, 16),
    seeds,
)
def test_fixed_point_rounds_halves_and_saturates_as_defined(
    code, schedule, scale, offset, bits, seed
):
    values = [0, 0.125, -0.125, 0.375, -0.625, np.nextafter(0.125, 0), 3, -7.7, 1e100, -1e100]
    llr = np.random.default_rng(seed).choice(values, code.n)
    _check_fixed_point(code, llr, schedule, scale, offset, bits, 0.25)


def test_the_sum_of_a_bit_in_many_checks_does_not_overflow():
    code = Code(401, [[0, i] for i in range(1, 401)])
    options = {"decoder": "min-sum", "scale": 1, "soft_output": True}
    answer = pairdec.decode(code, llr=[999] * 401, fixed_point={"bits": 8, "step": 1}, **options)
    assert answer.posterior_llr[0] == 401 * 127
    heavy = Code(2, [[0, 1]] * 70_000)
    with pytest.raises(LimitError, match="sums of more than 32 bits"):
        pairdec.decode(heavy, llr=[1, 1], fixed_point={"bits": 16, "step": 1}, **options)


@pytest.mark.parametrize(
    ("channel", "options"),
    [
        ({"channel": "awgn"}, {"decoder": "min-sum", "fixed_point": SIX_BITS}),
        ({"channel": "awgn"}, {"decoder": "min-sum", "schedule": "flooding"}),
        ({"channel": "isi", "taps": "pr4"}, {"decoder": "bp"}),
        ({"channel": "isi", "taps": "epr4"}, {"decoder": "min-sum"}),
        ({"markov": CHAIN}, {"decoder": "bp", "schedule": "flooding"}),
        ({}, {"decoder": "min-sum"}),
    ],
    ids=str,
)
def test_a_lane_keeps_nothing_of_its_previous_frame(channel, options):
    reads = pairdec.random_frames(CODE, 2.5 if "channel" in channel else 0.2, 70, **channel)[1]
    kind = next(iter(reads))
    reads |= options | {"soft_output": True, "iterations": 12}
    together = pairdec.decode_batch(CODE, **reads)
    assert 0 < together.has_codeword.sum() < 70
    for number in range(0, 70, 3):
        alone = pairdec.decode(CODE, **reads | {kind: reads[kind][number]})
        assert alone.model_dump(exclude={"seconds"}) == together[number].model_dump(
            exclude={"seconds"}
        )
        assert alone.posterior_llr == together.posterior_llr[number].tolist()
        assert alone.iterations == together.iterations[number]


@pytest.mark.parametrize("decoder", ["bp", "min-sum"])
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
@pytest.mark.parametrize("variance", [None, "true", 1e-300])
def test_samples_decode_at_any_scale_whatever_their_variance_is_said_to_be(
    decoder, scale, variance
):
    code = pairdec.gallager(504, 3, 6)
    sent, reads = pairdec.random_frames(code, 6, 20, channel="isi", taps="pr4")
    told = reads["noise_variance"] * scale**2 if variance == "true" else variance
    arguments = {"samples": scale * reads["samples"], "taps": [scale, 0, -scale]}
    answers = pairdec.decode_batch(code, **arguments, noise_variance=told, decoder=decoder)
    assert (answers.codewords == sent).all()


@pytest.mark.parametrize("decoder", ["bp", "min-sum"])
@given(st.sampled_from(["samples", "costs", "llr"]), seeds)
def test_extreme_reads_give_finite_soft_outputs(decoder, kind, seed):
    random, code = np.random.default_rng(seed), pairdec.gallager(12, 3, 6)
    extremes = random.permutation([0, 5e-324, -1e-300, 1e-9, -3, 40, -700, 1e38, 1e100, -1e100])
    values = random.choice(extremes[: random.integers(1, 10)], (12, 8) if kind == "costs" else 12)
    channel = {"samples": {"taps": "epr4"}, "costs": {"window": 3}}.get(kind, {})
    answer = pairdec.decode(code, **{kind: values}, **channel, decoder=decoder, soft_output=True)
    assert np.isfinite(answer.posterior_llr).all()
    assert np.isfinite(answer.pseudocodeword or answer.objective).all()


def test_other_decoders_report_neither_iterations_nor_soft_outputs():
    answers = pairdec.decode_batch(CODE, llr=np.ones((2, 96)))
    assert (answers.iterations, answers.posterior_llr) == (None, None)
    assert (answers[0].iterations, answers[0].posterior_llr) == (None, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"decoder": "bp", "fixed_point": SIX_BITS},
            "fixed_point does not apply to bp: only to min",
        ),
        ({"decoder": "bp", "scale": 0.5}, "scale does not apply to bp"),
        ({"schedule": "flooding"}, "schedule does not apply to lp"),
        ({"decoder": "ilp", "soft_output": True}, "soft_output does not apply to ilp"),
        ({"decoder": "bp", "fixed_point": SIX_BITS}, "fixed_point does not apply to bp"),
        ({"decoder": "min-sum", "fixed_point": {"bits": 1, "step": 1}}, r"fixed_point\.bits"),
        ({"decoder": "min-sum", "scale": 0}, "scale"),
        ({"decoder": "min-sum", "offset": -1}, "offset"),
    ],
)
def test_an_option_that_does_not_apply_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        pairdec.decode(pairdec.hamming(3), "11 10 01 10 11 00 01", **arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        {"decoder": "min-sum"},
        {"decoder": "bp", "soft_output": True},
        {"decoder": "bp", "schedule": "flooding"},
    ],
)
def test_a_larger_field_is_refused_where_a_binary_code_is_needed(arguments):
    with pytest.raises(InputError, match="needs a binary code"):
        pairdec.decode(pairdec.reed_solomon(4, 3, 2), "01 12 20", **arguments)
