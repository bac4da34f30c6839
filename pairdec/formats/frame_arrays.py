"""Frames in an array: one in each row, or in each column, or one after another."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import holds_no_text
from pairdec.basics.errors import InputError
from pairdec.channels.forms import ReadForm, ReadKind
from pairdec.channels.reads import Reads, parse_frames
from pairdec.formats.deciding import refusal

OTHER_INPUT = "; if these are soft values, pass input=llr or input=costs"


def reads_in(value: Any, kind: ReadKind, n: int, form: ReadForm) -> Reads:
    if hasattr(value, "toarray"):
        raise InputError("the array is sparse: save the frames as a full one")
    try:
        array = np.asarray(value if holds_no_text(value) else None)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "biuf" or not array.size:
        return _from_lists(value, kind, n, form)
    array = np.atleast_1d(array if n == 1 else array.squeeze())
    has_n_numbers = array.ndim <= 2 and array.shape[-1] == n != 2
    if kind == "received" and may_be_hard_bits(form) and has_n_numbers:
        return as_hard_bits(array.reshape(-1, n))
    if (frames := frames_in(array, kind, n, form)) is None:
        counts = *array.shape, *(size // form.window for size in array.shape)
        own = form.length_in_words(kind, n, *counts)
        cause = f"the shape {array.shape} does not fit {kind} for a code of {own}"
        raise InputError(cause + OTHER_INPUT * (kind == "received"))
    is_integer = kind == "received" and np.isin(frames, range(form.q)).all()
    return parse_frames(kind, frames.astype(np.uint8) if is_integer else frames, n, form)


def numbered_reads_in(numbers: NDArray[np.uint8], n: int, form: ReadForm) -> Reads:
    """Read frames that follow one another, with each window as its number."""
    length, windows = form.shape("received", n)[0], form.trellis.windows
    if windows > 256:
        raise InputError(f"input is uint8, but a byte cannot number {windows:,} windows")
    if not len(numbers) or len(numbers) % length:
        fitting = (
            count
            for count in range(n - form.window + 1, n + form.window)
            if count and len(numbers) % count == 0
        )
        own = form.length_in_words("received", n, *fitting)
        raise InputError(f"{len(numbers):,} reads are no whole frames of a code of {own}")
    frames = numbers.reshape(-1, length)
    if frames.max() >= windows:
        frame, position = np.argwhere(frames >= windows)[0]
        raise InputError(
            f"frame {frame}, read {position}: {frames[frame, position]} is no {form.noun}, since "
            f"those are numbered from 0 to {windows - 1}"
        )
    symbols = frames if form.has_pairs else form.trellis.symbols_of(frames).astype(np.uint16)
    return Reads("received", symbols, form=form)


def may_be_hard_bits(form: ReadForm) -> bool:
    """Return whether no option has said that the frames are pairs."""
    return form.is_plain and not (form.track or form.confusion)


def as_hard_bits(bits: NDArray[Any]) -> Reads:
    """Take frames of n bits, and not n pairs, as one-bit reads that are all equally sure."""
    if not np.isin(bits, (0, 0.5, 1)).all():
        raise InputError(f"there are n numbers to a frame, and not n pairs of bits{OTHER_INPUT}")
    if len(bits) == 2:
        cause = "two rows of n bits may be one frame of pairs. Join them on one line if so, or else"
        raise refusal(None, cause, "window=1")
    return Reads("llr", 1.0 - 2.0 * bits)


def _from_lists(value: Any, kind: ReadKind, n: int, form: ReadForm) -> Reads:
    """Read windows that are strings, or else let the parser name the fault."""
    # An empty array can still declare any number of rows, which must not become lists.
    items = value.tolist() if isinstance(value, np.ndarray) and value.size else value
    if not isinstance(items, list) or not items:
        raise InputError("there are no frames: the array is empty, or holds no numbers")
    first, (length, *position) = items[0], form.shape(kind, n)
    if isinstance(first, str) and position:
        first = re.findall(r"\d+|\?", first) if form.q > 10 else list(first)
    is_one = len(items) == length and (not isinstance(first, list) or [len(first)] == position)
    return parse_frames(kind, [items] if is_one else items, n, form)


def _without_times(table: NDArray[Any], frame_size: int) -> NDArray[Any]:
    """Remove a first or last column that rises in even steps, if the rest holds whole frames."""
    rows, columns = table.shape
    if rows < 4 or columns in (1, frame_size) or (rows % frame_size and columns - 1 != frame_size):
        return table
    for column in (0, columns - 1):
        with np.errstate(invalid="ignore"):
            steps = np.diff(table[:, column].astype(np.float64))
        # Times that were rounded for printing have steps that differ a little.
        if steps.min() > 0 and steps.max() / 1.5 <= steps.min():
            return np.delete(table, column, axis=1)
    return table


def frames_in(array: NDArray[Any], kind: ReadKind, n: int, form: ReadForm) -> NDArray[Any] | None:
    """Return the array with a frame in each entry of its first axis, or None if it has none."""
    frame = form.shape(kind, n)
    size, array = math.prod(frame), np.atleast_1d(array if n == 1 else array.squeeze())
    if kind != "received" and array.ndim == 2:
        array = _without_times(array, size).squeeze()
    if array.shape[-2:] == (n, form.bits) and kind == "llr" and form.q > 2:
        return array.reshape(-1, *frame)
    shape = array.shape
    is_stream = shape[1:] in ((), frame[1:]) and array.size % size == 0
    if is_stream or shape[1:] in (frame, (size,)):
        return array.reshape(-1, *frame)
    if shape[:-1] in (frame, (size,)):
        return np.moveaxis(array, -1, 0).reshape(-1, *frame)
    if shape == frame[::-1]:
        return array.T[None]
    return None
