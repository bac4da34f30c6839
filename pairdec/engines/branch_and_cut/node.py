"""The LP of one node of the search tree, over the code's checks and the cuts found so far."""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats, Indices, Integers, Words
from pairdec.codes import gf2
from pairdec.engines import tableau as simplex
from pairdec.engines.tableau import FREE, IS_CUT, NOISE, Tableau
from pairdec.runtime.compiled import allocating, inlined, subroutine

SOLVED, ABOVE_CUTOFF, STUCK = range(3)

_VIOLATED = 1e-7
_PIVOTS_PER_BIT = 50
# The most violated row goes first, measured against a guess at its length.
_WEIGHT_OF_BOUNDS = 0.06


class CutPool(NamedTuple):
    """The latest cuts, which are valid all over the tree, and scratch space."""

    checks: Words  # the code's own checks
    cuts: Words
    counts: Integers  # the numbers of cuts ever added, and of pivots made
    violated: Indices
    rounded: Words  # the point, rounded
    fractional: Words  # the bits where the point is fractional
    fractionalities: Floats  # the distance of each bit from 0 or 1, negative outside the cube
    row: Floats


@allocating
def new_pool(checks: Words, length: int, room: int) -> CutPool:
    width = checks.shape[1]
    return CutPool(
        checks,
        np.zeros((room, 2 * width), np.uint64),
        np.zeros(2, np.int64),
        np.empty(room, np.int32),
        np.zeros(width, np.uint64),
        np.zeros(width, np.uint64),
        np.empty(length),
        np.empty(length),
    )


@subroutine
def solve(tableau: Tableau, pool: CutPool, bit_costs: Floats, cutoff: float) -> int:
    """Pivot until nothing is violated or the cost passes `cutoff`, and return which happened."""
    point, row, cuts, violated, counts = (
        tableau.point,
        pool.row,
        pool.cuts,
        pool.violated,
        pool.counts,
    )
    rounded, fractional, fractionalities = pool.rounded, pool.fractional, pool.fractionalities
    waiting = 0
    for _ in range(_PIVOTS_PER_BIT * point.size):
        cost, bit, violation = _round_point(tableau, pool, bit_costs)
        if cost > cutoff:
            return ABOVE_CUTOFF
        if not waiting and violation <= _VIOLATED:
            waiting = _list_violated(pool)
            if not waiting and add_cuts(pool, pool.checks):
                waiting = _list_violated(pool)
            if not waiting:
                return SOLVED
        chosen, score, kept = -1, violation**2 * _WEIGHT_OF_BOUNDS, 0
        for cut in violated[:waiting]:
            side, size = _left_side(cuts[cut], rounded, fractional, fractionalities)
            if side < 1 - _VIOLATED:
                violated[kept], kept = cut, kept + 1
                if (1 - side) ** 2 > score * (size + 2):
                    chosen, score, violation = cut, (1 - side) ** 2 / (size + 2), 1 - side
        waiting = kept
        if violation <= _VIOLATED:
            continue
        if chosen >= 0:
            simplex.cut_row(tableau, cuts[chosen], row)
        else:
            is_low = point[bit] < (1 if tableau.fixed[bit] == 1 else 0)
            for j in range(row.size):
                row[j] = (
                    tableau.edge_directions[bit, j] if is_low else -tableau.edge_directions[bit, j]
                )
        column = simplex.entering_column(tableau, row)
        counts[1] += 1
        if column < 0:
            return _follow_ray(
                tableau, row, cuts[max(chosen, 0)], chosen >= 0, (cutoff - cost + 1) / violation
            )
        simplex.pivot(tableau, row, column, violation)
        _label(tableau, column, cuts[max(chosen, 0)], IS_CUT if chosen >= 0 else bit)
    return STUCK


@inlined
def _label(tableau: Tableau, column: int, cut: Words, bit: int) -> None:
    tableau.bits[column] = bit
    for part in range(cut.size):
        tableau.cuts[column, part] = cut[part]


@subroutine
def _follow_ray(tableau: Tableau, row: Floats, cut: Words, is_cut: bool, step: float) -> int:
    """Move the multipliers along a dual ray, to prove that the node is infeasible.

    The tableau cannot be used for pivoting afterwards.
    """
    spare = -1
    for j in range(row.size):
        tableau.multipliers[j] -= step * row[j]
        spare = j if tableau.bits[j] != IS_CUT else spare
    if is_cut and spare >= 0:  # Bounds need no multipliers, so the cut can have one's column.
        tableau.multipliers[spare] = step
        _label(tableau, spare, cut, IS_CUT)
    return ABOVE_CUTOFF


