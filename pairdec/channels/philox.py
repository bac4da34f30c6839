"""The counter-based generator Philox4x64-10, which gives the same numbers as numpy's `Philox`.

Each value of the counter gives a block of four 64-bit numbers, so any frame can be made without
those before it. See Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3",
2011.
"""

import hashlib
from typing import Any, NamedTuple, Self

import numpy as np

from pairdec.basics.arrays import Words
from pairdec.runtime.compiled import compiled, inlined, subroutine, unrolled
from pairdec.runtime.lane_moves import store_interleaved
from pairdec.runtime.lanes import allocate, broadcast_like, load, store, where

_MULTIPLIERS = np.uint64(0xD2E7470EE14C6C93), np.uint64(0xCA5A826395121157)
_KEY_INCREMENTS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBB67AE8584CAA73B)
_ROUNDS = 10
_HALF, _LOW_HALF = np.uint64(32), np.uint64(2**32 - 1)
_SIGN = np.uint64(2**63)
# A group is four vectors, which hold the four words of eight blocks.
_GROUP_BLOCKS, _GROUPS_AT_ONCE = 8, 16
_LANE_NUMBERS = np.arange(_GROUP_BLOCKS, dtype=np.uint64)


class Stream(NamedTuple):
    """The random numbers of consecutive frames, each of which has a fixed number of blocks."""

    key_low: np.uint64
    key_high: np.uint64
    first_frame: int
    blocks_per_frame: int

    @classmethod
    def of(cls, seed: int, point: float, first_frame: int, numbers_per_frame: int) -> Self:
        digest = hashlib.sha256(f"{seed} {float(point).hex()}".encode()).digest()
        low, high = np.frombuffer(digest[:16], "<u8")
        return cls(low, high, first_frame, -(-numbers_per_frame // 4))


@unrolled
def _product(left: np.uint64, right: Any) -> tuple[Any, Any]:
    """Return the upper and the lower half of a product, from 32-bit products, which vectorise."""
    left_low, left_high = left & _LOW_HALF, left >> _HALF
    right_low, right_high = right & _LOW_HALF, right >> _HALF & _LOW_HALF
    lowest = left_low * right_low
    cross = left_high * right_low + (lowest >> _HALF & _LOW_HALF)
    middle = left_low * right_high + (cross & _LOW_HALF)
    upper = left_high * right_high + (cross >> _HALF & _LOW_HALF) + (middle >> _HALF & _LOW_HALF)
    return upper, middle << _HALF ^ lowest & _LOW_HALF


@inlined
def room_for(count: int) -> Words:
    """Return an array that holds at least `count` numbers, in whole groups."""
    return allocate((count + 31) // 32 * 4).reshape(-1).view(np.uint64)


@subroutine
def fill(stream: Stream, frame: int, first_block: int, numbers: Words) -> None:
    """Fill whole groups of `numbers` with a frame's blocks, from `first_block` on."""
    # A last part of a few groups would wait for its products, so the parts are alike in size.
    groups = numbers.size // 32
    blocks = _GROUP_BLOCKS * -(-groups // max(1, groups // _GROUPS_AT_ONCE))
    for first in range(0, numbers.size // 4, max(1, blocks)):
        part = numbers[4 * first : 4 * (first + blocks)]
        for row in range(0, part.size // 8, 4):
            store(part, row, load(_LANE_NUMBERS, 0) + np.uint64(first_block + first + 2 * row))
        _encrypt(stream, frame, part)


@subroutine
def _encrypt(stream: Stream, frame: int, numbers: Words) -> None:
    """Replace each group by the blocks whose numbers, from the frame's first, are in its first row.

    The groups take turns, so that each round's long chain of products waits for no other.
    """
    high, low = _product(np.uint64(stream.first_frame + frame), np.uint64(stream.blocks_per_frame))
    rows, key = range(0, numbers.size // 8, 4), (stream.key_low, stream.key_high)
    for row in rows:
        a = load(numbers, row) + low + 1  # As in numpy, the counter is incremented first.
        b, zero = broadcast_like(a, high), broadcast_like(a, 0)
        has_carry = a ^ _SIGN < low ^ _SIGN
        _store(numbers, row, _two_rounds((a, where(has_carry, b + 1, b), zero, zero), key))
    for _ in range(_ROUNDS // 2 - 1):
        key = _next(_next(key))
        for row in rows:
            _store(numbers, row, _two_rounds(_load(numbers, row), key))
    for row in rows:
        a, b, c, d = _load(numbers, row)
        store_interleaved(numbers, row, a, b, c, d)


@unrolled
def _two_rounds(words: Any, key: Any) -> Any:
    return _round(_round(words, key), _next(key))


@unrolled
def _round(words: Any, key: Any) -> Any:
    a, b, c, d = words
    upper_a, lower_a = _product(_MULTIPLIERS[0], a)
    upper_c, lower_c = _product(_MULTIPLIERS[1], c)
    return upper_c ^ b ^ key[0], lower_c, upper_a ^ d ^ key[1], lower_a


@unrolled
def _next(key: Any) -> Any:
    return key[0] + _KEY_INCREMENTS[0], key[1] + _KEY_INCREMENTS[1]


@unrolled
def _load(rows: Words, first: Any) -> Any:
    return load(rows, first), load(rows, first + 1), load(rows, first + 2), load(rows, first + 3)


@unrolled
def _store(rows: Words, first: Any, words: Any) -> None:
    for offset in range(4):
        store(rows, first + offset, words[offset])


@compiled
def numbers_of(stream: Stream, frames: int, first: int, count: int) -> Words:
    """Return a row for each frame, with `count` of its numbers from the position `first` on.

    A row may be far shorter than a group, so several frames are made at once.
    """
    result, blocks = np.empty((frames, count), np.uint64), max(1, (first % 4 + count + 3) // 4)
    together = max(1, _GROUP_BLOCKS * _GROUPS_AT_ONCE // blocks)
    numbers = room_for(4 * blocks * together)
    for start in range(0, frames, together):
        made, place = min(together, frames - start), 0
        for frame in range(made):
            for block in range(first // 4, first // 4 + blocks):
                numbers[(place >> 3 << 5) + (place & 7)] = frame * stream.blocks_per_frame + block
                place += 1
        _encrypt(stream, start, numbers[: (place + 7) // 8 * 32])
        for frame in range(made):
            row, wanted = result[start + frame], numbers[4 * blocks * frame + first % 4 :]
            for i in range(count):
                row[i] = wanted[i]
    return result
