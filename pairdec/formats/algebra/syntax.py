"""The statements of a script in Sage, Magma, GAP, MATLAB, R, Python or C, in Python's syntax.

Each literal list is set aside as text, and `[3]` stands for the fourth. So a statement is short
whatever the size of its matrix. Nothing in a user's text is ever run.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pairdec.formats.line import Line

PROMPT = r">>?>?|gap>|sage:|julia>|octave:\d+>|In ?\[\d+\]:"
# Each pattern that scans a whole text starts with a plain sign, which is far quicker to find.
_PROMPTED = re.compile(rf"\n[ \t]*+(?:{PROMPT})")
_GOING_ON = re.compile(r"\n(?:\.\.\.\.?:|\.\.\. |Out ?\[\d+\]:|\+ (?=\s{0,80}\w+ ?[,=]))")
# In Python and R this sign is an operator. `@` then stands for "modulo".
_OPERATOR = re.compile(
    r"%(?:(?<=[A-Za-z)\]]%)|(?<=[A-Za-z)\]] %))%?(?=[*=]| ?(?:\d+|[pq]) *[\n;)])"
)
# Python divides by `//`, and Mathematica applies a function so.
_COMMENT = re.compile(
    r"#.*|%.*|//(?! ?(?:\d+|Transpose|Reverse|RowReduce|NullSpace)[ ;]*\n).*|```.*"
)
_OPENING = re.compile(r"\[|\{(?=\s*+[-{\d])|c\((?<![\w.]c\()|\((?=\s*+\(\s*+\d++\s*+,)(?<![\w.]\()")
_ROW = re.compile(r"\n(?<!,\n)[ \t]*+(?:\(\d++, ?\d++\)|[-\d])[-+\d.eE \t,]{8,}+(?=\n)")
_BRACKETS = {pair[0]: re.compile(f"(\\{pair[0]})|\\{pair[1]}") for pair in ("[]", "{}", "()")}
_CONTINUATION = re.compile(
    r"\.\.\.[ \t]*+\n|\\\n|(?<=[=*!]) *+\n\s*+(?=\[|\(\s*+\(|[\w.]++[(<])"
    r"|\n(?=[ \t]*+[*!] ?[1ZO\[])"
)
_SIGNS = [
    (r":=|<?<-", "="),
    (r"^([ \t]*+\w++)\.?<(\w++)> *+=", r"\1 = \2 ="),  # F.<a> = GF(9) names its generator.
    (r"\b(ext|LinearCode) ?<([^<>|]{1,200})\|([^<>]*+)>", r"\1(\2,\3)"),
    (r"!\s*+(\[\d+\s*\])", r"(\1)"),
    (r"(?<=[A-Za-z])\.1\b", ".gen()"),
    (r"\^", "**"),
    (r" mod (?=\w)", "@"),
    (r"\\(?=\[\d)", ""),  # Magma marks a list of integers so.
]
_WORDED = re.compile(r"[A-DF-Za-df-z=\]](?:(?<!\])| ?[-+*'.])")
_PUNCTUATION = re.compile(r"\"[^\"\n]*+\"|(?<![\w\]).'])'[^'\n]*+'|([(\[])|([)\]])|([;,\n]|\Z)")
LITERAL = re.compile(r"\[(\d+)\s*\]")


class Script(NamedTuple):
    text: str
    literals: list[Line]
    is_session: bool
    """Whether it has prompts, so that its other lines are what was printed."""


def script_of(text: str) -> Script:
    text, prompts = _PROMPTED.subn("\n", f"\n{text}\n")
    text = _OPERATOR.sub("@", _GOING_ON.sub("\n", text))[1:]
    text = _COMMENT.sub("", text)
    parts, literals, position, number = [], list[Line](), 0, 1
    while opening := _OPENING.search(text, position):
        start, end = opening.start(), _end_of_list(text, opening.end() - 1)
        number, inner = number + text.count("\n", position, start), text.count("\n", start, end)
        parts += [text[position:start], f"[{len(literals)}" + "\v" * inner + "]"]
        literals.append(Line(number, text[start:end]))
        position, number = end, number + inner
    text = _ROW.sub("\n0", "".join([*parts, text[position:]]))
    # A vertical tab is a line end within a statement.
    text = _CONTINUATION.sub(lambda found: "\v" * found[0].count("\n"), text)
    for theirs, ours in _SIGNS:
        text = re.sub(theirs, ours, text, flags=re.MULTILINE)
    return Script(text, literals, prompts > 0)


def _end_of_list(text: str, start: int) -> int:
    depth = 0
    for bracket in _BRACKETS[text[start]].finditer(text, start):
        if (depth := depth + (1 if bracket[1] else -1)) == 0:
            return bracket.end()
    return len(text)


def _goes_on(text: str, end: int) -> bool:
    before, after = text[max(end - 80, 0) : end].rstrip(), text[end : end + 80].lstrip()
    return bool(after) and (before[-1:] in ",(" or after[0] in ",)")


def statements(text: str) -> Iterator[tuple[int, Line]]:
    """Yield each statement or phrase with its position. Rows of mere numbers are passed over."""
    position, counted, number = 0, 0, 1
    while word := _WORDED.search(text, position):
        start, depth = max(text.rfind("\n", 0, word.start()) + 1, position), 0
        for sign in _PUNCTUATION.finditer(text, start):
            depth += bool(sign[1]) - bool(sign[2])
            # A parenthesis that a title leaves open must not swallow the lines below it.
            is_last = sign[0] in ("\n", "") and not _goes_on(text, sign.start())
            if sign[3] is None or (depth > 0 and not is_last):
                continue
            number += text.count("\n", counted, start) + text.count("\v", counted, start)
            if statement := " ".join(text[start : sign.start()].split()):
                yield start, Line(number, statement)
            counted, start, position = start, sign.end(), sign.start() + 1
            if sign[0] in ("\n", "") or not _WORDED.search(text, start, start + 40):
                break
        if position > len(text):
            return
