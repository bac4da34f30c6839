"""Weight distributions against enumeration and known tables, and the union bound against sums."""

import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import norm

import pairdec
from app.cli.inputs import read_code
from pairdec import Code, InputError, LimitError
from pairdec.codes.code import alphabet_of
from pairdec.codes.words import dense_encoder_of
from pairdec.design.weights import duality
from pairdec.design.weights.methods import Method, Problem
from pairdec.runtime.deadline import Deadline
from tests.support.enumeration import codewords, random_code, weight_counts
from tests.support.shared import table

GO_ON = np.zeros(1, bool)


def by_method(code, window, random, **method):
    """Return the counts by one method, with its work cut at a random place."""
    problem = Problem(n=code.n, k=code.k, q=code.q, window=window, method=Method(**method))
    cut = int(random.integers(problem.parts + 1))
    sums = [problem.sum_parts(code, *span, GO_ON) for span in ((0, cut), (cut, problem.parts))]
    assert sum(done for _, done in sums) == problem.parts
    return problem.counts(sum(total for total, _ in sums), Deadline())


def test_the_known_distributions():
    for row in table("cases/weights.tsv"):
        found = pairdec.weight_distribution(read_code(row["code"], {}).code, int(row["window"]))
        assert found.counts == list(map(int, row["counts"].split())), row["code"]


@pytest.mark.parametrize("q", [2, 3, 4, 5, 8, 9, 16])
def test_every_method_agrees_with_enumeration_on_random_codes(q):
    random, most = np.random.default_rng(q), int(math.log(5000, q))
    for _ in range(40):
        n = int(random.integers(1, 2 * most + 1))
        code = random_code(random, q, n, int(random.integers(max(0, n - most), min(n, most) + 1)))
        window = int(random.integers(1, max(n, 2) + 1))
        if code.k > most + 2:
            continue
        expected, tabulated = weight_counts(code, window), int(random.integers(code.k + 1))
        assert pairdec.weight_distribution(code, window).counts == expected
        assert by_method(code, window, random, name="enumeration", tabulated=tabulated) == expected
        dual = {"name": "transfer-matrices", "shift": n} if window > 1 else {"name": "macwilliams"}
        assert by_method(code, window, random, **dual) == expected


@pytest.mark.parametrize(("n", "q"), [(63, 2), (64, 2), (65, 3), (254, 2), (255, 4), (300, 251)])
@pytest.mark.parametrize("window", [1, 2, 3, 60])
def test_long_words_and_wide_windows(n, q, window):
    random = np.random.default_rng(n)
    shape = 2 if q > 4 else 5, n
    generator = random.integers(q, size=shape) * (random.random(shape) < 0.08)
    code = Code.from_matrix(generator, q=q).dual()
    for width in {window, n - window + 1} if q < 4 else {window}:
        assert pairdec.weight_distribution(code, width).counts == weight_counts(code, width)


@pytest.mark.parametrize(
    ("code", "shift"),
    [
        (pairdec.bch(15, 7), 1),
        (pairdec.constacyclic(5, 6, [2, 1, 1], 2), 1),
        (pairdec.constacyclic(3, 9, "(x - 1)^3"), 1),
        (Code(12, [[(i + s) % 12 for i in (0, 1, 5, 6, 8)] for s in range(0, 12, 3)]), 3),
        (pairdec.golay(24), 24),
    ],
)
def test_a_codes_shifts_are_found_and_change_no_count(code, shift):
    dual, random = dense_encoder_of(code), np.random.default_rng(0)
    assert duality.shortest_shift(dual.reduced, dual.pivots.tolist(), alphabet_of(code)) == shift
    for window in (2, 3):
        found = by_method(code, window, random, name="transfer-matrices", shift=shift)
        assert found == weight_counts(code, window)


@pytest.mark.parametrize(
    ("code", "window"),
    [
        (pairdec.bch(127, 113), 2),
        (pairdec.bch(127, 106), 2),
        (pairdec.hamming(9), 3),
        (pairdec.reed_solomon(256, 40, 38), 2),
    ],
)
def test_long_counts_have_the_right_mean_and_distance(code, window):
    found = pairdec.weight_distribution(code, window)
    total = sum(weight * count for weight, count in enumerate(found.counts))
    assert total == code.n * (code.q**code.k - code.q ** (code.k - window))
    distance = pairdec.distance_bound(code, ["pair"], window=window).measures["pair"].value
    assert next(w for w, count in enumerate(found.counts) if w and count) == distance
    assert json.loads(found.model_dump_json())["counts"] == list(map(str, found.counts))


def test_a_reed_solomon_code_has_the_hamming_weights_of_every_mds_code():
    n, k, q, d = 30, 27, 32, 4
    expected = [
        math.comb(n, w)
        * sum((-1) ** j * math.comb(w, j) * (q ** (w - d + 1 - j) - 1) for j in range(w - d + 1))
        for w in range(1, n + 1)
    ]
    assert pairdec.weight_distribution(pairdec.reed_solomon(q, n, k), 1).counts == [1, *expected]


def pairwise_error(distance, p, reads):
    """The exact probability that no more of the reads are right than favour the other word."""
    right, other = 1 - p, p / (reads - 1)
    return sum(
        math.comb(distance, a)
        * math.comb(distance - a, b)
        * right**a
        * other**b
        * (p - other) ** (distance - a - b)
        for a, b in itertools.combinations_with_replacement(range(distance + 1), 2)
        if a + b <= distance
    )


