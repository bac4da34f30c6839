"""Upper bounds on the LP: a rough point is mended until it is surely feasible, and then priced.

As with `certificates`, whoever proposes the point need not be trusted.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Indices
from pairdec.codes.code import Code, checks_of
from pairdec.codes.structure import equal_bits, live_bits
from pairdec.runtime.compiled import compiled, inlined, subroutine

_ROUNDING = 2.0**-52
# Each mending step goes this much further, which is far more than rounding can take back.
_SAFETY = 1e-9


class Polytope(NamedTuple):
    """Checks of weight 1 and 2 are equalities, which a point must meet exactly. All the others
    are slack at the point that is 1/2 on the live bits, so a step towards it mends them."""

    starts: Indices
    columns: Indices
    live: Flags
    twins: Indices  # for each bit, the first that must equal it


@lru_cache(maxsize=4)
def polytope_of(code: Code) -> Polytope:
    live = live_bits(code)
    return Polytope(*checks_of(code), live, equal_bits(code, live))


@subroutine
def _meet_equalities(polytope: Polytope, point: Floats, largest: float) -> None:
    live, twins = polytope.live, polytope.twins
    for i in range(point.size):
        value = point[np.uint32(twins[i])]
        point[i] = min(value, largest) if live[i] and value > 0 else 0.0


@compiled
def lift_into_cone(polytope: Polytope, point: Floats, beyond: float) -> float:
    """Raise all live bits alike, to the fundamental cone and `beyond`. Returns the largest."""
    starts, columns, live = polytope.starts, polytope.columns, polytope.live
    _meet_equalities(polytope, point, 2.0)
    lift = longest = 0.0
    for row in range(starts.size - 1):
        total, largest, weight = 0.0, 0.0, 0
        for edge in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
            column = np.uint32(columns[edge])
            total, largest = total + point[column], max(largest, point[column])
            weight += live[column]
        if weight > 2:
            lift = max(lift, (2 * largest - total) / (weight - 2))
    for i in range(point.size):
        point[i] += (lift + beyond) * live[i]
        longest = max(longest, point[i])
    return longest


@subroutine
def leads_below(
    polytope: Polytope, table: Floats, index: Indices, sent: Bits, away: Floats, margin: float
) -> bool:
    """Whether the LP has a point cheaper than the codeword `sent`, in a direction near `away`.

    `away` says how far each bit moves, and is spoilt. Once it lies in the fundamental cone, a short
    step along it stays in the LP. The cost must fall by `margin` where the largest move is 1.
    """
    n, longest = index.size, lift_into_cone(polytope, away, _SAFETY)
    slope = mass = 0.0
    for i in range(n):
        following = i + 1 if i + 1 < n else 0
        costs, pair = table[index[i]], 2 * sent[i] + sent[following]
        stay, first, second, both = costs[pair], costs[pair ^ 2], costs[pair ^ 1], costs[pair ^ 3]
        shared = min(away[i], away[following]) if both + stay < first + second else 0.0
        alone, other_alone = away[i] - shared, away[following] - shared
        gained = first * alone + second * other_alone + both * shared
        saved = stay * (alone + other_alone + shared)
        slope, mass = slope + (gained - saved), mass + (gained + saved)
    return bool(slope + (n + 8) * _ROUNDING * mass < -margin * longest)


@subroutine
def cost_near(polytope: Polytope, table: Floats, index: Indices, point: Floats) -> float:
    """At least the cost of some point of the LP that is near `point`, which is spoilt."""
    starts, columns, live, n = polytope.starts, polytope.columns, polytope.live, index.size
    _meet_equalities(polytope, point, 1.0)
    pull = 0.0
    for row in range(starts.size - 1):
        # The left side of the tightest of the check's inequalities, which must reach 1.
        total, largest, is_odd, weight = 0.0, 0.0, False, 0
        for edge in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
            column = np.uint32(columns[edge])
            doubt = min(point[column], 1 - point[column])
            total, largest = total + doubt, max(largest, doubt)
            is_odd, weight = is_odd ^ (point[column] > 0.5), weight + live[column]
        total += 0.0 if is_odd else 1 - 2 * largest
        if weight > 2 and total < 1:
            pull = max(pull, (1 - total) / (weight / 2 - total))
    for i in range(n):
        point[i] += (pull + _SAFETY) * (0.5 - point[i]) * live[i]
    cost = mass = 0.0
    for i in range(n):
        costs = table[np.uint32(index[i])]
        cost += _pair_cost(costs, point[i], point[i + 1 if i + 1 < n else 0])
        mass += costs[0] + costs[1] + costs[2] + costs[3]
    return float(cost + (n + 8) * _ROUNDING * mass)


@inlined
def _pair_cost(costs: Floats, first: float, second: float) -> float:
    attracts = costs[0] + costs[3] < costs[1] + costs[2]
    both = min(first, second) if attracts else max(0.0, first + second - 1)
    mixed = costs[1] * (second - both) + costs[2] * (first - both)
    return float(costs[0] * (1 - first - second + both) + mixed + costs[3] * both)
