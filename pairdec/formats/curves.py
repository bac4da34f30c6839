"""Curves from a table, such as published error rates: columns of points, and columns of values."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS
from pairdec.formats.containers.opening import unpack, variables_in
from pairdec.formats.containers.variables import Variable
from pairdec.formats.curve_table import MOST_CURVES, Row, Table, tables_in
from pairdec.formats.source import Source

# These match a heading in lower case, without the data set's name, its unit or its punctuation.
_POINTS = {
    "Eb/N0": re.compile(r"ebn[0o].*"),
    "SNR": re.compile(r"snr.*"),
    "p": re.compile(r"p|ep|eps(ilon)?|.*(crossover|error)prob.*|r(aw)?ber"),
    "length": re.compile(r"n|(code|block)?length"),
    "any": re.compile(r"point|x\d*"),
    "Es/N0": re.compile(r"e[sc]n[0o].*"),
    "the noise's size": re.compile(r"sig(ma)?\d?|σ\d?|n0|(noise)?(var(iance)?|std\w*|deviation)"),
}
_IN_WORDS = {
    "Es/N0": r"(?<![a-z])e[\W_]{0,2}s[\W_]{0,3}n[\W_]{0,2}[0o](?![a-z])|snr per symbol",
    "not in decibels": r"(?:n_?0|snr) ?\(lin(?:ear)?\b",
    "Eb/N0": r"(?<![a-z])e[\W_]{0,2}b[\W_]{0,3}n[\W_]{0,2}[0o](?![a-z])",
    "the noise's size": r"(?:sigma|σ|variance)\W{0,3}vs|(?:vs|versus)\W{1,3}(?:sigma|σ|noise)",
}
# For each axis of a figure: the columns that fit it, best first.
_FITTING = {"dB": ("Eb/N0", "any", "SNR"), "p": ("p", "any"), "length": ("length", "any")}
_VALUES = {
    "word": re.compile(
        r"\b([fwc]er|bler|(?<!s )per)\b|(word|frame|block|packet).error.(rate|prob)"
    ),
    "bit": re.compile(r"\bber\b|bit.error.(rate|prob)"),
    "mean": re.compile("^mean$"),
}
_FRAMES = re.compile(r"fra|(total|n|num)?(frames|words|blocks|trials)")
_ERRORS = re.compile(r"fe|(n|num)?((frame|word|block)?errors|failures)")
_GROUPS = ("name", "label", "code", "decoder", "measure")


class Column(NamedTuple):
    """One curve of a table. If its label is empty, the caller supplies one."""

    label: str
    x: list[float]
    y: list[float]


class _Series(NamedTuple):
    points: int
    values: int
    frames: int | None = None
    """The column by which `values` is divided, if the table has counts and no rates."""


def read_curves(data: bytes, wanted: list[str], axis: str) -> list[Column]:
    """Return the curves. `wanted` has keys of `_VALUES`, and `axis` is a key of `_FITTING`."""
    source = Source(data, DEFAULT_LIMITS)
    is_workbook = unpack(source) == "xlsx"
    sheets = variables_in("xlsx", source) if is_workbook else {"": Variable.holding(source.text)}
    tables = [table for name, sheet in sheets.items() for table in tables_in(sheet.load(), name)]
    curves = [
        Column(", ".join(filter(None, [table.name * (len(tables) > 1), label])), x, y)
        for table in tables[: MOST_CURVES + 1]
        for label, x, y in _curves_of(table, wanted, axis)
    ]
    if not 0 < len(curves) <= MOST_CURVES:
        raise InputError(f"it holds {len(curves)} curves, where 1 to {MOST_CURVES} can be drawn")
    return curves


def _curves_of(table: Table, wanted: list[str], axis: str) -> Iterator[Column]:
    header, rows = table.header, table.rows
    groups = [p for p in header if header[p].lower() in _GROUPS]
    # A column of remarks is no curve.
    headings = {p: header[p] for p in header if any(row.has_number(p) for row in rows)}
    headings = {position: name for position, name in headings.items() if position not in groups}
    if len(headings) < 2:
        raise InputError("it holds no curve: that is a column of points and one of values")
    series = list(_series(headings, _point_columns(headings, axis, table.notes), wanted))
    groups = [position for position in groups if _varies(rows, position)]
    curves: dict[tuple[str, ...], dict[float, float]] = {}
    for row, (number, each) in product(rows, enumerate(series)):
        if (y := _value(row, each, header[each.values])) is None:
            continue
        if (x := row.number(each.points)) is None:
            raise row.line.error("it has a value, but no point")
        name = _label(header, each.values, series) * (len(series) > 1)
        points = curves.setdefault((*(row.cells[p] for p in groups), f"{number:9}", name), {})
        if points.setdefault(x, y) != y:
            raise row.line.error(f"it repeats the point {x:g}: put a blank line between curves")
    for (*group, _, name), points in sorted(curves.items()):
        label = ", ".join(filter(None, [*group, name]))
        yield Column(label, sorted(points), [points[x] for x in sorted(points)])


def _varies(rows: list[Row], position: int) -> bool:
    return len({row.cells[position] for row in rows}) > 1


def _bare(heading: str) -> str:
    return re.sub(r"[(\[].*|[\W_]", "", heading.rpartition(": ")[2].lower())


def _kind_of_points(heading: str) -> str | None:
    kind = next((kind for kind, name in _POINTS.items() if name.fullmatch(_bare(heading))), None)
    return _kind_named_in(heading) or kind if kind in ("SNR", "any", "Eb/N0") else kind


def _kind_named_in(words: str) -> str | None:
    return next((kind for kind in _IN_WORDS if re.search(_IN_WORDS[kind], words.lower())), None)


def _point_columns(headings: dict[int, str], axis: str, notes: str) -> list[int]:
    kinds = {position: _kind_of_points(heading) for position, heading in headings.items()}
    fitting = ([p for p in kinds if kinds[p] == kind] for kind in _FITTING[axis])
    first = next((position for position in kinds if kinds[position]), min(kinds))
    same = [p for p in kinds if _bare(headings[p]) == _bare(headings[first]) != ""]
    columns = next(filter(None, fitting), same or [first])
    kind = kinds[columns[0]]
    kind = _kind_named_in(notes) or kind if kind in (None, "SNR", "any") else kind
    if kind not in (None, *_FITTING[axis]):
        advice = ", which is Es/N0 less 10·log10 of the code's rate" * (kind == "Es/N0")
        shown = _FITTING[axis][0]
        raise InputError(
            f"its points are {kind}, but the figure shows {shown}: add a column of {shown}{advice}"
        )
    return columns


def _series(headings: dict[int, str], points: list[int], wanted: list[str]) -> Iterator[_Series]:
    """Pair each column of values with the nearest column of points before it, or else after."""
    others = {
        p: name for p, name in headings.items() if p not in points and not _kind_of_points(name)
    }
    others = others or {p: name for p, name in headings.items() if p not in points}

    def named(kinds: list[str]) -> list[int]:
        spaced = {p: re.sub("[_-]", " ", heading.lower()) for p, heading in others.items()}
        return [p for p, name in spaced.items() if any(_VALUES[k].search(name) for k in kinds)]

    frames, errors = (
        [p for p in others if n.fullmatch(_bare(others[p]))] for n in (_FRAMES, _ERRORS)
    )
    if not named(wanted) and "word" in wanted and len(frames) == len(errors) == 1:
        yield _Series(points[0], errors[0], frames[0])
        return
    if (rates := named(list(_VALUES))) and not named(wanted):
        found = ", ".join(headings[position] for position in rates)
        raise InputError(f"it has {found:.100}, but the figure shows the {wanted[0]} column")
    columns = named(wanted) or list(others)
    # Of several columns that are not said to be rates, some may be counts or times.
    if len(columns) > len(points) and not all(others[position] for position in columns):
        raise InputError("its columns have no headings: head the rates FER or BER")
    for values in columns:
        left, right = [p for p in points if p < values], [p for p in points if p > values]
        are_on_the_right = min(columns) < points[0] and right
        yield _Series(right[0] if are_on_the_right or not left else left[-1], values)


def _scale(heading: str) -> str:
    if re.search(r"success|^(?:-|ln\b|log(?!_?10)(?![a-z]))", heading.lower()):
        raise InputError(f"{heading!r:.40} is no error rate, nor its log10: convert that column")
    if re.search("%|percent", heading.lower()):
        return "percent"
    return "log10" if re.match(r"(?:.*: )?(log_?10|lg)(?![^\W_])", heading.lower()) else ""


def _value(row: Row, series: _Series, heading: str) -> float | None:
    if (value := row.number(series.values)) is None:
        return None
    if series.frames is not None:
        frames = row.number(series.frames)
        return value / frames if frames else None
    if _scale(heading) == "log10":
        return float(10 ** min(value, 300))
    is_percent = _scale(heading) == "percent" and "%" not in row.cells[series.values]
    return value / 100 if is_percent else value


def _label(header: dict[int, str], position: int, series: list[_Series]) -> str:
    name = re.sub(r": [Yy]$", "", header[position])
    is_distinct = [header[each.values] for each in series].count(header[position]) == 1
    return name if name and is_distinct else f"{name} column {position + 1}".strip()
