"""Neal's binary .pchk, in 32-bit numbers: m, n, then −r for row r and its columns; 0 ends it."""

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code, from_entries
from pairdec.formats.source import Source


def matches(source: Source) -> bool:
    if source.data.startswith(b"\x80G\0\0"):
        raise InputError("this is one of Neal's .gen files: give the .pchk that it was made from")
    return source.data.startswith(b"\x80P\0\0")


def read(source: Source) -> Code:
    numbers = np.frombuffer(source.data, "<i4", len(source.data) // 4).astype(np.int64)
    if len(numbers) < 4 or numbers[-1] != 0 or len(source.data) % 4:
        raise InputError("the .pchk file is cut short")
    (m, n), body = numbers[1:3].tolist(), numbers[3:-1]
    source.limits.check_code(m=m, n=n, ones=int((body > 0).sum()))
    last_start = np.maximum.accumulate(np.where(body < 0, np.arange(len(body)), 0))
    rows, columns = -1 - body[last_start][body >= 0], body[body >= 0] - 1
    is_inside = (rows >= 0) & (rows < m) & (columns >= 0) & (columns < n)
    if m < 0 or n < 1 or not is_inside.all() or not np.diff(np.sort(rows * n + columns)).all():
        raise InputError(f"the .pchk file is damaged: its entries do not fit {m} × {n}")
    return from_entries(m, n, rows, columns)
