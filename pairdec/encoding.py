"""The public functions `encode` and `encode_file`."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, Unpack

from numpy.typing import ArrayLike

from pairdec.basics.argument_types import TapsLike, WindowKeywords
from pairdec.basics.errors import InputError
from pairdec.basics.files import FilePath
from pairdec.basics.outputs import check_targets, writing_output
from pairdec.basics.public import arguments_of, public
from pairdec.catalogue import ChannelName
from pairdec.channels.byte_frames import FileEncoder
from pairdec.channels.options import EncodeOptions, FileEncodeOptions
from pairdec.channels.transmission import Encoding, transmitted
from pairdec.codes.code import Code
from pairdec.formats.any_code import CodeLike, as_code, files_among


class _Keywords(WindowKeywords, total=False):
    p: float | None
    seed: int | None
    systematic: bool | None


@public(EncodeOptions)
def encode(
    code: CodeLike, message: ArrayLike | None = None, **keywords: Unpack[_Keywords]
) -> Encoding:
    """Encode one message, and read its codeword through the symbol-pair channel.

    Each of the result's `warnings` is also a `UserWarning`.

    Parameters
    ----------
    message
        k symbols, as a list or a string. By default the message is random.

    Returns
    -------
    Encoding
        The message, its codeword, and its pairs before and after the channel.

    References
    ----------
    Cassuto and Blaum, "Codes for symbol-pair read channels", IEEE International Symposium on
    Information Theory, 2010.

    Examples
    --------
    >>> import pairdec
    >>> pairdec.encode(pairdec.hamming(3), "1101").pairs
    '11 10 01 10 00 00 01'
    >>> pairdec.encode(pairdec.hamming(3), "1101", window=3).pairs
    '110 101 010 100 000 001 011'
    """
    code = as_code(code)
    sent = transmitted(code, message, EncodeOptions.among(arguments_of(encode, locals())))
    for warning in sent.warnings:
        warnings.warn(warning, stacklevel=2)
    return sent


class _FileKeywords(_Keywords, total=False):
    channel: ChannelName
    taps: TapsLike | None
    ebn0: float | None
    output: Literal["text", "uint8", "float32"]


@public(FileEncodeOptions)
def encode_file(
    code: CodeLike, from_file: FilePath, out: FilePath, **keywords: Unpack[_FileKeywords]
) -> int:
    """Cut a file into messages, and write a frame for each as a channel reads its codeword.

    The highest bit of each byte comes first, and zeros fill the last message. `decode_file` gives
    the file back. Memory does not grow with the file.

    Parameters
    ----------
    from_file
        The file to encode.
    out
        The file of frames to write.

    Returns
    -------
    int
        The number of bytes that were encoded, which raw frames do not record.

    Raises
    ------
    OSError
        If a file cannot be opened.

    Examples
    --------
    >>> import pairdec
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> data, frames = (pathlib.Path(folder.name, name) for name in ("data", "frames.txt"))
    >>> _ = data.write_bytes(b"\\xd0")
    >>> pairdec.encode_file("hamming:3", data, frames)
    1
    >>> frames.read_text().splitlines()[2:]
    ['11 10 01 10 00 00 01', '00 00 00 00 00 00 00']
    >>> folder.cleanup()
    """
    check_targets({"out": out}, [from_file, *files_among(code)])
    options = FileEncodeOptions.among(arguments_of(encode_file, locals()))
    with writing_output(out) as frames:
        frames.writelines(frames_of_file(as_code(code), from_file, options))
    return Path(from_file).stat().st_size


def frames_of_file(code: Code, path: FilePath, options: FileEncodeOptions) -> Iterator[bytes]:
    encoder = FileEncoder(code, options)
    with Path(path).open("rb") as file:
        if not file.seekable():
            raise InputError("from_file is a pipe, but the frames start with the size of the file")
        yield from encoder.pieces(file, os.fstat(file.fileno()).st_size)
