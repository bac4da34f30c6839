"""From a message to its codeword, and back.

A code that was given by a generator matrix G encodes as m·G. Any other is systematic, and so is
that one with `systematic` set. With it false, a cyclic code encodes as m(x)·g(x).
"""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.basics.errors import InputError, LimitError
from pairdec.basics.limits import Limits
from pairdec.codes.code import (
    LARGEST_GENERATOR_BITS,
    Code,
    alphabet_of,
    dense_checks,
    encoders_of,
    from_dense,
    generator_map_of,
    generator_of,
    with_generator,
)
from pairdec.codes.encoders import QUICK_SECONDS
from pairdec.codes.generator_map import GeneratorMap
from pairdec.codes.validation import as_symbols, noun_for
from pairdec.codes.words import are_codewords, quick_dimension
from pairdec.runtime.deadline import Deadline

_LARGEST_SHIFTS = 2**26


def _generator_map(code: Code, systematic: bool | None) -> GeneratorMap | None:
    if systematic is False and generator_of(code) is None:
        code = _with_shifts(code)
    return None if systematic else generator_map_of(code)


def with_required_generator(code: Code) -> Code:
    """Return the code with its G, which for a cyclic code is the shifts of g(x)."""
    if generator_of(code) is not None:
        return code
    # The cached code has the same H, but may have other punctured columns.
    return with_generator(code, generator_of(_with_shifts(code)))


@lru_cache(maxsize=4)
def _with_shifts(code: Code) -> Code:
    n, k, field = code.n, code.k, alphabet_of(code)
    # The generator polynomial is the one monic codeword of degree n − k.
    lowest = code.shortened(range(n - k + 1, n)) if 0 < k * n <= _LARGEST_SHIFTS else None
    if lowest is not None and lowest.k == 1 and (word := lowest.encode([1]))[-1]:
        _, _, times, inverse = field.arithmetic
        shifts = np.zeros((k, n + 1), np.uint8)
        shifts[:, : len(word)] = times[inverse[word[-1]]][word]
        shifts = shifts.ravel()[: k * n].reshape(k, n)
        if are_codewords(code, shifts):
            return with_generator(code, from_dense(shifts, field, Limits(max_ones=k * n)))
    raise InputError(
        "systematic is false, which asks for m·G, but this code has no G, and is no cyclic code "
        f"with k·n up to {_LARGEST_SHIFTS:,}: give it by its generator matrix"
    )


def message_length(code: Code, systematic: bool | None) -> int:
    generator = _generator_map(code, systematic)
    return generator.length if generator else code.k


def unusable_symbols(code: Code, systematic: bool | None) -> list[int]:
    """Return the positions in a message that no codeword tells, since G has dependent rows."""
    generator = _generator_map(code, systematic)
    return generator.dependent_rows.tolist() if generator else []


def without_fillers(code: Code, message: Any) -> Any:
    """Write as 0 the filler bits of 5G, which are −1 at the end of a punctured code's message."""
    if code.q > 2 or not code.punctured:
        return message
    with suppress(ValueError):
        if (bits := np.asarray(message)).dtype.kind in "if" and bits.ndim:
            is_filler = np.logical_and.accumulate(bits[..., ::-1] == -1, axis=-1)[..., ::-1]
            return np.where(is_filler, 0, bits)
    return message


def codewords_of(code: Code, message: Any, systematic: bool | None) -> Bits:
    """Check and encode a caller's message or messages."""
    field, generator = alphabet_of(code), _generator_map(code, systematic)
    symbols, length = (
        as_symbols(without_fillers(code, message), "message", field),
        message_length(code, systematic),
    )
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


def with_checked_generator(code: Code, generator: Code) -> Code:
    """Return the code with a G that came beside its H, or refuse one that does not span it."""
    k = quick_dimension(code)
    if k is None or max(k, generator.m) * code.n > LARGEST_GENERATOR_BITS:
        raise LimitError("the generator is past the limit of what can be checked against H")
    is_full = quick_dimension(generator) == code.n - k
    if not (is_full and are_codewords(code, dense_checks(generator))):
        raise InputError("generator_rows do not span the code that rows check")
    return with_generator(code, generator)
