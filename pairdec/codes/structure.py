"""The support of H, and what its checks of weight 1 and 2 force in every point of the LP."""

import numpy as np

from pairdec.basics.arrays import Flags, Indices
from pairdec.codes.code import Code, checks_of
from pairdec.codes.elimination import transposed


def unforced_bits(code: Code) -> Flags:
    """Return which bits are not forced to 0, by peeling the checks with one unforced bit."""
    indptr, indices = checks_of(code)
    column_indptr, column_rows = transposed(code.n, indptr, indices)
    unforced, weights = np.ones(code.n, np.bool_), np.diff(indptr)
    singleton_checks = np.flatnonzero(weights == 1).tolist()
    while singleton_checks:
        row = singleton_checks.pop()
        for column in indices[indptr[row] : indptr[row + 1]]:
            if unforced[column]:
                unforced[column] = False
                rows = column_rows[column_indptr[column] : column_indptr[column + 1]]
                weights[rows] -= 1
                singleton_checks += rows[weights[rows] == 1].tolist()
    return unforced


def equal_bits(code: Code, unforced: Flags) -> Indices:
    """Return, for each bit, the first bit that checks with two unforced bits make equal to it."""
    indptr, indices = checks_of(code)
    rows = np.repeat(np.arange(code.m), np.diff(indptr))[unforced[indices]]
    is_equality = np.bincount(rows, minlength=code.m)[rows] == 2
    parents = list(range(code.n))

    def root(bit: int) -> int:
        while parents[bit] != bit:
            parents[bit] = parents[parents[bit]]
            bit = parents[bit]
        return bit

    for pair in indices[unforced[indices]][is_equality].reshape(-1, 2).tolist():
        earlier, later = sorted(map(root, pair))
        parents[later] = earlier
    return np.array(list(map(root, range(code.n))), np.int32)


def support_of(code: Code) -> Code:
    """Return the binary code whose H is 1 wherever this code's H is not 0."""
    if code.q == 2:
        return code
    support = Code.__new__(Code)
    support._set(code.n, *checks_of(code))
    return support
