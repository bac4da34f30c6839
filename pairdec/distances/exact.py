"""The exact minimum pair or Hamming weight.

First Brouwer and Zimmermann's method: once every message of at most w bits has been tried on
several disjoint information sets, any other word has more than w ones in each of them. Where that
would take too long, CP-SAT goes on from its bounds.
"""

import math
from typing import Literal

import numpy as np

from pairdec.basics.arrays import Bits, Integers, Words
from pairdec.basics.errors import InputError, SolverError
from pairdec.basics.model import Model
from pairdec.catalogue import Measure
from pairdec.codes import gf2
from pairdec.codes.code import Code, encoder_of, quick_dimension
from pairdec.distances.findings import Findings, Witness
from pairdec.distances.geometry import weight, weight_table
from pairdec.engines.search import sat
from pairdec.runtime.compiled import compiled
from pairdec.runtime.deadline import Deadline

_LARGEST_GENERATOR_BYTES = 2**25
_MOST_SETS = 8
# In packed words added, at about a nanosecond each.
_CHEAP_WORK, _WORK_PER_SECOND, _WORK_AT_ONCE = 2**28, 2**28, 2**25
_RANDOM_SETS = 200


def check_has_words(dimension: int | None) -> None:
    if dimension == 0:
        raise InputError("the code has k = 0: its only word is zero, so it has no exact distance")


class ExactTask(Model):
    kind: Literal["exact"] = "exact"
    measure: Measure
    level: int | None
    """The most message bits to try, or None for CP-SAT."""
    lower: int
    upper: int
    share: float
    """The part of the time left that this task may use."""

    def perform(self, code: Code, deadline: Deadline) -> Findings:
        deadline = deadline.within(max(1.0, self.share * deadline.remaining()))
        pair, next_level = self.measure == "pair", None
        k = quick_dimension(code)
        if self.level is None:
            check_has_words(code.k if code.m >= code.n else k)
            table = np.tile(weight_table(pair).astype(np.int64), (code.n, 1))
            word, bound = sat.minimise(code, table, deadline, at_least=self.lower, nonzero=True)
        elif k is None or k * code.n // 8 > _LARGEST_GENERATOR_BYTES:
            word, bound = code.encode(np.arange(k) == 0) if k else None, 0
        else:
            check_has_words(k)
            search = _InformationSets(code, pair, deadline)
            bound, next_level = search.run(self.level, self.upper)
            word = search.lightest
        witnesses = {}
        if word is not None:
            if word not in code or not word.any():
                raise SolverError("the lightest word found is no nonzero codeword")
            witnesses[self.measure] = Witness.of(weight(word.astype(np.float64), pair), word)
        return Findings(bound=bound, witnesses=witnesses, complete=True, next_level=next_level)


