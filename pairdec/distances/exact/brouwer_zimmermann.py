"""The Brouwer-Zimmermann lower bound, for information sets that overlap, and its schedule.

Once every pattern of at most L_j windows on set j has been enumerated, any other codeword has more
than L_j nonzero windows there. If the sets use no window more than μ times, that codeword weighs at
least Σ (L_j + 1) / μ. Uses beyond μ are subtracted from the sum. An automorphism of order Z gives Z
copies of each set at no cost.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats, Integers
from pairdec.codes.code import Code
from pairdec.distances.exact.sets import elimination_work, generator_of, make_systematic, tree_sizes
from pairdec.distances.exact.symmetry import orbits
from pairdec.distances.findings import Enumeration, PositionSet
from pairdec.runtime.deadline import Deadline

MOST_ELIMINATION_WORK = 2**32
_MOST_SETS, _MOST_POSITIONS, _MOST_RANK_ROWS = 32, 8192, 64
# A table of subtree sizes has an entry for each position and level, and at most this many.
_LARGEST_TABLE = 2**25
_LARGEST_TREE, _LEVELS_PER_WINDOW = 2.0**48, 48
# These are roughly nanoseconds: a task's overhead, and the least work that earns its own bound.
_TASK_COST, _LEAST_STAGE = 2e5, 1e7


class _Family(NamedTuple):
    """Position sets of one kind, of which a schedule uses the first few."""

    sets: list[PositionSet]
    uses: list[Integers]
    """For each j, how often the first j sets use each orbit of windows."""
    sizes: Floats
    """The size of the tree for each set and level."""
    nanoseconds: float
    """The time for one unit of that size."""


def schedule(
    code: Code, window: int, upper: int, unread: int, deadline: Deadline
) -> tuple[list[PositionSet], list[Enumeration]]:
    """Return the cheapest enumerations that raise the lower bound in stages to `upper`.

    With `unread` windows, a word may weigh so much less than round the ring, and shifts change it.
    """
    labels, upper = np.arange(code.n) if unread else orbits(code, window, deadline), upper + unread
    top = min(upper + window, _LEVELS_PER_WINDOW * window)
    order, families = code.n // (int(labels.max()) + 1), []
    if elimination_work(code) <= MOST_ELIMINATION_WORK:
        each = 2 + code.n / 128 if code.q == 2 else 2.0 * (code.n + code.q)
        sets = _information_sets(code, window, labels, deadline)
        families.append(_family(code, sets, window, labels, top, each, deadline))
    if code.q > 2 and 0 < code.n - code.k <= _MOST_RANK_ROWS and code.n * top <= _LARGEST_TABLE:
        turns = 1 if window == 1 else min(_MOST_SETS, code.n, 1 + _MOST_POSITIONS // code.n)
        starts = [turn * (code.n // turns) for turn in range(turns)]
        rotations = (PositionSet(tuple(range(start, start + code.n)), True) for start in starts)
        each = 4.0 * (code.n - code.k + 4)
        families.append(_family(code, rotations, window, labels, top, each, deadline))

    step, stages = 2 if window == 1 and _is_even(code) else 1, []
    for bound in range(upper + -upper % step, min(window, code.n), -step):
        deadline.raise_if_passed()
        ways = (way for family in families for way in _level_choices(family, bound - step, order))
        if way := min(ways, default=None, key=lambda way: way[0]):
            stages.append((bound - unread, *way))
    return _in_order(stages)


def _in_order(
    stages: list[tuple[int, float, _Family, list[int]]],
) -> tuple[list[PositionSet], list[Enumeration]]:
    """Join the stages into a schedule, keeping only those much cheaper than the next higher one."""
    kept = stages[:1]
    for stage in stages[1:]:
        if kept[-1][1] > max(2 * stage[1], _LEAST_STAGE):
            kept.append(stage)
    enumerations, reached = list[Enumeration](), dict[PositionSet, int]()
    for bound, _, family, levels in reversed(kept):
        for number, (position_set, level) in enumerate(zip(family.sets, levels, strict=False)):
            if family.sizes[number, level] and level > reached.get(position_set, 0):
                reached[position_set], size = level, int(family.sizes[number, level])
                seconds = size * family.nanoseconds / 1e9
                enumerations.append(
                    Enumeration(list(reached).index(position_set), level, size, seconds, 0)
                )
        # If nothing has to be enumerated, the bound holds because no pattern is so light.
        enumerations = enumerations or [Enumeration(0, 0, 1, 0, 0)]
        reached = reached or {family.sets[0]: 0}
        enumerations[-1] = enumerations[-1]._replace(bound=bound)
    return list(reached), enumerations


def _level_choices(
    family: _Family, above: int, order: int
) -> Iterator[tuple[float, _Family, list[int]]]:
    """Yield each choice of levels that finds every word of weight up to `above`, with its cost."""
    for count, uses in enumerate(family.uses, 1):
        caps = np.unique(np.maximum(uses, 1))
        excess = np.maximum(uses - caps[:, None], 0).sum(axis=1)
        total = int((above * caps // order + 1 + excess).min())
        levels = [max(0, (total - 1 - number) // count) for number in range(count)]
        if count == 1:  # A level that holds all of a set's windows enumerates every word.
            levels[0] = min(levels[0], int(uses.sum()))
        if (
            levels[0] < family.sizes.shape[1]
            and (size := family.sizes[range(count), levels].sum()) <= _LARGEST_TREE
        ):
            yield size * family.nanoseconds + count * _TASK_COST, family, levels


def _family(
    code: Code,
    sets: Iterator[PositionSet],
    window: int,
    labels: Integers,
    top: int,
    each: float,
    deadline: Deadline,
) -> _Family:
    chosen, uses = list[PositionSet](), [np.zeros(labels.max() + 1, np.int64)]
    for position_set in sets:
        chosen.append(position_set)
        uses.append(uses[-1] + _uses(position_set, window, labels))
        if uses[-1].min() == uses[-1].max():
            break
    sizes = np.array(
        [tree_sizes(code, position_set, window, top, deadline) for position_set in chosen]
    )
    return _Family(chosen, uses[1:], sizes, each)


def _uses(position_set: PositionSet, window: int, labels: Integers) -> Integers:
    """Count a set's windows by orbit. One at both ends of the set counts twice, as in its tree."""
    touched = np.unique(np.subtract.outer(position_set.positions, np.arange(window)))
    return np.bincount(labels[touched % len(labels)], minlength=labels.max() + 1)


