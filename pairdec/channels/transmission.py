"""One message to its codeword and pairs, and through the symbol-pair channel."""

import secrets
from typing import Any

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.basics.model import Model
from pairdec.channels.models import symbol_pair
from pairdec.channels.noise import Rate
from pairdec.channels.random_frames import draw
from pairdec.channels.reads import check_p, format_pairs, pair_symbols
from pairdec.codes.code import Code


class Encoding(Model):
    message: list[int]
    codeword: list[int]
    pairs: str
    """What a read without errors gives."""
    received: str
    """What the channel gave; the same as `pairs` without `p`."""
    pair_errors: int
    error_positions: list[int]
    seed: int
    """Repeats the random message and the errors."""


def encode(
    code: Code, message: Any = None, *, p: float | None = None, seed: int | None = None
) -> Encoding:
    """Encode k bits (a list or a string), or a random message, and read it with pair errors at p.

    >>> import pairdec
    >>> pairdec.encode(pairdec.hamming(3), "1101").pairs
    '11 10 01 10 00 00 01'
    """
    if p is not None:
        check_p(p)
    if seed is None:
        seed = secrets.randbits(32)
    random_messages, noise = draw(code, 0, seed, 0, 1)
    if isinstance(message, str):
        digits = [character for character in message if character not in " \t\r\n,;[]()"]
        for position, digit in enumerate(digits):
            if digit not in "01":
                raise InputError(f"message[{position}] is {digit!r}, not 0 or 1")
        message = [int(digit) for digit in digits]
    word = code.encode(random_messages[0] if message is None else message)
    if word.ndim != 1:
        raise InputError("message must be one list of bits")
    pairs = pair_symbols(word)
    received = symbol_pair.read(word[None], noise, p or 0, Rate(code.k, code.n)).values[0]
    errors = np.flatnonzero(received != pairs).tolist()
    return Encoding(
        message=word[code.message_positions].tolist(),
        codeword=word.tolist(),
        pairs=format_pairs(pairs),
        received=format_pairs(received),
        pair_errors=len(errors),
        error_positions=errors,
        seed=seed,
    )
