"""What a decoder is given: received windows, tables of costs, log-likelihood ratios or samples."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Floats, Integers, holds_no_text
from pairdec.basics.errors import InputError
from pairdec.channels.forms import PLAIN, ReadForm, ReadKind, read_form, with_code_punctured
from pairdec.channels.options import ReadOptions
from pairdec.channels.windows import (
    ERASED,
    ERASED_PAIR,
    format_windows,
    is_list,
    packed_windows,
    parse_windows,
    shown,
    symbols_of,
)
from pairdec.codes.code import Code

AnyOptions = TypeVar("AnyOptions", bound=ReadOptions)

READ_KINDS: tuple[ReadKind, ...] = get_args(ReadKind)
LARGEST_COST = 1e100
# This many characters leave room for a symbol that numpy has written as a float.
_LONGEST_SYMBOL = 100
_BYTES_AT_ONCE = 2**20
_MAY_BE = {"llr": (-np.inf, np.inf), "costs": (np.inf,), "samples": ()}


@dataclass(frozen=True)
class Reads:
    """Frames of one kind of read. The module `windows` says how received ones are packed."""

    kind: ReadKind
    values: NDArray[Any]
    nats: float = 1.0
    """The natural logarithm of the likelihood ratio that one unit of a soft read stands for."""
    form: ReadForm = PLAIN
    is_finite: bool = False
    """Whether the values have been found to hold no infinity, so that nobody need look again."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, frames: slice | Integers) -> "Reads":
        return Reads(self.kind, self.values[frames], self.nats, self.form, self.is_finite)

    def on_ring(self) -> "Reads":
        """Return the reads with every section of their track's ring. An erased sample is NaN."""
        if not (track := self.form.track):
            return self
        erased = {"received": ERASED_PAIR if self.form.has_pairs else ERASED, "samples": np.nan}
        first = (track.window - 1) * track.is_sampled
        values = np.empty((len(self), len(track.ring), *self.values.shape[2:]), self.values.dtype)
        values[:, :first] = values[:, first + track.reads :] = erased.get(self.kind, 0)
        values[:, first : first + track.reads] = self.values
        return replace(self, values=values)

    def as_json(self, frame: int) -> Any:
        """Return one frame as a request holds it, except that soft reads stay an array."""
        values = self.values[frame]
        return format_windows(values, self.form) if self.kind == "received" else values


def as_argument(reads: Reads) -> dict[str, Any]:
    """Return the reads as the keyword argument that `decode_batch` takes."""
    if reads.kind != "received":
        return {reads.kind: reads.values}
    if reads.form.has_pairs and reads.values.max() < 4:
        return {"received": np.stack([reads.values >> 1, reads.values & 1], axis=-1)}
    symbols = symbols_of(reads.values, reads.form)
    if symbols.max() == ERASED:  # An array of numbers has no erasures.
        return {"received": list(map(reads.as_json, range(len(reads))))}
    return {"received": symbols.astype(np.uint8)}


def choose_kind(fields: Mapping[str, Any], where: str = "") -> tuple[ReadKind, Any]:
    """Return the kind and the value of the reads in `fields`, which must hold exactly one kind."""
    given = [kind for kind in READ_KINDS if fields.get(kind) is not None]
    if len(given) != 1:
        prefix = f"{where}: " if where else ""
        raise InputError(
            f"{prefix}give exactly one of received, costs and llr, or samples with taps "
            f"(found {' and '.join(given) or 'none'})"
        )
    return given[0], fields[given[0]]


def with_punctured_bits(
    kind: ReadKind, value: Any, code: Code, punctured: list[int] | None = None
) -> Any:
    """Give the LLR 0 to each punctured bit, in a frame or in frames that leave those out."""
    punctured = code.punctured if punctured is None else punctured
    if kind != "llr" or code.q > 2 or not (is_list(value) and len(value) and punctured):
        return value
    length = code.n - len(punctured)
    frames = value if (is_many := is_list(value[0])) else [value]
    if not all(is_list(frame) and len(frame) == length for frame in frames):
        return value
    sent, full = np.delete(np.arange(code.n), punctured), np.zeros((len(frames), code.n))
    for number, frame in enumerate(frames):
        full[number, sent] = _parse_numbers(kind, frame, (), f"llr[{number}]" if is_many else kind)
    return full if is_many else full[0]


def with_track_of(frame: Any, kind: ReadKind, options: AnyOptions, code: Code) -> AnyOptions:
    """Settle which columns are punctured: the code's own, unless this frame reads all of them."""
    if options.punctured is not None or not code.punctured or kind == "llr":
        return options
    with suppress(InputError):
        parse_frame(kind, frame, code.n, read_form(options, code, kind), kind)
        return options.model_copy(update={"punctured": []})
    return with_code_punctured(options, code)


