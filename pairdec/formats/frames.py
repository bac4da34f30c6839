"""Files with one frame a line: received pairs, n llr values, or 4n costs."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.channels.reads import ReadKind, Reads, parse_frame
from pairdec.formats.lines import Line, as_number, drop_titles, uncommented
from pairdec.formats.source import as_text, decompress


def read_frames(data: bytes, kind: ReadKind, n: int, limits: Limits) -> tuple[Reads, list[str]]:
    """The frames, and warnings about what was assumed."""
    lines, _, warnings = drop_titles(list(uncommented(as_text(decompress(data, limits)))))
    lines = [line for line in lines if not re.fullmatch(r"[\s\[\],]*", line.text)]
    if not lines:
        raise InputError("there are no frames: the input is empty, or has no lines of numbers")
    names = lines[0].tokens()
    if len(lines) > 1 and len(names) > 2 and names == list(map(str, range(len(names)))):
        warnings.append(f"line {lines.pop(0).number} was skipped as a header of column numbers")
    if n > 1 and len(lines) == n and all(_holds_one_position(line, kind) for line in lines):
        lines = [Line(lines[0].number, " ".join(line.text for line in lines))]
        warnings.append(f"each of the {n} lines holds one position, so they were read as one frame")
    return Reads(kind, np.stack([_frame(line, kind, n) for line in lines])), warnings


def _holds_one_position(line: Line, kind: ReadKind) -> bool:
    if kind == "received":
        bits = re.sub(r"\.0*([eE]\+?0+)?", "", line.text[:80])
        return len(re.findall("[01?]", bits)) == 2
    return len(line.tokens()) == (4 if kind == "costs" else 1)


def _frame(line: Line, kind: ReadKind, n: int) -> NDArray[Any]:
    try:
        return parse_frame(kind, line.text if kind == "received" else _numbers(line, kind), n, kind)
    except InputError as error:
        tokens = line.tokens()
        lost_zeros = len(tokens) == n and {"0", "1"} & set(tokens) and {"10", "11"} & set(tokens)
        hint = "; a spreadsheet may have dropped leading zeros" if lost_zeros else ""
        raise line.error(f"{error}{hint}") from None


def _numbers(line: Line, kind: ReadKind) -> list[Any]:
    if bracketed := re.search(r"\(\s*\d[\d.]*\s*\)", line.text):
        raise InputError(f"{bracketed[0][:40]} may be a negative number: write it with a minus")
    if re.search("[;\t]", line.text.strip().rstrip(";")) and "." not in line.text:
        line = Line(line.number, re.sub(r"(?<=\d),(?=\d)", ".", line.text))  # Decimal commas.
    values = [token if (value := as_number(token)) is None else value for token in line.tokens()]
    return values if kind == "llr" else [values[i : i + 4] for i in range(0, len(values), 4)]
