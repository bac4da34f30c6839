import json
import math
import statistics

import numpy as np
import pytest
from scipy import stats

import pairdec
from pairdec import Code, InputError, SolverError
from pairdec.campaigns.campaign import TaskContext
from pairdec.channels.frames import make_frames
from pairdec.channels.windows import pair_symbols
from pairdec.decoding.decoders import lp
from pairdec.experiments.intervals import clopper_pearson
from pairdec.experiments.simulation import series, trials
from pairdec.experiments.simulation.campaign import SimulationCampaign
from pairdec.experiments.simulation.options import SimulationOptions
from pairdec.migrations.stored import campaign_to_continue
from pairdec.runtime.deadline import Deadline
from tests.support.options import taken_by

CODE = pairdec.gallager(32, seed=1)
# Seeds are fixed, so this only has to be small enough that a correct channel passes.
SIGNIFICANCE = 1e-3


def test_the_pair_channel_has_its_statistics():
    sent, reads = make_frames(CODE, "symbol-pair", 0.3, 0, 0, 20_000)
    changes = reads.values ^ pair_symbols(sent)
    shares = np.array([0.7, 0.1, 0.1, 0.1])
    for first, second in [(changes[:, ::2], changes[:, 1::2]), (changes[::2], changes[1::2])]:
        joint = np.bincount((4 * first + second).ravel())
        assert stats.chisquare(joint, np.outer(shares, shares).ravel() * first.size).pvalue > 1e-3
    messages = sent[:, CODE.message_positions].astype(int) @ (1 << np.arange(CODE.k))
    assert stats.chisquare(np.bincount(messages, minlength=2**CODE.k)).pvalue > SIGNIFICANCE
    assert not (sent @ CODE.matrix.T % 2).any()


def test_the_one_bit_channels_have_their_statistics():
    sent, reads = make_frames(CODE, "bsc", 0.1, 0, 0, 5000)
    flips = int(((reads.values < 0) != sent).sum())
    assert stats.binomtest(flips, sent.size, 0.1).pvalue > SIGNIFICANCE
    sent, reads = make_frames(CODE, "awgn", 2.0, 0, 0, 5000)
    mean = 4 * CODE.k / CODE.n * 10**0.2
    towards_sent = (reads.values * (1 - 2.0 * sent)).ravel()
    assert stats.kstest(towards_sent, stats.norm(mean, (2 * mean) ** 0.5).cdf).pvalue > SIGNIFICANCE


def test_a_frame_depends_on_its_seed_point_and_index_alone():
    def frames(point=0.2, seed=0, start=0, count=50):
        return make_frames(CODE, "symbol-pair", point, seed, start, count)[1].values

    assert (frames(start=37, count=5) == frames()[37:42]).all()
    assert (frames(seed=1) != frames()).mean() > 0.5
    assert (frames(point=0.21) != frames()).mean() > 0.5


@pytest.mark.parametrize(("order", "p"), [(3, 0.05), (4, 0.03), (3, 0.5)])
def test_ml_on_the_bsc_meets_the_closed_form_for_hamming_codes(order, p):
    code = pairdec.hamming(order)
    expected = 1 - (1 - p) ** code.n - code.n * p * (1 - p) ** (code.n - 1)
    run = pairdec.simulate(
        code, [p], channel="bsc", decoders=["ilp"], max_frames=8000, max_errors=None
    )
    assert stats.binomtest(run.points[0].word_errors, 8000, expected).pvalue > SIGNIFICANCE
    assert p != 0.5 or expected == 1 - 2**-code.k


def test_ml_on_awgn_meets_the_closed_form_for_a_repetition_code():
    code = Code(3, [[0, 1], [1, 2]])
    run = pairdec.simulate(code, [1, 100], channel="awgn", max_frames=20_000, max_errors=None)
    expected = stats.norm.sf(math.sqrt(2 * 10**0.1))
    assert stats.binomtest(run.points[0].word_errors, 20_000, expected).pvalue > SIGNIFICANCE
    assert run.points[1].word_errors == 0


