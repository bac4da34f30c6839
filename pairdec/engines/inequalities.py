"""Parity inequalities, and finding those that a point violates (Taghavi and Siegel).

For each check and each odd subset S of it, Σ_S (1 − x) + Σ_rest x ≥ 1. A point of the unit cube
violates at most one of these for each check.
"""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices
from pairdec.runtime.compiled import compiled

IN_ODD_SET, OUT_OF_ODD_SET = 1, 2


class Inequalities(NamedTuple):
    """Rows Σ coefficient · variable ≥ least, compressed: row r is `starts[r]:starts[r + 1]`."""

    starts: Indices
    variables: Indices
    coefficients: Floats
    least: Floats


NO_INEQUALITIES = Inequalities(
    np.zeros(1, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0)
)


class Proof(NamedTuple):
    """A lower bound, and the multipliers behind it: one for each of the first rows."""

    bound: float = 0.0
    rows: Inequalities = NO_INEQUALITIES
    multipliers: Floats = np.empty(0)


@compiled
def joined(first: Inequalities, second: Inequalities) -> Inequalities:
    return Inequalities(
        np.concatenate((first.starts, second.starts[1:] + first.starts[-1])),
        np.concatenate((first.variables, second.variables)),
        np.concatenate((first.coefficients, second.coefficients)),
        np.concatenate((first.least, second.least)),
    )


@compiled
def parity_inequalities(starts: Indices, columns: Indices, sides: Bits) -> Inequalities:
    """One for each check whose entries in `sides` are not 0."""
    row_starts, least = np.zeros(starts.size, np.int32), np.ones(starts.size)
    variables, signs = np.empty(columns.size, np.int32), np.ones(columns.size)
    count = size = 0
    for row in range(starts.size - 1):
        if starts[row] == starts[row + 1] or not sides[starts[row]]:
            continue
        for edge in range(starts[row], starts[row + 1]):
            variables[size] = columns[edge]
            if sides[edge] == IN_ODD_SET:
                signs[size] = -1
                least[count] -= 1
            size += 1
        count += 1
        row_starts[count] = size
    return Inequalities(row_starts[: count + 1], variables[:size], signs[:size], least[:count])


def inequalities_behind(starts: Indices, columns: Indices, prices: Floats) -> Inequalities:
    """Those that could give a check these prices for a 1: negative just on the odd set."""
    is_negative = prices < 0
    is_odd = np.diff(np.append(0, is_negative.cumsum())[starts]) % 2
    sides = np.where(is_negative, IN_ODD_SET, OUT_OF_ODD_SET) * is_odd.repeat(np.diff(starts))
    return parity_inequalities(starts, columns, sides.astype(np.uint8))


@compiled
def violated(starts: Indices, columns: Indices, point: Floats) -> Inequalities:
    sides = np.zeros(columns.size, np.uint8)
    for row in range(starts.size - 1):
        total, odd, nearest, nearest_distance = 0.0, False, -1, np.inf
        for edge in range(starts[row], starts[row + 1]):
            value = point[columns[edge]]
            total += min(value, 1 - value)
            odd ^= value > 0.5
            if abs(value - 0.5) < nearest_distance:
                nearest, nearest_distance = edge, abs(value - 0.5)
        if not odd:
            total += 2 * nearest_distance
        if total < 1 - 1e-8:
            for edge in range(starts[row], starts[row + 1]):
                inside = (point[columns[edge]] > 0.5) ^ (not odd and edge == nearest)
                sides[edge] = IN_ODD_SET if inside else OUT_OF_ODD_SET
    return parity_inequalities(starts, columns, sides)
