"""Ordered-statistics decoding (Fossorier and Lin).

It finds the cheapest codeword within a few flips of the most reliable information set.
"""

import math
from bisect import bisect_right
from functools import lru_cache
from itertools import combinations

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Integers, Words
from pairdec.channels.costs import FrameCosts
from pairdec.channels.trellis import path_costs
from pairdec.codes import gf2
from pairdec.codes.code import Code
from pairdec.engines.search.information_set import (
    InformationSet,
    information_set_of,
    weight_of_part,
)
from pairdec.runtime.compiled import compiled
from pairdec.runtime.deadline import Deadline

# So many packed words are weighed for each number of flips, in under a tenth of a second.
_MOST_WORK = 2**24


def on_augmented_code(
    code: Code, costs: FrameCosts, llrs: Floats, order: int, deadline: Deadline
) -> Bits | None:
    """Return the cheapest word within `order` flips, or None without the time to eliminate."""
    found = information_set_of(code, np.minimum(costs.table, costs.cost_cap()), deadline, llrs)
    return None if found is None else found.word(best_pattern(found, order, deadline), code.n)


def on_trellis(
    code: Code, costs: FrameCosts, llrs: Floats, order: int, deadline: Deadline
) -> Bits | None:
    found = information_set_of(code, np.zeros((code.n, 4)), deadline, llrs)
    return None if found is None else best_word_on_trellis(found, order, costs, deadline)


def best_pattern(information_set: InformationSet, order: int, deadline: Deadline) -> Words:
    """Return the lightest error pattern within `order` flips of the pivots.

    Where there are too many ways to make that many flips, only the least reliable pivots are
    flipped.
    """
    k, width = information_set.rows.shape
    best = information_set.start.copy()
    for flips in range(1, min(order, k) + 1):
        if deadline.passed():
            break
        works = range(k + 1), _MOST_WORK
        count = bisect_right(*works, key=lambda rows: math.comb(rows, flips) * width) - 1
        _try_flips(
            information_set.rows[k - count :],
            flips,
            information_set.byte_weights,
            information_set.start,
            best,
        )
    return best


def best_word_on_trellis(
    information_set: InformationSet, order: int, costs: FrameCosts, deadline: Deadline
) -> Bits:
    """Return the cheapest word within `order` flips, where each word's cost is a trellis path's."""
    n, most = len(costs.table), _MOST_WORK // (4 * len(costs.table) * costs.trellis.hidden**2)
    rows = information_set.rows[::-1]
    words = [(information_set.start ^ information_set.hard)[None]]
    for flips in range(1, min(order, len(rows)) + 1):
        count = bisect_right(range(len(rows) + 1), most, key=lambda k: math.comb(k, flips)) - 1
        words.append(words[0] ^ np.bitwise_xor.reduce(rows[_choices(count, flips)], axis=1))
    candidates, step = gf2.unpack(np.concatenate(words), n), max(1, most)
    cost_rows, word_costs = np.tile(costs.index, (min(step, len(candidates)), 1)), []
    for first in range(0, len(candidates), step):
        block = candidates[first : first + step]
        word_costs.append(path_costs(costs.trellis, costs.table, cost_rows[: len(block)], block)[0])
        if deadline.passed():
            break
    return np.array(candidates[np.concatenate(word_costs).argmin()])


@lru_cache(maxsize=16)
def _choices(count: int, size: int) -> Integers:
    return np.array(list(combinations(range(count), size)), np.int64).reshape(-1, size)


@compiled
def _try_flips(rows: Words, flips: int, byte_weights: Floats, start: Words, best: Words) -> None:
    """Try every sum of exactly `flips` rows, and keep the lightest error pattern in `best`."""
    count, width = rows.shape
    least = 0.0
    for part in range(width):
        least += weight_of_part(byte_weights, part, best[part])
    sums, chosen, depth = np.empty((flips, width), np.uint64), np.full(flips, count), 0
    for part in range(width):
        sums[0, part] = start[part]
    while depth >= 0:
        if depth + 1 == flips:
            for row in range(chosen[depth]):
                total = 0.0
                for part in range(width):
                    total += weight_of_part(byte_weights, part, sums[depth, part] ^ rows[row, part])
                    if total >= least:
                        break
                else:
                    least = total
                    for part in range(width):
                        best[part] = sums[depth, part] ^ rows[row, part]
            depth -= 1
        elif chosen[depth] < flips - depth:
            depth -= 1
        else:
            chosen[depth + 1] = chosen[depth] = chosen[depth] - 1
            for part in range(width):
                sums[depth + 1, part] = sums[depth, part] ^ rows[chosen[depth], part]
            depth += 1
