"""Words without their code, such as those that a capture was made of."""

import re
from typing import Any

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.channels.forms import ReadForm
from pairdec.channels.reads import parse_frames
from pairdec.channels.windows import is_list, parse_windows
from pairdec.formats import frame_text
from pairdec.formats.frames import value_in
from pairdec.formats.lines import drop_titles, uncommented
from pairdec.formats.options import FrameOptions
from pairdec.formats.source import Source


def read_words(data: bytes, q: int, limits: Limits) -> Bits:
    return as_words(value_in(Source(data, limits), FrameOptions())[0], q)


def as_words(value: Any, q: int) -> Bits:
    """Return words that are an array, a list, or text with one on each line."""
    form = ReadForm(q, 1)
    if isinstance(value, str):
        symbols = _in_text(value, form)
    elif not (is_list(value) and len(value)):
        raise InputError("sent must be a word, or a list of words")
    else:
        is_one = not is_list(value[0]) and not (isinstance(value[0], str) and len(value[0]) > 1)
        words = [value] if is_one else value
        if isinstance(words, np.ndarray) and words.ndim == 2:
            words = words[..., None]
        try:
            n = len(parse_windows(words[0], form, "received[0]"))
            symbols = parse_frames("received", words, n, form).values
        except InputError as error:
            raise InputError(_about_words(error)) from None
    if not symbols.size or symbols.max() >= q:
        raise InputError("sent must hold whole words, without an erased symbol")
    return np.asarray(symbols[..., 0], np.uint8)


def _in_text(text: str, form: ReadForm) -> Any:
    """The last line gives the length, unless each line is one symbol."""
    lines = drop_titles(list(uncommented(text)))[0]
    if not (lines := [line for line in lines if line.tokens()]):
        raise InputError("sent has no words: it is empty, or has no lines of numbers")
    tokens = lines[-1].tokens()
    is_spaced = form.q > 10 or all(len(token) == 1 or "." in token for token in tokens[1:])
    n = len(tokens) if is_spaced and len(tokens) > 1 else len("".join(tokens))
    try:
        return frame_text.reads_in(
            text, "received", n if n > 1 else len(lines), form, FrameOptions()
        ).values
    except InputError as error:
        raise InputError(_about_words(error)) from None


def _about_words(error: InputError) -> str:
    """A word is read as if it were received with a window of one symbol."""
    cause = str(error).replace("received", "sent").replace("the code has", "another word has")
    return re.sub(r"(?<=\d )window", "symbol", cause)
