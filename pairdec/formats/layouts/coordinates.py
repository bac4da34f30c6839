"""One entry a line, as `row column` and perhaps its value.

MATLAB, Octave and scipy print a sparse matrix in this way, and libldpc stores one under `nc:` and
`mc:`.
"""

import re
from functools import partial

import numpy as np

from pairdec.basics.arrays import Integers
from pairdec.basics.errors import InputError
from pairdec.codes.code import Code
from pairdec.formats.deciding import is_degenerate, the_only
from pairdec.formats.layouts import row_list
from pairdec.formats.layouts.indices import counted, from_positions, integer_table
from pairdec.formats.line import Line, as_number
from pairdec.formats.source import Source

_SETTING = re.compile(r"\s*(nc|mc|nct|mct|nnz|puncture|shorten)\s*(?:\[\d+\])?:(.*)")
_MARKS = "puncture", "shorten"
_PRINTED = re.compile(r"\s*\(\d+, ?\d+\)\s+(-> )?\S+\s*")
_TITLE = re.compile(r"(?:\d+ )?(?P<first>rows?|i|col\w*) (?:col\w*|j|rows?)( \w+)?")
_SIZE = re.compile(r"(\d+) ?[x×] ?(\d+)|rows = (\d+), cols = (\d+)|shape[ =]\((\d+), (\d+)\)")


def says_so(source: Source) -> bool:
    last = source.lines.data[-1]
    is_marked = _PRINTED.fullmatch(last.text[:200]) or _title(source)
    return bool(_settings(source) or (is_marked and len(_tokens(last)) in (2, 3)))


def matches(source: Source) -> bool:
    """Match what is plausible as coordinates, unless it is more so as a list of short rows."""
    lines = source.lines.data
    sample = [list(map(as_number, _tokens(line))) for line in lines[1:50] + lines[1:][-50:]]
    if {len(entry) for entry in sample} not in ({2}, {3}) or len(_tokens(lines[0])) not in (2, 3):
        return False
    numbers = np.array(sample, np.float64)  # None becomes NaN, which fails each comparison.
    if not (numbers.min() >= 0 and numbers[:, 1].max() > 1 and (numbers[:-1, 2:] == 1).all()):
        return False
    if len(lines) > numbers.max() + 100 or (numbers[:, 0] == numbers[:, 1]).any():
        return True  # No check names a bit twice, and checks are seldom far more than the bits.
    known = source.conventions.copy()
    readers = {"format=coordinates": read, "format=row-list": row_list.read}
    option, _ = the_only(
        {name: partial(reader, source) for name, reader in readers.items()},
        "each line may be an entry's row and column, or a check's columns",
        flaws=lambda code: is_degenerate(code) or code.m > code.n,
    )
    source.conventions[:] = known
    return option == "format=coordinates"


def read(source: Source) -> Code:
    data, settings = source.lines.data, _settings(source)
    lines = [line for line in data[:10] if not _SETTING.fullmatch(line.text)] + data[10:]
    if "->" in source.text:
        lines = [Line(number, text.replace("->", " ")) for number, text in lines]
    if not lines:
        raise InputError("there are no entries")
    source.limits.check_code(ones=len(lines) - 2)
    shape, width = _stated_shape(source, settings), min(max(len(lines[-1].tokens()), 2), 3)
    what = "a row and a column" + ", and a value" * (width == 3)
    entries = integer_table(lines[1:], width, what)
    if shape is None and _is_header(first := lines[0].integers(), entries):
        shape, lines = first[:2], lines[1:]
    else:
        entries = np.vstack([integer_table(lines[:1], width, what), entries])
    if (title := _title(source)) and title["first"].startswith("col"):
        entries[:, :2] = entries[:, 1::-1].copy()
    source.limits.check_code(m=int(entries[:, 0].max()) - 1, n=int(entries[:, 1].max()) - 1)
    is_from_matlab = _PRINTED.fullmatch(lines[-1].text[:200]) and ", " not in lines[-1].text
    usual = 0 if settings else 1 if is_from_matlab else None
    code = counted(partial(from_positions, lines, entries, shape, source), source, usual)
    source.conventions += [f"the largest indices give {code.m} × {code.n}"] * (shape is None)
    return _with_settings(code, settings, len(lines), source)


def _with_settings(code: Code, settings: dict[str, Line], count: int, source: Source) -> Code:
    """Follow libldpc's settings."""
    if "nnz" in settings and settings["nnz"].integers() != [count]:
        raise settings["nnz"].error(f"nnz is not the {count} entries that follow")
    punctured, shortened = (settings.get(key, Line(0, "")).integers() for key in _MARKS)
    places = np.searchsorted(sorted(set(shortened)), punctured)
    source.punctured = (np.array(punctured, np.int64) - places).tolist()
    source.conventions += [f"{len(shortened):,} shortened columns are removed"] * bool(shortened)
    return code.shortened(shortened) if shortened else code


def _tokens(line: Line) -> list[str]:
    return Line(0, line.text[:200].replace("->", " ")).tokens()


def _settings(source: Source) -> dict[str, Line]:
    lines = [*source.lines.titles[-10:], *source.lines.data[:10]]
    found = {m[1]: Line(x.number, m[2]) for x in lines if (m := _SETTING.fullmatch(x.text))}
    return found if {"nc", "mc"} <= found.keys() else {}


def _title(source: Source) -> re.Match[str] | None:
    titles = source.lines.titles
    return _TITLE.fullmatch(" ".join(titles[-1].tokens()).lower()) if titles else None


def _stated_shape(source: Source, settings: dict[str, Line]) -> list[int] | None:
    if settings:
        sizes = [*settings["mc"].integers(), *settings["nc"].integers()]
        if len(sizes) != 2:
            raise settings["nc"].error("nc and mc are one number each")
        return sizes
    above = source.text.lstrip()[:1000].partition("  (")[0]
    found = _SIZE.search(above) or re.search(r"# rows: (\d+)\n# columns: (\d+)", above)
    return [int(size[:18]) for size in found.groups() if size] if found else None


def _is_header(first: list[int], rest: Integers) -> bool:
    """Return whether the first line is `m n` or `m n count`: out of range and out of order."""
    if not len(rest) or len(first) not in (2, 3) or (rest[:, :2] > first[:2]).any():
        return False
    if len(first) != rest.shape[1] or first[2:] == [len(rest)] != [1]:
        return True
    orders = rest[:, :2] @ [first[1] + 1.0, 1], rest[:, :2] @ [1, first[0] + 1.0]
    return len(rest) > 2 and any((np.diff(order) > 0).all() for order in orders)
