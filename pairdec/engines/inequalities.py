"""Parity inequalities, and finding those that a point violates (Taghavi and Siegel).

For each check and each odd subset S of it, Σ_S (1 − x) + Σ_rest x ≥ 1. A point of the unit cube
violates at most one of these for each check.
"""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Flags, Floats, Indices
from pairdec.runtime.compiled import compiled


class Inequalities(NamedTuple):
    """Rows Σ coefficient · variable ≥ least, compressed: row r is `starts[r]:starts[r + 1]`."""

    starts: Indices
    variables: Indices
    coefficients: Floats
    least: Floats


NO_INEQUALITIES = Inequalities(
    np.zeros(1, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0)
)


@compiled
def joined(first: Inequalities, second: Inequalities) -> Inequalities:
    return Inequalities(
        np.concatenate((first.starts, second.starts[1:] + first.starts[-1])),
        np.concatenate((first.variables, second.variables)),
        np.concatenate((first.coefficients, second.coefficients)),
        np.concatenate((first.least, second.least)),
    )


def chosen(rows: Inequalities, keep: Flags) -> Inequalities:
    sizes = np.diff(rows.starts)
    entries = np.repeat(keep, sizes)
    starts = np.concatenate([[0], np.cumsum(sizes[keep])]).astype(np.int32)
    return Inequalities(
        starts, rows.variables[entries], rows.coefficients[entries], rows.least[keep]
    )


@compiled
def tight(
    starts: Indices, columns: Indices, point: Floats, below: float, most: int
) -> Inequalities:
    """Of each check's `most` tightest inequalities, those whose left side is `below`.

    The tightest odd set is the rounded point, with its most doubtful bit turned if that is even.
    The next ones turn another doubtful bit instead of that, or as well.
    """
    row_starts, least = np.zeros(most * starts.size, np.int32), np.ones(most * starts.size)
    variables, signs = np.empty(most * columns.size, np.int32), np.ones(most * columns.size)
    doubtful, doubts = np.empty(most, np.int64), np.empty(columns.size)
    count = size = 0
    for row in range(starts.size - 1):
        first, stop = starts[row], starts[row + 1]
        total, is_odd = 0.0, False
        for edge in range(first, stop):
            doubts[edge] = min(point[columns[edge]], 1 - point[columns[edge]])
            total, is_odd = total + doubts[edge], is_odd ^ (point[columns[edge]] > 0.5)
        for rank in range(min(most, stop - first)):
            turned = first
            for edge in range(first, stop):
                turned = edge if doubts[edge] > doubts[turned] else turned
            doubtful[rank], extra, doubts[turned] = turned, 1 - 2 * doubts[turned], -1
            if is_odd and rank == 0:
                total, turned = total + extra, -1
                extra = -extra
            if not total + extra < below:
                break
            also = doubtful[0] if is_odd and rank else -1
            for edge in range(first, stop):
                variables[size] = columns[edge]
                if (point[columns[edge]] > 0.5) ^ (edge == turned or edge == also):  # noqa: SIM109
                    signs[size], least[count] = -1, least[count] - 1
                size += 1
            count += 1
            row_starts[count] = size
    return Inequalities(row_starts[: count + 1], variables[:size], signs[:size], least[:count])


def violated(starts: Indices, columns: Indices, point: Floats) -> Inequalities:
    return tight(starts, columns, point, 1 - 1e-8, 1)
