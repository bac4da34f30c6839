"""A confusion matrix in a file: a table, with or without its windows as labels, or an array."""

import re
from itertools import product
from typing import Any

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS
from pairdec.channels.matrix_option import MOST_WINDOWS
from pairdec.formats.containers.opening import unpack, variables_in
from pairdec.formats.containers.variables import listing
from pairdec.formats.frame_text import with_decimal_points
from pairdec.formats.line import Line, as_number
from pairdec.formats.lines import at_most, drop_titles, uncommented
from pairdec.formats.source import Source


def read_confusion(data: bytes) -> Any:
    source = Source(data, DEFAULT_LIMITS)
    variables = variables_in(unpack(source), source)
    arrays = [name for name, variable in variables.items() if variable.shape not in ((), (1, 1))]
    if len(names := ["confusion"] if "confusion" in arrays else arrays) != 1:
        raise InputError(f"the file holds {listing(variables)}: name the matrix confusion")
    value = variables[names[0]].load()
    return _table_in(value) if isinstance(value, str) else value


def _table_in(text: str) -> list[list[float]]:
    lines = drop_titles(at_most(MOST_WINDOWS + 100, uncommented(text)))[0]
    if len(lines) == 1:
        lines = [Line(lines[0].number, row) for row in re.split(r"[;\]]", lines[0].text)]
    if not (lines := [line for line in lines if line.tokens()]):
        raise InputError("there is no matrix: the file is empty, or has no lines of numbers")
    rows = [line.tokens() for line in with_decimal_points(lines, len(lines))]
    # A square table has no labels, unless they are on both sides and their corner has a word.
    is_square = len(rows) == len(rows[-1]) and as_number(rows[0][0]) is not None
    is_square &= len(rows[0]) == len(rows[-1])
    if not is_square and _are_labels(rows[0][1 - len(rows) :]):
        lines, rows = lines[1:], rows[1:]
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
    if not all(map(str.isdecimal, cells)):
        return False
    numbers, width = list(map(int, cells)), len(cells[-1])
    digits = "0123456789"[: int(cells[-1][-1]) + 1]
    is_spelled = len(digits) ** width == len(cells) and numbers == [
        int("".join(each)) for each in product(digits, repeat=width)
    ]
    return is_spelled or (numbers[0] < 2 and bool((np.diff(numbers) == 1).all()))
