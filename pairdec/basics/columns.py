"""Sets of columns as people write them: `0, 3, 8192:10239`, with the end of a range included."""

import re
from collections.abc import Sequence
from itertools import groupby

from pairdec.basics.errors import InputError

_MOST_COLUMNS = 10**6


def parse_columns(text: str, name: str) -> list[int]:
    if text.strip() == "none":
        return []
    columns: list[int] = []
    for part in re.sub(r"\s*:\s*", ":", text).replace(",", " ").replace(";", " ").split():
        found = re.fullmatch("([0-9]{1,9})(?::([0-9]{1,9}))?", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not span:
            raise InputError(f"{name} holds {part!r:.40}, not a column or a range first:last")
        if len(columns) + len(span) > _MOST_COLUMNS:
            raise InputError(f"{name} holds more than {_MOST_COLUMNS:,} columns")
        columns += span
    return columns


def format_columns(columns: Sequence[int]) -> str:
    """Of sorted columns.

    >>> format_columns([0, 3, 4, 5])
    '0 3:5'
    """
    runs = [list(run) for _, run in groupby(enumerate(columns), lambda pair: pair[1] - pair[0])]
    return " ".join(f"{run[0][1]}" + f":{run[-1][1]}" * (len(run) > 1) for run in runs)