@pytest.mark.parametrize(
    ("code", "window", "channel"),
    [
        (pairdec.golay(), 2, "symbol-pair"),
        (pairdec.golay(), 1, "bsc"),
        (pairdec.hamming(5), 3, "symbol-pair"),
        (pairdec.reed_solomon(5, 6, 2), 1, "symbol-pair"),
        (pairdec.reed_solomon(5, 6, 2), 2, "symbol-pair"),
    ],
)
def test_the_union_bound_is_the_exact_sum(code, window, channel):
    found = pairdec.weight_distribution(code, window, [2.0**-60, 2.0**-7, 0.125, 0.5], channel)
    for bound in found.points:
        terms = (
            count * pairwise_error(weight, Fraction(bound.point), code.q**window)
            for weight, count in enumerate(found.counts)
            if weight and count
        )
        assert bound.union_bound == pytest.approx(float(min(1, sum(terms))), rel=1e-10, abs=0)


def test_the_union_bound_on_awgn():
    (bound,) = pairdec.weight_distribution(pairdec.hamming(3), 1, [5], "awgn").points
    terms = [
        count * norm.sf(math.sqrt(2 * w * 4 / 7 * 10**0.5)) for w, count in ((3, 7), (4, 7), (7, 1))
    ]
    assert bound.union_bound == pytest.approx(sum(terms), rel=1e-12)
    assert (
        pairdec.weight_distribution(pairdec.hamming(3), 1, [90], "awgn").points[0].union_bound > 0
    )


def test_the_union_bound_is_just_above_the_error_rate_of_ml():
    code, p = pairdec.hamming(3), 0.01
    words = codewords(code)
    pairs = 2 * words + np.roll(words, -1, axis=1)
    reads = np.array(list(itertools.product(range(4), repeat=7)))
    errors = (reads[:, None] != pairs).sum(axis=2)
    fails = errors[:, 1:].min(axis=1) <= errors[:, 0]
    rate = ((p / 3) ** errors[fails, 0] * (1 - p) ** (7 - errors[fails, 0])).sum()
    assert rate < pairdec.weight_distribution(code, points=[p]).points[0].union_bound < 1.5 * rate


class StopError(Exception):
    pass


@pytest.mark.parametrize(("n", "m"), [(56, 28), (64, 12)])
def test_a_run_that_was_stopped_goes_on_to_the_same_counts(n, m, tmp_path, monkeypatch):
    monkeypatch.setattr("pairdec.campaigns.campaign.Campaign.task_seconds", lambda *_: 1e-3)
    code, path = random_code(np.random.default_rng(1), 2, n, m), tmp_path / "run.json"

    def stop(progress):
        raise StopError

    with pytest.raises(StopError):
        pairdec.weight_distribution(code, save=path, on_progress=stop)
    partial, whole = pairdec.load_run(path), pairdec.weight_distribution(code, points=[0.01])
    assert (partial.counts, partial.complete) == (None, False)
    assert "not complete" in partial.warnings[0]
    assert all(a <= b for a, b in zip(partial.counts_at_least or (), whole.counts, strict=False))
    steps = []
    assert (
        pairdec.weight_distribution(
            code, points=[0.01], save=path, workers=2, on_progress=steps.append
        )
        == whole
    )
    assert steps[0].done > steps[0].total - partial.checkpoint.parts_left > 0
    pairdec.weight_distribution(code, points=[0.02], save=path)
    assert [bound.point for bound in pairdec.load_run(path).points] == [0.02, 0.01]


@pytest.mark.parametrize(("n", "m"), [(96, 48), (100, 30)])
def test_a_time_limit_leaves_no_counts_and_no_bound(n, m):
    code = random_code(np.random.default_rng(1), 2, n, m)
    found = pairdec.weight_distribution(code, points=[0.01], time_limit=0.2)
    assert (found.counts, found.points, found.complete) == (None, [], False)
    assert all("codewords" not in row for row in found.to_records())


@pytest.mark.parametrize(
    ("code", "options", "error", "message"),
    [
        (pairdec.bch(127, 64), {}, LimitError, r"2\^64 words and its dual has 2\^63, .* limit"),
        (pairdec.hamming(14), {}, LimitError, "past the limit of 14,000 bits"),
        (pairdec.golay(), {"window": 24}, InputError, "longer than the code"),
        (pairdec.golay(), {"points": [1], "channel": "awgn"}, InputError, "window is 2"),
        (pairdec.golay(), {"points": [0.8]}, InputError, r"points\[0\] is 0.8"),
        (pairdec.reed_solomon(4, 3, 1), {"window": 1, "channel": "bsc"}, InputError, "binary code"),
    ],
)
def test_refusals_name_their_cause(code, options, error, message):
    with pytest.raises(error, match=message):
        pairdec.weight_distribution(code, **options)


def test_a_saved_count_that_was_altered_is_refused(tmp_path):
    pairdec.weight_distribution(pairdec.golay(), save=(path := tmp_path / "run.json"))
    path.write_text(path.read_text().replace('"115"', '"116"'))
    with pytest.raises(InputError, match="damaged"):
        pairdec.load_run(path)
