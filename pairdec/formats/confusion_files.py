"""A confusion matrix in a file: a table, with or without its windows as labels, or an array."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS
from pairdec.channels.matrix_option import MOST_WINDOWS
from pairdec.formats import frame_text
from pairdec.formats.brackets import rows_of_one_line
from pairdec.formats.cells import with_decimal_points
from pairdec.formats.containers.opening import unpack, variables_in
from pairdec.formats.containers.variables import arrays_among, choose
from pairdec.formats.deciding import the_only
from pairdec.formats.line import Line, as_number
from pairdec.formats.source import Source


def read_confusion(data: bytes) -> Any:
    source = Source(data, DEFAULT_LIMITS)
    variables = variables_in(unpack(source), source)
    arrays = ["confusion"] if "confusion" in variables else arrays_among(variables)
    value = variables[choose(variables, None, arrays, "name the matrix confusion")].load()
    return _table_in(value) if isinstance(value, str) else value


def _table_in(text: str) -> list[list[float]]:
    table = frame_text.table_in(Line(1, text), most=MOST_WINDOWS + 100)
    if not (lines := rows_of_one_line(table.data)):
        raise InputError("there is no matrix: the file is empty, or has no lines of numbers")
    lines = with_decimal_points(lines, len(lines))
    first, readers = lines[0].tokens(), {"the matrix as JSON": partial(_square, lines)}
    # A square table with labels on both sides has a word or a zero in its corner.
    has_no_corner = len(first) == len(lines) == len(lines[-1].tokens()) and as_number(first[0])
    if len(lines) > 2 and not has_no_corner and _are_labels(first[1 - len(lines) :]):
        readers = {"the table without them": partial(_square, lines[1:])} | readers
    return the_only(readers, "the first row and column may be labels", lines[0].number)[1]


def _square(lines: list[Line]) -> list[list[float]]:
    rows = [line.tokens() for line in lines]
    if len(rows[0]) == len(rows) + 1 and _are_labels([row[0] for row in rows]):
        rows = [row[1:] for row in rows]
    for line, row in zip(lines, rows, strict=True):
        if len(row) != len(rows):
            raise line.error(f"it has {len(row)} entries, but there are {len(rows)} rows")
        for cell in (cell for cell in row if as_number(cell) is None):
            raise line.error(f"{cell!r:.40} is not a number")
    return [[as_number(cell) or 0 for cell in row] for row in rows]


def _are_labels(cells: list[str]) -> bool:
    """Return whether the cells name the windows in order, by their numbers or by their symbols."""
    if not cells or not all(map(str.isdecimal, cells)):
        return False
    numbers, width = list(map(int, cells)), len(cells[-1])
    digits = "0123456789"[: int(cells[-1][-1]) + 1]
    is_spelled = len(digits) ** width == len(cells) and numbers == [
        int("".join(each)) for each in product(digits, repeat=width)
    ]
    return is_spelled or (numbers[0] < 2 and bool((np.diff(numbers) == 1).all()))