def parse_frame(kind: ReadKind, value: Any, n: int, form: ReadForm, name: str) -> NDArray[Any]:
    """Validate one frame of length n, and return it as a row of `Reads.values`.

    Error messages call the frame `name`.
    """
    if isinstance(value, str) and len(value) > _LONGEST_SYMBOL * form.window * n + 2**16:
        raise InputError(f"{name} has {len(value):,} characters, but the code has length {n}")
    if (
        kind == "received"
        and form.has_pairs
        and n > 2
        and not form.track
        and _is_plain_bits(value, n)
    ):
        raise InputError(
            f"{name} has {n} bits, but the code needs {n} pairs of bits: give one-bit reads as "
            "llr, with 1 for each 0 and -1 for each 1, or with window 1"
        )
    length, *position = form.shape(kind, n)
    if kind == "received":
        frame = parse_windows(value, form, name)
    else:
        is_by_symbol = (
            kind == "llr" and length > n and is_list(value) and any(map(is_list, value[:1]))
        )
        frame = _parse_numbers(kind, value, (form.bits,) if is_by_symbol else tuple(position), name)
        frame = frame.reshape(-1, *position)
    if len(frame) != length:
        things = {"received": form.noun, "costs": "row"}.get(kind, "value") + "s" * (
            len(frame) != 1
        )
        own = form.length_in_words(kind, n, len(frame))
        own += f", which is {length} bits" * (kind == "llr" and length > n)
        raise InputError(f"{name} has {len(frame)} {things}, but the code has {own}")
    return frame


def parse_frames(kind: ReadKind, frames: Any, n: int, form: ReadForm) -> Reads:
    if isinstance(frames, np.ndarray) and frames.shape[1:] == form.shape(kind, n) and len(frames):
        # A valid array is taken at once. A faulty one goes on below, where its frame is named.
        if kind != "received" and frames.dtype.kind in "iuf":
            values = np.asarray(frames, np.float64)
            if _is_in_range(values):
                return Reads(kind, values, form=form, is_finite=True)
        elif frames.dtype.kind in "biu" and frames.min() >= 0 and int(frames.max()) < form.q:
            return Reads(kind, packed_windows(frames.astype(np.uint8, copy=False), form), form=form)
    if not is_list(frames) or len(frames) == 0:
        raise InputError(f"{kind} must be a list of one or more frames")
    parsed = [parse_frame(kind, frame, n, form, f"{kind}[{i}]") for i, frame in enumerate(frames)]
    return Reads(kind, np.stack(parsed), form=form)


def _is_in_range(frames: Floats) -> bool:
    """Check in blocks, so that the second pass over each finds it in the cache."""
    step = 1 + _BYTES_AT_ONCE // frames[0].nbytes
    blocks = (frames[first : first + step] for first in range(0, len(frames), step))
    return all(block.min() >= -LARGEST_COST and block.max() <= LARGEST_COST for block in blocks)


def _is_plain_bits(value: Any, n: int) -> bool:
    if isinstance(value, str):
        return (
            len(value) < 3 * n - 1
            and re.fullmatch(rf"\s*[01]{{{n}}}\s*|\W*(?:[01]\b\W*){{{n}}}", value) is not None
        )
    return is_list(value) and len(value) == n and all(np.isscalar(x) and x in (0, 1) for x in value)


def _parse_numbers(kind: ReadKind, value: Any, position: tuple[int, ...], name: str) -> Floats:
    if not is_list(value):
        raise InputError(f"{name} must be a list")
    try:
        array = np.asarray(value if holds_no_text(value) else None)
        regular = array.dtype.kind in "iuf" and array.shape[1:] == position
    except ValueError:
        regular = False
    if regular:
        numbers = array.astype(np.float64)
        is_ordinary = np.abs(numbers) <= LARGEST_COST
        if is_ordinary.all() or np.isin(numbers[~is_ordinary], _MAY_BE[kind]).all():
            return numbers
    for index, entry in enumerate(value):
        if not position:
            _check_number(entry, f"{name}[{index}]", _MAY_BE[kind])
        elif is_list(entry) and len(entry) == position[0]:
            for inner, number in enumerate(entry):
                _check_number(number, f"{name}[{index}][{inner}]", _MAY_BE[kind])
        else:
            each = "window" if kind == "costs" else "bit"
            wanted = f"{position[0]} numbers, one for each {each}"
            if (kind, position) == ("costs", (4,)):
                wanted = "four costs for 00, 01, 10 and 11"
            raise InputError(f"{name}[{index}] is {shown(entry)}, not {wanted}")
    return np.array(value, np.float64)


def without_infinities(reads: Reads) -> tuple[Reads, Reads | None]:
    """Return the reads with finite values, and the reads that their infinities alone would be.

    An infinite LLR is a known bit, and an infinite cost forbids a window. In the first, each is a
    power of two that exceeds all its frame's finite values together. In the second it is ±1 and
    all else is 0, so a word is forbidden if it costs more there than the least. That is None if
    there is no infinity.
    """
    if (
        reads.is_finite
        or reads.kind == "received"
        or not (is_infinite := np.isinf(reads.values)).any()
    ):
        return reads, None
    values = np.where(is_infinite, 0, reads.values)
    signs = np.where(is_infinite, np.sign(reads.values), 0)
    for frame, own_signs in zip(values, signs, strict=True):
        frame += own_signs * dominating_cost(np.abs(frame).sum())
    return replace(reads, values=values, is_finite=True), replace(reads, values=signs)


def dominating_cost(total: float) -> float:
    return float(min(2.0 ** np.ceil(np.log2(max(2 * total, 1024))), LARGEST_COST))


def _check_number(value: Any, name: str, may_be: tuple[float, ...]) -> None:
    is_number = isinstance(value, int | float | np.integer | np.floating)
    if (
        not is_number
        or isinstance(value, bool)
        or not (abs(value) <= LARGEST_COST or value in may_be)
    ):
        raise InputError(f"{name} is {shown(value)}, not a number of size at most {LARGEST_COST:g}")
