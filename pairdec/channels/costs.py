"""Every kind of read as one problem: minimise a sum of four-entry tables round the ring."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Indices, Integers, as_kernel_input
from pairdec.channels.reads import CONTRADICTIONS, ReadKind, Reads
from pairdec.codes import gf2
from pairdec.runtime.compiled import compiled, subroutine

Cost = TypeVar("Cost", float, Floats)

_PAIR_ERRORS = CONTRADICTIONS.astype(np.float64)

# With whole costs, a word this near the bound is an optimum of the LP; this near, it is ML.
WHOLE_LP_GAP, WHOLE_ML_GAP = 1e-6, 1 - 1e-6
# Of real costs. It leaves room for the smallest double beside the largest cost allowed.
_LARGEST_EXPONENT = 500
_AMPLE = 2.0**24


def precision(n: int) -> float:
    """With real costs, how far below a certified word another may lie, relative to its cost."""
    return (n + 8) * 2.0**-40


def surely_below(cost: Cost, n: int) -> Cost:
    """Whatever costs less than this is cheaper beyond rounding and a certificate's precision."""
    return cost * (1 - 2 * precision(n))


@dataclass(frozen=True)
class FrameCosts:
    """The costs of one frame: n rows of four, each with least entry 0."""

    table: Floats
    whole: bool

    @cached_property
    def index(self) -> Indices:
        return np.arange(len(self.table), dtype=np.int32)

    def of(self, word: Bits) -> float:
        return float(_word_costs(self.table, self.index[None], word[None])[0])

    def ample_cap(self) -> float:
        """Far above the smaller costs, yet not so far that an engine loses them beside it."""
        if self.whole and self.table.max() <= _AMPLE:
            return _AMPLE
        positive = self.table[self.table > 0]
        tenth = len(positive) // 10
        return float(_AMPLE * np.partition(positive, tenth)[tenth])

    def proves(self, bound: float, cost: float, whole_gap: float) -> bool:
        """Whether a lower bound settles that a word of this cost is optimal."""
        gap = max(whole_gap * self.whole, precision(len(self.table)) * bound)
        return cost - bound <= gap


@dataclass(frozen=True)
class Costs:
    """Pair i of frame f costs `table[index[f, i]]`.

    Each frame is scaled by the power of two that brings it to a standard size. So its answer is the
    same at any such scale, and no engine meets the ends of floating point.
    """

    table: Floats
    index: Indices
    floors: Floats  # what was taken out of the rows, in the caller's units
    exponents: Indices  # one unit of the table is 2 to this power of the caller's
    units: Floats  # the size of a typical cost
    whole: Flags  # whether costs are integers, so that ML needs only a gap below 1

    @classmethod
    def of(cls, reads: Reads) -> Self:
        count, n = reads.values.shape[:2]
        floors, exponents = np.zeros(count), np.zeros(count, np.int32)
        units, whole = np.ones(count), np.ones(count, np.bool_)
        if reads.kind == "received":
            table, index = _PAIR_ERRORS, np.ascontiguousarray(reads.values, np.int32)
        else:
            table, index = np.empty((count * n, 4)), np.arange(count * n, dtype=np.int32)
            values = as_kernel_input(reads.values).reshape(count, -1)
            _standardise(values, 0.25 / precision(n), table, floors, exponents, units, whole)
        return cls(table, index.reshape(count, n), floors, exponents, units, whole)

    def frame(self, number: int) -> FrameCosts:
        return FrameCosts(self.table[self.index[number]], bool(self.whole[number]))

    def as_reads(self, frames: Integers, kind: ReadKind) -> Reads:
        """Soft reads again, but at the standard size."""
        tables = self.table[self.index[frames]]
        return Reads(kind, tables[..., 2] - tables[..., 0] if kind == "llr" else tables)

    def of_words(self, words: Bits) -> Floats:
        """One word for each frame."""
        return _word_costs(self.table, self.index, words)

    def in_callers_units(self, frames: int | slice | Integers, costs: Floats | float) -> Floats:
        return np.asarray(np.ldexp(costs, self.exponents[frames]) + self.floors[frames])


