"""One row a line, as people, numpy, MATLAB and spreadsheets write it."""

import re
from functools import partial

import numpy as np

from pairdec.codes.code import Code
from pairdec.codes.fields import Field
from pairdec.codes.validation import OTHER_FIELD, any_of
from pairdec.formats import fields
from pairdec.formats.brackets import rows_of_one_line
from pairdec.formats.cells import cells_of, with_whole_numbers, without_labels
from pairdec.formats.line import Line, as_number
from pairdec.formats.source import Source

_SHAPE = re.compile(r"\s*(\d{1,9})[ \t,x×]+(\d{1,9})\s*")
_DIGITS = bytes.maketrans(b"0123456789", bytes(range(10)))


def matches(source: Source) -> bool:
    """Match rows of mostly bits, so that one bad entry is reported and not read as an index."""
    if source.alphabet.q > 2:
        return True
    lines = _rows(source.lines.data)
    sample = [cells_of(Line(0, line.text[:2000])) for line in lines[1:21] or lines]
    sample = [[cell for cell in cells if cell] for cells in sample]
    bits = [sum(_value(cell) in (0, 1) for cell in cells) for cells in sample]
    total = sum(map(len, sample))
    if any("-1" in cells for cells in sample) and 3 * sum(bits) < 2.5 * total:
        return False  # The base matrix of a QC code.
    in_runs = all(re.fullmatch("[01]+", "".join(cells)) for cells in sample)
    in_runs &= all(len(cells) == 1 or len(cells[0]) > 3 for cells in sample if cells)
    return in_runs or 3 * sum(bits) > 2 * total or (2 * sum(bits) >= total and max(bits) > 2)


def is_table(source: Source) -> bool:
    """Return whether the lines after the first are alike in length."""
    return len({len(line.tokens()) for line in source.lines.data[1:50]}) <= 1


def matches_csv(source: Source) -> bool:
    return (
        matches(source) and re.search("[,;]", source.lines.data[-1].text.rstrip("; ")) is not None
    )


def read(source: Source) -> Code:
    lines = with_whole_numbers(_rows(source.lines.data))
    # The first line may give the size, in either order.
    entries = lines[-1].tokens()
    width = len(entries[0]) if len(entries) == 1 else len(entries)
    is_size = sorted(lines[0].tokens()) == sorted([str(len(lines) - 1), str(width)])
    lines = lines[1:] if is_size and width != 2 and max(width, len(lines) - 1) > 2 else lines
    source.limits.check_code(m=len(lines) - 1)
    option = None if source.format or source.lines.is_bracketed else "format=dense"
    may_count = source.alphabet.q > 2
    return without_labels(partial(_code, source), lines, source.lines.titles, may_count, option)


def _code(source: Source, lines: list[Line]) -> Code:
    field, rows, values, ones = source.alphabet, list[list[int]](), [], 0
    elements = fields.numbering(source, field.q > 2 and source.entries == "exponents")
    for line in lines:
        symbols, blanks = _symbols(line, field, elements)
        if not rows:
            n, first_blanks = len(symbols), blanks
            source.limits.check_code(n=n)
        elif len(symbols) != n:
            raise line.error(
                f"there are {len(symbols)} entries, but line {lines[0].number} has {n}"
            )
        elif blanks != first_blanks:
            raise line.error(f"its empty cells differ from those of line {lines[0].number}")
        source.limits.check_code(ones=(ones := ones + n - symbols.count(0)))
        rows.append(np.frombuffer(symbols, np.bool_).nonzero()[0].tolist())
        values += [[symbols[column] for column in rows[-1]]] if field.q > 2 else []
    if len(rows) == 1 and ones < n and not source.format:
        cause = "this may be all rows in one list. Put `m n` on a line above if so, or else"
        raise lines[0].error(cause, "format=dense")
    return Code(
        n, rows, values=values or None, q=field.q, polynomial=field.polynomial, limits=source.limits
    )


def _single_digits(text: str, q: int) -> bytes | None:
    """Return the digits of a row such as `1 0 1` or `1,0,1`, without splitting it into cells."""
    data = text.strip(" ").encode()
    digits, separators = data[::2], data[1::2]
    is_regular = len(data) % 2 and data[1:2] in b" ,;\t" and not separators.strip(data[1:2])
    return digits if is_regular and not digits.translate(None, b"0123456789"[:q]) else None


def _rows(lines: list[Line]) -> list[Line]:
    """Return the rows, which may share one line, or be a flat list below their shape."""
    if len(lines) != 2 or not (shape := _SHAPE.fullmatch(lines[0].text)):
        return rows_of_one_line(lines)
    m, n, entries = int(shape[1]), int(shape[2]), lines[1].tokens()
    if not m * n == len(entries) > 4:
        return lines
    return [Line(lines[1].number, " ".join(entries[row * n : (row + 1) * n])) for row in range(m)]


def _value(cell: str) -> float | None:
    # Beside semicolons or tabs, 1,00 has a decimal comma.
    return as_number(re.sub(r"^(\d),(0+(?:[eE].*)?)$", r"\1.\2", cell) if "," in cell else cell)


def _symbols(
    line: Line, field: Field, elements: dict[float | None, int]
) -> tuple[bytes, list[int]]:
    """Return a row's entries, and the places of the empty cells before its last."""
    q, are_values = field.q, elements[0] == 0
    if are_values and (digits := _single_digits(line.text, q)):
        return digits.translate(_DIGITS), []
    if q > 2:
        line.check_signs()
    if not are_values and re.search("(?i)true|false", line.text):
        raise line.error("true and false are no exponents", "entries=values")
    cells, blanks = cells_of(line), []
    if "" in cells:
        is_filled = np.trim_zeros(np.array(list(map(bool, cells))), "b")
        cells, blanks = list(filter(None, cells)), np.flatnonzero(~is_filled).tolist()
    joined = "".join(cells)
    in_runs = q <= 10 and (len(cells) == 1 or min(map(len, cells[:-1]), default=0) > 3)
    if are_values and (len(joined) == len(cells) or in_runs) and not joined.strip("0123456789"[:q]):
        return joined.encode().translate(_DIGITS), blanks
    spelled = {cell: _value(cell) for cell in dict.fromkeys(cells)}
    for cell, value in spelled.items():
        if value not in elements or (q <= 10 and re.fullmatch(r"\d\d+", cell)):
            allowed = any_of(field) + OTHER_FIELD * (q == 2 and value in range(2, 256))
            allowed += "; if -1 stands for zero, pass entries=exponents" * (q > 2 and value == -1)
            allowed = allowed if are_values else f"an exponent from 0 to {q - 2}, or -1 for zero"
            raise line.error(f"entry {cells.index(cell) + 1} is {cell[:40]!r}, not {allowed}")
    return bytes(elements[spelled[cell]] for cell in cells), blanks
