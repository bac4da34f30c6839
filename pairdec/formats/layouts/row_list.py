"""One check a line, as the indices of its columns.

There may be a header that gives the size: `n m`, `m n`, or n, m and the row weight on three lines
as Hu's PEG program writes them. Rows may be labelled, as Neal's print-pchk does.
"""

import re
from functools import partial

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code
from pairdec.formats.layouts.indices import counted
from pairdec.formats.line import Line
from pairdec.formats.source import Source

_LABEL = re.compile(r"\s*\d+:")
_OTHERWISE = "; pass format=coordinates for a list of entries, or lifting=Z for a base matrix"


def read(source: Source) -> Code:
    lines = source.lines.data
    source.limits.check_code(m=len(lines) - 3)
    if all(_LABEL.match(line.text) for line in lines):
        lines = [Line(line.number, line.text.partition(":")[2]) for line in lines]
    rows = _indices(lines, source)
    header_lines, n = (2, rows[0][1]) if has_weights(source) else _header(rows)
    lines, rows = lines[header_lines:], rows[header_lines:]
    is_padded = source.index_base != 0 and _is_zero_padded(rows)
    hint = _OTHERWISE * (len(set(map(len, rows))) == 1)
    rows = [[index for index in row if index] for row in rows] if is_padded else rows
    code = counted(partial(_code, lines, rows, n, hint, source), source, 1 if is_padded else None)
    weights = code.column_weights
    # Any table of numbers is a list of rows, so that reading needs a plausible code.
    is_plausible = 0 not in weights and not (hint and code.m > 1 and max(weights) == 1)
    if not (is_plausible or n or source.format or source.index_base is not None):
        used = f"only {code.n - weights.count(0)} of {code.n} columns" * (0 in weights)
        cause = f"as a list of rows, this would check {used or 'no column twice'}"
        raise InputError(f"{cause}: pass format=row-list if that is meant{hint}")
    source.conventions += [f"the largest index gives n = {code.n}"] * (n is None)
    return code


def _code(
    lines: list[Line], rows: list[list[int]], n: int | None, hint: str, source: Source, base: int
) -> Code:
    n = n or max(max(row, default=base) for row in rows) + 1 - base
    source.limits.check_code(n=n)
    for line, row in zip(lines, rows, strict=True):
        if len(set(row)) < len(row):
            raise line.error(f"an index is repeated, so this is no list of a row's columns{hint}")
        if row and not base <= min(row) <= max(row) < n + base:
            raise line.error(f"these are not columns from {base} to {n - 1 + base}")
    return Code(n, [[index - base for index in row] for row in rows], limits=source.limits)


def has_weights(source: Source) -> bool:
    """Match AFF3CT's third form, which is `m n`, the m weights, and the rows."""
    (m, *n), rows = source.lines.data[0].tokens() or [""], source.lines.data[2:]
    if len(n) != 1 or m != str(len(rows)) or not rows or not n[0].isdecimal():
        return False
    # A reduced alist of two columns has the same outline.
    is_alist = m == "2" and n[0] in "12" and not any("0" in row.tokens() for row in rows)
    return (
        source.lines.data[1].tokens() == [str(len(row.tokens())) for row in rows] and not is_alist
    )


def _indices(lines: list[Line], source: Source) -> list[list[int]]:
    rows, ones, entries = [], 0, 0
    for line in lines:
        rows.append(line.integers())
        ones += len(rows[-1]) - rows[-1].count(0)
        source.limits.check_code(ones=ones)
        entries += len(rows[-1])
        source.limits.check_bytes(8 * entries, "the list of rows, with its padding,")
        if min(rows[-1], default=0) < 0:
            raise line.error(
                f"{min(rows[-1])} is no column index; for a base matrix of shifts, pass lifting=Z"
            )
    return rows


def _header(rows: list[list[int]]) -> tuple[int, int | None]:
    """Return the number of header lines, and n. A header must agree with the rows below it."""
    shape = [len(row) for row in rows[:3]]
    # Some versions of PEG write n, m and the row weight as a row, padded with zeros.
    is_one_line = shape[0] == 2 or (rows[0][:1] > rows[0][1:2] > [0] and not any(rows[0][3:]))
    length = 3 if shape == [1, 1, 1] else 2 if shape[:2] == [1, 1] else int(is_one_line)
    sizes, body = [size for row in rows[:length] for size in row][:2], rows[length:]
    if length and len(body) in sizes and any(len(row) > 2 for row in body):
        n = sum(sizes) - len(body)
        if n >= max(max(row, default=0) for row in body):
            return length, n
    return 0, None


def _is_zero_padded(rows: list[list[int]]) -> bool:
    """Return whether the rows have one length, and each rises and then perhaps ends in zeros."""
    if len(set(map(len, rows))) > 1 or not any(0 in row for row in rows):
        return False
    return all(row and row[0] and row == sorted(row, key=lambda i: (i == 0, i)) for row in rows)