@subroutine
def _round_point(tableau: Tableau, pool: CutPool, bit_costs: Floats) -> tuple[float, int, float]:
    """Round the point. Return its cost, the bit that is furthest out of bounds, and how far."""
    point, fixed, fractionalities = tableau.point, tableau.fixed, pool.fractionalities
    cost, worst, furthest = 0.0, 0, 0.0
    for part in range(pool.rounded.size):
        rounded = fractional = np.uint64(0)
        for i in range(64 * part, min(64 * part + 64, point.size)):
            at, shift = np.uint32(i), np.uint64(i & 63)
            value = point[at]
            fractionalities[at] = fractionality = min(value, 1 - value)
            rounded |= np.uint64(value > 0.5) << shift
            fractional |= np.uint64(abs(fractionality) > NOISE) << shift
            cost += value * bit_costs[at]
            out = -fractionality if fixed[at] == FREE else abs(value - fixed[at])
            if out > furthest:
                worst, furthest = i, out
        pool.rounded[part], pool.fractional[part] = rounded, fractional
    return cost, worst, furthest


@inlined
def _left_side(
    cut: Words, rounded: Words, fractional: Words, fractionalities: Floats
) -> tuple[float, int]:
    """Return a cut's left side at the point, and how many of its bits are fractional."""
    width, side, size = rounded.size, 0.0, 0
    for part in range(width):
        wrong = (cut[width + part] ^ rounded[part]) & cut[part]
        side += np.float64(gf2.count_ones(wrong))
        members = cut[part] & fractional[part]
        while members:
            position = gf2.lowest_one(members)
            sign = 1 - 2 * np.int64(wrong >> position & np.uint64(1))
            side, size = side + sign * fractionalities[np.uint64(64 * part) + position], size + 1
            members &= members - np.uint64(1)
    return side, size


@subroutine
def _list_violated(pool: CutPool) -> int:
    """List the pool's cuts that the point violates, and return their number."""
    cuts, rounded, fractional, fractionalities, count = (
        pool.cuts,
        pool.rounded,
        pool.fractional,
        pool.fractionalities,
        0,
    )
    width = rounded.size
    for cut in range(min(pool.counts[0], cuts.shape[0])):
        wrong = np.uint64(0)
        for part in range(width):
            wrong += gf2.count_ones((cuts[cut, width + part] ^ rounded[part]) & cuts[cut, part])
        # Each bit that rounds the wrong way adds at least 1/2.
        if (
            wrong < 2
            and _left_side(cuts[cut], rounded, fractional, fractionalities)[0] < 1 - _VIOLATED
        ):
            pool.violated[count], count = cut, count + 1
    return count


@subroutine
def add_cuts(pool: CutPool, checks: Words) -> int:
    """Add the inequality of each check that the point violates, and return how many there were."""
    cuts, rounded, fractional, fractionalities = (
        pool.cuts,
        pool.rounded,
        pool.fractional,
        pool.fractionalities,
    )
    width, added = rounded.size, 0
    for row in range(checks.shape[0]):
        side, largest, flipped, ones = 0.0, -1.0, -1, np.uint64(0)
        for part in range(width):
            ones ^= checks[row, part] & rounded[part]
            members = checks[row, part] & fractional[part]
            while members and side < 2:
                position = 64 * part + int(np.int64(gf2.lowest_one(members)))
                side += fractionalities[position]
                if fractionalities[position] > largest:
                    largest, flipped = fractionalities[position], position
                members &= members - np.uint64(1)
        is_odd = gf2.count_ones(ones) & np.uint64(1)
        if not is_odd:
            side += 1 - 2 * max(largest, 0.0)
        if side < 1 - 10 * _VIOLATED and (is_odd or flipped >= 0):
            cut = cuts[pool.counts[0] % cuts.shape[0]]
            for part in range(width):
                cut[part], cut[width + part] = checks[row, part], checks[row, part] & rounded[part]
            if not is_odd:
                gf2.flip(cut[width:], flipped)
            pool.counts[0], added = pool.counts[0] + 1, added + 1
    return added
