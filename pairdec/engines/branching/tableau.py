"""A dense dual simplex for the LP of a short code, whose inequalities come and go.

The vertex rests on as many inequalities as there are bits: bounds on a bit, or *cuts*. A cut is a
check and an odd set, both packed, and says Σ_odd (1 − x) + Σ_rest x ≥ 1. A pivot takes a few
microseconds. Its arithmetic may drift, so only `proved_bound` is believed.
"""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices, Words
from pairdec.codes import gf2
from pairdec.runtime.compiled import inlined, subroutine

NOISE = 1e-9
_SMALLEST_PIVOT, _SLACK_IN_RATIOS = 1e-7, 1e-13
_ROUNDING = 2.0**-51
IS_CUT, FREE = -1, 2


class Tableau(NamedTuple):
    """Column j is one inequality of the vertex. Loosening it by 1 adds `moves[:, j]` to `point`."""

    moves: Floats
    point: Floats
    multipliers: Floats  # what that costs
    bits: Indices  # the bit that each column bounds, or IS_CUT
    cuts: Words  # for each column that is a cut: its check, and its odd set
    fixed: Bits  # for each bit: 0, 1 or FREE


@subroutine
def reset(tableau: Tableau, slopes: Floats) -> None:
    """To the cheapest corner of the cube."""
    moves = tableau.moves
    for i in range(slopes.size):
        for j in range(slopes.size):
            moves[i, j] = 0
        is_one = slopes[i] < 0
        moves[i, i], tableau.point[i] = -1 if is_one else 1, is_one
        tableau.multipliers[i], tableau.bits[i] = abs(slopes[i]), i


@inlined
def _add_row(target: Floats, source: Floats, factor: float) -> None:
    for j in range(target.size):
        target[j] += factor * source[j]


@subroutine
def row_of_cut(tableau: Tableau, cut: Words, row: Floats) -> None:
    """How each column changes the cut's left side."""
    moves, width = tableau.moves, cut.size // 2
    for j in range(row.size):
        row[j] = 0
    for part in range(width):
        members = cut[part]
        while members:
            place = gf2.lowest_one(members)
            sign = -1.0 if cut[width + part] >> place & np.uint64(1) else 1.0
            _add_row(row, moves[64 * part + np.int64(place)], sign)
            members &= members - np.uint64(1)


@subroutine
def entering(tableau: Tableau, row: Floats) -> int:
    """The column that mends a violated row at least cost, or −1 if none can.

    Among nearly equal ratios it takes the largest pivot, as Harris does.
    """
    multipliers, bits, fixed, point = (
        tableau.multipliers,
        tableau.bits,
        tableau.fixed,
        tableau.point,
    )
    ratio = np.inf
    for j in range(row.size):
        if row[j] > _SMALLEST_PIVOT and multipliers[j] + _SLACK_IN_RATIOS < ratio * row[j]:  # noqa: SIM102
            if not _is_held(bits[j], fixed, point):
                ratio = (max(multipliers[j], 0.0) + _SLACK_IN_RATIOS) / row[j]
    column, largest = -1, _SMALLEST_PIVOT
    for j in range(row.size):
        if multipliers[j] <= ratio * row[j] and row[j] > largest:  # noqa: SIM102
            if not _is_held(bits[j], fixed, point):
                column, largest = j, row[j]
    return column


@inlined
def _is_held(bit: int, fixed: Bits, point: Floats) -> bool:
    """Whether a column bounds a bit at the value where it is fixed, and so can never loosen."""
    return bit != IS_CUT and abs(fixed[bit] - point[bit]) < 0.5


@subroutine
def pivot(tableau: Tableau, row: Floats, column: int, violation: float) -> None:
    """Make the violated row tight in the place of `column`, which the caller then labels."""
    moves, point, multipliers = tableau.moves, tableau.point, tableau.multipliers
    scale = 1 / row[column]
    step = max(multipliers[column], 0.0) * scale
    _add_row(multipliers, row, -step)
    multipliers[column] = step
    for i in range(point.size):
        factor = moves[i, column] * scale
        if abs(factor) > 1e-13:
            point[i] += factor * violation
            _add_row(moves[i], row, -factor)
        moves[i, column] = factor


@subroutine
def proved_bound(tableau: Tableau, slopes: Floats, word: Words, reduced: Floats) -> float:
    """The least by which a codeword with the fixed bits costs more than the codeword `word`.

    It holds whatever the multipliers are. Leaves in `reduced` what each bit then adds for being 1.
    Measuring from `word` keeps the sums small, and `mass` adds up every result that was rounded.
    """
    cuts, width = tableau.cuts, word.size
    bound = mass = 0.0
    for i in range(slopes.size):
        reduced[i] = slopes[i]
    for j, multiplier in enumerate(tableau.multipliers):
        if tableau.bits[j] != IS_CUT or not multiplier > 0:
            continue
        inside = left_side = 0
        for part in range(width):
            members, odd_set = cuts[j, part], cuts[j, width + part]
            inside += int(np.int64(gf2.count_ones(members & odd_set)))
            left_side += int(np.int64(gf2.count_ones(members & (odd_set ^ word[part]))))
            while members:
                place = gf2.lowest_one(members)
                bit = 64 * part + np.int64(place)
                reduced[bit] += multiplier if odd_set >> place & np.uint64(1) else -multiplier
                mass += abs(reduced[bit])
                members &= members - np.uint64(1)
        if inside % 2 == 0:
            return -np.inf  # Only an odd set gives a valid inequality.
        bound += multiplier * (1 - left_side)
        mass += 2 * abs(bound)
    for i, value in enumerate(tableau.fixed):
        is_one = gf2.bit(word, i)
        change = -reduced[i] if is_one else reduced[i]
        if change < 0 if value == FREE else value != is_one:
            bound += change
            mass += abs(bound)
    return bound - _ROUNDING * mass
