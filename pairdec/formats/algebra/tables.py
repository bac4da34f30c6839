r"""Tables with entries printed as powers or polynomials: `w^2`, `a + 1`, `Z(9)^5`, `\alpha`."""

import math
import re
from functools import cache

from pairdec.basics.errors import InputError, LimitError
from pairdec.basics.expressions import GrammarError
from pairdec.basics.polynomials import parse_polynomial
from pairdec.codes.elements import element_of
from pairdec.codes.fields import Field
from pairdec.formats.fields import GREEK, SYMBOL
from pairdec.formats.moduli import take_default
from pairdec.formats.source import Source

_FACTOR = rf"(?:{SYMBOL}|\d++)(?:(?:\^|\*\*)(?:-?\d++|[({{]-?\d++[)}}]))?"
_TERM = rf"{_FACTOR}(?:\*{_FACTOR}|(?<=\d)(?!\d){_FACTOR}){{0,8}}+"
_ENTRY = re.compile(rf"-?{_TERM}(?:(?:[+-]| {{1,3}}[+-] ){_TERM}){{0,20}}+")
_ROW = re.compile(
    rf"(?P<name>[ \t]*+(?:[\w.]++ ?:?= ?)?)(?P<row>(?:[\s,;.|\[\](){{}}]|{_ENTRY.pattern}(?!\w))++)"
    r"(?P<comment>[#%].*)?"
)
_HAS_SYMBOL = re.compile(SYMBOL)
_CONJUGATE = re.compile(rf"\\(?:bar|overline) ?\{{?({GREEK}|[a-z])\}}?|([ωw])[\u0304\u0305]")
_IS_PLAINLY_AN_ELEMENT = re.compile(rf"\^|Z\(|{GREEK}|[a-z] ?\+ ?\d")
_LETTER = re.compile(r"[A-Za-z$α-ω]")
_IN_A_LIST = re.compile(r"[\[\],]")
_MOST_OTHER_LINES, _MOST_DISTINCT_ENTRIES = 10_000, 20_000


def with_integer_entries(text: str, source: Source) -> str:
    """Write each entry as the integer for its element. Any other text is left as it is."""
    field = source.alphabet
    if field.degree % 2 == 0 and re.search(r"\\[bo]|[\u0304\u0305]", text):
        text = _CONJUGATE.sub(rf"\1\2^{math.isqrt(field.q)}", text)
    if not text.isascii():
        text = re.sub(r"([α-ω])(?=\d)", r"\1^", text)  # A paste from a PDF lowers its exponents.
    if field.degree > 1 and re.search(r"w(?<!\ww)\b", text):
        text = re.sub(r"w(?<!\ww)(?=\d)", "w^", text)
    rows = _symbolic_rows(text)
    symbols = {name for row in rows for name in _HAS_SYMBOL.findall(row["row"])}
    names = {symbol for symbol in symbols if not symbol.startswith("Z(")}
    has_powers_or_sums = any(_IS_PLAINLY_AN_ELEMENT.search(row["row"]) for row in rows)
    has_usual_symbol = len(rows) > 1 and names <= set("awz")
    if (
        not rows
        or len(names) > 1
        or not (field.degree > 1 or has_powers_or_sums or has_usual_symbol)
    ):
        return text
    if field.q == 2:
        raise InputError(
            f"line {_line(text, rows[0])}: the entries are written with {min(symbols)[:20]}, but "
            "the file does not say over which field: pass q"
        )
    take_default(source, None)
    if names and field.degree == 1 and field.q > 3:
        cause = f"the file does not say which element of {field} {min(names)} is"
        raise InputError(f"line {_line(text, rows[0])}: {cause}: write integers")
    return _rewritten(text, rows, field)


def _symbolic_rows(text: str) -> list[re.Match[str]]:
    rows, position, others = list[re.Match[str]](), 0, 0
    while others < _MOST_OTHER_LINES and (letter := _LETTER.search(text, position)):
        start, end = text.rfind("\n", 0, letter.start()) + 1, text.find("\n", letter.start())
        position = len(text) if end < 0 else end
        row = _ROW.fullmatch(text, start, position)
        if row and _is_symbolic(row):
            rows.append(row)
        else:
            others += 1
    return rows


def _is_symbolic(row: re.Match[str]) -> bool:
    """Return whether a line holds entries with a symbol, and is no single formula in a title."""
    if not _HAS_SYMBOL.search(row["row"]) or ")(" in row["row"]:
        return False
    return _IN_A_LIST.search(row[0]) is not None or len(_ENTRY.findall(row["row"][:400])) > 1


def _rewritten(text: str, rows: list[re.Match[str]], field: Field) -> str:
    @cache
    def number_for(entry: str) -> str:
        if number_for.cache_info().currsize > _MOST_DISTINCT_ENTRIES:
            raise LimitError(f"the file is past the limit of {_MOST_DISTINCT_ENTRIES:,} spellings")
        return entry if entry.isdigit() else str(element_of(parse_polynomial(entry), field))

    pieces, position = [], 0
    for row in rows:
        try:
            numbers = _ENTRY.sub(lambda entry: number_for(entry[0]), row["row"])
        except GrammarError as error:
            raise InputError(f"line {_line(text, row)}: {error}") from None
        pieces += [text[position : row.start("row")], numbers]
        position = row.end("row")
    return "".join([*pieces, text[position:]])


def _line(text: str, row: re.Match[str]) -> int:
    return text.count("\n", 0, row.start()) + 1
