"""Telling a matrix file's format from its content, and reading it."""

from collections.abc import Callable
from typing import NamedTuple

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.catalogue import MATRIX_FORMATS
from pairdec.codes.code import Code, quick_dimension
from pairdec.formats import (
    alist,
    dense,
    json_text,
    matlab,
    matrix_market,
    numpy_files,
    quasi_cyclic,
    row_list,
)
from pairdec.formats.source import Source, decompress


class Format(NamedTuple):
    matches: Callable[[Source], bool]
    read: Callable[[Source], Code]
    has_lines: bool = True


# The first that matches is taken, and if it then fails no other is tried: a damaged alist must not
# be read as a list of rows.
FORMATS = {
    "npy": Format(numpy_files.matches_npy, numpy_files.read_npy, has_lines=False),
    "npz": Format(numpy_files.matches_npz, numpy_files.read_npz, has_lines=False),
    "mat": Format(matlab.matches, matlab.read, has_lines=False),
    "mtx": Format(matrix_market.matches, matrix_market.read, has_lines=False),
    "json": Format(json_text.matches, json_text.read, has_lines=False),
    "alist-reduced": Format(alist.matches_reduced, alist.read_reduced),
    "alist": Format(alist.matches, alist.read),
    "qc": Format(quasi_cyclic.matches, quasi_cyclic.read),
    "csv": Format(dense.matches_csv, dense.read),
    "dense": Format(dense.matches, dense.read),
    "row-list": Format(lambda source: True, row_list.read),
}

WRITERS: dict[str, Callable[[Code], str]] = {
    "alist": alist.write,
    "mtx": matrix_market.write,
    "json": json_text.write,
}


class Reading(NamedTuple):
    code: Code
    format: str
    warnings: list[str]


def read_matrix(
    data: bytes,
    *,
    format: str | None = None,
    transpose: bool | None = None,
    variable: str | None = None,
    index_base: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Reading:
    if format is not None and format not in MATRIX_FORMATS:
        raise InputError(f"format is {format!r:.40}, not one of {', '.join(MATRIX_FORMATS)}")
    if index_base not in (None, 0, 1):
        raise InputError(f"index_base is {index_base}, not 0 or 1")
    if format == "alist-transposed":
        format, transpose = "alist", True
    source = Source(decompress(data, limits), limits, variable, index_base)
    name = _choose_format(source, format)
    try:
        code = FORMATS[name].read(source)
    except InputError as error:
        hint = "; if it is in another format, pass format" if format is None else ""
        raise type(error)(f"{error} (read as {name}{hint * FORMATS[name].has_lines})") from None

    is_alist = name.startswith("alist")
    if transpose is None and code.m > code.n:
        is_marked = is_alist and alist.COLUMNS_FIRST in source.text[:100]
        transpose = is_alist and not is_marked and quick_dimension(code) == 0
        source.warnings.append(
            f"as written the matrix is {code.m} × {code.n} with k = 0, so it was transposed; "
            "pass transpose=false to keep it"
            if transpose
            else f"the matrix has more rows ({code.m}) than columns ({code.n}) and was kept so; "
            "pass transpose=true if it is the other way round"
        )
    if transpose:
        code = Code.from_matrix(code.matrix.T, limits=limits)
    return Reading(code, "alist-transposed" if transpose and is_alist else name, source.warnings)


def _choose_format(source: Source, asked: str | None) -> str:
    for name, candidate in FORMATS.items():
        if asked not in (None, name):
            continue
        if candidate.has_lines and not source.lines.data:
            raise InputError("the file holds no matrix: it is empty, or has no lines of numbers")
        if asked or candidate.matches(source):
            break
    return "alist-reduced" if name == "alist" and alist.is_reduced(source) else name
