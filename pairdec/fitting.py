"""The public function `fit_channel`."""

import os
from typing import Any, TypedDict, Unpack

from numpy.typing import ArrayLike

from pairdec.basics.argument_types import ReceivedLike
from pairdec.basics.errors import InputError, LimitError
from pairdec.basics.limits import Limits
from pairdec.basics.public import DECLARED, arguments_of, public
from pairdec.catalogue import Boundary
from pairdec.channels.fit import ChannelFit, fitted
from pairdec.channels.forms import read_form
from pairdec.channels.matrix_option import MOST_WINDOWS
from pairdec.channels.options import FitOptions, ReadOptions
from pairdec.codes.code import Code
from pairdec.formats import frame_arrays
from pairdec.formats.any_code import contents
from pairdec.formats.frames import read_frames
from pairdec.formats.options import FrameOptions
from pairdec.formats.word_files import as_words, read_words


class _Keywords(TypedDict, total=False):
    q: int
    boundary: Boundary
    input: str | None
    limits: Limits


@public(FitOptions, FrameOptions)
def fit_channel(
    sent: ArrayLike | os.PathLike[str],
    received: ReceivedLike | os.PathLike[str],
    window: int = DECLARED,
    **keywords: Unpack[_Keywords],
) -> ChannelFit:
    """Estimate a channel's confusion matrix from a capture of known words.

    Parameters
    ----------
    sent
        The words that were stored, which need be no codewords: a list, an array, text with one on
        each line, or the `pathlib.Path` of a file.
    received
        A frame of reads for each word, likewise.
    input
        "uint8" for a file with one window in each byte.

    Returns
    -------
    ChannelFit
        The matrix, an interval for each entry, and whether the errors come in bursts.

    Examples
    --------
    >>> import pairdec
    >>> sent, reads = pairdec.random_frames("golay", 0.1, 2000)
    >>> fit = pairdec.fit_channel(sent, reads["received"])
    >>> round(fit.p, 2), fit.has_bursts
    (0.1, False)
    """
    arguments = arguments_of(fit_channel, locals())
    limits = arguments["limits"]
    words, reads = (
        contents(each, limits) if isinstance(each, os.PathLike) else each
        for each in (sent, received)
    )
    return fit_capture(
        words, reads, FitOptions.among(arguments), FrameOptions.among(arguments), limits
    )


def fit_capture(
    sent: Any, received: Any, options: FitOptions, reading: FrameOptions, limits: Limits
) -> ChannelFit:
    """Fit words and reads, each of which is a value or the bytes of a file."""
    q, window = options.q, options.window
    if q**window > MOST_WINDOWS:
        raise LimitError(f"window gives {q}^{window} windows, past the limit of {MOST_WINDOWS:,}")
    words = read_words(sent, q, limits) if isinstance(sent, bytes) else as_words(sent, q)
    # A code without checks holds every word.
    code = Code(words.shape[1], [], q=q, limits=Limits(max_length=words.shape[1]))
    channel = ReadOptions(window=window, boundary=options.boundary)
    if isinstance(received, str | bytes):
        data = received.encode(errors="replace") if isinstance(received, str) else received
        reads = read_frames(data, code, reading, limits, channel)
    else:
        reads = frame_arrays.reads_in(
            received, "received", code.n, read_form(channel, code, "received")
        )
    if reads.kind != "received":
        raise InputError(
            f"received holds {reads.kind}, and no windows: for single bits, pass window=1"
        )
    if len(reads) != len(words):
        raise InputError(f"received has {len(reads):,} frames, but sent has {len(words):,} words")
    return fitted(words, reads)
