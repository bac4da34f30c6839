"""What a decoder is given: received pairs, tables of costs, or log-likelihood ratios."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Floats, Integers, holds_no_text
from pairdec.basics.errors import InputError

ReadKind: TypeAlias = Literal["received", "costs", "llr"]

LARGEST_COST = 1e100
# In characters, with room to spare for two bits that numpy has written as floats.
_LONGEST_PAIR = 200

# A pair (a, b) is the symbol 2a + b, plus 8 if a is erased and 4 if b is.
_ERASED = 4
# Whether each pair contradicts the bits of each symbol that are not erased.
CONTRADICTIONS = np.array(
    [[(symbol ^ pair) & 3 & ~(symbol >> 2) != 0 for pair in range(4)] for symbol in range(16)]
)
_BIT_VALUES = np.full(256, 255, np.uint8)
_BIT_VALUES[list(b"01?")] = 0, 1, _ERASED
_SEPARATORS = ",;:|/_()[]{}<>'\"‘’“”\ufeff"
_BLANKED = str.maketrans(dict.fromkeys(_SEPARATORS, " "))
_DECIMAL_BIT = re.compile(r"(?<![\d.])([01])\.0*(?:[eE][+-]?0+)?(?![\d.])")
_INNER_DASH = re.compile(r"(?<=[01?])-(?=[01?])")


@dataclass(frozen=True)
class Reads:
    """Frames of one kind: symbols of shape (frames, n), costs (frames, n, 4) or llr (frames, n)."""

    kind: ReadKind
    values: NDArray[Any]
    nats: float = 1.0  # what one unit of a soft read is, as a natural logarithm

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, frames: slice | Integers) -> "Reads":
        return Reads(self.kind, self.values[frames], self.nats)


def pair_symbols(words: Bits) -> Bits:
    """What the channel reads from words when it makes no error."""
    following: Bits = np.concatenate([words[..., 1:], words[..., :1]], axis=-1)
    return 2 * words + following


def likelihoods_of_symbols(p: Floats) -> Floats:
    """For each p, the chance of each of the 16 symbols given each pair, over the greatest."""
    p = p[:, None, None]
    is_half_erased = np.isin(np.arange(16) >> 2, (1, 2))[:, None]
    return np.where(
        CONTRADICTIONS, np.where(is_half_erased, 2 * p / (3 - 2 * p), p / (3 - 3 * p)), 1
    )


def format_pairs(symbols: Bits) -> str:
    characters = np.full((len(symbols), 3), ord(" "), np.uint8)
    characters[:, 0] = np.where(symbols & 2 * _ERASED, ord("?"), ord("0") + (symbols >> 1 & 1))
    characters[:, 1] = np.where(symbols & _ERASED, ord("?"), ord("0") + (symbols & 1))
    return characters.tobytes().decode().rstrip()


def as_argument(reads: Reads) -> dict[str, Any]:
    """As `decode_batch` takes them."""
    frames = reads.values
    if reads.kind != "received":
        return {reads.kind: frames}
    if frames.max() > 3:  # An array of bits has no erasures.
        return {"received": list(map(format_pairs, frames))}
    return {"received": np.stack([frames >> 1, frames & 1], -1)}


def choose_kind(received: Any, costs: Any, llr: Any, where: str = "") -> tuple[ReadKind, Any]:
    """The one of the three that was given."""
    options: dict[ReadKind, Any] = {"received": received, "costs": costs, "llr": llr}
    given = [(kind, value) for kind, value in options.items() if value is not None]
    if len(given) != 1:
        found = " and ".join(kind for kind, _ in given) or "none"
        prefix = f"{where}: " if where else ""
        raise InputError(f"{prefix}give exactly one of received, costs and llr (found {found})")
    return given[0]


def parse_frame(kind: ReadKind, value: Any, n: int, name: str) -> NDArray[Any]:
    """One frame for a code of length n, as a row of `Reads.values`. Errors call it `name`."""
    if isinstance(value, str) and len(value) > _LONGEST_PAIR * n + 2**16:
        raise InputError(f"{name} has {len(value):,} characters, but the code has length {n}")
    if kind == "received" and n > 2 and _is_plain_bits(value, n):
        raise InputError(
            f"{name} has {n} bits, but the code needs {n} pairs of bits: give one-bit reads as "
            "llr, with 1 for each 0 and -1 for each 1"
        )
    frame = parse_pairs(value, name) if kind == "received" else _parse_numbers(kind, value, name)
    if len(frame) != n:
        things = {"received": "pair", "costs": "row", "llr": "value"}[kind]
        things += "" if len(frame) == 1 else "s"
        raise InputError(f"{name} has {len(frame)} {things}, but the code has length {n}")
    return frame


def parse_frames(kind: ReadKind, frames: Any, n: int) -> Reads:
    shape = {"received": (n, 2), "costs": (n, 4), "llr": (n,)}[kind]
    if isinstance(frames, np.ndarray) and frames.shape[1:] == shape and len(frames):
        # Whole arrays at once. A fault falls through, to be named with its frame.
        if kind != "received" and frames.dtype.kind in "iuf":
            values = np.asarray(frames, np.float64)
            if values.min() >= -LARGEST_COST and values.max() <= LARGEST_COST:
                return Reads(kind, values)
        elif frames.dtype.kind in "biu" and frames.min() >= 0 and frames.max() <= 1:
            bits = frames.astype(np.uint8, copy=False)
            return Reads(kind, 2 * bits[..., 0] + bits[..., 1])
    if not _is_list(frames) or len(frames) == 0:
        raise InputError(f"{kind} must be a list of one or more frames")
    parsed = [parse_frame(kind, frame, n, f"{kind}[{i}]") for i, frame in enumerate(frames)]
    return Reads(kind, np.stack(parsed))


def _is_plain_bits(value: Any, n: int) -> bool:
    if isinstance(value, str):
        return (
            len(value) < 3 * n - 1
            and re.fullmatch(rf"\s*[01]{{{n}}}\s*|\W*(?:[01]\b\W*){{{n}}}", value) is not None
        )
    return (
        _is_list(value) and len(value) == n and all(np.isscalar(x) and x in (0, 1) for x in value)
    )


def _is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _show(value: Any) -> str:
    return f"{value.tolist() if isinstance(value, np.ndarray | np.generic) else value!r:.40}"


def parse_pairs(value: Any, name: str) -> Bits:
    if isinstance(value, str):
        return _parse_text(value, name)
    if not _is_list(value):
        raise InputError(f"{name} must be a string or a list of pairs")
    pairs = value.tolist() if isinstance(value, np.ndarray) else value
    with suppress(TypeError, ValueError):  # Plain lists of bits, several times quicker.
        bits = np.frombuffer(bytes(chain.from_iterable(pairs)), np.uint8)
        if set(map(type, pairs)) == {list} and set(map(len, pairs)) == {2} and bits.max() <= 1:
            return np.asarray(2 * bits[::2] + bits[1::2], np.uint8)
    symbols = bytearray()
    for position, pair in enumerate(pairs):
        try:
            symbols.append(_SYMBOLS[pair if isinstance(pair, str) else tuple(pair)])
        except (KeyError, TypeError):
            spelled = "".join(pair.translate(_BLANKED).split()) if isinstance(pair, str) else ""
            if spelled not in _SYMBOLS:
                raise InputError(
                    f"{name}[{position}] is {_show(pair)}, not a pair of two bits"
                ) from None
            symbols.append(_SYMBOLS[spelled])
    return np.frombuffer(symbols, np.uint8)


def _spellings() -> dict[Any, int]:
    symbols: dict[Any, int] = {}
    for first in "01?":
        for second in "01?":
            symbol = int(2 * _BIT_VALUES[ord(first)] + _BIT_VALUES[ord(second)])
            symbols[first + second] = symbol
            symbols[tuple(bit if bit == "?" else int(bit) for bit in (first, second))] = symbol
    return symbols


_SYMBOLS = _spellings()


def _parse_text(text: str, name: str) -> Bits:
    characters = np.frombuffer(text.encode(errors="replace") + b" ", np.uint8)
    if text.isascii() and len(characters) % 3 == 0 and (characters[2::3] == ord(" ")).all():
        first, second = _BIT_VALUES[characters[::3]], _BIT_VALUES[characters[1::3]]
        if (first | second).max() != 255:
            return np.asarray(2 * first + second, np.uint8)
    bits = _BIT_VALUES[np.frombuffer(_bits_in(text, name).encode(), np.uint8)]
    return np.asarray(2 * bits[::2] + bits[1::2], np.uint8)


def _bits_in(text: str, name: str) -> str:
    """The bits of the text, once its grouping is known to agree with reading them two by two."""
    text = _INNER_DASH.sub("_", _DECIMAL_BIT.sub(r"\1", text) if "." in text else text)
    groups = text.translate(_BLANKED).split()
    bits = "".join(groups)
    if stray := re.search(r"[^01?]", bits):
        raise InputError(
            f"{name}[{stray.start() // 2}] holds {stray.group()!r}, but a pair is two bits, "
            "each 0, 1 or ? for erased"
        )
    sizes = set(map(len, groups))
    if sizes == {1}:
        _check_separators(text, name)
    elif len(groups) > 1 and not _is_wrapped(groups):
        for position, group in enumerate(groups):
            if len(group) != 2:
                raise InputError(f"{name}[{position}] is {_show(group)}, not a pair of two bits")
    if len(bits) % 2:
        raise InputError(
            f"{name}[{len(bits) // 2}] is one bit, not a pair: there are {len(bits)} bits in all"
        )
    return bits


def _is_wrapped(groups: list[str]) -> bool:
    """Whether the groups are one run of bits, broken into bytes or lines."""
    width = len(groups[0])
    even = all(len(group) == width for group in groups[:-1]) and len(groups[-1]) <= width
    return width >= 8 and even


def _check_separators(text: str, name: str) -> None:
    """In "(0,1), (1,1)" the same mark stands inside every pair, and it is no bracket."""
    inside = ["".join(between.split()) for between in re.split(r"[01?]", text)[1:-1:2]]
    for position, mark in enumerate(inside):
        if mark != inside[0] or set(mark) & set("()[]{}<>"):
            raise InputError(f"{name}[{position}] is not a pair of two bits: check its grouping")


def _parse_numbers(kind: ReadKind, value: Any, name: str) -> Floats:
    if not _is_list(value):
        raise InputError(f"{name} must be a list")
    try:
        array = np.asarray(value if holds_no_text(value) else None)
        regular = array.dtype.kind in "iuf" and array.shape[1:] == ((4,) if kind == "costs" else ())
    except ValueError:
        regular = False
    if regular and (np.abs(numbers := _finite(array, kind)) <= LARGEST_COST).all():
        return numbers
    for position, entry in enumerate(value):
        if kind == "llr":
            _check_number(entry, f"{name}[{position}]", (-np.inf, np.inf))
            continue
        if not _is_list(entry) or len(entry) != 4:
            raise InputError(
                f"{name}[{position}] is {_show(entry)}, not four costs for 00, 01, 10 and 11"
            )
        for place, cost in enumerate(entry):
            _check_number(cost, f"{name}[{position}][{place}]", (np.inf,))
    return _finite(np.array(value, np.float64), kind)


def _finite(array: NDArray[Any], kind: ReadKind) -> Floats:
    """An infinite llr is a known bit, and an infinite cost forbids a pair.

    Either becomes a power of two that outweighs all the rest of its frame together.
    """
    numbers = array.astype(np.float64)
    is_infinite = np.isinf(numbers) if kind == "llr" else np.isposinf(numbers)
    if is_infinite.any():
        rest = np.fmin(np.abs(numbers[~is_infinite]), LARGEST_COST).sum()
        large = min(2.0 ** np.ceil(np.log2(max(2 * rest, 1024))), LARGEST_COST)
        numbers[is_infinite] = np.copysign(large, numbers[is_infinite])
    return numbers


def _check_number(value: Any, name: str, may_be: tuple[float, ...]) -> None:
    is_number = isinstance(value, int | float | np.integer | np.floating)
    if (
        not is_number
        or isinstance(value, bool)
        or not (abs(value) <= LARGEST_COST or value in may_be)
    ):
        raise InputError(f"{name} is {_show(value)}, not a number of size at most {LARGEST_COST:g}")


def check_p(p: float, name: str = "p") -> None:
    if not 0 < p < 0.75:
        raise InputError(f"{name} is {p}, but must be above 0 and below 3/4")
