"""Each exact search alone, from a poor word, against enumeration."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pairdec
from pairdec.channels.costs import Costs, precision
from pairdec.channels.forms import PLAIN
from pairdec.channels.reads import Reads
from pairdec.decoding.frame import OpenFrame
from pairdec.decoding.options import DecodeOptions
from pairdec.decoding.steps import exact_search
from pairdec.engines.search import enumeration, meet_in_the_middle
from pairdec.engines.selection import Engines
from pairdec.runtime.deadline import Deadline
from tests.support.references import (
    COST_STYLES,
    all_codewords,
    awkward_costs,
    cost_of,
    hard_costs,
    noisy_frames,
    seeds,
    small_codes,
)

SEARCHES = {
    "enumeration": exact_search.by_meeting_in_the_middle,
    "branch-and-cut": exact_search.by_branch_and_cut,
}
each_search = pytest.mark.parametrize("solver", SEARCHES)


def search(solver, code, costs, seconds=math.inf):
    table = Costs.of(Reads("costs", costs[None])).frame(0)
    frame = OpenFrame(code, table, DecodeOptions(), Deadline(), Engines(PLAIN))
    SEARCHES[solver](frame, seconds)
    assert frame.word in code
    return frame


def check_is_ml(frame, words):
    least = cost_of(words, frame.costs.table).min()
    assert frame.outcome == "decoded"
    assert frame.bound <= least
    assert frame.cost <= least * (1 + precision(frame.code.n) * (not frame.costs.is_integer))


@each_search
@settings(max_examples=250)
@given(small_codes(), st.sampled_from(COST_STYLES), seeds)
def test_on_irregular_codes_with_awkward_costs(solver, code, style, seed):
    costs = awkward_costs(style, np.random.default_rng(seed), code.n)
    check_is_ml(search(solver, code, costs), all_codewords(code))


def hard_problems(code, count):
    random = np.random.default_rng(0)
    for pairs in noisy_frames(code, 0.5, count)[1]:
        yield hard_costs(pairs)
        yield hard_costs(pairs) * random.random((code.n, 1)) + 0.2 * random.random((code.n, 4))
        yield np.outer(random.normal(0.5, 1, code.n), [0, 0, 1, 1])
        yield np.outer(random.choice([-1, 0, 1, 1], code.n), [0.0, 0, 1, 1])


def every_word(code):
    return code.encode((np.arange(2**code.k)[:, None] >> np.arange(code.k)) & 1)


@each_search
@pytest.mark.parametrize(
    "code", [pairdec.bch(31, 11), pairdec.gallager(44), pairdec.golay(24)], ids=repr
)
def test_far_past_threshold(solver, code):
    words = every_word(code)
    for costs in hard_problems(code, 6):
        frame = search(solver, code, costs)
        check_is_ml(frame, words)
        assert frame.solver == solver


@pytest.mark.parametrize(
    "code",
    [pairdec.hamming(3), pairdec.golay(24), pairdec.bch(63, 10), pairdec.bch(127, 8)],
    ids=repr,
)
def test_enumeration_skips_no_better_word(code):
    words = every_word(code)
    for costs in hard_problems(code, 10):
        table = costs - costs.min(axis=1, keepdims=True) + 0.0
        found = enumeration.cheapest_codeword(code, table)
        assert found in code
        assert cost_of(found[None], table)[0] == pytest.approx(cost_of(words, table).min())


@pytest.mark.parametrize(
    ("check_positions", "fraction"), [(0, 0.3), (3, 0.5), (9, 0.2), (12, 0.5), (12, 1.1)]
)
def test_meeting_in_the_middle_is_exhaustive_under_any_plan(monkeypatch, check_positions, fraction):
    """With too little room for the table, too, so that it has to shrink."""

    def plan(self, limit):
        return meet_in_the_middle.Plan(1, limit, check_positions, fraction * limit, 40)

    monkeypatch.setattr(meet_in_the_middle.MeetInTheMiddle, "plan", plan)
    code = pairdec.golay(24)
    words = every_word(code)
    for costs in hard_problems(code, 10):
        check_is_ml(search("enumeration", code, costs), words)


def test_a_tree_that_is_stopped_early_has_true_bounds():
    code, gaps = pairdec.bch(63, 10), []
    words = every_word(code)
    for costs in hard_problems(code, 3):
        for seconds in (0, 2e-3, 1e-2):
            frame = search("branch-and-cut", code, costs, seconds)
            assert frame.bound <= cost_of(words, frame.costs.table).min()
            gaps.append(1 - frame.bound / frame.cost)
    assert sum(0.01 < gap < 0.9 for gap in gaps) > 10


@pytest.mark.parametrize("code", [pairdec.bch(63, 36), pairdec.gallager(96, 3, 6)], ids=repr)
def test_the_two_agree_where_there_are_too_many_words_to_list(code):
    random = np.random.default_rng(0)
    for _ in range(25):
        costs = np.outer(random.normal(1, 0.8, code.n), [0, 0, 1, 1])
        first, second = (search(solver, code, costs) for solver in SEARCHES)
        assert (first.outcome, first.word.tolist()) == ("decoded", second.word.tolist())
