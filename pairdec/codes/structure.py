"""What the lightest checks force, in every codeword and in every point of the LP alike."""

import numpy as np

from pairdec.basics.arrays import Flags, Indices
from pairdec.codes.code import Code, checks_of
from pairdec.codes.elimination import transposed


def live_bits(code: Code) -> Flags:
    """The bits that are not forced to 0, as the only live bit of a check is."""
    starts, columns = checks_of(code)
    column_starts, column_rows = transposed(code.n, starts, columns)
    live, weights = np.ones(code.n, np.bool_), np.diff(starts)
    lonely = np.flatnonzero(weights == 1).tolist()
    while lonely:
        row = lonely.pop()
        for column in columns[starts[row] : starts[row + 1]]:
            if live[column]:
                live[column] = False
                rows = column_rows[column_starts[column] : column_starts[column + 1]]
                weights[rows] -= 1
                lonely += rows[weights[rows] == 1].tolist()
    return live


def equal_bits(code: Code, live: Flags) -> Indices:
    """For each bit, the first to which a chain of checks with two live bits ties it."""
    starts, columns = checks_of(code)
    rows = np.repeat(np.arange(code.m), np.diff(starts))[live[columns]]
    is_tie = np.bincount(rows, minlength=code.m)[rows] == 2
    firsts = list(range(code.n))

    def first(bit: int) -> int:
        while firsts[bit] != bit:
            firsts[bit] = firsts[firsts[bit]]
            bit = firsts[bit]
        return bit

    for pair in columns[live[columns]][is_tie].reshape(-1, 2).tolist():
        earlier, later = sorted(map(first, pair))
        firsts[later] = earlier
    return np.array(list(map(first, range(code.n))), np.int32)
