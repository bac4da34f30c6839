"""Parity inequalities, and finding those that a point violates (Taghavi and Siegel).

For each check and each odd subset S of it, Σ_S (1 − x) + Σ_rest x ≥ 1. A point of the unit cube
violates at most one of these for each check.
"""

from typing import NamedTuple

import numpy as np

from pairdec.arrays import Bits, Floats, Indices
from pairdec.compiled import compiled

IN_ODD_SET, OUT_OF_ODD_SET = 1, 2


class Inequality(NamedTuple):
    """Σ coefficient · variable ≥ least."""

    variables: tuple[int, ...]
    coefficients: tuple[float, ...]
    least: float


def parity_inequalities(starts: Indices, columns: Indices, sides: Bits) -> list[Inequality]:
    """One for each check whose entries in `sides` are not 0."""
    chosen = np.flatnonzero(sides)
    rows = np.searchsorted(starts, chosen, side="right")
    ends = (np.flatnonzero(np.diff(rows, append=-1)) + 1).tolist()
    variables = tuple(columns[chosen].tolist())
    signs = tuple(np.where(sides[chosen] == IN_ODD_SET, -1.0, 1.0).tolist())
    return [
        Inequality(variables[first:end], signs[first:end], 1.0 - signs[first:end].count(-1.0))
        for first, end in zip([0, *ends], ends, strict=False)
    ]


def violated(starts: Indices, columns: Indices, point: Floats) -> list[Inequality]:
    sides = _violated_sides(starts, columns, point)
    return parity_inequalities(starts, columns, sides) if sides.any() else []


@compiled
def _violated_sides(starts: Indices, columns: Indices, point: Floats) -> Bits:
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
    return sides