@compiled
def _standardise(
    values: Floats,
    largest_whole_sum: float,
    table: Floats,
    floors: Floats,
    exponents: Indices,
    units: Floats,
    whole: Flags,
) -> None:
    """Fill the fields of `Costs` from a row for each frame, of n llr or of 4n costs."""
    count = values.shape[0]
    n = table.shape[0] // count
    spans = np.empty(n)
    span_bits = spans.view(np.int64)
    for frame in range(count):
        given, rows = values[frame], table[frame * n : (frame + 1) * n]
        floor, total, largest = 0.0, 0.0, 0.0
        for i in range(n):
            if given.size == n:
                costs = 0.0, 0.0, given[i], given[i]
            else:
                costs = given[4 * i], given[4 * i + 1], given[4 * i + 2], given[4 * i + 3]
            least = min(costs[0], costs[1], costs[2], costs[3])
            for pair in range(4):
                rows[i, pair] = costs[pair] - least
            spans[i] = max(costs[0], costs[1], costs[2], costs[3]) - least
            floor, total, largest = floor + least, total + spans[i], max(largest, spans[i])
        exponent = _finest_power_of_two(given) if total else 0
        whole[frame] = total <= math.ldexp(largest_whole_sum, exponent)
        if not whole[frame]:
            exponent = math.frexp(largest)[1] - _LARGEST_EXPONENT
        floors[frame], exponents[frame] = floor, exponent
        # In two steps, since the whole factor may be too large for a double.
        first, second = math.ldexp(1.0, -exponent // 2), math.ldexp(1.0, -exponent - -exponent // 2)
        # A double's bits are nearly its logarithm, so their mean is nearly the geometric mean.
        logarithms, nonzero = 0, 0
        for i in range(n):
            for pair in range(4):
                rows[i, pair] = rows[i, pair] * first * second
            spans[i] = spans[i] * first * second
            logarithms, nonzero = logarithms + (span_bits[i] >> 32), nonzero + (spans[i] > 0)
        if nonzero:
            span_bits[0] = logarithms // nonzero << 32
            units[frame] = spans[0]


@subroutine
def _finest_power_of_two(values: Floats) -> int:
    """The largest e for which every value is a multiple of 2^e."""
    finest = 1024
    for bits in values.view(np.int64):
        if bits << 1:
            lowest = int(np.int64(gf2.lowest_one(bits | 1 << 52)))
            finest = min(finest, max(bits >> 52 & 2047, 1) - 1075 + lowest)
    return finest


@subroutine
def word_cost(table: Floats, index: Indices, word: Bits) -> float:
    total = table[index[-1], 2 * word[-1] + word[0]]
    for i in range(index.size - 1):
        total += table[np.uint32(index[i]), np.uint32(2 * word[i] + word[np.uint32(i + 1)])]
    return float(total)


@compiled
def _word_costs(table: Floats, index: Indices, words: Bits) -> Floats:
    costs = np.empty(words.shape[0])
    for frame in range(costs.size):
        costs[frame] = word_cost(table, index[frame], words[frame])
    return costs


def callers_costs(reads: Reads, words: Bits) -> tuple[Floats, Floats]:
    """What one word for each frame costs, and the least that any could, without making tables."""
    if reads.kind == "llr":
        return _llr_costs(as_kernel_input(reads.values), words)
    costs = Costs.of(reads)
    return costs.in_callers_units(slice(None), costs.of_words(words)), costs.floors


@compiled
def _llr_costs(llr: Floats, words: Bits) -> tuple[Floats, Floats]:
    costs, floors = np.empty(llr.shape[0]), np.empty(llr.shape[0])
    for frame in range(costs.size):
        floor = above = 0.0
        for i in range(llr.shape[1]):
            least = min(llr[frame, i], 0.0)
            floor, above = floor + least, above + (llr[frame, i] * words[frame, i] - least)
        costs[frame], floors[frame] = above + floor, floor
    return costs, floors
