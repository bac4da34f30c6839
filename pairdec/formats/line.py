"""One line of a text file, which keeps its number so that an error can name it."""

import re
from typing import NamedTuple

from pairdec.basics.errors import InputError
from pairdec.formats.deciding import refusal

MISSING = re.compile(r"[+-]?(nan|inf(inity)?|#?n/?a|#[\w/]+[!?])", re.IGNORECASE)
_SEPARATORS = str.maketrans(dict.fromkeys(",;|\"'“”‘’()[]{}", " "))
_HAS_SEPARATOR = re.compile(f"[{re.escape(''.join(map(chr, _SEPARATORS)))}]").search
_SHORT_INTEGERS = re.compile(r"(?:[ \t,]*+-?[0-9]{1,15}+(?![^ \t,]))*+[ \t,]*+")
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?|true|false", re.IGNORECASE)
_ADVICE = {
    "...": "; if a print left entries out, save the array instead, as with numpy.savetxt",
    "#FORMULA!": "; this formula has no stored value, so open the workbook and save it again",
}


class Line(NamedTuple):
    number: int
    text: str

    def tokens(self) -> list[str]:
        is_plain = len(self.text) < 200 and not _HAS_SEPARATOR(self.text)
        return (self.text if is_plain else self.text.translate(_SEPARATORS)).split()

    def integers(self) -> list[int]:
        if _SHORT_INTEGERS.fullmatch(self.text):
            return list(map(int, self.text.replace(",", " ").split()))
        tokens = self.tokens()
        if all(len(token) < 19 and token.isascii() and token.isdigit() for token in tokens):
            return list(map(int, tokens))
        for token in tokens:
            value = as_number(token)
            if value is None or not value.is_integer():
                raise self.error(f"{token[:40]!r} is not a whole number")
        return [int(as_number(token) or 0) for token in tokens]

    def check_signs(self) -> None:
        """Refuse a number such as (2), which is how a spreadsheet may show −2."""
        if "(" in self.text and (found := re.search(r"\(\s*+\d[\d.]*+\s*+\)", self.text)):
            raise self.error(f"{found[0][:40]} may be a negative number: write it with a minus")

    def error(self, cause: str, *options: str) -> InputError:
        advice = (words for sign, words in _ADVICE.items() if sign in self.text)
        return refusal(self.number, cause + next(advice, ""), *options)


def as_number(token: str) -> float | None:
    if not _NUMBER.fullmatch(token):
        return None
    return float(token.lower() == "true") if token[-1] in "eE" else float(token)


def counts_up(cells: list[str]) -> bool:
    """Return whether the cells are labels 0, 1, 2, … or 1, 2, 3, …, and not pairs such as 01."""
    start = int(bool(cells) and as_number(cells[0]) == 1)
    return bool(cells) and all(
        as_number(cell) == number and not re.match(r"0\d", cell)
        for number, cell in enumerate(cells, start)
    )
