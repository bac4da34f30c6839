"""`load`, `load_frames` and `save`."""

from pathlib import Path
from typing import Any, TypedDict, Unpack

from pairdec.basics.argument_types import (
    PolynomialLike,
    TapsLike,
    TrackKeywords,
)
from pairdec.basics.files import FilePath
from pairdec.basics.limits import Limits
from pairdec.basics.outputs import check_targets, write_output
from pairdec.basics.public import arguments_of, public
from pairdec.channels.options import ReadOptions
from pairdec.channels.reads import as_argument
from pairdec.codes.code import Code
from pairdec.codes.options import ExportOptions
from pairdec.formats.any_code import CodeLike, as_code, code_in_file, contents, files_among
from pairdec.formats.exports import exported
from pairdec.formats.frames import read_frames
from pairdec.formats.options import FrameOptions, MatrixOptions


class _MatrixKeywords(TypedDict, total=False):
    format: str | None
    transpose: bool | None
    variable: str | None
    index_base: int | None
    generator: bool | None
    lifting: int | None
    zero_block: int | None
    q: int | None
    polynomial: PolynomialLike | None
    entries: str | None
    limits: Limits


@public(MatrixOptions)
def load(path: FilePath, **keywords: Unpack[_MatrixKeywords]) -> Code:
    """Read a code from a matrix file, whose format is told from its content.

    A file that fits two readings is refused, and the error names the option that settles it.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    Code
        The code, with its rows and columns in the order of the file.

    Raises
    ------
    InputError
        If the file is damaged or ambiguous. The message names the line.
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
    arguments = arguments_of(load, locals())
    return code_in_file(path, MatrixOptions.among(arguments), arguments["limits"])


class FrameKeywords(TypedDict, total=False):
    input: str | None
    variable: str | None
    negated: bool | None
    highest_first: bool | None
    twos_complement: int | None
    radix: int | None
    limits: Limits


class _FrameKeywords(FrameKeywords, TrackKeywords, total=False):
    window: int
    taps: TapsLike | None


@public(FrameOptions, ReadOptions)
def load_frames(
    path: FilePath, code: CodeLike, **keywords: Unpack[_FrameKeywords]
) -> dict[str, Any]:
    """Read a file of frames, for `decode_batch(code, **frames)`.

    Frames that the code's checks show to be in another convention are refused, unless its option
    is given.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    dict
        The frames under the name of their kind, with any options of the channel that were given.

    Raises
    ------
    InputError
        If the file is damaged, or its frames do not fit the code.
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
    code, arguments = as_code(code), arguments_of(load_frames, locals())
    options, channel = FrameOptions.among(arguments), ReadOptions.among(arguments)
    limits = arguments["limits"]
    reads = read_frames(contents(path, limits), code, options, limits, channel)
    return as_argument(reads) | channel.model_dump(exclude_defaults=True)


@public(ExportOptions)
def save(
    code: CodeLike, path: FilePath, *, format: str | None = None, checks_only: bool = False
) -> None:
    """Write a code, so that `load` reads the same code back.

    Parameters
    ----------
    path
        The file.
    format
        "alist", "mtx", "json", or "qc" for a quasi-cyclic code's base matrix. The default is the
        suffix of the file.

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
    check_targets({"path": path}, files_among(code))
    code = as_code(code)
    format = format or Path(path).suffix.removeprefix(".").lower()
    write_output(path, exported(code, format, checks_only).encode())
