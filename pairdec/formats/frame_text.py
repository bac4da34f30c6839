"""Frames in text: one a line, in brackets or as a stream, perhaps with a header or row labels."""

import math
import re
from array import array
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.errors import InputError
from pairdec.channels.forms import ReadForm, ReadKind
from pairdec.channels.reads import Reads, parse_frames
from pairdec.channels.windows import parse_windows
from pairdec.formats import frame_arrays, names
from pairdec.formats.brackets import rows_of_one_line, squared
from pairdec.formats.cells import with_decimal_points, without_labels
from pairdec.formats.conventions import in_decimal
from pairdec.formats.line import Line, as_number
from pairdec.formats.lines import Table, at_most, table_of, uncommented
from pairdec.formats.options import FrameOptions

_MOST_LINES = 2**22
_DECLARATION = re.compile(
    r"^\s*+(?:[A-Za-z][\w. ]*+(?:\[\w*\])*+\s*+(?::?=|<-)\s*+|return )?"
    r"(?:[A-Za-z][\w.]*+\((?=[\[(]))?(?:c(?=\())?(?=[\[({])|^\s*+return (?=[-+.|\d])"
)
_HAS_OTHER_SIGNS = re.compile(r"[^-+.,;eE0-9 \t\[\]]").search
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)


def table_in(text: Line, soft: FrameOptions | None = None, most: int = _MOST_LINES) -> Table:
    """Return the rows of a text that starts at this line. `soft` values may be in any radix."""
    table = table_of(_undeclared_lines(text, soft, most), most)
    return table._replace(data=[row for row in table.data if row.text.strip("[](),; \t")])


def _undeclared_lines(text: Line, soft: FrameOptions | None, most: int) -> list[Line]:
    lines = at_most(most, uncommented(text.text, text.number))
    if soft:
        lines = in_decimal(squared(lines), soft)
    # The closing bracket of `np.array(` is left, and does no harm.
    if re.search("[=(<]", text.text) or "return " in text.text:
        return [Line(number, _DECLARATION.sub("", line, count=1)) for number, line in lines]
    return lines


def reads_in(text: Line, kind: ReadKind, n: int, form: ReadForm, options: FrameOptions) -> Reads:
    soft = None if kind == "received" else options
    rows, titles, is_wrapped, is_bracketed = table_in(text, soft)
    if not rows:
        raise InputError("there are no frames: the input is empty, or has no lines of numbers")
    size = math.prod(form.shape(kind, n))
    has_columns = titles and re.search(r"\S,\S", titles[-1].text) and ";" not in rows[0].text
    rows = rows if kind == "received" or has_columns else with_decimal_points(rows, size)
    rows = rows if kind == "received" else rows_of_one_line(rows)
    width = size // form.track_over(n).reads
    for title in reversed(titles[-2:]):  # A line of units may stand below the headings.
        if column := _named_column(rows, title, kind, size, width, options.variable):
            rows, titles = column, []
            break
    if kind == "received":
        option = None if is_bracketed else "the frames in brackets"
        return without_labels(partial(_windows, n, form), rows, titles, form.q > 2, option)
    return without_labels(partial(_numbers, kind, n, form, is_wrapped), rows, titles, False)


def _named_column(
    rows: list[Line], title: Line, kind: ReadKind, size: int, width: int, asked: str | None
) -> list[Line]:
    """Return the one column that holds the values, if the headings are of different things."""
    headings = Line(0, re.sub(r" ?[(\[].*?[)\]]", "", title.text[:2000])).tokens()
    things = {re.sub(r"[\W\d_]", "", name.lower()) for name in headings} - {"", "t", "time"}
    count = len(rows[0].tokens())
    if len(headings) != count or (len(things) < 2 and asked not in headings):
        return []
    choices = [asked] if asked in headings else names.of_frames(headings, kind)
    if len(choices) != 1:
        if count in (width, size, size + 1) or len(rows) % size:
            return []
        raise title.error("the columns may be frames, or other things", "variable=HEADING")
    for row in rows:
        row.check_signs()
        if len(row.tokens()) != count:
            raise row.error(f"it has {len(row.tokens())} cells, but the headings are {count}")
    return [Line(row.number, row.tokens()[headings.index(choices[0])]) for row in rows]


def _is_one_wrapped(sizes: list[int], size: int) -> bool:
    return len(set(sizes[:-1])) <= 1 and sizes[-1] <= sizes[0] and sum(sizes) == size


