"""Received windows, from and to text and lists.

In an array, a window has a number for each symbol, which is `ERASED` for an erased one. A pair of
bits (a, b) is packed into one byte instead: 2a + b, plus 8 if a is erased and 4 if b is.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits
from pairdec.basics.errors import InputError
from pairdec.channels.forms import ReadForm

ERASED, ERASED_PAIR = 256, 12

_ERASED_BIT = 4
_BIT_VALUES = np.full(256, 255, np.uint8)
_BIT_VALUES[list(b"01?")] = 0, 1, _ERASED_BIT
_SEPARATORS = ",;:|/_()[]{}<>'\"‘’“”\ufeff"
_BLANKED = str.maketrans(dict.fromkeys(_SEPARATORS, " "))
_DECIMAL = re.compile(r"(?<![\d.])(\d{1,3})\.0*(?:[eE][+-]?0+)?(?![\d.])")
_INNER_DASH = re.compile(r"(?<=[\d?])-(?=[\d?])")
_SYMBOL = re.compile(r"[0-9]+|\?")


def packed_windows(symbols: NDArray[Any], form: ReadForm) -> NDArray[Any]:
    """Return windows in their array form, given a number for each symbol along the last axis."""
    if not form.has_pairs:
        return symbols.astype(np.uint16)
    bits = symbols if symbols.itemsize == 1 else np.where(symbols == ERASED, _ERASED_BIT, symbols)
    bits = bits.astype(np.uint8, copy=False)
    return np.asarray(2 * bits[..., 0] + bits[..., 1])


def symbols_of(windows: NDArray[Any], form: ReadForm) -> NDArray[np.uint16]:
    """Return a number for each symbol of each window. This is the inverse of `packed_windows`."""
    if not form.has_pairs:
        return windows
    bits = np.stack([windows >> 1, windows], axis=-1).astype(np.uint16)
    return np.where(bits & _ERASED_BIT, ERASED, bits & 1)


def pair_symbols(words: Bits) -> Bits:
    """Return the pairs that the channel reads from binary words when it makes no error."""
    following: Bits = np.concatenate([words[..., 1:], words[..., :1]], axis=-1)
    return 2 * words + following


def numbered_windows(words: Bits, form: ReadForm) -> NDArray[np.uint16]:
    """Return the number of each cyclic window of words, whose first symbol is its highest digit."""
    numbers = words.astype(np.uint16)
    for offset in range(1, form.window):
        numbers = numbers * form.q + np.roll(words, -offset, axis=-1)
    return numbers


def format_windows(windows: NDArray[Any], form: ReadForm) -> str:
    """Write windows as `01 11`, or as `12,3 3,40` where q > 10."""
    if form.has_pairs:
        characters = np.full((len(windows), 3), ord(" "), np.uint8)
        for position, bits in enumerate([windows >> 1, windows]):
            characters[:, position] = np.where(bits & _ERASED_BIT, ord("?"), ord("0") + (bits & 1))
        return characters.tobytes().decode().rstrip()
    joint = "," * (form.q > 10)
    return " ".join(joint.join(map(str, w)) for w in windows.tolist()).replace(str(ERASED), "?")


def is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def shown(value: Any) -> str:
    return f"{value.tolist() if isinstance(value, np.ndarray | np.generic) else value!r:.40}"


def _describe_window(form: ReadForm) -> str:
    if form.has_pairs:
        return "a pair of two bits"
    symbols = "bit" if form.q == 2 else "symbol"
    span = f" from 0 to {form.q - 1}" * (form.q > 2)
    return f"a window of {form.window} {symbols}{'s' * (form.window > 1)}{span}"


def parse_windows(value: Any, form: ReadForm, name: str) -> NDArray[Any]:
    if isinstance(value, str):
        return _parse_text(value, form, name)
    if not is_list(value):
        raise InputError(f"{name} must be a string or a list of {form.noun}s")
    is_array = isinstance(value, np.ndarray) and value.shape[1:] == (form.window,) and len(value)
    if is_array and value.dtype.kind in "biu" and value.min() >= 0 and int(value.max()) < form.q:
        return packed_windows(value.astype(np.uint8, copy=False), form)
    windows = value.tolist() if isinstance(value, np.ndarray) else value
    with suppress(TypeError, ValueError):  # Plain lists of numbers have a quicker path.
        flat = np.frombuffer(bytes(chain.from_iterable(windows)), np.uint8)
        is_regular = set(map(type, windows)) == {list} and set(map(len, windows)) == {form.window}
        if is_regular and int(flat.max()) < form.q:
            return packed_windows(flat.reshape(-1, form.window), form)
    with suppress(TypeError, InputError):  # So do lists of plain strings.
        if form.q <= 10 and set(map(len, windows)) == {form.window} and "".join(windows).isdigit():
            return _parse_text(" ".join(windows), form, name)
    symbols, meanings = [], _symbol_values(form.q)
    for position, window in enumerate(windows):
        try:
            symbols.append([meanings[symbol] for symbol in _symbols_in(window, form)])
        except (KeyError, TypeError):
            symbols.append([])
        if len(symbols[-1]) != form.window:
            raise InputError(f"{name}[{position}] is {shown(window)}, not {_describe_window(form)}")
    return packed_windows(np.array(symbols, np.uint16).reshape(-1, form.window), form)


@cache
def _symbol_values(q: int) -> dict[Any, int]:
    return {"?": ERASED, None: ERASED} | {spell(s): s for s in range(q) for spell in (int, str)}


def _symbols_in(window: Any, form: ReadForm) -> Any:
    if isinstance(window, str):
        groups = window.translate(_BLANKED).split()
        return groups if form.q > 10 else "".join(groups)
    if window is None:
        return [None] * form.window
    return window if np.iterable(window) else [window]


def _parse_text(text: str, form: ReadForm, name: str) -> NDArray[Any]:
    characters = np.frombuffer(text.encode(errors="replace") + b" ", np.uint8)
    is_spaced = text.isascii() and len(characters) % 3 == 0 and (characters[2::3] == 32).all()
    if form.has_pairs and is_spaced:
        first, second = _BIT_VALUES[characters[::3]], _BIT_VALUES[characters[1::3]]
        if (first | second).max() != 255:
            return np.asarray(2 * first + second, np.uint8)
    text = _INNER_DASH.sub("_", _DECIMAL.sub(r"\1", text) if "." in text else text)
    groups, size = text.translate(_BLANKED).split(), form.window
    symbols = _numbers(groups, form, name) if form.q > 10 else _digits(groups, form, name)
    if len(symbols) == len(groups):
        _check_separators(text, form, name)
    elif len(groups) > 1 and not _is_wrapped(groups):
        for position, group in enumerate(groups):
            if len(group) != size:
                raise InputError(
                    f"{name}[{position}] is {shown(group)}, not {_describe_window(form)}"
                )
    if len(symbols) % size:
        part = "one bit, not a pair" if form.has_pairs else f"only part of {_describe_window(form)}"
        raise InputError(
            f"{name}[{len(symbols) // size}] is {part}: there are {len(symbols)} "
            f"{'bits' if form.q == 2 else 'symbols'} in all"
        )
    return packed_windows(symbols.reshape(-1, size), form)


def _digits(groups: list[str], form: ReadForm, name: str) -> NDArray[np.uint16]:
    digits = "".join(groups)
    if stray := re.search(f"[^0-{form.q - 1}?]", digits):
        raise _out_of_range(stray[0], stray.start(), form, name)
    symbols = np.frombuffer(digits.encode(), np.uint8).astype(np.uint16)
    return np.where(symbols == ord("?"), ERASED, symbols - ord("0"))


def _numbers(groups: list[str], form: ReadForm, name: str) -> NDArray[np.uint16]:
    symbols = [_symbol_values(form.q).get(group.lstrip("0") or "0") for group in groups]
    if None in symbols:
        raise _out_of_range(groups[symbols.index(None)], symbols.index(None), form, name)
    return np.array(symbols, np.uint16)


def _out_of_range(symbol: str, position: int, form: ReadForm, name: str) -> InputError:
    rule = "a pair is two bits, each 0, 1" if form.has_pairs else f"a symbol is 0 to {form.q - 1},"
    return InputError(
        f"{name}[{position // form.window}] holds {symbol[:20]!r}, but {rule} or ? for erased"
    )


def _is_wrapped(groups: list[str]) -> bool:
    """Return whether the groups are one run of digits that was broken into bytes or lines."""
    width = len(groups[0])
    even = all(len(group) == width for group in groups[:-1]) and len(groups[-1]) <= width
    return width >= 8 and even


def _check_separators(text: str, form: ReadForm, name: str) -> None:
    """Check that the same mark, and no bracket, stands inside each window, as in "(0,1), (1,1)"."""
    marks = ["".join(between.split()) for between in _SYMBOL.split(text)[1:-1]]
    for position, mark in enumerate(marks):
        is_inside = (position + 1) % form.window
        if is_inside and (mark != marks[0] or set(mark) & set("()[]{}<>")):
            raise InputError(
                f"{name}[{position // form.window}] is not {_describe_window(form)}: "
                "check its grouping"
            )
