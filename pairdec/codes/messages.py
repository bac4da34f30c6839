"""From a message to its codeword, and back.

A code that was given by a generator matrix G encodes as m·G. Any other is systematic, and so is
that one with `systematic` set.
"""

from typing import Any

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.basics.errors import InputError
from pairdec.codes.code import Code, alphabet_of, encoders_of, generator_map_of, required_generator
from pairdec.codes.encoders import QUICK_SECONDS
from pairdec.codes.generator_map import GeneratorMap
from pairdec.codes.validation import as_symbols, noun_for
from pairdec.runtime.deadline import Deadline


def _generator_map(code: Code, systematic: bool | None) -> GeneratorMap | None:
    if systematic is False:
        required_generator(code)
    return None if systematic else generator_map_of(code)


def message_length(code: Code, systematic: bool | None) -> int:
    generator = _generator_map(code, systematic)
    return generator.length if generator else code.k


def unusable_symbols(code: Code, systematic: bool | None) -> list[int]:
    """Return the positions in a message that no codeword tells, since G has dependent rows."""
    generator = _generator_map(code, systematic)
    return generator.dependent_rows.tolist() if generator else []


def codewords_of(code: Code, message: Any, systematic: bool | None) -> Bits:
    """Check and encode a caller's message or messages."""
    field, generator = alphabet_of(code), _generator_map(code, systematic)
    symbols, length = as_symbols(message, "message", field), message_length(code, systematic)
    if (count := symbols.shape[-1]) != length:
        expected = f"G has {length} rows" if generator else f"the code has k = {length}"
        raise InputError(f"message has {count} {noun_for(field)}, but {expected}")
    messages = np.atleast_2d(symbols)
    for row in unusable_symbols(code, systematic) if systematic is None else ():
        if messages[:, row].any():
            raise InputError(
                f"message[{row}] could not be recovered, since row {row} of G depends on the rows "
                f"before it: make it 0, or give {code.k} symbols with systematic=true, or pass "
                "systematic=false for m·G all the same"
            )
    words = (generator.codewords if generator else encoders_of(code).systematic.encode)(messages)
    return words[0] if symbols.ndim == 1 else words


def messages_in(
    code: Code, words: Bits, systematic: bool | None, deadline: Deadline
) -> Bits | None:
    """Return the message of each codeword, or None if the encoder cannot be made in time."""
    if generator := _generator_map(code, systematic):
        return generator.messages(words)
    if not encoders_of(code).may_have_systematic_by(deadline):
        return None
    positions = encoders_of(code).systematic.message_positions
    is_leading = not len(positions) or positions[-1] == len(positions) - 1
    return words[:, : len(positions)].copy() if is_leading else words[:, positions]


def quick_message_positions(code: Code) -> list[int] | None:
    """Return the message positions, or None where finding them takes more than a few seconds."""
    is_ready = encoders_of(code).may_have_systematic_by(Deadline(QUICK_SECONDS))
    return code.message_positions if is_ready else None
