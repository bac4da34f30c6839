"""Finding a code's blocks of circulants, and writing its base matrix as AFF3CT reads it."""

import math

import numpy as np

from pairdec.basics.arrays import Integers
from pairdec.basics.errors import InputError
from pairdec.codes.code import Code, checks_of

_BASE_GRAPHS_OF_5G = (46, 68), (42, 52)
_LARGEST_BASE = 2**24


def base_matrix(code: Code) -> tuple[Integers, int]:
    """Return the shifts and Z, for the largest blocks that are zeros or shifted identities."""
    (indptr, columns), common = checks_of(code), math.gcd(code.m, code.n)
    rows = np.repeat(np.arange(code.m), np.diff(indptr))
    for size in range(common if code.q == 2 and code.m else 0, 1, -1):
        if common % size or len(columns) % size or code.m * code.n > _LARGEST_BASE * size**2:
            continue
        base = np.full((code.m // size, code.n // size), -1)
        blocks, shifts = (rows // size, columns // size), (columns - rows) % size
        base[blocks] = shifts
        if (base >= 0).sum() * size == len(columns) and (base[blocks] == shifts).all():
            return base, size
    raise InputError(
        "qc holds a binary H whose blocks are zeros or shifted identities, and this H has no such "
        "blocks: write alist or json"
    )


def punctured_blocks(code: Code, size: int) -> Integers | None:
    """Return 1 for each block of columns that is punctured, or None if one is only in part."""
    counts = np.bincount(np.array(code.punctured, np.int64) // size, minlength=code.n // size)
    return None if (counts % size).any() else counts // size


def write(code: Code) -> str:
    base, size = base_matrix(code)
    if set(base.flat) <= {0, 1}:  # It could pass for a matrix of bits, but a shift may exceed Z.
        base[-1, -1] += size
    lines, punctured = [[*base.shape[::-1], size], *base.tolist()], punctured_blocks(code, size)
    if punctured is not None and (punctured.any() or base.shape in _BASE_GRAPHS_OF_5G):
        lines.append((1 - punctured).tolist())
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
