"""A time limit ends the work inside kernels and set-up, and what was stopped claims nothing.

The work here would take hours without its limit. The benchmark `limits` measures how soon it ends.
"""

import numpy as np
import pytest
from ortools.sat.python import cp_model

import pairdec
from pairdec import Code, LimitError
from pairdec.campaigns.campaign import TaskContext
from pairdec.campaigns.running import run
from pairdec.channels.trellis import PAIRS, Trellis
from pairdec.codes import stepwise
from pairdec.codes.words import dimension_by
from pairdec.design.weights.campaign import WeightCampaign
from pairdec.design.weights.options import WeightOptions
from pairdec.distances.exact.sets import LightestWord, generator_of, make_systematic
from pairdec.engines.admm import decoder as admm
from pairdec.engines.admm.problem import OPEN, Frames
from pairdec.engines.belief_propagation import nonbinary
from pairdec.engines.dual_ascent import decoder as dual_ascent
from pairdec.engines.inequalities import NO_INEQUALITIES
from pairdec.engines.search import cp_sat
from pairdec.engines.simplex import glop
from pairdec.engines.simplex.pairs import PairProgram
from pairdec.experiments.simulation import campaign as simulation
from pairdec.runtime import memory
from pairdec.runtime.deadline import Deadline, OutOfTimeError
from pairdec.runtime.stopping import completes_by
from tests.support.enumeration import weight_counts
from tests.support.options import taken_by

CODE = pairdec.gallager(1008, 3, 6)
ENDLESS = {"iterations": 10**6, "frame_time_limit": 10**8, "max_errors": None}


def noise(branches, frames=20):
    """Return a table of random costs, and the rows of it that each frame uses."""
    random = np.random.default_rng(0)
    return random.random((64, branches)), random.integers(64, size=(frames, CODE.n), dtype=np.int32)


def test_admm_takes_one_iteration_for_each_frame_after_its_deadline():
    frames = Frames(*noise(4), np.ones(20), np.zeros(20), 0.0, 10**9)
    found = admm.solve(CODE, frames, None, Deadline(0))
    assert (set(found.iterations), set(found.statuses)) == ({1}, {OPEN})


def test_dual_ascent_and_sum_product_take_no_iteration_after_their_deadline():
    problem = CODE, Trellis(2, 3), *noise(8)
    found = dual_ascent.solve(*problem, np.ones(20), np.zeros(20), 0.0, 10**9, Deadline(0))
    assert not np.any([found.iterations, found.certified, found.bounds])
    posteriors = nonbinary.decode(*problem, np.ones((20, 1)), 10**9, Deadline(0))
    assert not np.any([posteriors.iterations, posteriors.converged])


@pytest.mark.parametrize("q", [2, 4])
def test_an_enumeration_that_is_stopped_is_not_complete(q):
    code = pairdec.gallager(200, q=q)
    positions = make_systematic(code, generator_of(code), np.arange(code.n), Deadline())
    lightest = LightestWord(code, 2, 3)
    assert not completes_by(
        Deadline(0.05), lambda d: lightest.search_tree(positions, 24, 0, 1e15, d)
    )


@pytest.mark.parametrize(("q", "row_weight"), [(2, 12), (3, 4)])
def test_a_worker_that_counts_weights_stops_its_elimination_at_the_deadline(
    q, row_weight, monkeypatch
):
    planned, loaded = (pairdec.gallager(24, 3, row_weight, q=q) for _ in range(2))
    campaign = WeightCampaign.plan(planned, WeightOptions(), is_timed=False)
    monkeypatch.setattr(stepwise, "_ELEMENTS_PER_STEP", 1)
    task = campaign.next_task(1)
    campaign.merge(task, campaign.perform(task, TaskContext.of(loaded, Deadline(0))))
    assert not {"packed", "dense"} & vars(loaded._encoders).keys()
    assert campaign.progress().done == 0
    assert run(campaign, loaded).counts == weight_counts(planned, 2)


@pytest.mark.parametrize(("n", "q"), [(60, 2), (8000, 2), (60, 5)])
def test_an_elimination_that_was_stopped_goes_on_to_the_same_encoder(n, q, monkeypatch):
    whole, stopped = (pairdec.gallager(n, q=q, seed=1) for _ in range(2))
    messages = np.random.default_rng(0).integers(q, size=(4, whole.k))
    monkeypatch.setattr(stepwise, "_ELEMENTS_PER_STEP", 1)
    stops = 0
    while dimension_by(stopped, Deadline(0)) is None:
        stops += 1
    assert stops > 1
    assert np.array_equal(stopped.encode(messages), whole.encode(messages))


