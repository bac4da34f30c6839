"""BPSK in Gaussian noise, which is made only when it is wanted.

In double precision a batch's signal outgrows the cache. So a decoder that has a number format of
its own takes one frame at a time, and the few frames that are looked at later are made again.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices, Integers, Words, as_kernel_input
from pairdec.channels.gaussian import fill_normal
from pairdec.channels.philox import Stream, fill
from pairdec.runtime.compiled import compiled, subroutine, with_compiled_methods
from pairdec.runtime.lane_moves import load_at, load_within, store_at
from pairdec.runtime.lanes import (
    as_integer,
    as_mask,
    broadcast_like,
    lane_arrays,
    load,
    store,
    where,
)

# Noise is made in blocks of so many values, which stay in the fastest cache.
BLOCK = 1024


@with_compiled_methods("row_of")
class StoredRows(NamedTuple):
    values: Floats

    def row_of(self, frame: int) -> int:
        return frame


@with_compiled_methods("row_of")
class NoisyRows(NamedTuple):
    bits: Bits
    stream: Stream
    taps: Floats
    deviation: float
    gain: float
    punctured: Integers
    # The rest is scratch space.
    values: Floats
    wrapped: Bits  # one frame's bits, after those that its first sample depends on
    numbers: Words
    tails: Words
    positions: Indices

    def row_of(self, frame: int) -> int:
        """Make one frame's signal, and return the row of `values` that starts with it."""
        bits, memory = self.bits[frame], self.taps.size - 1
        for i in range(memory):
            self.wrapped[i] = bits[i - memory]
        for i in range(0, bits.size, 64):
            store_at(self.wrapped, memory + i, load_within(bits, i))
        for first in range(0, bits.size, BLOCK):
            numbers = self.numbers[: (bits.size - first + 31) // 32 * 32]
            fill(self.stream, frame, first // 4, numbers)
            fill_normal(numbers, self.values[0, first:], self.positions, self.tails)
            _add_signal(self, first, numbers.size)
        for column in self.punctured:
            self.values[0, column] = 0
        return 0


@subroutine
def _add_signal(rows: NoisyRows, first: int, count: int) -> None:
    """Scale the noise before the first tap is added, and the sum after the last."""
    values, last = rows.values, rows.taps.size - 1
    for delay, tap in enumerate(rows.taps):
        before, after = rows.deviation if delay == 0 else 1.0, rows.gain if delay == last else 1.0
        level = broadcast_like(load(values, 0), tap)
        for start in range(first, first + count, 32):
            ones = as_integer(load_at(rows.wrapped, start + last - delay) == 1)
            for row in range(start // 8, start // 8 + 4):
                signal = where(as_mask(ones, values), 0 - level, level)
                store(values, row, (load(values, row) * before + signal) * after)
                ones >>= np.uint64(8)


class Signal:
    """gain·(noise + Σ taps[k]·(1 − 2·x[i − k])) at each position i of each cyclic word x.

    It stands for an array with a row for each frame. Indexing it makes those rows.
    """

    def __init__(
        self,
        bits: Bits,
        stream: Stream,
        taps: Sequence[float],
        variance: float,
        gain: float,
        punctured: Sequence[int] = (),
    ) -> None:
        self.shape, n = bits.shape, bits.shape[1]
        sizes = n // 8 + 4, (n + len(taps)) // 64 + 3, BLOCK // 8, BLOCK // 8, BLOCK // 16 + 1
        values, wrapped, numbers, tails, positions = (a.reshape(-1) for a in lane_arrays(*sizes))
        self.rows = NoisyRows(
            np.ascontiguousarray(bits),
            stream,
            np.array(taps, np.float64),
            math.sqrt(variance),
            float(gain),
            np.array(punctured, np.int64),
            values.view(np.float64).reshape(1, -1),
            wrapped.view(np.uint8),
            numbers.view(np.uint64),
            tails.view(np.uint64),
            positions.view(np.int32),
        )

    def __len__(self) -> int:
        return int(self.shape[0])

    def __getitem__(self, frames: int | slice | Integers) -> Any:
        if isinstance(frames, slice) and frames == slice(None):
            return self
        chosen = np.arange(len(self))[frames]
        return _made(self.rows, chosen.flatten()).reshape(*chosen.shape, self.shape[1])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return _made(self.rows, np.arange(len(self)))


def rows_of(values: Floats | Signal) -> StoredRows | NoisyRows:
    """Return the frames in the form in which compiled code takes them one at a time."""
    if isinstance(values, Signal):
        return values.rows
    return StoredRows(as_kernel_input(values).reshape(len(values), -1))


@compiled
def _made(rows: NoisyRows, frames: Integers) -> Floats:
    signal = np.empty((frames.size, rows.bits.shape[1]))
    for place, frame in enumerate(frames):
        values, target = rows.values[rows.row_of(frame)], signal[place]
        for i in range(target.size):
            target[i] = values[i]
    return signal
