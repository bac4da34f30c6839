from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pairdec
from pairdec.campaigns.campaign import TaskContext
from pairdec.distances.campaign import DistanceCampaign
from pairdec.distances.exact import brouwer_zimmermann, search, tasks
from pairdec.distances.exact.sets import LightestWord, generator_of, make_systematic, tree_sizes
from pairdec.distances.exact.symmetry import orbits
from pairdec.distances.options import DistanceOptions
from pairdec.runtime.deadline import Deadline
from tests.support.shared import needs_shared, table
from tests.support.trellises import codes_over, codewords, satisfy, windows_of


def weights(words, window):
    return windows_of(np.array(words), window).any(axis=-1).sum(axis=-1)


def follow(code, window, truth):
    """Run the search in a random order, with every bound checked on the way."""
    campaign = DistanceCampaign.plan(code, DistanceOptions(measures=["pair"], window=window))
    context, random, kept, out = (
        TaskContext.of(code, Deadline(60)),
        np.random.default_rng(0),
        [],
        [],
    )
    while out := out + list(filter(None, (campaign.next_task(60) for _ in range(3)))):
        task = out.pop(random.integers(len(out)))
        findings = campaign.perform(task, context)
        kept += [findings] * campaign.merge(task, findings)
        campaign = DistanceCampaign.model_validate_json(campaign.model_dump_json())
        bounds = campaign.result(kept).measures["pair"]
        assert bounds.lower <= truth <= bounds.upper
    assert bounds.value == truth == weights(bounds.witness, window)
    assert satisfy(code, np.array([bounds.witness])).all()
    assert bounds.is_mds == (truth == code.n - code.k + window)


@pytest.fixture
def enumeration_alone(monkeypatch):
    """Turn the random search off, plan a stage for every bound, and enumerate in small ranges."""
    monkeypatch.setattr(tasks, "_lee_brickell", lambda *_: None)
    monkeypatch.setattr(brouwer_zimmermann, "_TASK_COST", 0)
    monkeypatch.setattr(brouwer_zimmermann, "_LEAST_STAGE", 0)
    monkeypatch.setattr(search, "TASK_SECONDS", 2e-6)
    monkeypatch.setattr(search, "_RANDOM_SEARCH_FRACTIONS", (0, 0))


@pytest.mark.parametrize("method", ["as it comes", "information sets", "rank", "cp-sat"])
def test_exact_measures_equal_enumeration(method, request, monkeypatch):
    if method != "as it comes":
        request.getfixturevalue("enumeration_alone")
    if method == "information sets":
        monkeypatch.setattr(brouwer_zimmermann, "_MOST_RANK_ROWS", 0)
    if method in ("rank", "cp-sat"):
        monkeypatch.setattr(brouwer_zimmermann, "MOST_ELIMINATION_WORK", 0)
    fields = {"rank": [3, 4, 5, 9], "cp-sat": [2]}.get(method, [2, 2, 3, 4, 5, 9])

    @settings(max_examples=25 if method == "cp-sat" else 80)
    @given(codes_over(st.sampled_from(fields), longest=14), st.integers(1, 4))
    def check(code, window):
        assume(window <= code.n and (method != "rank" or code.k < code.n))
        follow(code, window, weights(codewords(code)[1:], window).min())

    check()


@pytest.mark.usefixtures("enumeration_alone")
@pytest.mark.parametrize("window", [1, 2, 3])
def test_overlapping_sets_and_symmetries_on_longer_codes(window):
    random = np.random.default_rng(window)
    codes = [pairdec.golay(), pairdec.bch(31, 11), pairdec.constacyclic(3, 11, [2, 0, 1, 2, 1, 1])]
    for size, blocks in product((5, 7), (3, 4)):
        firsts = random.integers(2, size=(2, blocks, size))
        rows = np.concatenate([np.roll(firsts, turn, axis=2) for turn in range(size)])
        codes += [
            pairdec.Code.from_matrix(r.reshape(len(r), -1)) for r in (rows, rows.swapaxes(1, 2))
        ]
    codes += [
        pairdec.Code.from_matrix(random.integers(2, size=(n - 11, n))) for n in range(18, 40, 3)
    ]
    for code in codes:
        messages = np.indices((code.q,) * code.k, np.uint8).reshape(code.k, -1).T[1:]
        follow(code, window, weights(code.encode(messages), window).min())


@pytest.mark.parametrize(("q", "window", "level"), [(2, 1, 3), (2, 2, 5), (2, 3, 7), (3, 2, 4)])
def test_each_light_pattern_is_in_one_range_of_its_tree(q, window, level):
    """A range gives only its lightest word, so each code here has one word that is much lighter."""
    code, met = pairdec.Code(40, [[column] for column in range(6, 40)], q=q), Counter()
    position_set = make_systematic(code, generator_of(code), np.arange(40), Deadline())
    size = int(tree_sizes(code, position_set, window, level, Deadline())[-1])
    for message in (m for m in product(range(q), repeat=6) if next(filter(None, m), 0) == 1):
        rows = np.hstack([np.eye(6, dtype=int), np.random.default_rng(0).integers(q, size=(6, 34))])
        rows[message.index(1), 6:] -= (message @ rows)[6:]
        made = pairdec.Code.from_matrix(np.hstack([-rows[:, 6:].T, np.eye(34)]) % q, q=q)
        weight = weights([*message, *[0] * 34], window)
        for start in range(0, size, 7):
            found = LightestWord(made, window, weight + 1)
            found.search_tree(position_set, level, start, start + 7, Deadline())
            met[message] += found.word is not None
        assert met[message] == (weight <= level), message


def test_symmetries_are_found():
    def order(code, window):
        return code.n // len(set(orbits(code, window, Deadline())))

    twisted = pairdec.constacyclic(5, 12, [4, 2, 4, 1, 1], constant=4)
    assert [order(pairdec.tanner(), 1), order(pairdec.tanner(), 2), order(twisted, 2)] == [
        31,
        1,
        12,
    ]


@pytest.mark.slow
def test_the_tanner_code_has_its_published_distance():
    assert pairdec.distance_bound(pairdec.tanner(), ["hamming"]).measures["hamming"].value == 20


@pytest.mark.parametrize(("q", "n", "k"), [(8, 7, 3), (16, 17, 9), (256, 14, 7)])
def test_reed_solomon_codes_are_mds(q, n, k):
    found = pairdec.distance_bound(pairdec.reed_solomon(q, n, k), ["hamming", "pair"]).measures
    assert [(b.value, b.is_mds) for b in found.values()] == [(n - k + 1, True), (n - k + 2, True)]


@needs_shared
def test_the_known_answers():
    rows = table("cases/distances_general.tsv")
    assert rows
    for row in rows:
        q, n, k, constant = (int(row[name]) for name in ("q", "n", "k", "constant"))
        code = pairdec.constacyclic(q, n, list(map(int, row["generator"].split(","))), constant)
        assert code.k == k
        for window, name in enumerate(["hamming", "window_2", "window_3"], 1):
            follow(code, window, int(row[name]))
