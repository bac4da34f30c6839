"""The fundamental polytope Q and its cone K, as the fractional measures need them."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats, Indices
from pairdec.catalogue import Measure
from pairdec.codes.code import Code, checks_of
from pairdec.codes.structure import live_bits
from pairdec.runtime.compiled import compiled


def window_of(measure: Measure, window: int) -> int:
    """Over how many symbols a measure counts."""
    return window if "pair" in measure else 1


def weight_table(window: int) -> Floats:
    """Costs under which a point costs its `weight`. Single bits are written as pairs."""
    return np.array([0.0, 0, 1, 1]) if window == 1 else np.minimum(np.arange(2.0**window), 1)


def weight(point: Floats, window: int) -> float:
    """The sum of each window's largest entry."""
    return float(np.max([np.roll(point, -offset) for offset in range(window)], axis=0).sum())


class Region(NamedTuple):
    """Points with Σ_inside x − Σ_outside x ≥ `level`.

    With one column inside it holds the face x_i = 1. Otherwise it holds each facet of one check
    whose odd set takes in `inside`, leaves out `outside`, and does anything with `undecided`.
    """

    inside: tuple[int, ...]
    outside: tuple[int, ...] = ()
    undecided: tuple[int, ...] = ()

    @property
    def level(self) -> int:
        return max(1, len(self.inside) - 1)

    def split(self, point: Floats) -> list["Region"]:
        """Decide the column that `point` leans on most."""
        column = max(self.undecided, key=lambda column: point[column])
        rest = tuple(other for other in self.undecided if other != column)
        halves = [
            Region((*self.inside, column), self.outside, rest),
            Region(self.inside, (*self.outside, column), rest),
        ]
        return [half for half in halves if rest or len(half.inside) % 2]

    def dive(self, point: Floats) -> list["Region"]:
        """Split until one part, the last, is a single facet that `point` nearly meets."""
        parts = [self]
        while parts[-1].undecided:
            parts += sorted(parts.pop().split(point), key=lambda half: half.reach(point))
        return parts

    def reach(self, point: Floats) -> float:
        """1 where the point just meets the region."""
        return float(point[list(self.inside)].sum() - point[list(self.outside)].sum()) / self.level


def count_facet_regions(code: Code) -> int:
    return sum(_regions_by_row(code))


def _regions_by_row(code: Code) -> list[int]:
    return [math.comb(size, 3) for size in np.diff(checks_of(code)[0]).tolist()]


def facet_regions(code: Code, start: int, count: int, near: Sequence[int]) -> Iterator[Region]:
    """A range of the regions that cover all parity facets that miss 0.

    A check of weight d has 2^(d − 1) facets but only C(d, 3) regions, one for each choice of the
    first three members of the odd set. The checks on the columns `near` come first.
    """
    starts, columns = checks_of(code)
    is_near = np.diff(np.append(0, np.isin(columns, near).cumsum())[starts]) > 0
    rows, sizes = np.argsort(~is_near, kind="stable").tolist(), _regions_by_row(code)
    firsts = [0, *accumulate(sizes[row] for row in rows)]
    for number in range(start, start + count):
        place = bisect_right(firsts, number) - 1
        members = columns[starts[rows[place]] : starts[rows[place] + 1]].tolist()
        first, second, last = _triple(number - firsts[place])
        outside = (*members[:first], *members[first + 1 : second], *members[second + 1 : last])
        inside = members[first], members[second], members[last]
        yield Region(inside, outside, tuple(members[last + 1 :]))


@lru_cache(maxsize=2**12)
def _triple(rank: int) -> tuple[int, ...]:
    """Three rising places, in the combinatorial number system."""
    places = []
    for size in (3, 2, 1):
        places.append(bisect_right(range(rank + size), rank, key=_choose(size)) - 1)
        rank -= math.comb(places[-1], size)
    return tuple(reversed(places))


def _choose(size: int) -> Callable[[int], int]:
    return lambda count: math.comb(count, size)


@compiled
def gauge(starts: Indices, columns: Indices, point: Floats) -> float:
    """For a point of K, the least g for which point / g lies in Q."""
    largest = point.max()
    for row in range(starts.size - 1):
        values = point[columns[starts[row] : starts[row + 1]]]
        total = values.sum()
        if total <= 2 * largest:
            continue
        inside = 0.0
        for size, value in enumerate(np.sort(values)[::-1], 1):
            inside += value
            if size % 2 and size >= 3:
                largest = max(largest, (2 * inside - total) / (size - 1))
    return float(largest)


def widest_point(code: Code) -> Floats:
    """The point of K that is 1 wherever any point of K is not 0."""
    return live_bits(code).astype(np.float64)
