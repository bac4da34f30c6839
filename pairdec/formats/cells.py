"""A table's cells as pandas, R and spreadsheets write them, with labels above and beside."""

import re
from collections.abc import Callable
from itertools import chain, islice, product, takewhile
from typing import TypeVar

from pairdec.basics.errors import InputError
from pairdec.formats.line import MISSING, Line, as_number, counts_up

Value = TypeVar("Value")

_QUOTES = str.maketrans("", "", "\"'“”‘’(){}")
_TIMES = re.compile(r"(?i)t|time(?:stamp)?(?:_\w+)?")
_OF_LABELS = re.compile("(?i)id|idx|index|row|frame|label").fullmatch
_NUMBERED = re.compile(r"[^\W\d]*\d[\d.e+]*").fullmatch
_EMPTY_FIRST = re.compile(' *(""|[,;|\t])').match
# A word with an open bracket, such as `c(1`, holds an entry.
_WORD = re.compile(r"(?i)(?!inf|nan|true|false)[a-z](?![^(\[{]*+[(\[{][^)\]}]*+$)").match
_LABEL = re.compile(r"""^\s*+"?((?:[A-Za-z]++ (?=\d++"?[,;\t]))?[^\s,;|"]*+)"?\s*+[,;|]?""")
_COMMA_NUMBER = r"[+-]?\d++(?:,\d++)?(?:[eE][+-]?\d++)?"
_ZERO_DECIMALS = re.compile(r',0++(?:",")?[\s;|"]*+-?\d++,0').search
_OTHER_COMMA = re.compile(r'(?<![\d"]),|(?<!"),(?!0++(?:[\s;|"]|$))').search
# A comma beside no digit, or a second one in a word, is no decimal comma.
_SEPARATING_COMMA = re.compile(r",(?!\d)|(?<!\d),|,[^\s|,]*+,").search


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
    # In `Frame 1,5` and `Frame 2,3`, the comma ends a label.
    is_labelled = re.fullmatch(r"([A-Za-z]++) \d++,\d++\n\1 .*", f"{rows[0].text}\n{rows[-1].text}")
    start = " ".join(row.text[:2000] for row in rows[:100])
    has_decimals = ",-" not in start and re.search(r"-\d++,|,0\d", start)

    def changed(text: str) -> str:
        bare = text.strip().rstrip(";")
        if "." in text or "," not in text:
            return text
        if '"' in text:
            return re.sub(r'"([+-]?\d++),(\d[^",]*+)"', r"\1.\2", text)
        cells = bare.replace("|", " ").split()
        is_spaced = len(cells) > 1 and not (is_labelled or _SEPARATING_COMMA(bare))
        # Whole numbers may stand two by two, as the costs of a 0 and a 1 do.
        is_paired = size == 2 * len(cells) == 2 * bare.count(",") and not has_decimals
        if re.search("[;\t]", bare) or may_be_bare or (is_spaced and not is_paired):
            return re.sub(r"(?<=\d),(?=\d)", ".", text)
        return text

    return [Line(row.number, changed(row.text)) if "," in row.text else row for row in rows]


def with_whole_numbers(rows: list[Line]) -> list[Line]:
    """Write `1,0 0,0` with points, in a table of whole numbers that has no other commas."""
    if not _ZERO_DECIMALS(rows[-1].text) or any(_OTHER_COMMA(row.text) for row in rows):
        return rows
    return [Line(number, text.replace(",0", ".0")) for number, text in rows]


def without_labels(
    read: Callable[[list[Line]], Value],
    lines: list[Line],
    titles: list[Line],
    may_count: bool,
    option: str | None = None,
) -> Value:
    """Return `read` of the rows, less any row of column numbers and any column of row labels.

    Three numbers that count up are labels, unless the entries `may_count` by chance. Fewer are
    labels only if a heading or their spelling marks them, or if nothing else can be read.
    Where they may be either, the table is refused if an `option` can say that they are entries.
    """
    numbers, width = _column_numbers(lines), len(lines[-1].tokens())
    title = [Line(0, ""), *titles][-1]
    header, body = (lines[0], lines[1:]) if numbers else (title, lines)
    check_headings(header, width)
    is_marked = _marks_labels(header, lines[-1], width)
    has_labels, are_words = _has_labels(body, is_marked) if width > 1 else (False, False)
    is_short = len(header.tokens()) == numbers == width - 1 > 2 and not _EMPTY_FIRST(header.text)
    if may_count and is_short and not _has_labels(body, False)[0]:
        raise header.error("this may be a row that has lost an entry. Remove it if it is a header")
    # Headings such as c1, c2, c3 tell how many columns hold entries.
    names = title.tokens() if len(title.tokens()) == width else []
    headed = sum(map(bool, map(_NUMBERED, names)))
    has_corner = _is_corner(names) and (headed == width - 1 or bool(_OF_LABELS(names[0])))
    doubt = _doubt(lines, option) if may_count and option and headed != width else None

    def choices(is_there: bool, count: int, is_likely: bool) -> list[bool]:
        if is_marked and is_there:
            return [True]
        is_likely |= (are_words and len(body) > 1) or (count > 2 and not may_count)
        return [is_likely, not is_likely] if is_there else [False]

    skips = choices(numbers > 0, numbers, numbers > 0 and _is_spelled_apart(header, body))
    values, faults = list[Value](), []
    for skip, strip in product(skips, choices(has_labels, len(body), has_corner and len(body) > 1)):
        rows = [Line(n, _LABEL.sub("", text, 1)) for n, text in lines] if strip else lines
        try:
            values.append(read(rows[skip:]))
        except InputError as fault:
            faults.append(fault)
            continue
        if doubt and len(values) > 1:
            raise doubt
        if skip or strip or not doubt:
            break
    if not values:
        raise faults[0]
    return values[0]


