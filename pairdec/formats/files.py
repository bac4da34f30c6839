"""`load`, `load_frames` and `save`."""

import os
import warnings
from pathlib import Path
from typing import Any

from pairdec.basics.errors import InputError
from pairdec.basics.files import FilePath
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.basics.model import checked, from_arguments
from pairdec.channels.forms import ReadOptions
from pairdec.channels.reads import as_argument
from pairdec.codes.code import Code
from pairdec.formats.frames import read_frames
from pairdec.formats.matrices import WRITERS, read_matrix
from pairdec.formats.options import MatrixOptions


def load(
    path: FilePath,
    *,
    format: str | None = None,
    transpose: bool | None = None,
    variable: str | None = None,
    index_base: int | None = None,
    generator: bool | None = None,
    lifting: int | None = None,
    q: int | None = None,
    polynomial: Any = None,
    entries: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Code:
    """Read a code's matrix, in a format that is told from the file's content.

    The options settle what the content cannot. Whatever had to be assumed is a `UserWarning`.
    """
    options = from_arguments(MatrixOptions, locals())
    reading = read_matrix(_contents(path, limits), options, limits)
    _warn(path, reading.warnings)
    return reading.code


def load_frames(
    path: FilePath,
    code: Code,
    *,
    input: str | None = None,
    variable: str | None = None,
    window: int = 2,
    taps: Any = None,
    limits: Limits = DEFAULT_LIMITS,
) -> dict[str, Any]:
    """Read a file of frames, as the argument that `decode_batch(code, **frames)` takes.

    `input` is `received`, `llr`, `costs`, `probabilities` or `samples`. By default `taps` or the
    array's name tells, and otherwise it is `received`. A `window` or `taps` that is given is among
    the arguments too. Whatever had to be assumed is a `UserWarning`.
    """
    options = checked(ReadOptions, {"window": window, "taps": taps})
    reads, assumed = read_frames(_contents(path, limits), input, code, limits, variable, options)
    _warn(path, assumed)
    return as_argument(reads) | options.model_dump(exclude_defaults=True)


def _contents(path: FilePath, limits: Limits) -> bytes:
    with Path(path).open("rb") as file:
        return file.read(limits.max_bytes + 1)


def _warn(path: FilePath, messages: list[str]) -> None:
    for message in messages:
        warnings.warn(f"{os.fspath(path)}: {message}", stacklevel=3)


def save(code: Code, path: FilePath, *, format: str | None = None) -> None:
    """Write H as `alist`, `mtx` or `json`: by default, as the file's suffix says."""
    format = format or Path(path).suffix.removeprefix(".").lower()
    if format not in WRITERS:
        raise InputError(f"format is {format!r}, not one of {', '.join(WRITERS)}")
    Path(path).write_text(WRITERS[format](code), encoding="ascii")
