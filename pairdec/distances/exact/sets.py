"""The search for light codewords among the low-weight patterns on a set of positions.

On an information set, a pattern's values determine a whole codeword. The set of all positions is
searched without values instead, by the rank of H's columns, which is far quicker over a large
field.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Floats, Integers
from pairdec.codes import gfq
from pairdec.codes.code import Code, alphabet_of
from pairdec.codes.stepwise import Elimination, pivots_by
from pairdec.codes.words import dense_encoder_of, dimension_by, encoder_of
from pairdec.distances.exact import trees
from pairdec.distances.findings import PositionSet
from pairdec.runtime.deadline import Deadline, OutOfTimeError


def tree_sizes(
    code: Code, position_set: PositionSet, window: int, level: int, deadline: Deadline
) -> Floats:
    """Return the size of a set's tree of patterns, at each level up to this one."""
    scalars = 1 if position_set.by_rank else code.q - 1
    sizes = trees.subtree_sizes(
        np.array(position_set.positions), window, scalars, level, deadline.cancelled
    )
    deadline.raise_if_cancelled()
    return np.array(sizes[-1])


class LightestWord:
    """The lightest codeword found so far, if any was lighter than the initial `weight`.

    The last `unread` windows do not count.
    """

    def __init__(self, code: Code, window: int, weight: int, unread: int = 0) -> None:
        self._code, self.window, self.weight, self.unread = code, window, weight, unread
        self.word: Bits | None = None

    def offer(self, word: Bits) -> None:
        if (weight := trees.window_weight(word, self.window, self.unread)) < self.weight:
            self.word, self.weight = word, weight

    def search_tree(
        self,
        position_set: PositionSet,
        level: int,
        start: float,
        stop: float,
        deadline: Deadline,
        rows: NDArray[Any] | None = None,
    ) -> None:
        """Search a range of one tree. `rows` may give a generator that is systematic on its set."""
        code, arithmetic = self._code, alphabet_of(self._code).arithmetic
        positions, scalars = (
            np.array(position_set.positions),
            1 if position_set.by_rank else code.q - 1,
        )
        span = float(start), float(stop)
        tree_range = trees.TreeRange(
            positions, self.window, scalars, level, *span, deadline.cancelled, self.unread
        )
        rows = _rows(code, position_set, deadline) if rows is None else rows
        word = np.zeros(code.n, np.uint8)
        if position_set.by_rank:
            trees.lightest_dependent(tree_range, rows, arithmetic, self.weight, word)
            word = _word_within(code, word) if word.any() else word
        elif code.q == 2:
            trees.lightest_of_bits(tree_range, rows, self.weight, word)
        else:
            trees.lightest_of_symbols(tree_range, rows, arithmetic, self.weight, word)
        if word.any():
            self.offer(word)
        deadline.raise_if_cancelled()


def elimination_work(code: Code) -> int:
    """Return roughly the nanoseconds that it takes to make a generator systematic."""
    return code.k**2 * (code.n // 64 + 4 if code.q == 2 else 2 * code.n)


def generator_of(code: Code) -> NDArray[Any]:
    return (encoder_of(code) if code.q == 2 else dense_encoder_of(code)).generator()


def make_systematic(
    code: Code, rows: NDArray[Any], order: Integers, deadline: Deadline, start: int = 0
) -> PositionSet:
    """Make the generator `rows` systematic on the first information set in `order`, and return
    that.

    Its positions rise from `start`, and the rows are sorted likewise.
    """
    columns, arithmetic = (order % code.n).astype(np.int32), alphabet_of(code).arithmetic
    if (pivots := pivots_by(deadline, rows, columns, arithmetic if code.q > 2 else None)) is None:
        raise OutOfTimeError
    positions = (pivots - start) % code.n + start
    rows[:] = rows[np.argsort(positions)]
    return PositionSet(tuple(sorted(positions.tolist())))


def random_runs(n: int, window: int, random: np.random.Generator) -> Integers:
    """Return the positions, some of them plus n, in an order from which to take an information set.

    A word with few nonzero windows has its symbols close together, so they are taken in runs.
    """
    run = 1 if window == 1 else int(2 ** random.uniform(0, np.log2(8 * window)))
    ranks = random.permutation(n // run + 1).repeat(run)[:n]
    return np.argsort(ranks, kind="stable") + random.integers(n)


@lru_cache(maxsize=2)
def _kept_rows(code: Code, position_set: PositionSet) -> list[NDArray[Any]]:
    """Return the list in which `_rows` caches its answer, which is empty until it has one."""
    return []


def _rows(code: Code, position_set: PositionSet, deadline: Deadline) -> NDArray[Any]:
    kept, positions = _kept_rows(code, position_set), np.array(position_set.positions)
    if not kept:
        dimension_by(code, deadline)
        if position_set.by_rank:
            rows = np.ascontiguousarray(dense_encoder_of(code).reduced[:, positions % code.n].T)
        else:
            make_systematic(
                code, rows := generator_of(code), positions, deadline, position_set.positions[0]
            )
        kept.append(rows)
    return kept[0]


def _word_within(code: Code, support: Bits) -> Bits:
    """Return a nonzero codeword on a support whose columns of H are dependent."""
    word, positions = np.zeros(code.n, np.uint8), np.flatnonzero(support)
    columns = np.ascontiguousarray(dense_encoder_of(code).reduced[:, positions])
    order, arithmetic = np.arange(len(positions), dtype=np.int32), alphabet_of(code).arithmetic
    reduced = Elimination(columns, order[::-1].copy(), arithmetic).completed()
    word[positions] = gfq.Encoder(*reduced, arithmetic).generator()[0]
    return word
