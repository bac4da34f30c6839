"""Counting words by their window weight, one coset of a tabulated subcode at a time.

The weights in the coset of a word are its distances from the subcode's words. Words are stored as
bit planes, with a plane for each bit of a symbol and for each of a pair's two symbols. Two words
differ in a pair if any plane differs there, whatever the field. Wider windows widen that mask.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Flags, Integers, Words
from pairdec.codes.fields import Field
from pairdec.codes.gf2 import count_ones
from pairdec.design.weights.combinations import Combinations, move_to
from pairdec.runtime.compiled import compiled, subroutine

_BLOCK = 256
# A table should stay in the second-level cache, unless it would then have too few words.
_CACHED_BYTES, _MOST_BYTES, _FEWEST_WORDS = 2**18, 2**25, 256
# Up to this length a weight is a byte, and a block is compared with each weight in SIMD lanes. That
# is quicker than an increment for each word. A lane's tally is a byte too, so it is emptied often.
_LONGEST_IN_BYTES, _LANES, _BLOCKS_PER_TALLY = 255, 64, 63


class Planes(NamedTuple):
    """The shape in which one word is stored."""

    n: int
    bits: int
    """The number of bits in a symbol."""
    window: int
    height: int
    """The number of planes, which is even."""
    width: int
    """The number of 64-bit parts in a plane, which goes on cyclically to the last window's end."""
    reads: int
    """The number of windows that count."""

    @classmethod
    def of(cls, n: int, q: int, window: int, unread: int = 0) -> "Planes":
        bits = (q - 1).bit_length()
        height = 2 * bits if window > 1 else bits + bits % 2
        return cls(n, bits, window, height, -(-(n + max(0, window - 2)) // 64), n - unread)

    def tabulated_rows(self, q: int, dimension: int) -> int:
        """Return the dimension of the subcode whose words go into the table."""
        rows, size = 0, 8 * self.height * self.width
        while rows < dimension and size * q ** (rows + 1) <= (
            _MOST_BYTES if q**rows < _FEWEST_WORDS else _CACHED_BYTES
        ):
            rows += 1
        return rows

    def seconds_per_word(self) -> float:
        return 1e-10 * (4 + self.width * (self.height / 2 + (self.window - 1).bit_length()))


class CosetCounter:
    """It counts the cosets of the subcode that the first `tabulated` rows of a basis span."""

    def __init__(
        self, basis: Bits, field: Field, window: int, unread: int, tabulated: int, stop: Flags
    ) -> None:
        self._planes, self._stop = Planes.of(basis.shape[1], field.q, window, unread), stop
        self._leaders = Combinations.of(basis[tabulated:], field.arithmetic)
        self._size = field.q**tabulated
        shape = -(-self._size // _BLOCK), self._planes.width, self._planes.height, _BLOCK
        self._table = np.zeros(shape, np.uint64)
        subcode = Combinations.of(basis[:tabulated], field.arithmetic)
        word = np.empty(shape[1:3], np.uint64)
        _tabulate(subcode, self._planes, self._size, word, self._table, stop)

    def count(self, numbers: range) -> tuple[Integers, int]:
        """Return the words of each weight in these cosets, and how many cosets were counted."""
        planes, histogram = self._planes, np.zeros(self._planes.n + 1, np.int64)
        room = _Room(
            np.empty((planes.width, planes.height), np.uint64),
            np.zeros((planes.width + planes.window // 64 + 1, _BLOCK), np.uint64),
            np.empty(_BLOCK, np.uint32),
            np.empty(_BLOCK, np.uint8),
            np.zeros((planes.n + 1 if planes.n <= _LONGEST_IN_BYTES else 0, _LANES), np.uint8),
        )
        span = numbers.start, numbers.stop
        done = _count(
            self._leaders, *span, planes, self._table, self._size, room, histogram, self._stop
        )
        return histogram, done


class _Room(NamedTuple):
    leader: Words
    masks: Words
    weights: NDArray[np.uint32]
    bytes: Bits
    tallies: Bits


@subroutine
def _pack(word: Bits, planes: Planes, packed: Words) -> None:
    for plane in range(planes.height):
        bit, position = plane % planes.bits, (plane // planes.bits) * (planes.window > 1) % planes.n
        for part in range(planes.width):
            value = np.uint64(0)
            for offset in range(64):
                value |= np.uint64(word[position] >> bit & 1) << np.uint64(offset)
                position = position + 1 if position + 1 < planes.n else 0
            packed[part, plane] = value


@compiled
def _tabulate(
    subcode: Combinations, planes: Planes, size: int, word: Words, table: Words, stop: Flags
) -> None:
    for number in range(size):
        if stop[0]:
            break
        move_to(subcode, number)
        _pack(subcode.sums[0], planes, word)
        for part in range(planes.width):
            for plane in range(planes.height):
                table[number // _BLOCK, part, plane, number % _BLOCK] = word[part, plane]


@compiled
def _count(
    leaders: Combinations,
    first: int,
    end: int,
    planes: Planes,
    table: Words,
    size: int,
    room: _Room,
    histogram: Integers,
    stop: Flags,
) -> int:
    done = tallied = 0
    while first + done < end and not stop[0]:
        move_to(leaders, first + done)
        _pack(leaders.sums[0], planes, room.leader)
        for block in range(table.shape[0]):
            _weigh(table[block], planes, room)
            if room.tallies.size and (block + 1) * _BLOCK <= size:
                _tally(room.weights, room.bytes, room.tallies)
                tallied += 1
                if tallied % _BLOCKS_PER_TALLY == 0:
                    _empty(room.tallies, histogram)
            else:
                for weight in room.weights[: size - block * _BLOCK]:
                    histogram[weight] += 1
        done += 1
    _empty(room.tallies, histogram)
    return done


@subroutine
def _weigh(block: Words, planes: Planes, room: _Room) -> None:
    """Find the distance between the coset's leader and each word of a block of the table."""
    leader, masks, weights, _, _ = room
    if planes.height == 2 and planes.window <= 2:  # A binary code needs only one pass.
        for part in range(planes.width):
            first, second, a, b = block[part, 0], block[part, 1], leader[part, 0], leader[part, 1]
            used = _used_bits(planes.reads, part)
            for j in range(weights.size):
                ones = count_ones(((first[j] ^ a) | (second[j] ^ b)) & used)
                weights[j] = ones + (weights[j] if part else np.uint32(0))
        return
    for part in range(planes.width):
        mask = masks[part]
        for plane in range(0, planes.height, 2):
            first, second = block[part, plane], block[part, plane + 1]
            a, b = leader[part, plane], leader[part, plane + 1]
            for j in range(weights.size):
                mask[j] = (first[j] ^ a) | (second[j] ^ b) | (mask[j] if plane else np.uint64(0))
    covered = 1
    while covered < planes.window - 1:
        shift = min(covered, planes.window - 1 - covered)
        down, up = np.uint64(shift % 64), np.uint64(63 - shift % 64)
        for part in range(planes.width):
            mask, low, high = masks[part], masks[part + shift // 64], masks[part + shift // 64 + 1]
            for j in range(weights.size):
                mask[j] |= low[j] >> down | high[j] << up << np.uint64(1)
        covered += shift
    for part in range((planes.n + 63) // 64):
        mask, used = masks[part], _used_bits(planes.reads, part)
        for j in range(weights.size):
            weights[j] = count_ones(mask[j] & used) + (weights[j] if part else np.uint32(0))


@subroutine
def _used_bits(n: int, part: int) -> np.uint64:
    spare = max(0, 64 * part + 64 - n)
    return ~np.uint64(0) >> np.uint64(spare) if spare < 64 else np.uint64(0)


@subroutine
def _tally(weights: NDArray[np.uint32], narrow: Bits, tallies: Bits) -> None:
    for j in range(weights.size):
        narrow[j] = weights[j]
    least = most = narrow[0]
    for j in range(narrow.size):  # LLVM makes branches of numba's `min` and `max` here.
        least = narrow[j] if narrow[j] < least else least
        most = narrow[j] if narrow[j] > most else most
    for weight in range(least, most + 1):
        tally, sought = tallies[weight], np.uint8(weight)
        for lane in range(_LANES):
            found = np.uint8(0)
            for row in range(_BLOCK // _LANES):
                found += np.uint8(narrow[row * _LANES + lane] == sought)
            tally[lane] += found


@subroutine
def _empty(tallies: Bits, histogram: Integers) -> None:
    for weight in range(tallies.shape[0]):
        tally, total = tallies[weight], 0
        for lane in range(tally.size):
            total, tally[lane] = total + tally[lane], 0
        histogram[weight] += total
