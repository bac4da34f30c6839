"""One message to its codeword and windows, and through the symbol-pair channel."""

import re
import secrets
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pairdec.basics.errors import InputError
from pairdec.basics.model import Model
from pairdec.channels.forms import read_form, with_code_punctured
from pairdec.channels.frames import draw, numbers_for_reads, read_through
from pairdec.channels.likelihoods import errors_in
from pairdec.channels.noise import Link
from pairdec.channels.options import EncodeOptions, ReadOptions
from pairdec.codes.code import Code
from pairdec.codes.messages import codewords_of, message_length, unusable_symbols, without_fillers

_NOT_RECOVERABLE = "G has dependent rows, so decoding gives another message with this codeword"


class Encoding(Model):
    """A message, its codeword, and how the symbol-pair channel read it.

    Examples
    --------
    >>> import pairdec
    >>> sent = pairdec.encode(pairdec.golay(), p=0.1, seed=1)
    >>> sent.pair_errors == len(sent.error_positions)
    True
    """

    message: list[int]
    """The symbols of the message: k, or one for each row of G."""
    codeword: list[int]
    """The n symbols of the codeword."""
    pairs: str
    """The pairs that a read without errors gives."""
    received: str
    """The pairs that the channel gave."""
    pair_errors: int
    """The number of pairs that were read wrongly."""
    error_positions: list[int]
    """The positions of those pairs, counted from 0."""
    seed: int
    """The seed that repeats the random message and the errors."""
    warnings: list[str] = []
    """A warning if `systematic` is false, and G's dependent rows make the message unrecoverable."""


def transmitted(code: Code, message: ArrayLike | None, options: EncodeOptions) -> Encoding:
    p, seed, systematic = options.p, options.seed, options.systematic
    channel = with_code_punctured(ReadOptions.among(vars(options)), code)
    form = read_form(channel, code, "received")
    if p is not None:
        form.check_p(p)
    if seed is None:
        seed = secrets.randbits(32)
    sizes = message_length(code, systematic), numbers_for_reads("symbol-pair", code.n, form)
    random_messages, stream = draw(code.q, sizes[0], 0, seed, 0, 1, sizes[1])
    if isinstance(message, str):
        message = _symbols_in(message, code.q)
    if unusable := unusable_symbols(code, systematic):
        random_messages[:, unusable] = 0
    message = random_messages[0] if message is None else without_fillers(code, message)
    word = codewords_of(code, message, systematic)
    if word.ndim != 1:
        raise InputError(f"message must be one list of {'bits' if code.q == 2 else 'symbols'}")
    read = partial(read_through, "symbol-pair", word[None], stream)
    clean = read(None, Link(replace(form, markov=None, confusion=None), 1, 1))
    received = read(p, Link(form, 1, 1))
    errors = np.flatnonzero(errors_in(received, word[None])).tolist()
    return Encoding(
        message=np.asarray(message, np.int64).tolist(),
        codeword=word.tolist(),
        pairs=clean.as_json(0),
        received=received.as_json(0),
        pair_errors=len(errors),
        error_positions=errors,
        seed=seed,
        warnings=[_NOT_RECOVERABLE] if np.asarray(message)[unusable].any() else [],
    )


def _symbols_in(text: str, q: int) -> list[int]:
    symbols = re.findall(r"-?[^\s,;\[\]()]" + "+" * (q > 10), text)
    for position, symbol in enumerate(symbols):
        if not re.fullmatch("[0-9]{1,3}|-1", symbol) or int(symbol) >= q:
            allowed = "0 or 1" if q == 2 else f"a symbol from 0 to {q - 1}"
            raise InputError(f"message[{position}] is {symbol[:20]!r}, not {allowed}")
    return list(map(int, symbols))