@pytest.mark.parametrize(
    ("code", "point", "options"),
    [
        (CODE, 0.5, {"decoders": ["bp"]}),
        (CODE, 0.7, {"decoders": ["bp"], "window": 3}),
        (pairdec.reed_solomon(256, 32, 24), 0.5, {"decoders": ["ilp"]}),
        (pairdec.gallager(60), -5, {"channel": "isi", "taps": [1.0] * 16}),
    ],
)
def test_a_simulation_that_is_stopped_within_a_frame_does_not_count_it(code, point, options):
    endless = taken_by(options.get("decoders", "lp"), **ENDLESS)
    (rate,) = pairdec.simulate(code, [point], time_limit=0.1, **options, **endless).points
    assert (rate.stopped_by, rate.frames, rate.word_errors) == ("time_limit", 0, 0)


def test_exact_decoding_of_the_widest_window_ends():
    code, reads = pairdec.gallager(60), np.random.default_rng(0).integers(2, size=(60, 16))
    answer = pairdec.decode(code, reads, window=16, decoder="ilp", time_limit=0.1)
    assert (answer.outcome, answer.ml_certificate) == ("time_limit", False)


@pytest.mark.parametrize(("measure", "window"), [("fractional_pair_bound", 4), ("pair", 1024)])
def test_a_distance_that_is_stopped_has_true_bounds(measure, window):
    code = pairdec.gallager(2000, seed=2)
    bounds = pairdec.distance_bound(code, [measure], window=window, time_limit=0.1).measures[
        measure
    ]
    assert bounds.value is None
    assert 0 < bounds.lower < bounds.upper <= code.n


def test_an_error_floor_of_the_longest_code_ends():
    floor = pairdec.error_floor(pairdec.gallager(200_000, 3, 5), [0.01], time_limit=0.1)
    assert (floor.always_corrected, floor.points[0].word_error_rate) == (0, None)


@pytest.mark.parametrize("decoder", ["lp", "ilp"])
@pytest.mark.parametrize(("q", "window"), [(2, 2), (2, 3), (4, 2)])
def test_a_model_that_would_not_fit_in_memory_is_not_built(decoder, q, window, monkeypatch):
    code = pairdec.gallager(20, q=q)
    reads = np.random.default_rng(0).integers(q, size=(20, window))
    options = {"window": window, "decoder": decoder, "accelerate": False}
    optimum = pairdec.decode(code, reads, **options).objective
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "_declared_limit", 1000)
    answer = pairdec.decode(code, reads, **options)
    assert (answer.outcome, answer.ml_certificate) == ("time_limit", False)
    assert answer.lower_bound <= optimum


@pytest.mark.parametrize(("q", "window"), [(2, 2), (2, 3), (4, 2)])
def test_an_lp_that_is_loaded_entry_by_entry_has_the_same_optimum(q, window, monkeypatch):
    code = pairdec.gallager(20, q=q)
    frames = np.random.default_rng(0).integers(q, size=(5, 20, window))

    def optima():
        answers = pairdec.decode_batch(code, frames, window=window, accelerate=False)
        return [answer.objective for answer in answers]

    at_once = optima()
    monkeypatch.setattr(glop, "_MOST_ENTRIES_AT_ONCE", 0)
    assert optima() == pytest.approx(at_once)


def test_writing_a_model_ends_at_the_deadline(monkeypatch):
    table = np.tile([0, 1, 1, 1], (CODE.n, 1))
    with pytest.raises(OutOfTimeError):
        cp_sat._write_model(cp_model.CpModel().proto, CODE, PAIRS, table, False, Deadline(0))
    monkeypatch.setattr(glop, "_MOST_ENTRIES_AT_ONCE", 0)
    with pytest.raises(OutOfTimeError):
        PairProgram(CODE, table.astype(float), NO_INEQUALITIES, Deadline(0))


def test_a_step_that_cannot_be_stopped_begins_only_if_it_is_brief_or_fits():
    Deadline(0).reserve(0.01)
    (deadline := Deadline(1000)).reserve(500)
    with pytest.raises(OutOfTimeError):
        deadline.reserve(2000)
    assert deadline.passed()


def test_sizes_that_can_never_finish_are_refused_at_once():
    with pytest.raises(LimitError, match="past the limit of 268,435,456 entries"):
        pairdec.simulate(pairdec.gallager(20_000, q=3), [0.1])
    with pytest.raises(LimitError, match="past the limit of 4,194,304 branches"):
        pairdec.ensemble([20, 2000], window=16)


def test_a_simulation_shows_fewer_failing_frames_where_they_would_fill_the_memory(monkeypatch):
    def failures():
        rates = pairdec.simulate(Code(7, [[0, 1]]), [0.3, 0.4], max_errors=5).points
        return [rate.failures for rate in rates]

    usual = failures()
    monkeypatch.setattr(simulation, "_MOST_EXAMPLE_SYMBOLS", 2 * 7 * 2)
    assert list(map(len, usual)) == [3, 3]
    assert failures() == [shown[:2] for shown in usual]
