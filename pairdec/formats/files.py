"""`load`, `load_frames` and `save`."""

import os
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
from pairdec.formats.any_code import CodeLike, as_code, code_in_file, contents
from pairdec.formats.exports import exported
from pairdec.formats.frames import read_frames
from pairdec.formats.options import FrameOptions, MatrixOptions


def load(
    path: FilePath,
    *,
    format: str | None = None,
    transpose: bool | None = None,
    variable: str | None = None,
    index_base: int | None = None,
    generator: bool | None = None,
    lifting: int | None = None,
    zero_block: int | None = None,
    q: int | None = None,
    polynomial: PolynomialLike | None = None,
    entries: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Code:
    """Read a code from a matrix file, whose format is told from its content.

    A file that fits two readings is refused, and the error names the option that settles it.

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
    zero_block
        The number that stands for a block of zeros in a base matrix, beside -1. If it is given,
        other shifts are taken modulo Z.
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
        zero_block=zero_block,
        q=q,
        polynomial=polynomial,
        entries=entries,
    )
    return code_in_file(path, options, limits)


def load_frames(
    path: FilePath,
    code: CodeLike,
    *,
    input: str | None = None,
    variable: str | None = None,
    negated: bool | None = None,
    highest_first: bool | None = None,
    twos_complement: int | None = None,
    radix: int | None = None,
    window: int = 2,
    taps: TapsLike | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> dict[str, Any]:
    """Read a file of frames, for `decode_batch(code, **frames)`.

    Frames that the code's checks show to be in another convention are refused, unless its option
    is given.

    Parameters
    ----------
    path
        The file.
    code
        The code, whose length tells where each frame ends.
        It may be a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    input
        What the frames are. By default `taps` or the array's name tells, or else they are
        `received`.
    variable
        The array, sheet, column or archived file that holds the frames.
    negated
        Whether the soft values have the other sign, so that a positive one stands for 1.
    highest_first
        Whether each word starts with its highest power, as in galois and MATLAB.
    twos_complement
        The number of bits, if the soft values are in two's complement without a sign, or else 0.
    radix
        The base in which two's complement is written. By default the digits tell.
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
    options = FrameOptions.validated(
        input=input,
        variable=variable,
        negated=negated,
        highest_first=highest_first,
        twos_complement=twos_complement,
        radix=radix,
    )
    channel = ReadOptions.validated(window=window, taps=taps)
    reads = read_frames(contents(path, limits), code, options, limits, channel)
    return as_argument(reads) | channel.model_dump(exclude_defaults=True)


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
