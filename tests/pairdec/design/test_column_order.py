"""Column orders against enumeration, trying every order, and simulations with other seeds."""

import itertools

import numpy as np
import pytest

import pairdec
from pairdec import Code, InputError, LimitError
from pairdec.design.column_order import distance_annealing, graph_annealing
from tests.support.enumeration import random_code, weight_counts
from tests.support.shared import ROOT

BINARY_ORDER_HAMMING = Code.from_matrix([[c >> bit & 1 for c in range(1, 16)] for bit in range(4)])
SHUFFLED_GOLAY = pairdec.golay(24).permuted(np.random.default_rng(0).permutation(24))
LDPC_60 = pairdec.load(ROOT / "examples" / "ldpc-60.alist")
GO_ON = np.zeros(1, bool)


def lightest(code, window):
    return next((w, count) for w, count in enumerate(weight_counts(code, window)) if w and count)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "best", "is_optimal"),
    [
        (pairdec.reed_muller(1, 3), 6, True),
        (BINARY_ORDER_HAMMING, 5, False),
        (SHUFFLED_GOLAY, 12, False),
    ],
)
def test_the_best_reported_distances_are_reached(code, best, is_optimal):
    found = pairdec.column_order(code, "distance")
    assert (found.after, found.is_optimal, found.complete) == (best, is_optimal, True)
    assert found.code == code.permuted(found.order)
    assert (found.before, found.multiplicity_before) == lightest(code, 2)
    assert (found.after, found.multiplicity_after) == lightest(found.code, 2)


@pytest.mark.parametrize(("q", "m", "window"), [(2, 4, 2), (2, 4, 3), (3, 4, 2), (4, 3, 2)])
def test_no_order_of_a_short_code_is_better(q, m, window):
    code = random_code(np.random.default_rng(q + window), q, 7, m)
    every = (
        lightest(code.permuted([0, *rest]), window) for rest in itertools.permutations(range(1, 7))
    )
    found = pairdec.column_order(code, "distance", window)
    assert (found.after, found.multiplicity_after) == max(every, key=lambda s: (s[0], -s[1]))
    assert found.after <= found.upper_bound


@pytest.mark.parametrize("window", [2, 3, 5, 9])
def test_annealing_reports_the_true_weights_of_its_order(window):
    random = np.random.default_rng(window)
    supports = (random.random((50, 30)) < 0.1).astype(np.uint8) | np.eye(50, 30, dtype=np.uint8)
    supports = supports[supports.any(axis=1)]
    order, score = distance_annealing.anneal(supports, np.arange(30), window, 5000, random, GO_ON)
    weights = np.max([np.roll(supports[:, order], s, axis=1) for s in range(window)], axis=0).sum(
        axis=1
    )
    assert score == (weights.min(), (weights == weights.min()).sum())


@pytest.mark.slow
def test_the_order_is_the_same_on_two_cores_and_a_saved_run_keeps_it(tmp_path):
    path, alone = tmp_path / "run.json", pairdec.column_order(BINARY_ORDER_HAMMING, "distance")
    assert pairdec.column_order(BINARY_ORDER_HAMMING, "distance", workers=2, save=path) == alone
    pairdec.column_order(BINARY_ORDER_HAMMING, "distance", time_limit=1e-6, save=path)
    assert pairdec.load_run(path) == alone
    assert pairdec.column_order(BINARY_ORDER_HAMMING, "distance", save=path) == alone


@pytest.mark.parametrize("goal", ["distance", "error-rate"])
def test_without_time_nothing_is_claimed(goal):
    found = pairdec.column_order(pairdec.gallager(480, 3, 6), goal, time_limit=1e-3)
    assert (found.before, found.after, found.improved, found.complete) == (None, None, False, False)
    assert found.order == list(range(480))


def word_error_rate(code, p):
    run = pairdec.simulate(code, [p], words_only=True, max_errors=200, max_frames=10**7, seed=5)
    return run.points[0].word_error_rate


@pytest.mark.slow
def test_the_error_rate_falls_on_frames_that_the_search_did_not_see():
    found = pairdec.column_order(LDPC_60)
    assert (found.improved, found.complete) == (True, True)
    assert found.simulated_after.interval[1] < found.simulated_before.interval[0]
    assert word_error_rate(found.code, found.p) == pytest.approx(found.after, rel=0.3)
    assert word_error_rate(LDPC_60, 0.12) > 3 * word_error_rate(found.code, 0.12)
    assert pairdec.column_order(LDPC_60, workers=2) == found


def test_progress_moves_while_p_is_chosen():
    steps = []
    pairdec.column_order(Code(12, [range(12)]), workers=1, on_progress=steps.append)
    fractions = [step.done / step.total for step in steps]
    assert fractions == sorted(fractions)
    assert len({fraction for fraction in fractions if 0 < fraction < 1 / 4}) > 1
    assert fractions[-1] == 1


def test_a_code_with_nothing_to_gain_keeps_its_order():
    code = Code(12, [range(12)])  # Every order of a single parity check is the same code.
    found = pairdec.column_order(code)
    assert (found.improved, found.order, found.after) == (False, list(range(12)), found.before)
    assert "no gain was shown" in found.warnings[0]


def test_other_fields_windows_and_decoders():
    code = pairdec.gallager(24, 2, 4, q=4)
    found = pairdec.column_order(code, window=3, p=0.45, decoder="bp", time_limit=20)
    assert (found.p, found.decoder, found.improved) == (0.45, "bp", True)
    assert found.code == code.permuted(found.order)


@pytest.mark.parametrize("code", [pairdec.wifi(648, "1/2"), pairdec.nr(2, 48)])
def test_annealing_parts_the_columns_of_a_check_and_puts_heavy_ones_beside_light_ones(code):
    order = graph_annealing.anneal(code, 10**6, np.random.default_rng(0), GO_ON)
    matrix, weights = code.matrix.tocsc(), np.array(code.column_weights)[order]
    assert matrix[:, order].multiply(matrix[:, np.roll(order, 1)]).sum() < code.n / 100
    # 38 of every 52 columns of the 5G code have weight 1, so no order gets below about −14/38.
    assert np.corrcoef(1 / weights, np.roll(1 / weights, 1))[0, 1] < -0.36


@pytest.mark.parametrize(
    ("code", "options", "error", "message"),
    [
        (LDPC_60, {"window": 1}, InputError, "every order is the same"),
        (LDPC_60, {"p": 0.9}, InputError, "p is 0.9"),
        (LDPC_60, {"goal": "distance", "p": 0.1}, InputError, "p applies to the goal error-rate"),
        (Code(2, [[0], [1]]), {"goal": "distance"}, InputError, "k = 0"),
        (Code(2, [[0], [1]]), {}, InputError, "k = 0"),
        (pairdec.wifi(648, "1/2"), {"goal": "distance"}, LimitError, "past the limit of 512"),
    ],
)
def test_refusals_name_their_cause(code, options, error, message):
    with pytest.raises(error, match=message):
        pairdec.column_order(code, **options)
