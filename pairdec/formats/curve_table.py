"""A small table of numbers and words, however it is delimited."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from pairdec.basics.errors import InputError
from pairdec.formats.line import Line, as_number

MOST_CURVES = 50
_BLANK = ("", "-", "nan", "na", "n/a", "#n/a")
# A spreadsheet's #DIV/0! is a bad cell, and no comment.
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]{3,}[!?]))")
_HEADER_LINES = 4
_UNIT = re.compile(r"[(\[].{1,12}[)\]]|dB|%")
_RATE_NAMES = re.compile(r"\b(?:[FWBP]ER|BLER)\b")
_PHRASE = re.compile(
    r"(?i)(?:(?:frame|word|block|bit|symbol) errors?(?: rate)?|\S+)"
    r"(?: in)?(?: (?:[(\[]\S{1,12}[)\]]|dB|%))?"
)
_NAMED_VALUE = re.compile(r"([A-Za-z][\w/ ()\[\]]{0,30}?) *[=:] *([-+\d.][-+\d.eE]*+%?)(?: ?dB)?")
_PLOT = re.compile(r"coordinates\s*\{([^{}]*+)\}\s*;?\s*(?:\\addlegendentry\{(.*)\})?")
_POINT = re.compile(r"(?<!\+- )(?<!\+-)\(\s*([^(),\s]++)\s*,\s*([^(),\s]++)\s*\)")
_WITH_DECIMAL_COMMAS = re.compile(r" *[^\s,]+(,\d[^\s,]*)?( +[^\s,]+,\d[^\s,]*)+ *")


class Row(NamedTuple):
    line: Line
    cells: list[str]

    def has_number(self, position: int) -> bool:
        return _decimal(self.cells[position]) is not None

    def number(self, position: int) -> float | None:
        """Return the number in a cell, or None if the cell is blank."""
        if _is_blank(cell := self.cells[position]):
            return None
        if (value := _decimal(cell)) is None or abs(value) > 1e100:
            raise self.line.error(f"{cell!r:.40} is not a number")
        return value


class Table(NamedTuple):
    name: str
    header: dict[int, str]
    """The heading of each column that is in use, which may be empty."""
    rows: list[Row]
    notes: str
    """The words above it."""


def tables_in(text: str, name: str) -> Iterator[Table]:
    """Yield pgfplots' plots, or the blocks of a table in which the points start again."""
    for number, plot in enumerate(plots := list(islice(_PLOT.finditer(text), MOST_CURVES + 1)), 1):
        line = Line(text.count("\n", 0, plot.start()) + 1, "")
        rows = [Row(line, list(point)) for point in _POINT.findall(plot[1])]
        x, y = (re.findall(rf"{axis}label *=(.*?)(?:, *\w+ *=|\]?$)", text, re.M) for axis in "xy")
        yield Table(plot[2] or f"plot {number}", {0: "x", 1: "".join(y[:1])}, rows, "".join(x[:1]))
    if plots:
        return
    table = _logged(text) or _table(text)
    lines, rows, first = text.split("\n"), table.rows, min(table.header)
    gaps = [after.line.number - row.line.number for row, after in pairwise(rows)]
    points = [_decimal(row.cells[first]) or 0 for row in rows]
    least, rises = min(gaps, default=0), points[:1] < points[1:2]
    starts = [
        i for i, gap in enumerate(gaps, 1) if gap > least and (points[i - 1] < points[i]) != rises
    ]
    for number, (start, end) in enumerate(pairwise([0, *starts, len(rows)]), 1):
        above = lines[rows[start - 1].line.number if start else 0 : rows[start].line.number - 1]
        label = next(
            (line.strip("#% ") for line in above if _COMMENT.match(line)), f"block {number}"
        )
        yield table._replace(name=label if starts else name, rows=rows[start:end])


def _logged(text: str) -> Table | None:
    """Return the table of a log with `name = value` on each line."""
    lines = [
        Line(n, line) for n, line in enumerate(text.split("\n"), 1) if not _COMMENT.match(line)
    ]
    found = [(line, dict(_NAMED_VALUE.findall(line.text[:1000]))) for line in lines]
    found = [(line, pairs) for line, pairs in found if _RATE_NAMES.search(" ".join(pairs).upper())]
    if not found or len(names := list(found[0][1])) < 2:
        return None
    rows = [Row(line, [pairs.get(name, "") for name in names]) for line, pairs in found]
    return Table(
        "", dict(enumerate(names)), rows, "\n".join(text.split("\n")[: rows[0].line.number - 1])
    )