def test_counts_are_those_of_decoding_each_frame():
    run = pairdec.simulate(CODE, [0.3], decoders=["lp", "ilp"], max_errors=25, seed=5)
    assert [rate.decoder for rate in run.points] == ["lp", "ilp"]
    for rate in run.points:
        sent, reads = make_frames(CODE, "symbol-pair", 0.3, 5, 0, rate.frames)
        pairs = np.stack([reads.values >> 1, reads.values & 1], axis=-1)
        answers = pairdec.decode_batch(CODE, pairs, decoder=rate.decoder)
        wrong = answers.decoded & (answers.codewords != sent).any(axis=1)
        failed = np.flatnonzero(wrong | ~answers.decoded)
        assert (rate.wrong_codeword, rate.fractional) == (wrong.sum(), (~answers.decoded).sum())
        assert (len(failed), failed[-1], rate.stopped_by) == (25, rate.frames - 1, "max_errors")
        assert [failure.frame for failure in rate.failures] == failed[:3].tolist()
        for failure in rate.failures:
            replayed = pairdec.decode(CODE, failure.received, decoder=rate.decoder)
            assert replayed.codeword != failure.sent


@pytest.mark.parametrize("decoder", ["lp", "lp-cuts", "ilp", "bp", "bp-osd"])
def test_bit_errors_and_the_bound_on_ml_are_those_of_decoding_each_frame(decoder):
    options = {"channel": "awgn", "punctured": [0, 9], "max_frames": 200, "max_errors": None}
    few = taken_by(decoder, iterations=9)
    (rate,) = pairdec.simulate(CODE, [0.5], decoders=[decoder], **few, **options).points
    sent, reads = make_frames(CODE, "awgn", 0.5, 0, 0, 200, [0, 9])
    answers = pairdec.decode_batch(CODE, llr=reads.values, decoder=decoder, **few)
    guesses = np.array([answer.codeword or answer.pseudocodeword for answer in answers])
    bit_errors = (abs(guesses - sent) > 0.4999999)[:, CODE.message_positions].sum()
    assert (rate.bit_errors, rate.bit_error_rate) == (bit_errors, bit_errors / 200 / CODE.k)
    assert rate.not_converged == sum(answer.outcome == "not_converged" for answer in answers)
    assert rate.word_errors == rate.fractional + rate.wrong_codeword + rate.not_converged
    words = CODE.encode((np.arange(2**CODE.k)[:, None] >> np.arange(CODE.k)) & 1)
    of_sent = (reads.values * sent).sum(axis=1) - 1e-9
    ml_errors = ((reads.values @ words.T).min(axis=1) < of_sent).sum()
    answered = (answers.has_codeword & (answers.objectives < of_sent)).sum()
    assert 0 < answered <= rate.ml_errors_at_least <= ml_errors
    assert decoder != "ilp" or rate.ml_errors_at_least == rate.word_errors == ml_errors


@pytest.mark.parametrize("decoder", ["bp", "bp-osd"])
def test_words_only_changes_nothing_for_belief_propagation(decoder):
    quick, full = (
        pairdec.simulate(CODE, [0], channel="awgn", decoders=[decoder], words_only=words_only)
        for words_only in (True, False)
    )
    assert quick.model_dump()["points"] == full.model_dump()["points"]


def test_puncturing_a_repetition_code_changes_nothing_at_the_same_energy_for_each_bit():
    code = Code(4, [[0, 1], [1, 2], [2, 3]])
    options = {"channel": "awgn", "max_frames": 20_000, "max_errors": None, "words_only": True}
    run = pairdec.simulate(code, [1], decoders=["lp", "bp"], punctured="0, 2:3", **options)
    expected = stats.norm.sf(math.sqrt(2 * 10**0.1))
    exact, believed = run.points
    assert stats.binomtest(exact.word_errors, 20_000, expected).pvalue > SIGNIFICANCE
    assert (run.punctured, believed.bit_errors) == ([0, 2, 3], exact.word_errors)
    assert (exact.fractional, exact.wrong_codeword, exact.bit_errors) == (None, None, None)


