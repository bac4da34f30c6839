"""A base graph as 5G's standard tabulates it: a row, a column, and a shift for each set of sizes.

The row is left blank where it stays the same.
"""

import re
from itertools import pairwise

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code
from pairdec.codes.families.standards import nr_set
from pairdec.formats.layouts.quasi_cyclic import lifted
from pairdec.formats.line import Line, as_number
from pairdec.formats.source import Source


def matches(source: Source) -> bool:
    titles = " ".join(line.text[:200] for line in source.lines.titles[-4:]).lower()
    if re.search(r"row\W+(\w+\W+){0,2}col.*set", titles):
        return True
    lines = _entry_lines(source)
    sizes = {len(line.tokens()) for line in lines[:400]}
    return len(lines) > 2 and sizes <= {9, 10} and _starts_at_the_corner(lines)


def _starts_at_the_corner(lines: list[Line]) -> bool:
    first, second = (list(map(as_number, line.tokens())) for line in lines[:2])
    if None in first + second or len(first) != 10:
        return False
    is_beside = second[0] == 1 if len(second) == 9 else second[:2] == [0, 1]
    return first[:2] == [0, 0] and is_beside and not set(first) <= {0, 1}


def _entry_lines(source: Source) -> list[Line]:
    """Return the table's lines, without the one that numbers the sets of lifting sizes."""
    lines = source.lines.data
    names = list(map(as_number, lines[0].tokens()[:11]))
    is_header = len(lines) > 1 and names == list(range(len(lines[1].tokens()) - 2))
    return lines[is_header:]


def read(source: Source) -> Code:
    lines, size = _entry_lines(source), source.lifting or source.stated_lifting
    width = len(lines[0].tokens())
    if size is None:
        raise InputError("this is a 5G table of shifts: pass lifting=Z")
    if (which := nr_set(size)) is None or which >= width - 2:
        raise InputError(f"lifting is {size}, which is in none of this 5G table's sets of sizes")
    entries: list[list[int]] = []
    for line in lines:
        numbers = line.integers()
        if len(numbers) not in (width, width - 1) or min(numbers) < 0:
            raise line.error(f"a row, a column and {width - 2} shifts should be here")
        entries.append(numbers if len(numbers) == width else [entries[-1][0], *numbers])
    for line, (before, entry) in zip(lines[1:], pairwise(entries), strict=True):
        if entry[:2] <= before[:2]:
            raise line.error("the entries are out of order here")
    m, n = entries[-1][0] + 1, max(entry[1] for entry in entries) + 1
    source.limits.check_code(m=m * size, n=n * size)
    source.limits.check_bytes(8 * m * n, "the base matrix")
    shifts = np.full((m, n), -1)
    for row, column, *by_set in entries:
        shifts[row, column] = by_set[which] % size
    return lifted(shifts, source)