def _windows(n: int, form: ReadForm, rows: list[Line]) -> Reads:
    if n > 2 and frame_arrays.may_be_hard_bits(form) and all(_holds_bits(row, n) for row in rows):
        text = "".join(re.sub(r"\.0*(e\+0+)?|[^01?]", "", row.text) for row in rows)
        bits = np.array([0, 1, 0.5])[np.frombuffer(text.replace("?", "2").encode(), np.uint8) - 48]
        return frame_arrays.as_hard_bits(bits.reshape(-1, n))
    if all(len(row.text.strip(" ,;[]")) == 1 for row in rows) and len(rows) > 1:
        joined = Line(rows[0].number, " ".join(row.text.strip(" ,;[]") for row in rows))
        return _windows(n, form, [joined])
    frames = [windows_in(row, form, "received", partial(_hint, n=n)) for row in rows]
    sizes, reads = list(map(len, frames)), form.track_over(n).reads
    is_stream = (len(sizes) == 1 or set(sizes) == {1}) and sizes[0] and sum(sizes) % reads == 0
    for row, size in zip(rows, sizes, strict=True) if not is_stream else ():
        if size != reads and not _is_one_wrapped(sizes, reads):
            count = f"{size} {form.noun}{'s' * (size != 1)}"
            own = form.length_in_words("received", n, size, sum(sizes))
            raise row.error(f"received has {count}, but the code has {own}{_hint(row, n)}")
    values = np.concatenate(frames).reshape(-1, reads, *frames[0].shape[1:])
    return Reads("received", values, form=form)


def windows_in(
    row: Line, form: ReadForm, name: str, hint: Callable[[Line], str] = lambda _: ""
) -> NDArray[Any]:
    try:
        return parse_windows(row.text, form, name)
    except InputError as error:
        raise row.error(f"{error}{hint(row)}") from None


def _holds_bits(row: Line, n: int) -> bool:
    tokens = row.tokens()
    if len(tokens) == 1:
        return len(tokens[0]) == n and not tokens[0].strip("01?")
    is_flat = len(tokens) == n and row.text.count("(") + row.text.count("[") < 2
    return is_flat and all(re.fullmatch(r"[01](\.0*(e\+0+)?)?|\?", token) for token in set(tokens))


def _hint(row: Line, n: int) -> str:
    tokens = row.tokens()
    if len(tokens) == n and {"0", "1"} & set(tokens) and {"10", "11"} & set(tokens):
        return "; a spreadsheet may have dropped leading zeros"
    is_soft = len(tokens) in (1, n, 4 * n) and re.search(r"\.\d|-\d", row.text)
    return frame_arrays.OTHER_INPUT if is_soft else ""


def _numbers(kind: ReadKind, n: int, form: ReadForm, is_wrapped: bool, rows: list[Line]) -> Reads:
    values, sizes, size = array("d"), [], math.prod(form.shape(kind, n))
    for row in rows:
        values.extend(numbers := _floats(row))
        sizes.append(len(numbers))
    is_table, reads = len(set(sizes)) == 1, form.track_over(n).reads
    # MATLAB's list has a row on each line, so one short row among whole ones is a fault.
    is_wrapped &= len(rows) != size if is_table else size not in sizes[:-1]
    if is_wrapped or _is_one_wrapped(sizes, size) or is_table:
        is_flat = is_wrapped or (sum(sizes) == size and len(rows) != size // reads)
        table = np.frombuffer(values).reshape(len(rows) if is_table and not is_flat else 1, -1)
        if (frames := frame_arrays.frames_in(table, kind, n, form)) is not None:
            return parse_frames(kind, frames, n, form)
    row, count = next(pair for pair in zip(rows, sizes, strict=True) if pair[1] != size)
    own = form.length_in_words(kind, n, count, sum(sizes))
    own += f", which takes {size}" * (size != reads)
    raise row.error(f"{kind} has {count} values, but the code has {own}")


def _floats(row: Line) -> "array[float]":
    row.check_signs()
    tokens = row.tokens()
    if not _HAS_OTHER_SIGNS(row.text):  # Python's own reading of these is the same, and quicker.
        with suppress(ValueError):
            return array("d", map(float, tokens))
    for position, token in enumerate(tokens, 1):
        if as_number(token) is None and not _INFINITE.fullmatch(token):
            raise row.error(f"value {position} is {token[:40]!r}, not a number")
    return array("d", (as_number(x) or 0 if x[-1] in "eE" else float(x) for x in tokens))