def _doubt(rows: list[Line], option: str) -> InputError | None:
    """Return the refusal for a first row or column that counts further than entries are apt to."""
    cause = "the first {} may be the numbers of the {}. Remove it if so, or else"
    # Programs write labels with delimiters, while people type array codes with spaces.
    first, is_delimited = rows[0].tokens(), bool(re.search(r"[,;|\t]", rows[0].text))
    is_long = len(first) > 3 and counts_up(first)
    if is_long and (is_delimited or any("-1" in row.text for row in rows)):
        return rows[0].error(cause.format("row", "columns"), option)
    if len(rows) >= (3 if is_delimited else 4) and _has_labels(rows, False)[0]:
        return rows[0].error(cause.format("column", "rows"), option)
    return None


def _column_numbers(lines: list[Line]) -> int:
    """Return how many columns the first line may number, or 0 if it cannot be a header."""
    first, last = lines[0].tokens(), lines[-1].tokens()
    numbers = first[1:] if _is_corner(first) and first[:1] != last[:1] else first
    if len(lines) < 2 or not counts_up(numbers):
        return 0
    if first == ["1"] and not _EMPTY_FIRST(lines[0].text):
        return int(_is_spelled_apart(lines[0], lines[1:]))
    return len(numbers) if len(last) == 1 or len(last) - len(numbers) in (0, 1) else 0


def check_headings(header: Line, width: int) -> None:
    """Refuse a table that has lost a column, as a spreadsheet does if its zeros are blank."""
    names = header.tokens()
    if len(names) > width > 1 and re.search("[,;\t]", header.text) and all(map(_NUMBERED, names)):
        raise header.error(f"it heads {len(names)} columns, but the last row has {width} entries")


def _is_corner(names: list[str]) -> bool:
    """Return whether the first heading may name the labels, beside the numbers of the columns."""
    is_word = len(names) > 3 and as_number(names[0]) is None and not _NUMBERED(names[0])
    return is_word or (len(names) > 1 and bool(_OF_LABELS(names[0])))


def _is_spelled_apart(header: Line, rows: list[Line]) -> bool:
    """Return whether only the header names its labels, is quoted, or lacks decimals of zero."""
    is_quoted = '"' in header.text and not any('"' in row.text for row in rows)
    if is_quoted or _OF_LABELS(header.tokens()[0]):
        return True
    return "." not in header.text and all(re.search(r"\.0+\b", row.text) for row in rows)


def _marks_labels(header: Line, row: Line, width: int) -> bool:
    """Return whether the headings leave the first column unnamed, or name it as labels."""
    names = Line(0, re.sub(r" ?\(.{1,9}\)", "", header.text.replace("Unnamed: 0", "id"))).tokens()
    has_corner = _EMPTY_FIRST(header.text) and not _EMPTY_FIRST(row.text)
    is_numbered = len(names) > 2 and all(map(_NUMBERED, names[1:]))
    if len(names) == width > 1:
        is_word = _is_corner(names) and not MISSING.fullmatch(names[0])
        is_named = is_numbered and (_OF_LABELS(names[0]) or (is_word and counts_up(names[1:])))
        is_unnamed = has_corner and all(map(_NUMBERED, names))
        return bool(_TIMES.fullmatch(names[0]) or is_named or is_unnamed)
    return len(names) == width - 1 and bool((is_numbered and _NUMBERED(names[0])) or has_corner)


def _has_labels(rows: list[Line], is_marked: bool) -> tuple[bool, bool]:
    """Return whether the first column may be labels, and whether they are words."""
    labels = (_LABEL.findall(row.text[:200])[0] for row in rows)
    start = list(islice(labels, 3))
    words = list(takewhile(_WORD, chain(start, labels))) if _WORD(start[0]) else []
    # If `row 1` comes twice, its number is an entry.
    are_words = len(words) == len(rows) and (" " not in start[0] or len(set(words)) == len(rows))
    are_numbers = counts_up(start) and counts_up([*start, *labels])
    return is_marked or are_words or are_numbers, are_words