@pytest.mark.parametrize(("channel", "p"), [("bsc", 0.15), ("symbol-pair", 0.3)])
def test_a_failure_of_bp_replays(channel, p):
    (rate,) = pairdec.simulate(CODE, [p], channel=channel, decoders=["bp"], max_errors=3).points
    assert len(rate.failures) == 3
    for failure in rate.failures:
        answer = pairdec.decode(
            CODE, failure.received, llr=failure.llr, p=failure.received and p, decoder="bp"
        )
        assert answer.codeword != failure.sent
        assert (answer.outcome == "not_converged") == (failure.kind == "not_converged")
        assert channel != "bsc" or abs(failure.llr[0]) == pytest.approx(math.log(0.85 / 0.15))


def test_a_job_that_an_earlier_release_began_counts_bp_afresh_and_keeps_its_counts():
    asked = {"points": [0.3], "decoders": ["bp", "lp"], "max_frames": 50}
    stored = SimulationCampaign.plan(CODE, SimulationOptions(**asked)).model_dump()
    stored["series"][0] |= {"frames": 20, "issued": 20, "failures": {"not_converged": 20}}
    upgraded = campaign_to_continue("simulate", json.dumps(stored).encode(), 4, lambda: CODE)
    campaign, kept = SimulationCampaign.model_validate_json(upgraded), []
    while task := campaign.next_task(math.inf):
        kept.append(campaign.perform(task, TaskContext.of(CODE, Deadline())))
        campaign.merge(task, kept[-1])
    *counted, earlier = campaign.result(kept).points
    assert counted == pairdec.simulate(CODE, **asked).points
    assert (earlier.decoder, earlier.frames, earlier.word_errors) == ("bp (earlier)", 20, 20)


def test_a_slow_series_gets_its_share_of_the_time_and_no_more():
    """On a made-up clock, where each frame of `ilp` takes 40 s and each of the others 1 ms."""
    options = SimulationOptions(points=[0.1, 0.2], decoders=["ilp", "lp", "bp"], max_frames=10**9)
    campaign, seconds, first_counts = SimulationCampaign.plan(CODE, options), np.zeros(6), {}
    while seconds.sum() < 600:
        task = campaign.next_task(math.inf)
        tally = trials.TrialCounts(series=task.series, frames=task.count, seconds=task.count / 1000)
        if task.decoder == "ilp":
            tally.over_budget, tally.seconds = task.frame_budget < 40, min(task.frame_budget, 40)
            tally.frames = int(not tally.over_budget)
        campaign.merge(task, tally)
        seconds[task.series] += tally.seconds
        first_counts.setdefault(task.series, seconds.sum())
        assert seconds.max() <= seconds[[1, 2, 4, 5]].min() + 1.3
    assert max(first_counts.values()) < 2.1
    assert all(rate.frames for rate in campaign.result([]).points)


@pytest.mark.parametrize("words_only", [False, True])
@pytest.mark.parametrize(("at_once", "is_hurried"), [(2, False), (7, True)])
def test_counts_do_not_depend_on_the_order_of_tasks(at_once, is_hurried, words_only, monkeypatch):
    asked = {"decoders": ["lp", "ilp", "bp-osd"], "max_frames": 800, "max_errors": 20}
    asked |= {"points": [0.05, 0.25], "words_only": words_only}
    alone = pairdec.simulate(CODE, **asked)
    if is_hurried:  # Every hard frame is put off several times, and every task ends early.
        monkeypatch.setattr(series.FrameRange.__new__, "__defaults__", (1e-5,))
        monkeypatch.setattr(trials, "_TURN_SECONDS", 0)
    campaign, kept, out = SimulationCampaign.plan(CODE, SimulationOptions(**asked)), [], []
    context, random = TaskContext(Deadline(), lambda: CODE, None), np.random.default_rng(0)
    while out := out + list(filter(None, map(campaign.next_task, [9] * at_once))):
        task = out.pop(random.integers(len(out)))
        tally = campaign.perform(task, context)
        kept += [tally] * campaign.merge(task, tally)
        campaign = SimulationCampaign.model_validate_json(campaign.model_dump_json())
    assert campaign.result(kept) == alone
    assert [rate.stopped_by for rate in alone.points][::3] == ["max_frames", "max_errors"]