def _table(text: str) -> Table:
    lines = [Line(n, line) for n, line in enumerate(text.split("\n"), 1) if re.search(r"\w", line)]
    data = [line for line in lines if not _COMMENT.match(line.text)]
    delimiter = _delimiter([line.text for line in data if re.search(r"\d", line.text)][-20:])
    rows = _without_notes([Row(line, _cells(line, delimiter)) for line in data])
    first, width = rows[0].line, len(rows[0].cells)
    above = [Line(n, line.lstrip("#% ")) for n, line in lines if n < first.number]
    header = _header(above[-_HEADER_LINES:], delimiter, width)
    rows = [row for row in rows if row.cells != header]  # Each block may have them again.
    # Where data sets stand side by side, the last ones may end first.
    may_be_short = len(set(map(_last_word, header))) < width and all(header)
    for line, cells in rows:
        if len(cells) != width and not (
            may_be_short and len(cells) < width and len(cells) % 2 == 0
        ):
            raise line.error(f"it has {len(cells)} cells, but line {first.number} has {width}")
        cells += [""] * (width - len(cells))
    used = [position for position in range(width) if any(row.cells[position] for row in rows)]
    notes = "\n".join(line.text for line in above)
    return Table("", {position: header[position] for position in used}, rows, notes)


def _last_word(heading: str) -> str:
    return heading.rpartition(" ")[2]


def _header(lines: list[Line], delimiter: str, width: int) -> list[str]:
    """Return the nearest line of headings, with the units below it and any names above it."""
    candidates = [_headings(line, delimiter, width) for line in lines]
    fitting = [cells for cells in candidates if len(cells) == width]
    if not fitting:
        for line in lines[-2:]:
            if width > 2 and len(set(_RATE_NAMES.findall(line.text.upper()))) > 1:
                raise line.error(
                    f"its headings do not fit {width} columns: put commas between them"
                )
        return [""] * width
    header = fitting.pop()
    if fitting and all(_UNIT.fullmatch(cell) for cell in header if cell):
        header = [
            f"{name} {unit}".strip() for name, unit in zip(fitting.pop(), header, strict=True)
        ]
    if fitting and len(set(header)) < width and delimiter != "|":
        names: Iterable[str] = accumulate(fitting[-1], lambda earlier, name: name or earlier)
        header = [
            f"{name}: {own}" if name else own for name, own in zip(names, header, strict=True)
        ]
    return header


def _headings(line: Line, delimiter: str, width: int) -> list[str]:
    if delimiter != " ":
        cells = _cells(line, delimiter)
        # A digitiser leaves out the empty cell after the last data set's name.
        return cells + [""] * (len(cells) == width - 1 and cells[1:2] == [""])
    text = re.sub(r"(?i)^columns?: *", "", line.text.strip()[:2000])
    ways = (
        _cells(line, " "),
        re.split(r" *\t\s*| {2,}", text),
        re.split(" *[,;|] *", text),
        _PHRASE.findall(text),
    )
    # A split at every space can fit by chance, with a unit as one of its headings.
    fitting = (
        way for way in ways if len(way) == width and (way[0][:1] == "(" or not _has_unit(way))
    )
    return next(fitting, [])


def _has_unit(cells: list[str]) -> bool:
    return any(_UNIT.fullmatch(cell) for cell in cells)


def _delimiter(sample: list[str]) -> str:
    common = (sign for sign in "\t;|," if 2 * sum(sign in line for line in sample) > len(sample))
    delimiter = next(common, " ")
    are_decimal = all(_WITH_DECIMAL_COMMAS.fullmatch(line[:1000]) for line in sample[-2:])
    return " " if delimiter == "," and are_decimal else delimiter


def _without_notes(rows: list[Row]) -> list[Row]:
    """Drop the rows before the first that is half numbers, except damaged ones just above it."""
    first = next((position for position, row in enumerate(rows) if _is_mostly_numbers(row)), None)
    if first is None:
        raise InputError("it holds no curve: that is two or more columns of numbers")
    width, end = len(rows[first].cells), len(rows)
    while first and len(rows[first - 1].cells) == width and _numbers_in(rows[first - 1]):
        first -= 1
    while len(rows[end - 1].cells) < 2 and not _numbers_in(rows[end - 1]):
        end -= 1
    return rows[first:end]


def _cells(line: Line, delimiter: str) -> list[str]:
    text = " ".join(line.text.split()) if delimiter == " " else line.text.strip(" |")
    try:
        (cells,) = csv.reader([text], delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise line.error(str(error)) from None
    return [cell.strip() for cell in cells]


def _numbers_in(row: Row) -> int:
    return sum(_decimal(cell) is not None for cell in row.cells)


def _is_mostly_numbers(row: Row) -> bool:
    return 2 * _numbers_in(row) >= max(4, sum(not _is_blank(cell) for cell in row.cells))


def _is_blank(cell: str) -> bool:
    return cell.lower() in _BLANK


def _decimal(cell: str) -> float | None:
    if cell.endswith("%"):
        percent = as_number(cell[:-1].strip().replace(",", "."))
        return None if percent is None else percent / 100
    return as_number(re.sub(r" ?[x×*·] ?10\^", "e", cell.replace(",", ".")))
