"""`load` and `save`."""

import os
import warnings
from pathlib import Path

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.codes.code import Code
from pairdec.formats.matrices import WRITERS, read_matrix


def load(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    transpose: bool | None = None,
    variable: str | None = None,
    index_base: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Code:
    """Read a parity-check matrix, in a format that is told from the file's content.

    The options settle what the content cannot. Whatever had to be assumed is a `UserWarning`.
    """
    with Path(path).open("rb") as file:
        data = file.read(limits.max_bytes + 1)
    reading = read_matrix(
        data,
        format=format,
        transpose=transpose,
        variable=variable,
        index_base=index_base,
        limits=limits,
    )
    for warning in reading.warnings:
        warnings.warn(f"{os.fspath(path)}: {warning}", stacklevel=2)
    return reading.code


def save(code: Code, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write H as `alist`, `mtx` or `json`: by default, as the file's suffix says."""
    format = format or Path(path).suffix.removeprefix(".").lower()
    if format not in WRITERS:
        raise InputError(f"format is {format!r}, not one of {', '.join(WRITERS)}")
    Path(path).write_text(WRITERS[format](code), encoding="ascii")
