"""With a tiny time limit, no result states as fact what it has not found."""

import re

import pytest
from matplotlib.figure import Figure
from scipy.stats import binomtest

import pairdec

TINY = {"time_limit": 1e-6}
CODE = pairdec.gallager(240, 3, 6)


def test_a_search_gives_the_range_of_its_best_distance():
    found = pairdec.code_search(2, 63, 30, **TINY)
    low, high = map(int, re.search(r"best pair distance is (\d+) to (\d+)", str(found)).groups())
    assert low <= 22 <= high
    assert "time ran out" in str(found)
    assert re.search(r"Singleton bound of 35: 0 to [1-9]", str(found))


def test_an_exact_measure_says_nothing_of_what_the_lp_corrects():
    found = pairdec.distance_bound("hamming:3", ["pair"])
    assert (found.correctable_pair_errors, found.warnings) == (None, [])
    assert "always corrects" not in str(found)


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda: pairdec.distance_bound(CODE, **TINY), ["time ran out", "by the bounds so far"]),
        (lambda: pairdec.ensemble([240], samples=2, **TINY), ["time ran out", "2 of the 2 codes"]),
        (lambda: pairdec.error_floor(CODE, [0.01], **TINY), ["always corrects: at least 0"]),
        (lambda: pairdec.column_order(CODE, **TINY), ["the search has not ended"]),
        (lambda: pairdec.capacity([0.1], rate=0.5, **TINY), ["Shannon limit is not known"]),
        (lambda: pairdec.weight_distribution("bch:127,36", **TINY), ["warning"]),
        (lambda: pairdec.simulate(CODE, 0.3, **TINY), ["time limit stopped"]),
    ],
)
def test_a_result_says_that_it_is_unfinished(work, words):
    text = " ".join(str(work()).split())
    assert [each for each in words if each not in text] == []


def test_a_rate_that_is_not_known_is_not_drawn_as_zero():
    axes = pairdec.column_order(CODE, **TINY).plot(Figure().subplots())
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        "before: not known",
        "after: not known",
    ]


def test_an_interval_covers_both_ends_of_frames_that_timed_out():
    asked = {"decoders": "ilp", "max_frames": 40, "accelerate": False, "frame_time_limit": 1e-6}
    (rate,) = pairdec.simulate(CODE, 0.2, **asked).points
    assert rate.timed_out > 0
    low = binomtest(rate.word_errors - rate.timed_out, rate.frames).proportion_ci().low
    high = binomtest(rate.word_errors, rate.frames).proportion_ci().high
    assert rate.interval == pytest.approx((low, high))


@pytest.mark.parametrize("code", ["hamming:3", "golay", "cyclic:3,7", "bch:127,113"])
@pytest.mark.parametrize("window", [1, 2])
def test_the_axis_of_a_weight_distribution_has_true_labels(code, window, tmp_path):
    axes = pairdec.plot(pairdec.weight_distribution(code, window=window), out=tmp_path / "w.svg")
    ticks = [(label.get_position()[1], label.get_text()) for label in axes.get_yticklabels()]
    assert [text for _, text in ticks] == [f"$10^{{{place:g}}}$" for place, _ in ticks]
    assert sum(axes.get_ylim()[0] <= place <= axes.get_ylim()[1] for place, _ in ticks) >= 2
