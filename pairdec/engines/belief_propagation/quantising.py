"""LLRs as whole numbers of steps: from an array, or straight from the random numbers of `awgn`.

There the steps of a bit rise with its random number. So a table of the number's highest bits
gives them, but for the few numbers whose range holds a boundary between two steps. Those are worked
out in full, and so every frame has exactly the steps of its LLRs in double precision.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pairdec.basics.arrays import Bits, Floats, Indices, Words, as_kernel_input
from pairdec.channels.gaussian import fill_normal
from pairdec.channels.philox import fill, room_for
from pairdec.channels.signal import BLOCK, NoisyRows, Signal
from pairdec.codes.gf2 import lowest_one
from pairdec.runtime.compiled import compiled, subroutine, unrolled
from pairdec.runtime.lane_moves import load_within
from pairdec.runtime.lanes import as_integer

# Adding this and truncating rounds a half up. With 0.5, the sum itself could round up to 1.
NEARLY_HALF = float(np.nextafter(0.5, 0))
_TABLE_BITS = 13
_OTHER_BITS = np.uint64(64 - _TABLE_BITS)
# Rounding could make the normal value fall between two numbers, but not between two so far apart.
_MARGIN = 2**30


class _Scale(NamedTuple):
    deviation: float
    gain: float
    nats: float
    step: float
    largest: float


def quantised_llrs(
    llrs: Floats | Signal, nats: Floats, step: float, largest: int, dtype: DTypeLike
) -> NDArray[Any]:
    """Return each LLR's nearest whole number of steps, with halves away from 0, and saturated."""
    steps = np.empty(llrs.shape, dtype)
    if isinstance(llrs, Signal):
        rows = llrs.rows
        scale = _Scale(rows.deviation, rows.gain, float(nats[0]), float(step), float(largest))
        _look_up(rows, scale, _table(scale), steps)
        steps[:, rows.punctured] = 0
    else:
        _quantise(as_kernel_input(llrs), nats, float(step), float(largest), steps)
    return steps


@unrolled
def _steps(llr: float, step: float, largest: float) -> np.int32:
    steps = min(max(llr / step, -largest), largest)
    return np.int32(steps + math.copysign(NEARLY_HALF, steps))


@compiled
def _quantise(
    values: Floats, nats: Floats, step: float, largest: float, result: NDArray[Any]
) -> None:
    for frame, scale in enumerate(nats):
        row, out = values[frame], result[frame]
        for i in range(row.size):
            out[i] = _steps(scale * row[i], step, largest)


@lru_cache(maxsize=8)
def _table(scale: _Scale) -> NDArray[Any]:
    """Return the steps of a 0 and of a 1 for each range of numbers, or −largest − 1 for several."""
    lowest = np.arange(2**_TABLE_BITS, dtype=np.uint64).repeat(2) << _OTHER_BITS
    below = np.maximum(lowest, _MARGIN) - _MARGIN
    bits = np.tile(np.arange(2, dtype=np.uint8), 2**_TABLE_BITS)
    least, most = (_in_full(ends, bits, scale) for ends in (below, ~below[::-1]))
    return np.where(least == most, least, -scale.largest - 1).astype(
        np.int8 if scale.largest < 128 else np.int16
    )


@compiled
def _in_full(numbers: Words, bits: Bits, scale: _Scale) -> Indices:
    """Return the steps of bits with these random numbers, which fill whole vectors."""
    noise, steps = np.empty(numbers.size), np.empty(bits.size, np.int32)
    fill_normal(numbers, noise, np.empty(numbers.size + 16, np.int32), np.empty_like(numbers))
    for i in range(steps.size):
        llr = (noise[i] * scale.deviation + (-1.0 if bits[i] else 1.0)) * scale.gain
        steps[i] = _steps(scale.nats * llr, scale.step, scale.largest)
    return steps


@compiled
def _look_up(rows: NoisyRows, scale: _Scale, table: NDArray[Any], result: NDArray[Any]) -> None:
    (count, n), bits, steps = result.shape, rows.bits.reshape(-1), result.reshape(-1)
    # The values in doubt wait until there are enough of them.
    places, waiting, doubtful = np.empty(2 * BLOCK, np.int64), room_for(2 * BLOCK), 0
    for frame in range(count):
        for first in range(0, n, BLOCK):
            numbers, start = rows.numbers[: (n - first + 31) // 32 * 32], frame * n + first
            fill(rows.stream, frame, first // 4, numbers)
            block = steps[start : start + min(BLOCK, n - first)]
            _read_table(numbers, bits[start:], table, block)
            for i in range(0, block.size, 64 // block.itemsize):
                lanes = np.int64(as_integer(load_within(block, i) < -np.int32(scale.largest)))
                while lanes:
                    place, lanes = i + lowest_one(lanes), lanes & lanes - 1
                    places[doubtful], waiting[doubtful] = start + place, numbers[place]
                    doubtful += 1
            if doubtful >= BLOCK or start + block.size == steps.size:
                sent = np.empty(doubtful, np.uint8)
                for i in range(doubtful):
                    sent[i] = bits[places[i]]
                for i, value in enumerate(
                    _in_full(waiting[: (doubtful + 7) // 8 * 8], sent, scale)
                ):
                    steps[places[i]] = value
                doubtful = 0


@subroutine
def _read_table(numbers: Words, bits: Bits, table: NDArray[Any], steps: NDArray[Any]) -> None:
    for i in range(steps.size):
        steps[i] = table[(numbers[i] >> _OTHER_BITS << np.uint64(1)) + np.uint64(bits[i])]
