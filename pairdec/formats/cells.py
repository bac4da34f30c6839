"""A table's cells as pandas, R and spreadsheets write them, with labels above and beside."""

import re
from collections.abc import Callable
from itertools import chain, islice, product
from typing import TypeVar

from pairdec.basics.errors import InputError
from pairdec.formats.line import Line, as_number, counts_up

Value = TypeVar("Value")

_QUOTES = str.maketrans("", "", "\"'“”‘’(){}")
_TIMES = re.compile(r"(?i)t|time(?:stamp)?(?:_\w+)?")
_NUMBERED = re.compile(r"[^\W\d]*\d[\d.e+]*").fullmatch
_EMPTY_FIRST = re.compile('("")?[,;\t]').match
_WORD = re.compile(r"(?i)(?!inf|nan|true|false)[a-z]").match
_LABEL = re.compile(r"""^\s*+"?((?:[A-Za-z]++ (?=\d++"?[,;\t]))?[^\s,;|"]*+)"?\s*+[,;|]?""")
_COMMA_NUMBER = r"[+-]?\d++(?:,\d++)?(?:[eE][+-]?\d++)?"


def cells_of(line: Line) -> list[str]:
    """Return the cells, of which those between two delimiters are empty."""
    text = line.text.translate(_QUOTES).strip(" ").removesuffix(";")
    for delimiter in ";|\t,":
        if delimiter in text.strip():
            if " " not in text and (delimiter == "," or "\t" not in text):
                return text.split(delimiter)
            return [part for cell in text.split(delimiter) for part in cell.split() or [""]]
    return text.split()


def with_decimal_points(rows: list[Line], size: int) -> list[Line]:
    """Replace decimal commas, where something else separates the numbers or a row has only one."""
    is_column = size != 2 and all(re.fullmatch(_COMMA_NUMBER, row.text.strip()) for row in rows)
    may_be_bare = is_column and not counts_up([row.tokens()[0] for row in rows])
    # If the decimals are only 0 and 1, they are a second column, of bits.
    may_be_bare = may_be_bare and {row.tokens()[-1] for row in rows} != {"0", "1"}

    def changed(text: str) -> str:
        bare = text.strip().rstrip(";")
        if "." in text or "," not in text:
            return text
        if '"' in text:
            return re.sub(r'"([+-]?\d++),(\d[^",]*+)"', r"\1.\2", text)
        is_spaced = re.fullmatch(rf"(?:{_COMMA_NUMBER} ++)++{_COMMA_NUMBER}", bare)
        if re.search("[;\t]", bare) or may_be_bare or (is_spaced and len(bare.split()) == size):
            return re.sub(r"(?<=\d),(?=\d)", ".", text)
        return text

    return [Line(row.number, changed(row.text)) if "," in row.text else row for row in rows]


def without_labels(
    read: Callable[[list[Line]], Value], lines: list[Line], titles: list[Line], may_count: bool
) -> Value:
    """Return `read` of the rows, less any row of column numbers and any column of row labels.

    Three numbers that count up are labels, unless the entries `may_count` by chance. Fewer are
    labels only if a heading marks them, or if nothing else can be read.
    """
    first, width = lines[0].tokens(), len(lines[-1].tokens())
    numbers = first[1:] if len(first) > 3 and as_number(first[0]) is None else first
    has_header = len(lines) > 1 and counts_up(numbers) and numbers != ["1"]
    has_header = has_header and (width == 1 or width - len(numbers) in (0, 1))
    header, body = (lines[0], lines[1:]) if has_header else ([Line(0, ""), *titles][-1], lines)
    check_headings(header, width)
    is_marked = _marks_labels(header, lines[-1], width)
    has_labels, are_words = _has_labels(body, is_marked) if width > 1 else (False, False)

    def choices(is_there: bool, count: int) -> list[bool]:
        if is_marked and is_there:
            return [True]
        is_likely = (are_words and len(body) > 1) or (count > 2 and not may_count)
        return [is_likely, not is_likely] if is_there else [False]

    faults = []
    for skip, strip in product(choices(has_header, len(numbers)), choices(has_labels, len(body))):
        rows = lines[skip:]
        try:
            return read([Line(n, _LABEL.sub("", text, 1)) for n, text in rows] if strip else rows)
        except InputError as fault:
            faults.append(fault)
    raise faults[0]


def check_headings(header: Line, width: int) -> None:
    """Refuse a table that has lost a column, as a spreadsheet does if its zeros are blank."""
    names = header.tokens()
    if len(names) > width > 1 and re.search("[,;\t]", header.text) and all(map(_NUMBERED, names)):
        raise header.error(f"it heads {len(names)} columns, but the last row has {width} entries")


def _marks_labels(header: Line, row: Line, width: int) -> bool:
    """Return whether the headings leave the first column unnamed, or name it as times."""
    names = Line(0, re.sub(r" ?\(.{1,9}\)", "", header.text)).tokens()
    has_corner = _EMPTY_FIRST(header.text) and not _EMPTY_FIRST(row.text)
    if len(names) == width > 1:
        return bool(_TIMES.fullmatch(names[0]) or (has_corner and all(map(_NUMBERED, names))))
    is_numbered = len(names) > 2 and all(map(_NUMBERED, names))
    return len(names) == width - 1 and bool(is_numbered or has_corner)


def _has_labels(rows: list[Line], is_marked: bool) -> tuple[bool, bool]:
    """Return whether the first column may be labels, and whether they are words."""
    labels = (_LABEL.findall(row.text[:200])[0] for row in rows)
    start = list(islice(labels, 3))
    are_words = bool(_WORD(start[0])) and all(map(_WORD, chain(start, labels)))
    are_numbers = counts_up(start) and counts_up([*start, *labels])
    return is_marked or are_words or are_numbers, are_words
