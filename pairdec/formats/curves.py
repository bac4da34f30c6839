"""Curves from a table, such as published error rates: a column of points, and columns of values."""

import csv
import math
import re
from itertools import groupby
from typing import NamedTuple

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS
from pairdec.formats.lines import Line, as_number
from pairdec.formats.source import as_text, decompress

_MOST_CURVES = 50
_POINTS = re.compile(r"point|length|[pnx]|(eb.?n[0o]|snr).*", re.IGNORECASE)
_VALUES = {
    "word": re.compile(r"\b(fer|wer|cer|bler)\b|(word|frame|block).error.rate", re.IGNORECASE),
    "bit": re.compile(r"\bber\b|bit.error.rate", re.IGNORECASE),
    "mean": re.compile("^mean$", re.IGNORECASE),
}
_GROUPS = ("name", "label", "code", "decoder", "measure")
_BLANK = ("", "-", "nan", "na", "n/a", "#n/a")


class Column(NamedTuple):
    """An empty label is for the caller to fill."""

    label: str
    x: list[float]
    y: list[float]


def read_curves(data: bytes, wanted: list[str]) -> list[Column]:
    """`wanted` holds keys of `_VALUES`. They choose among columns whose headings name a rate."""
    header, rows = _table(as_text(decompress(data, DEFAULT_LIMITS)))
    groups = [place for place, name in enumerate(header) if name.lower() in _GROUPS]
    others = [place for place in range(len(header)) if place not in groups]
    along = next((place for place in others if _POINTS.fullmatch(header[place])), others[0])
    values = _value_columns({place: header[place] for place in others if place != along}, wanted)
    varying = [place for place in groups if len({cells[place] for _, cells in rows}) > 1]

    def group(row: tuple[Line, list[str]]) -> list[str]:
        return [row[1][place] for place in varying]

    curves = []
    for names, members in groupby(sorted(rows, key=group), group):
        numbers = [[_number(line, cells[p]) for p in (along, *values)] for line, cells in members]
        for column, place in enumerate(values, 1):
            pairs = sorted(
                (row[0], row[column]) for row in numbers if row[0] + row[column] < math.inf
            )
            heading = [header[place] or f"column {place + 1}"] * (len(values) > 1)
            if pairs:
                curves.append(
                    Column(", ".join(names + heading), *map(list, zip(*pairs, strict=True)))
                )
    if not 0 < len(curves) <= _MOST_CURVES:
        raise InputError(f"it holds {len(curves)} curves, where 1 to {_MOST_CURVES} can be drawn")
    return curves


def _value_columns(headings: dict[int, str], wanted: list[str]) -> list[int]:
    def named(kinds: list[str]) -> list[int]:
        spaced = {place: re.sub("[_-]", " ", heading) for place, heading in headings.items()}
        return [
            p for p, heading in spaced.items() if any(_VALUES[k].search(heading) for k in kinds)
        ]

    if not named(list(_VALUES)):
        return list(headings)
    if not named(wanted):
        found = ", ".join(headings[place] for place in named(list(_VALUES)))
        raise InputError(f"it has {found:.100}, but the figure shows the {wanted[0]} column")
    return named(wanted)


def _table(text: str) -> tuple[list[str], list[tuple[Line, list[str]]]]:
    """Rows start at the first line that is half numbers. The one above may be their headings."""
    lines = [Line(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;|")]
    data = [line for line in lines if line.text.lstrip()[0] not in "#%"]
    sample = [line.text for line in data if re.search(r"\d", line.text)][-20:]
    delimiter = next((d for d in "\t;|," if 2 * sum(d in row for row in sample) > len(sample)), " ")
    if delimiter == "," and all(
        re.fullmatch(r"[^\s,]+(,\d\S*)?( +[^\s,]+,\d\S*)+ *", r) for r in sample[-2:]
    ):
        delimiter = " "  # The commas are decimal ones.
    rows = [(line, _cells(line, delimiter)) for line in data]
    while rows and not _is_row(rows[0][1]):
        rows.pop(0)
    while rows and len(rows[-1][1]) < 2 and _decimal(rows[-1][1][0]) is None:
        rows.pop()
    if not rows:
        raise InputError("it holds no curve: that is two or more columns of numbers")
    first, width = rows[0][0], len(rows[0][1])
    above = [Line(n, text.lstrip("#% ")) for n, text in lines if n < first.number]
    above = [line for line in above if re.search(r"\w", line.text)]
    header = next((c for x in above[::-1][:3] if len(c := _cells(x, delimiter)) == width), None)
    for line, cells in rows:
        if len(cells) != width:
            raise line.error(f"it has {len(cells)} cells, but line {first.number} has {width}")
    if sum(name.lower() not in _GROUPS for name in header or [""] * width) < 2:
        raise first.error("a curve needs a column of points and one of values")
    return header or [""] * width, rows


def _cells(line: Line, delimiter: str) -> list[str]:
    text = " ".join(line.text.split()) if delimiter == " " else line.text.strip(" |")
    try:
        (cells,) = csv.reader([text], delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise line.error(str(error)) from None
    return [cell.strip() for cell in cells] or [""]


def _is_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in _BLANK]
    numbers = sum(_decimal(cell) is not None for cell in filled)
    return numbers >= 2 and 2 * numbers >= len(filled)


def _decimal(cell: str) -> float | None:
    return as_number(cell.replace(",", "."))


def _number(line: Line, cell: str) -> float:
    """Infinite for a blank cell."""
    if cell.lower() in _BLANK:
        return math.inf
    if (value := _decimal(cell)) is None or abs(value) > 1e100:
        raise line.error(f"{cell!r:.40} is not a number")
    return value
