"""What a simulation may skip, since it knows the word sent."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numba import njit

import pairdec
from pairdec import Code
from pairdec.channels.costs import Costs
from pairdec.channels.frames import make_frames
from pairdec.decoding.answers import DECODED, FRACTIONAL, REFUTED, SOLVERS
from pairdec.decoding.batch import Batch, Sent, decode_reads
from pairdec.decoding.options import DecodeOptions
from pairdec.engines import dual_simplex
from pairdec.engines.bounds import feasible_points
from pairdec.experiments.simulation.failures import failed_frames
from pairdec.runtime.deadline import Deadline
from tests.support.references import all_codewords, cost_of, literal_lp, seeds, small_codes


def irregular():
    """Rows of weight 1 and 2, in chains and made so by others; a dense row; unchecked columns."""
    rows = [*pairdec.gallager(48, 3, 6).rows, [3], [3, 7, 11], [20, 21], [21, 40], [40, 20], []]
    return Code(51, [*rows, range(0, 48, 2), [7, 11, 30]])


def simulated(code, channel, point, count, decoder, words_only):
    sent, reads = make_frames(code, channel, point, 0, 0, count)
    options = DecodeOptions(decoder=decoder)
    batch = Batch(code, reads, options, Deadline(), Sent(sent, words_only))
    for place in batch.start():
        batch.finish(place, 60)
    full = decode_reads(code, reads, options, Deadline())
    return batch.checked_answers(), full, sent, Costs.of(reads)


def check_same_errors(code, channel, point, count, decoder):
    """Returns how many frames were left early."""
    quick, full, sent, costs = simulated(code, channel, point, count, decoder, True)
    of_sent = costs.in_callers_units(slice(None), costs.of_words(sent))
    is_tie = np.isclose(full.objectives, of_sent, rtol=0, atol=1e-6)
    differing = np.setxor1d(failed_frames(quick, sent), failed_frames(full, sent))
    assert is_tie[differing].all()
    assert len(differing) <= count / 20 * (channel != "awgn")
    is_refuted = quick.outcomes == REFUTED
    assert (full.objectives[is_refuted] < of_sent[is_refuted] - 1e-9).all()
    return is_refuted, quick


@pytest.mark.parametrize("decoder", ["lp", "lp-cuts", "ilp"])
@pytest.mark.parametrize(("channel", "point"), [("symbol-pair", 0.22), ("bsc", 0.08), ("awgn", 1)])
@pytest.mark.parametrize("code", [irregular(), pairdec.bch(31, 16)], ids=["irregular", "dense"])
def test_words_only_finds_the_same_errors_frame_by_frame(code, channel, point, decoder):
    is_refuted, _ = check_same_errors(code, channel, point, 100, decoder)
    assert is_refuted.any() or decoder != "lp"


@settings(max_examples=60)
@given(small_codes(), st.sampled_from([("symbol-pair", 0.3), ("awgn", 0)]))
def test_words_only_on_tiny_irregular_codes(code, noise):
    assume(code.k)
    check_same_errors(code, *noise, 40, "lp")


@pytest.mark.parametrize(
    ("code", "p"), [(pairdec.gallager(204, 3, 6), 0.2), (irregular(), 0.25)], ids=repr
)
def test_nearly_every_failure_of_lp_is_proved_with_no_simplex(code, p):
    is_refuted, quick = check_same_errors(code, "symbol-pair", p, 120, "lp")
    assert is_refuted.sum() > 25
    assert (quick.solvers[is_refuted] == SOLVERS.index("admm")).mean() > 0.9


def test_an_ordinary_simulation_proves_frames_fractional_with_no_simplex(monkeypatch):
    monkeypatch.setattr(dual_simplex, "_LONGEST", 0)  # As on a long code.
    code = pairdec.gallager(96, 3, 6)
    quick, full, sent, _ = simulated(code, "symbol-pair", 0.2, 300, "lp", False)
    assert (quick.outcomes == full.outcomes).all()
    assert (quick.words == full.words)[full.outcomes == DECODED].all()
    spared = np.flatnonzero((quick.outcomes == FRACTIONAL) & (quick.solvers != full.solvers))
    assert len(spared) > 0.6 * (full.outcomes == FRACTIONAL).sum() > 40
    ours, exact = (
        sum((abs(answers.pseudocodewords[f] - sent[f]) > 0.499999).sum() for f in spared)
        for answers in (quick, full)
    )
    assert ours == pytest.approx(exact, rel=0.05)


@njit
def upper_bounds(polytope, costs, sent, point):
    index = np.arange(len(sent)).astype(np.int32)
    is_refuted = feasible_points.is_descent_direction(
        polytope, costs, index, sent, np.abs(point - sent), 0.0
    )
    return is_refuted, feasible_points.upper_bound_near(polytope, costs, index, point.copy())


@settings(max_examples=300)
@given(small_codes(), seeds)
@pytest.mark.slow
def test_no_point_however_wrong_gives_a_false_upper_bound(code, seed):
    random = np.random.default_rng(seed)
    sent = random.choice(all_codewords(code)).astype(np.uint8)
    costs = random.random((code.n, 4))
    costs[np.arange(code.n), 2 * sent + np.roll(sent, -1)] *= random.random()
    optimum, polytope = literal_lp(code, costs), feasible_points.polytope_of(code)
    for point in random.choice([0, 0.3, 0.5, 1, 1, 0, -0.2, 1.2], (200, code.n)):
        is_refuted, upper = upper_bounds(polytope, costs, sent, point)
        assert upper >= optimum - 1e-9
        assert not is_refuted or optimum < cost_of(sent, costs) - 1e-9
