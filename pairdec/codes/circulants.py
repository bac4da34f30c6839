"""Finding the blocks of a quasi-cyclic code in its H, wherever that came from."""

import math
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Indices, Integers
from pairdec.codes.code import Code, checks_of


class Circulants(NamedTuple):
    """The blocks of H that are not zero, in the order of the rows.

    The block at (i, j) with the shift s sets H[iZ + k, jZ + (k + s) mod Z].
    """

    size: int
    rows: Integers
    columns: Integers
    shifts: Integers


def circulants_of(code: Code) -> Circulants | None:
    """Return the largest blocks, of at least 2 × 2, that are all zeros or shifted identities."""
    (indptr, indices), common = checks_of(code), math.gcd(code.m, code.n)
    if code.q > 2 or not len(indices):
        return None
    weights, sizes = np.diff(indptr), np.arange(math.gcd(common, len(indices)), 1, -1)
    for size in sizes[common % sizes == 0].tolist():
        # The first two rows rule out nearly every wrong size.
        first, second = indices[: indptr[1]], indices[indptr[1] : indptr[2]]
        if not np.array_equal(_shifted(first, 1, size), second):
            continue
        if (weights.reshape(-1, size) != weights[::size, None]).any():
            continue
        rows = np.repeat(np.arange(code.m), weights)
        steps = rows % size
        leading = indices[np.arange(len(indices)) - steps * weights[rows]]
        if np.array_equal(_shifted(leading, steps, size), indices):
            found = rows[steps == 0] // size, *np.divmod(indices[steps == 0].astype(np.int64), size)
            if (np.diff(found[0] * code.n + found[1]) > 0).all():
                return Circulants(size, *found)
    return None


def _shifted(columns: Indices, steps: Integers | int, size: int) -> Integers:
    return np.asarray(columns - columns % size + (columns + steps) % size)