def _information_sets(
    code: Code, window: int, labels: Integers, deadline: Deadline
) -> Iterator[PositionSet]:
    """Yield information sets, each on the positions that the earlier ones use least.

    For windows wider than 1 each set is a run of neighbours, since a run touches the fewest
    windows.
    """
    rows, random, n = generator_of(code), np.random.default_rng(0), code.n
    uses, start = np.zeros(labels.max() + 1, np.int64), 0
    affordable = min(MOST_ELIMINATION_WORK // elimination_work(code), _MOST_POSITIONS // code.k)
    for _ in range(min(_MOST_SETS, max(2, affordable))):
        if window == 1:
            shuffled = random.permutation(n)
            shuffled = shuffled[np.argsort(labels[shuffled], kind="stable")]
            depths = uses[labels[shuffled]] + np.arange(n) % (n // len(uses)) + random.random(n)
            position_set = make_systematic(code, rows, shuffled[np.argsort(depths)], deadline)
        else:
            span = code.k + window - 1
            running = np.cumsum([0, *uses[labels[np.arange(start, start + n + span) % n]]])
            first = start + int((running[span:-1] - running[:n]).argmin())
            start, first = (first + span) % n, (first + window - 1) % n
            position_set = make_systematic(code, rows, first + np.arange(n), deadline, first)
        uses += _uses(position_set, window, labels)
        yield position_set


def _is_even(code: Code) -> bool:
    if code.q > 2 or elimination_work(code) > MOST_ELIMINATION_WORK:
        return False
    return not (np.bitwise_count(generator_of(code)).sum(axis=1) % 2).any()
