"""Every kind of read as one problem: minimise a sum of four-entry tables round the ring."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Indices
from pairdec.channels.reads import Reads
from pairdec.runtime.compiled import compiled

# Whether each pair contradicts the bits of each symbol that are not erased.
_PAIR_ERRORS = np.array(
    [[(symbol ^ pair) & 3 & ~(symbol >> 2) != 0 for pair in range(4)] for symbol in range(16)],
    np.float64,
)

# With whole costs, a word this near the bound is an optimum of the LP; this near, it is ML.
WHOLE_LP_GAP, WHOLE_ML_GAP = 1e-6, 1 - 1e-6


def precision(n: int) -> float:
    """With real costs, how far below a certified word another may lie, relative to its cost."""
    return (n + 8) * 2.0**-40


@dataclass(frozen=True)
class FrameCosts:
    """The costs of one frame: n rows of four, each with least entry 0."""

    table: Floats
    whole: bool

    @property
    def index(self) -> Indices:
        return np.arange(len(self.table), dtype=np.int32)

    def of(self, word: Bits) -> float:
        return word_cost(self.table, self.index, word)

    def proves(self, bound: float, cost: float, whole_gap: float) -> bool:
        """Whether a lower bound settles that a word of this cost is optimal."""
        gap = max(whole_gap * self.whole, precision(len(self.table)) * bound)
        return cost - bound <= gap


@dataclass(frozen=True)
class Costs:
    """Pair i of frame f costs `table[index[f, i]]`, and the frame `floors[f]` more in all."""

    table: Floats
    index: Indices
    floors: Floats
    units: Floats  # the size of a typical cost
    whole: Flags  # whether costs are integers, so that ML needs only a gap below 1

    @classmethod
    def of(cls, reads: Reads) -> Self:
        count, n = reads.values.shape[:2]
        if reads.kind == "received":
            index = np.ascontiguousarray(reads.values, np.int32)
            return cls(_PAIR_ERRORS, index, np.zeros(count), np.ones(count), np.ones(count, bool))
        if reads.kind == "llr":
            table = np.zeros((count, n, 4))
            table[..., 2] = table[..., 3] = reads.values
        else:
            table = np.array(reads.values, np.float64, order="C")
        floors, units, whole = _normalise(table, 0.25 / precision(n))
        index = np.arange(count * n, dtype=np.int32).reshape(count, n)
        return cls(table.reshape(-1, 4), index, floors, units, whole)

    def frame(self, number: int) -> FrameCosts:
        return FrameCosts(self.table[self.index[number]], bool(self.whole[number]))


@compiled
def _normalise(tables: Floats, largest_whole_sum: float) -> tuple[Floats, Floats, Flags]:
    """Take each row's least entry out of it, in place."""
    count, n, _ = tables.shape
    floors, units, whole = np.zeros(count), np.ones(count), np.ones(count, np.bool_)
    for frame in range(count):
        total, log_sum, nonzero = 0.0, 0.0, 0
        for i in range(n):
            row = tables[frame, i]
            least = min(row[0], row[1], row[2], row[3])
            floors[frame] += least
            for pair in range(4):
                whole[frame] &= row[pair] == np.floor(row[pair])
                row[pair] -= least
            largest = max(row[0], row[1], row[2], row[3])
            total += largest
            if largest > 0:
                log_sum += np.log(largest)
                nonzero += 1
        whole[frame] &= total <= largest_whole_sum
        if nonzero:
            units[frame] = max(np.exp(log_sum / nonzero), 1e-300)
    return floors, units, whole


@compiled
def word_cost(table: Floats, index: Indices, word: Bits) -> float:
    total = table[index[-1], 2 * word[-1] + word[0]]
    for i in range(index.size - 1):
        total += table[np.uint32(index[i]), np.uint32(2 * word[i] + word[np.uint32(i + 1)])]
    return float(total)
