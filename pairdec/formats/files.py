"""`load`, `load_frames` and `save`."""

import os
import warnings
from pathlib import Path
from typing import Any

from pairdec.basics.argument_types import (
    PolynomialLike,
    TapsLike,
)
from pairdec.basics.files import FilePath
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.basics.outputs import check_targets, write_output
from pairdec.channels.options import ReadOptions
from pairdec.channels.reads import as_argument
from pairdec.codes.code import Code
from pairdec.formats.any_code import CodeLike, as_code
from pairdec.formats.exports import exported
from pairdec.formats.frames import read_frames
from pairdec.formats.matrices import read_matrix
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
    polynomial: PolynomialLike | None = None,
    entries: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Code:
    """Read a code from a matrix file, whose format is told from its content.

    The options settle what the content cannot. Whatever had to be assumed is a `UserWarning`.

    Parameters
    ----------
    path
        The file.
    format
        The format of a file that fits two, such as `alist`. By default the content tells.
    transpose
        Whether the file's rows are the columns of H.
    variable
        The array, sheet or archived file to read. The default is `H`, or else the only matrix.
    index_base
        Whether the indices in the file count from 0 or from 1.
    generator
        Whether the matrix is G, from which H is then derived. By default its name or title tells.
    lifting
        The lifting size Z, for a base matrix of shifts or a table of 5G or DVB.
    q
        The size of the field, where the file does not state it. The base-p digits of an entry are
        the coefficients of its field element.
    polynomial
        The irreducible polynomial that defines GF(q): text such as `x^3+x+1`, its coefficients from
        x⁰ up, or the integer with those base-p digits. The default is the least primitive one.
    entries
        Whether a non-binary matrix holds `values`, or `exponents` with -1 for zero.
    limits
        The largest code and file that are accepted.

    Returns
    -------
    Code
        The code, with its rows and columns in the order of the file.

    Raises
    ------
    InputError
        If the file is damaged or ambiguous. The message names the line.
    LimitError
        If the file or the code is past one of `limits`.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> import pairdec
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "H.csv")
    >>> _ = path.write_text("1,1,0\\n0,1,1")
    >>> pairdec.load(path).rows
    [[0, 1], [1, 2]]
    >>> folder.cleanup()
    """
    options = MatrixOptions.validated(
        format=format,
        transpose=transpose,
        variable=variable,
        index_base=index_base,
        generator=generator,
        lifting=lifting,
        q=q,
        polynomial=polynomial,
        entries=entries,
    )
    reading = read_matrix(_contents(path, limits), options, limits)
    _warn(path, reading.warnings)
    return reading.code


def load_frames(
    path: FilePath,
    code: CodeLike,
    *,
    input: str | None = None,
    variable: str | None = None,
    window: int = 2,
    taps: TapsLike | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> dict[str, Any]:
    """Read a file of frames, for `decode_batch(code, **frames)`.

    Whatever had to be assumed is a `UserWarning`.

    Parameters
    ----------
    path
        The file.
    code
        The code, whose length tells where each frame ends.
        It may be a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    input
        "received", "llr", "costs", "probabilities" or "samples", or "int8" or "float32" for raw
        soft values. By default `taps` or the array's name tells, and otherwise it is "received".
    variable
        The array, sheet or archived file to read.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    taps
        The taps h of an intersymbol-interference channel, whose sample i is Σ h[k]·(1 − 2·x[i − k])
        plus Gaussian noise, or the partial-response target `dicode`, `pr4` or `epr4`.
    limits
        The largest code and file that are accepted.

    Returns
    -------
    dict
        The frames under the name of their kind, with `window` and `taps` if those were given.

    Raises
    ------
    InputError
        If the file is damaged, or its frames do not fit the code.
    LimitError
        If the file is past one of `limits`.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> import pairdec
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "reads.txt")
    >>> _ = path.write_text("11 10 01 10 11 00 01")
    >>> code = pairdec.hamming(3)
    >>> pairdec.decode_batch(code, **pairdec.load_frames(path, code))[0].pair_errors
    1
    >>> folder.cleanup()
    """
    code = as_code(code)
    options = ReadOptions.validated(window=window, taps=taps)
    reads, assumed = read_frames(_contents(path, limits), input, code, limits, variable, options)
    _warn(path, assumed)
    return as_argument(reads) | options.model_dump(exclude_defaults=True)


def _contents(path: FilePath, limits: Limits) -> bytes:
    with Path(path).open("rb") as file:
        return file.read(limits.max_bytes + 1)


def _warn(path: FilePath, messages: list[str]) -> None:
    for message in messages:
        warnings.warn(f"{os.fspath(path)}: {message}", stacklevel=3)


def save(
    code: CodeLike, path: FilePath, *, format: str | None = None, checks_only: bool = False
) -> None:
    """Write a code, so that `load` reads the same code back.

    Parameters
    ----------
    code
        The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    path
        The file.
    format
        "alist", "mtx" or "json". The default is the suffix of the file.
    checks_only
        Whether to write H alone where the format cannot hold the code's punctured columns or its G.
        Otherwise such an export is refused.

    Raises
    ------
    InputError
        If the format is none of those or would lose a part of the code, or if the file holds a
        saved run or a backup.
    OSError
        If the file cannot be written. An earlier file then stays whole.

    Examples
    --------
    >>> import pairdec
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "H.alist")
    >>> pairdec.save(pairdec.golay(), path)
    >>> pairdec.load(path) == pairdec.golay()
    True
    >>> folder.cleanup()
    """
    check_targets({"path": path}, [code] if isinstance(code, str | os.PathLike) else [])
    code = as_code(code)
    format = format or Path(path).suffix.removeprefix(".").lower()
    write_output(path, exported(code, format, checks_only).encode())