def test_time_limits_are_reported():
    run = pairdec.simulate(CODE, [0.2, 0.3], max_frames=10**12, max_errors=None, time_limit=0.3)
    assert [rate.stopped_by for rate in run.points] == ["time_limit"] * 2
    assert (run.reproducible, sum(rate.timed_out for rate in run.points)) == (False, 0)
    run = pairdec.simulate(CODE, [0.4], max_frames=5, frame_time_limit=1e-9, accelerate=False)
    assert (run.reproducible, run.points[0].timed_out) == (False, 5)


def test_a_false_certificate_stops_the_run(monkeypatch):
    def always_zero(batch, place, deadline):
        with batch.solving(place, deadline) as frame:
            frame.offer(np.zeros(CODE.n, np.uint8))
            frame.outcome = "decoded"

    monkeypatch.setattr(lp, "finish", always_zero)
    with pytest.raises(SolverError, match="less likely than the one sent, in frame 0"):
        pairdec.simulate(CODE, [0.01], accelerate=False)


@pytest.mark.parametrize(("errors", "frames"), [(0, 50), (3, 1000), (20, 20)])
def test_intervals_are_clopper_pearson(errors, frames):
    expected = stats.binomtest(errors, frames).proportion_ci(method="exact")
    assert clopper_pearson(errors, frames) == pytest.approx(tuple(expected))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": [0.1, 0.8]}, r"points\[1\] is 0.8"),
        ({"points": [0], "channel": "bsc"}, r"points\[0\] is 0"),
        ({"points": []}, "points is"),
        ({"points": "0.1:0.3:0.05"}, "the order is start:step:stop"),
        ({"points": "0.3:0.1:0.1"}, "does not lead from its start to its stop"),
        ({"points": "0.1:0:0.2"}, "does not lead from its start to its stop"),
        ({"points": "0.1:0.2"}, "points takes numbers and ranges start:step:stop, not '0.1:0.2'"),
        ({"points": "0.1:1e-99:0.2"}, "more than 100 values"),
        ({"points": "nan"}, "points takes numbers"),
        ({"points": "1e999"}, "too large"),
        ({"points": [0.1], "workers": 0}, "workers is 0"),
        ({"points": [1], "channel": "awgn", "punctured": [32]}, "punctured holds 32, but columns"),
        ({"points": [1], "channel": "awgn", "punctured": range(32)}, "every column"),
        ({"points": [1], "channel": "awgn", "punctured": "1-3"}, "punctured holds '1-3'"),
        ({"points": [0.1], "max_frames": 0}, "max_frames is 0"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        pairdec.simulate(CODE, **options)


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("0.05:0.05:0.3", [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]),
        ("-0.3 : .1 : 0.1; 2", [-0.3, -0.2, -0.1, 0.0, 0.1, 2]),
        ("[0.3:-1e-1:-0.05]", [0.3, 0.2, 0.1, 0.0]),
        ("1:1:2", [1, 2]),
    ],
)
def test_a_range_counts_as_its_list(text, points):
    options = {"channel": "awgn", "max_frames": 30}
    assert pairdec.simulate(CODE, text, **options) == pairdec.simulate(CODE, points, **options)


def test_an_ensemble_averages_codes_that_can_be_rebuilt():
    result = pairdec.ensemble([12, 20], samples=3, seed=2)
    assert [point.length for point in result.points] == [12, 12, 20, 20]
    for point in result.points:
        codes = [pairdec.gallager(point.length, seed=seed) for seed in point.seeds]
        found = [pairdec.distance_bound(code, [point.measure]) for code in codes]
        values = [distances.measures[point.measure].value for distances in found]
        assert len(set(codes)) == 3
        assert point.mean == pytest.approx(statistics.mean(values))
        assert point.std == pytest.approx(statistics.stdev(values), abs=1e-8)


def test_an_ensemble_out_of_time_gives_bounds_and_no_mean():
    point = pairdec.ensemble([200], samples=2, time_limit=1e-6).points[0]
    assert (point.mean, point.values) == (None, [None, None])
    assert point.lower < point.upper
