"""Lists of positions: whether they count from 0 or from 1, and the matrix that they give."""

from contextlib import suppress
from functools import cache, partial

import numpy as np

from pairdec.basics.arrays import Integers
from pairdec.basics.errors import InputError
from pairdec.codes.code import Code, from_entries
from pairdec.codes.validation import any_of
from pairdec.formats.deciding import the_only
from pairdec.formats.line import Line
from pairdec.formats.source import Source


def integer_table(lines: list[Line], width: int, what: str) -> Integers:
    """Return the lines' numbers, of which each has `width`."""
    table = np.empty((len(lines), width), np.int64)
    for place, line in enumerate(lines):
        if len(numbers := line.integers()) != width or max(map(abs, numbers)) > 2**62:
            raise line.error(f"{what} should be here")
        table[place] = numbers
    return table


def from_positions(
    lines: list[Line], entries: Integers, shape: list[int] | None, source: Source, base: int
) -> Code:
    """Return the matrix with these entries, each a row, a column and perhaps a value."""
    positions, field = entries[:, :2] - base, source.alphabet
    m, n = shape or (positions.max(axis=0) + 1).tolist()
    source.limits.check_code(m=m, n=n)
    values = entries[:, 2] if entries.shape[1] == 3 else np.ones(len(entries), np.int64)
    is_first = np.zeros(len(entries), np.bool_)
    is_first[np.unique(positions @ [n, 1], return_index=True)[1]] = True
    faults = {
        f"this entry is outside {m} × {n}, counted from {base}": (
            (positions < 0) | (positions >= [m, n])
        ).any(axis=1),
        "this entry is there twice": ~is_first,
        f"this value is not {any_of(field)}": (values < 0) | (values >= field.q),
    }
    for cause, is_wrong in faults.items():
        if is_wrong.any():
            raise lines[is_wrong.argmax()].error(cause)
    rows, columns = positions[values > 0].T
    if entries.shape[1] == 2:
        return from_entries(m, n, rows, columns)
    return from_entries(m, n, rows, columns, values[values > 0], field)


def counted(read: "partial[Code]", source: Source, usual: int | None = None) -> Code:
    """Return `read(base)` for the base that is given, is the format's, or alone is plausible."""
    told, reading = usual if source.index_base is None else source.index_base, cache(read)
    with suppress(InputError):  # Counted from 0, the first column would then be zero.
        told = 1 if told is None and 0 not in reading(1).column_weights else told
    option, code = the_only(
        {
            f"index_base={base}": partial(reading, base)
            for base in ((0, 1) if told is None else [told])
        },
        "the indices may count from 0 or from 1",
        flaws=lambda code: 0 in code.column_weights,
    )
    source.conventions += [f"indices count from {option[-1]}"] * (source.index_base is None)
    return code
