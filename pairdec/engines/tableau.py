"""A dense dual simplex method for the LP of a short code, whose inequalities come and go.

A vertex is defined by as many tight inequalities as there are bits. Each is a bound on a bit, or a
cut. A cut is a check and an odd set S, both packed, and says Σ_{i∈S} (1 − x_i) + Σ_{i∉S} x_i ≥ 1. A
pivot takes a few microseconds. Its arithmetic may drift, so only `lagrangian_bound` is trusted.
"""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices, Words
from pairdec.codes import gf2
from pairdec.runtime.compiled import inlined, subroutine, unrolled
from pairdec.runtime.lanes import load, store

NOISE = 1e-9
_SMALLEST_PIVOT, _SLACK_IN_RATIOS = 1e-7, 1e-13
_ROUNDING = 2.0**-51
IS_CUT, FREE = -1, 2


class Tableau(NamedTuple):
    """A vertex, in which each column is one of its tight inequalities.

    Loosening inequality j by 1 adds column j of `edge_directions` to `point`.
    """

    edge_directions: Floats
    point: Floats
    multipliers: Floats  # what loosening each inequality by 1 costs
    bits: Indices  # the bit that each column bounds, or IS_CUT
    cuts: Words  # for each column that is a cut: its check, and its odd set
    fixed: Bits  # for each bit: 0, 1 or FREE


@subroutine
def reset(tableau: Tableau, bit_costs: Floats) -> None:
    """Move the tableau to the cheapest corner of the unit cube."""
    edge_directions = tableau.edge_directions
    for i in range(bit_costs.size):
        for j in range(bit_costs.size):
            edge_directions[i, j] = 0
        is_one = bit_costs[i] < 0
        edge_directions[i, i], tableau.point[i] = -1 if is_one else 1, is_one
        tableau.multipliers[i], tableau.bits[i] = abs(bit_costs[i]), i


@unrolled
def add_row(target: Floats, source: Floats, factor: float) -> None:
    for part in range(target.size // 8):
        store(target, part, load(target, part) + factor * load(source, part))
    for j in range(target.size // 8 * 8, target.size):
        target[j] += factor * source[j]


@subroutine
def cut_row(tableau: Tableau, cut: Words, row: Floats) -> None:
    """Write into `row` how loosening each column changes the cut's left side."""
    edge_directions, width = tableau.edge_directions, cut.size // 2
    for j in range(row.size):
        row[j] = 0
    for part in range(width):
        members = cut[part]
        while members:
            position = gf2.lowest_one(members)
            sign = -1.0 if cut[width + part] >> position & np.uint64(1) else 1.0
            add_row(row, edge_directions[64 * part + np.int64(position)], sign)
            members &= members - np.uint64(1)


@subroutine
def entering_column(tableau: Tableau, row: Floats) -> int:
    """Return the column that repairs a violated row at the least cost, or −1 if none can.

    This is Harris's ratio test: among nearly equal ratios it takes the largest pivot.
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
            if not _is_fixed(bits[j], fixed, point):
                ratio = (max(multipliers[j], 0.0) + _SLACK_IN_RATIOS) / row[j]
    column, largest = -1, _SMALLEST_PIVOT
    for j in range(row.size):
        if multipliers[j] <= ratio * row[j] and row[j] > largest:  # noqa: SIM102
            if not _is_fixed(bits[j], fixed, point):
                column, largest = j, row[j]
    return column


@inlined
def _is_fixed(bit: int, fixed: Bits, point: Floats) -> bool:
    """Return whether a column bounds a bit at the value where it is fixed, and so cannot loosen."""
    return bit != IS_CUT and abs(fixed[bit] - point[bit]) < 0.5


@subroutine
def pivot(tableau: Tableau, row: Floats, column: int, violation: float) -> None:
    """Make the violated row tight in the place of `column`, which the caller then labels."""
    edge_directions, point, multipliers = (
        tableau.edge_directions,
        tableau.point,
        tableau.multipliers,
    )
    scale = 1 / row[column]
    step = max(multipliers[column], 0.0) * scale
    add_row(multipliers, row, -step)
    multipliers[column] = step
    for i in range(point.size):
        factor = edge_directions[i, column] * scale
        if abs(factor) > 1e-13:
            point[i] += factor * violation
            add_row(edge_directions[i], row, -factor)
        edge_directions[i, column] = factor


@subroutine
def lagrangian_bound(
    tableau: Tableau, bit_costs: Floats, word: Words, reduced_costs: Floats
) -> float:
    """Return the least by which a codeword with the fixed bits costs more than the codeword `word`.

    The bound holds whatever the multipliers are. Each bit's reduced cost is left in
    `reduced_costs`. Measuring from `word` keeps the sums small, and every rounded result adds to
    the margin of error.
    """
    cuts, width = tableau.cuts, word.size
    bound = magnitude_sum = 0.0
    for i in range(bit_costs.size):
        reduced_costs[i] = bit_costs[i]
    for j, multiplier in enumerate(tableau.multipliers):
        if tableau.bits[j] != IS_CUT or not multiplier > 0:
            continue
        inside = left_side = 0
        for part in range(width):
            members, odd_set = cuts[j, part], cuts[j, width + part]
            inside += int(np.int64(gf2.count_ones(members & odd_set)))
            left_side += int(np.int64(gf2.count_ones(members & (odd_set ^ word[part]))))
            while members:
                position = gf2.lowest_one(members)
                bit = 64 * part + np.int64(position)
                reduced_costs[bit] += (
                    multiplier if odd_set >> position & np.uint64(1) else -multiplier
                )
                magnitude_sum += abs(reduced_costs[bit])
                members &= members - np.uint64(1)
        if inside % 2 == 0:
            return -np.inf  # Only an odd set gives a valid inequality.
        bound += multiplier * (1 - left_side)
        magnitude_sum += 2 * abs(bound)
    for i, value in enumerate(tableau.fixed):
        is_one = gf2.bit(word, i)
        change = -reduced_costs[i] if is_one else reduced_costs[i]
        if change < 0 if value == FREE else value != is_one:
            bound += change
            magnitude_sum += abs(bound)
    return bound - _ROUNDING * magnitude_sum