class _InformationSets:
    def __init__(self, code: Code, pair: bool, deadline: Deadline) -> None:
        self._n, self._k, self._pair, self._deadline = code.n, code.k, pair, deadline
        self._generator = encoder_of(code).generator()
        self._random = np.random.default_rng(0)
        self._best = np.zeros(self._generator.shape[1], np.uint64)
        self._weight = code.n + 1

    @property
    def lightest(self) -> Bits:
        return gf2.unpack(self._best, self._n)

    def run(self, level: int, upper: int) -> tuple[int, int | None]:
        """A lower bound from trying `level` bits, and the next level if it is worth its time."""
        self._try(self._generator, 1)
        if self._work(self._k, 1) <= _CHEAP_WORK:
            return (self._weight if self._try(self._generator, self._k) else 0), None
        if level == 1:
            self._try_random_sets()
        sets = self._disjoint_sets()
        if not all(self._try(rows, level) for rows, shared in sets if shared <= level):
            return 0, None
        overlaps = [shared for _, shared in sets]
        bound = min(self._weight, self._unseen(level, overlaps))
        last, upper = level + 1, min(upper, self._weight)
        while last < 64 and self._unseen(last, overlaps) < upper:
            last += 1
        is_cheap = self._work(level + 1, len(sets)) <= _CHEAP_WORK
        can_finish = last < 64 and (
            self._work(last, sum(shared <= last for shared in overlaps))
            <= _WORK_PER_SECOND * self._deadline.remaining()
        )
        return bound, level + 1 if sets and (is_cheap or can_finish) else None

    def _unseen(self, level: int, overlaps: list[int]) -> int:
        """The least weight of a word that `level` has not met."""
        if level >= self._k and overlaps:
            return self._n
        ones = sum(max(0, level + 1 - shared) for shared in overlaps) if overlaps else 1
        return min(self._n, ones + self._pair)  # Each run of ones touches one pair more.

    def _work(self, level: int, sets: int) -> int:
        if level >= self._k:
            return int(2**self._k * sets * len(self._best))
        return sum(math.comb(self._k, size) for size in range(level + 1)) * sets * len(self._best)

    def _disjoint_sets(self) -> list[tuple[Words, int]]:
        """Systematic generators, each with how many positions it shares with earlier ones."""
        unused, used = self._random.permutation(self._n).astype(np.int32), np.empty(0, np.int32)
        sets: list[tuple[Words, int]] = []
        while len(sets) < _MOST_SETS:
            rows = self._generator.copy()
            pivots = gf2.eliminate_by(self._deadline, rows, np.concatenate([unused, used]))
            if pivots is None or not (fresh := np.isin(unused, pivots)).any():
                break
            sets.append((rows, self._k - int(fresh.sum())))
            unused, used = unused[~fresh], np.concatenate([used, unused[fresh]])
        return sets

    def _try_random_sets(self) -> None:
        """Lee and Brickell's search, for a light word early on."""
        rows = self._generator.copy()
        for _ in range(min(_RANDOM_SETS, 4 * _CHEAP_WORK // self._work(2, 2))):
            order = self._random.permutation(self._n).astype(np.int32)
            if gf2.eliminate_by(self._deadline, rows, order) is None or not self._try(rows, 2):
                return

    def _try(self, rows: Words, level: int) -> bool:
        """Weigh every sum of at most `level` rows. Whether there was time to."""
        turned = gf2.pack(np.roll(gf2.unpack(rows, self._n), 1, axis=1)) if self._pair else rows
        both = np.concatenate([rows, turned], axis=1)
        chosen = np.full(min(level, self._k), -1, np.int64)
        while True:
            self._weight, done = _weigh_sums(both, chosen, self._best, self._weight)
            if done or self._deadline.passed():
                return done


@compiled
def _weigh_sums(rows: Words, chosen: Integers, best: Words, least: int) -> tuple[int, bool]:
    """Walk the tree of sums for a while. `chosen` is the path so far, ended by −1, and resumes it.

    A row is a word and then the same turned by one, so that their union counts pairs.
    """
    count, width = rows.shape[0], best.size
    sums = np.zeros((chosen.size + 1, 2 * width), np.uint64)
    depth = 0
    while chosen[depth] >= 0:
        sums[depth + 1] = sums[depth] ^ rows[chosen[depth]]
        depth += 1
    work = 0
    while work < _WORK_AT_ONCE:
        first = chosen[depth - 1] + 1 if depth else 0
        for row in range(first, count):
            ones = 0
            for part in range(width):
                word = sums[depth, part] ^ rows[row, part]
                turned = sums[depth, width + part] ^ rows[row, width + part]
                ones += int(np.int64(gf2.count_ones(word | turned)))
            if ones < least:
                least = ones
                for part in range(width):
                    best[part] = sums[depth, part] ^ rows[row, part]
        work += (count - first + 4) * width
        # Next in depth-first order: a child if it has children, else the nearest later sibling.
        following = first if depth + 1 < chosen.size else count
        while following >= count - 1:
            if depth == 0:
                return least, True
            depth -= 1
            following = chosen[depth] + 1
            chosen[depth] = -1
        chosen[depth] = following
        for part in range(2 * width):
            sums[depth + 1, part] = sums[depth, part] ^ rows[following, part]
        depth += 1
    return least, False
