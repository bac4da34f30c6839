"""The rows of an array in brackets, as numpy, JSON, Sage, MATLAB and C write it."""

import re
from collections.abc import Iterator

from pairdec.formats.deciding import refusal
from pairdec.formats.line import Line

# C, Mathematica and Python's tuples nest in this way.
_BRACES, _TUPLES = r"\{\s*(?:[-+{\d]|$)", r"\(\s*(?:\(|$)|\[\s*\(\s*-?[\d.]+,"
_OTHER_NESTING = re.compile(rf"\s*(?:[^=]{{1,80}}(?:=|<-)\s*|return )?(?=({_BRACES})|{_TUPLES})")
_LIST_OF_RUNS = re.compile(r"""[\s"']*+[01]{3,}+(?:[\s"']*+[,;][\s"']*+[01]{3,}+)++[\s"';]*+""")


def squared(lines: list[Line]) -> list[Line]:
    """Rewrite braces or nested parentheses as square brackets, without their declaration."""
    for position, line in enumerate(lines[:10]):
        if nesting := _OTHER_NESTING.match(line.text[:200]):
            square = str.maketrans("{}" if nesting[1] else "()", "[]")
            rest = [Line(line.number, line.text[nesting.end() :]), *lines[position + 1 :]]
            return lines[:position] + [Line(n, text.translate(square)) for n, text in rest]
    return lines


def rows_of_one_line(lines: list[Line]) -> list[Line]:
    """Return the rows of `1 0 1; 0 1 1` or of `"101", "011"`, if that is the only line."""
    if len(lines) != 1:
        return lines
    number, text = lines[0]
    if _LIST_OF_RUNS.fullmatch(text):
        return [Line(number, run) for run in re.findall("[01]+", text)]
    if ";" in text and re.search(r"\d[ ,\t]+-?\d", text):
        return [Line(number, row) for row in text.split(";") if row.strip()]
    return lines


def bracketed_rows(lines: list[Line]) -> Iterator[Line]:
    """Yield the lists within an array, or each of several lists or, as in MATLAB, its lines."""
    text = "\n".join(line.text for line in lines)
    number, position = 0, 0

    def part(start: int, end: int) -> Line:
        nonlocal number, position
        number, position = number + text.count("\n", position, start), start
        return Line(lines[number].number, " ".join(text[start:end].split()).strip(","))

    opening, closing = text.index("["), text.rfind("]")
    if text.count("[") != text.count("]") or closing < opening:
        raise refusal(lines[-1].number, "the brackets do not match: is the file cut short?")
    if re.search(r"(?<![\w.])\d", re.sub(r"shape=\([^)]{0,40}\)", "", text[closing:])):
        raise part(closing, closing).error("there are numbers after the closing bracket")
    if text.count("[") == 1:
        text = re.sub(r"\.\.\.[ \t]*\n", lambda found: "\v" * (len(found[0]) - 1) + "\n", text)
        rows = re.compile(r"(?:[^;\n\v]++|\v\n?)++").finditer(text, opening + 1, closing)
        yield from (part(*row.span()) for row in rows if row[0].strip(" \t,"))
        return
    spans = list(_outermost(text, opening))
    if len(spans) == 1:
        spans, opening, closing = list(_outermost(text, opening + 1)), opening + 1, closing - 1
    for start, end in [*spans, (closing + 1, 0)]:
        if stray := text[opening:start].strip(", ;\t\n"):
            cause = f"{stray[:40]!r} stands between rows: the file must hold one whole array"
            raise part(opening, start).error(cause)
        if opening := end:
            yield part(start + 1, end - 1)


def _outermost(text: str, start: int) -> Iterator[tuple[int, int]]:
    depth = 0
    for found in re.compile(r"\[[^\[\]]*+\]|(\[)|(\])").finditer(text, start):
        start = found.start() if depth == 0 else start
        depth += bool(found[1]) - bool(found[2])
        if depth == 0:
            yield start, found.end()
