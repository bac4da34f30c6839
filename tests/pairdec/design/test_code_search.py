"""The search of constacyclic codes against trying every generator, and against published codes."""

import itertools
from collections import Counter
from contextlib import suppress

import pytest

import pairdec
from pairdec import InputError, LimitError
from tests.support.enumeration import distance
from tests.support.shared import table

# The length, n − k and pair distance of the MDS pair codes of arXiv:2503.20137.
PUBLISHED = [
    *((q, 4 * q + 4, 7) for q in (5, 9, 13)),
    *((q, 4 * q - 4, 8) for q in (3, 7, 11)),
    *((q, 2 * q + 2, 9) for q in (5, 7, 9, 11, 13)),
]


def test_the_known_tallies():
    for row in table("cases/code_search.tsv"):
        found = pairdec.code_search(
            *(int(row[name]) for name in ("q", "n", "k", "constant", "window"))
        )
        tally = sorted(Counter(code.pair_distance for code in found.codes).items())
        assert " ".join(f"{d}:{count}" for d, count in tally) == row["codes"]


def by_trying_every_generator(q, n, k, constant, window, polynomial):
    found = {}
    for lower in itertools.product(range(q), repeat=n - k):
        with suppress(InputError):
            code = pairdec.constacyclic(q, n, [*lower, 1], constant, polynomial=polynomial)
            found[*lower, 1] = distance(code, window), distance(code, 1)
    return found


@pytest.mark.parametrize(
    ("q", "n", "k", "constant", "window", "polynomial"),
    [
        (2, 15, 7, 1, 2, None),
        (2, 14, 4, 1, 3, None),
        (2, 21, 12, 1, 2, None),
        (2, 7, 5, 1, 2, None),
        (2, 5, 5, 1, 2, None),
        (2, 1, 1, 1, 2, None),
        (3, 12, 6, -1, 2, None),
        (3, 8, 1, 1, 2, None),
        (4, 10, 6, 2, 2, None),
        (4, 9, 3, 3, 4, None),
        (5, 8, 4, 1, 2, None),
        (7, 6, 3, 1, 1, None),
        (8, 7, 4, 5, 2, "x^3+x^2+1"),
        (9, 8, 5, 1, 2, "x^2+1"),
        (9, 6, 3, 4, 2, None),
        (16, 5, 3, 6, 2, None),
    ],
)
def test_it_finds_every_divisor_with_its_distances(q, n, k, constant, window, polynomial):
    found = pairdec.code_search(q, n, k, constant, window, polynomial=polynomial)
    expected = by_trying_every_generator(q, n, k, constant, window, polynomial)
    distances = [(code.pair_distance, code.hamming_distance) for code in found.codes]
    assert dict(zip((tuple(c.generator) for c in found.codes), distances, strict=True)) == expected
    assert distances == sorted(expected.values(), reverse=True)
    assert [c.is_mds for c in found.codes] == [d == n - k + window for d, _ in distances]
    assert (found.complete, found.singleton_bound) == (True, n - k + window)


@pytest.mark.slow
@pytest.mark.parametrize(("q", "n", "pair_distance"), PUBLISHED)
def test_the_published_mds_pair_codes_are_found(q, n, pair_distance):
    best = pairdec.code_search(q, n, n - pair_distance + 2).codes[0]
    assert (best.pair_distance, best.is_mds) == (pair_distance, True)
    assert is_mds_by_ranks(pairdec.constacyclic(q, n, best.generator))


def is_mds_by_ranks(code):
    """Return whether H's columns are independent on every support of pair weight n − k + 1.

    The code is cyclic, so a support may start at 0. Its pair weight is its size plus its runs.
    """
    matrix, most = code.matrix.toarray(), code.m + 1

    def supports(chosen, weight):
        if weight == most:
            yield chosen
        for following in range(chosen[-1] + 1, code.n if weight < most else 0):
            grown = weight + min(2, following - chosen[-1])
            if grown <= most:
                yield from supports([*chosen, following], grown)

    return all(pairdec.Code.from_matrix(matrix[:, s], q=code.q).k == 0 for s in supports([0], 2))


def test_a_time_limit_leaves_true_bounds_from_which_a_saved_run_goes_on(tmp_path):
    path, whole = tmp_path / "run.json", pairdec.code_search(7, 24, 18)
    exact = {tuple(code.generator): code for code in whole.codes}

    def stop(progress):
        if progress.done > 3:
            raise KeyboardInterrupt

    pairdec.code_search(7, 24, 18, save=path, time_limit=1e-4)
    with pytest.raises(KeyboardInterrupt):
        pairdec.code_search(7, 24, 18, save=path, on_progress=stop)
    partial = pairdec.load_run(path)
    assert (partial.complete, len(partial.codes)) == (False, len(exact))
    for code in partial.codes:
        known = exact[tuple(code.generator)]
        assert code.pair_bounds[0] <= known.pair_distance <= code.pair_bounds[1]
        assert code.hamming_bounds[0] <= known.hamming_distance <= code.hamming_bounds[1]
        assert code.is_mds in (None, known.is_mds)
    assert pairdec.code_search(7, 24, 18, "1", save=path, workers=2) == whole


def test_codes_that_are_too_hard_for_the_time_have_bounds():
    found = pairdec.code_search(2, 127, 64, time_limit=0.6)
    assert (len(found.codes), found.complete) == (48_620, False)
    assert found.codes[0].pair_bounds[0] > found.codes[-1].pair_bounds[0] == 3


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((6, 5, 3), InputError, "no prime power"),
        ((5, 6, 7), InputError, "k is 7"),
        ((5, 6, 3, 0), InputError, "constant is 0"),
        ((5, 6, 3, 5), InputError, r"not an element of GF\(5\)"),
        ((256, 255, 223), LimitError, "over 10\\^18 such codes, past the limit of 100,000"),
        ((2, 10**9, 5), LimitError, "past the limit of 4,096"),
    ],
)
def test_refusals_name_their_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        pairdec.code_search(*arguments)
