"""The rows of a table in text: no blank lines, comments, titles or brackets."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pairdec.basics.errors import LimitError
from pairdec.formats.brackets import bracketed_rows, squared
from pairdec.formats.line import MISSING, Line, as_number, counts_up

# A spreadsheet's #N/A or #REF! is a bad cell, and must not hide the rest of its row.
_COMMENT = re.compile(r"#(?!N/A|NV\b|[A-Z/0]{3,}[!?]|#*[,;]\s*[-\d])|%|//|```")
_HAS_CONTENT = re.compile(r"[^\s,;\"']").search
_MAY_HAVE_COMMENT = re.compile("[#%/`]").search
# This matches `H = [`, `np.array([` and `matrix(GF(2), [[`.
_OPENING = re.compile(
    r"\s*(?:[\w.]+\s*(?::?=|<-)\s*|return )?"
    r"(?:(?:[\w.]+\(\s*){0,3}\[|[\w.]+\([^\[]{0,40}\[(?=\s*(?:\[|$)))"
)
_WORD = re.compile(r"\b(?!true|false|dtype|u?int|bool|float|np\b|numpy)[a-z]{3}", re.IGNORECASE)
_NAMES_A_CODE = re.compile(
    r"\s*+[\[(][\d, ]{3,30}[\])](?:_\d+)?[ -][a-z ]{0,40}code\b", re.IGNORECASE
)
_MOST_COMMENTS = 2**20
# A title is told by its first characters, and a line costs as much as ten more of them.
_TITLE_START, _MOST_TITLE_CHARACTERS = 400, 2**21


class Table(NamedTuple):
    data: list[Line]
    titles: list[Line]
    is_one_list: bool
    """Whether the rows are the lines of a single list, which a screen may have wrapped."""
    is_bracketed: bool = False


def table_of(lines: list[Line], most: int) -> Table:
    """Find the titles, and the rows, which brackets rather than line ends may mark."""
    lines, titles = _without_titles(squared(lines))
    if not (lines and _OPENING.match(lines[0].text[:200])):
        return Table(lines, titles, False)
    is_one_list = sum(line.text.count("[") for line in lines) == 1
    has_semicolons = is_one_list and any(";" in line.text.partition("]")[0] for line in lines)
    rows = at_most(most, bracketed_rows(lines))
    return Table(rows, titles, is_one_list and not has_semicolons, is_bracketed=True)


def at_most(most: int, lines: Iterator[Line]) -> list[Line]:
    if len(kept := list(islice(lines, most + 1))) > most:
        raise LimitError(f"the file is past the limit of {most:,} lines of numbers")
    return kept


def uncommented(text: str, first_line: int = 1) -> Iterator[Line]:
    comments = 0
    for number, content in enumerate(text.split("\n"), first_line):
        if not _HAS_CONTENT(content):
            continue
        if _MAY_HAVE_COMMENT(content):
            content = _COMMENT.split(content, maxsplit=1)[0]
            if not content.strip(" \t,;\"'"):
                if (comments := comments + 1) > _MOST_COMMENTS:
                    raise LimitError(f"the file is past the limit of {_MOST_COMMENTS:,} comments")
                continue
        yield Line(number, content)


def _without_titles(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """Set aside the words above and below the numbers. Words between them are an error later."""
    first, end, room = 0, len(lines), _MOST_TITLE_CHARACTERS

    def is_prose(line: Line) -> bool:
        nonlocal room
        if (room := room - min(len(line.text), _TITLE_START) - 10) < 0:
            raise LimitError(
                f"line {line.number}: the words above and below the numbers are past the limit "
                f"of {_MOST_TITLE_CHARACTERS:,} characters"
            )
        return _is_prose(line)

    while first < end and (is_prose(lines[first]) or _is_caption(lines[first : first + 2])):
        first += 1
    while end > first and is_prose(lines[end - 1]) and _WORD.search(lines[end - 1].text):
        end -= 1
    if first < end:
        first -= first > 0 and _is_like(lines[first - 1], lines[first])
        end += end < len(lines) and _is_like(lines[end], lines[end - 1])
    return lines[first:end], lines[:first]


def _opens_brackets(text: str) -> bool:
    opening = _OPENING.match(text[:200])
    return opening is not None and not _WORD.search(text[opening.end() : 400])


def _is_prose(line: Line) -> bool:
    """Return whether a line is a title. One that is mostly data is a damaged row instead."""
    start = line.text[:_TITLE_START]
    tokens = Line(0, start).tokens()
    if _NAMES_A_CODE.match(start):
        return True
    if _opens_brackets(start) or not tokens:
        return False
    if all(map(_is_value, tokens)):
        return False
    is_data = [as_number(t) is not None or _is_mostly_bits(t) for t in tokens]
    if is_data[0]:
        return 2 * sum(is_data) < len(tokens) or (len(_WORD.findall(start)) > sum(is_data) / 3 > 0)
    labelled = len(tokens) > 2 and all(map(_is_mostly_bits, tokens[2:]))
    has_words = _WORD.search(start) is not None
    return not (labelled and is_data[1]) and (has_words or 2 * sum(is_data) < len(tokens))


def _is_like(line: Line, data: Line) -> bool:
    """Return whether a line is a row like its neighbour, except for a NaN or a stray word."""
    tokens, width = line.tokens(), len(data.tokens())
    numbers = sum(as_number(token) is not None for token in tokens[:100])
    if _is_caption([line, data]):
        return False
    is_near = width > 2 and abs(len(tokens) - width) <= 1 and numbers >= 2 / 3 * len(tokens[:100])
    return is_near or (len(tokens) > width > 0 and _ends_in_a_row(line, data.tokens()))


def _ends_in_a_row(title: Line, row: list[str]) -> bool:
    """Return whether a title ends in a row like this one, and not just in a few parameters."""
    tokens, width = title.tokens(), len(row)
    are_bits = all(map(_is_mostly_bits, tokens[-width:]))
    if are_bits and (width > 2 or len(tokens[-width]) == len(row[0]) > 3):
        return True
    while width > 3 and len(tokens) > width and not _is_value(tokens[-1]):
        tokens.pop()  # A remark may follow a long row.
    end = tokens[-width:]
    # Such numbers are those of the columns, or their weights, unless they are assigned.
    is_heading = (counts_up(end) or set(row) <= {"0", "1"}) and not re.search("=|<-", title.text)
    is_soft = width > 1 and not any("".join(each).isdecimal() for each in (end, row))
    return all(map(_is_value, end)) and not is_heading and (width > 3 or is_soft)


def _is_value(token: str) -> bool:
    return as_number(token) is not None or MISSING.fullmatch(token) is not None


def _is_caption(lines: list[Line]) -> bool:
    """Return whether the first line gives a code's parameters, as "[7,4,3]" or "H (3 x 7)" does."""
    if len(lines) < 2 or len(lines[0].text) > 40 or re.search(r"[\[(]", lines[1].text[:200]):
        return False
    text = lines[0].text.strip()
    is_enclosed = re.fullmatch(r"[\[(][^\[(;]*[\])]", text) and re.search("[2-9A-Z]", text)
    is_size = re.fullmatch(r"(\w\W*)?\d+ ?[x×] ?\d+\W*|([A-Za-z]\W+\d+\W*){2,4}", text)
    return bool((is_enclosed and "." not in text) or (is_size and re.search("[2-9]", text)))


def _is_mostly_bits(token: str) -> bool:
    if token[0].isalpha() and len(token) < 6:
        return False  # A column's name, like x10.
    return as_number(token) in (0, 1) or 3 * sum(map(token.count, "01?")) > 2 * len(token)
