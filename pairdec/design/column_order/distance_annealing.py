"""Simulated annealing of a column order, so that some given codewords all become heavy.

A move reverses a run of columns or swaps two, which changes only the windows at its ends. The cost
is the sum of each word's squared shortfall from a target, which is one more than the best distance
reached so far. So the same cost lowers the number of the lightest words, and then removes them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Flags, Integers
from pairdec.runtime.compiled import compiled, subroutine

Weights = NDArray[np.int16]

# The temperatures at the start and the end, as fractions of the mean rise of a move.
_HOT, _COLD = 0.18, 0.05


class Score(NamedTuple):
    distance: int
    lightest_words: int


class _Room(NamedTuple):
    order: Integers
    moved: Integers
    weights: Weights
    trial: Weights
    covered: Bits
    is_changed: Flags


def anneal(
    supports: Bits,
    order: Integers,
    window: int,
    moves: int,
    random: np.random.Generator,
    stop: Flags,
) -> tuple[Integers, Score]:
    """Return the best order that is met, starting from this one. Each row is a word's support."""
    (count, n), best = supports.shape, order.copy()
    weights = window_weights(supports[:, order], window).astype(np.int16)
    room = _Room(
        order.copy(),
        order.copy(),
        weights,
        weights.copy(),
        np.empty(count, np.uint8),
        np.zeros(n, bool),
    )
    columns = np.ascontiguousarray(supports.T)
    return best, Score(
        *_anneal(columns, window, room, int(random.integers(2**63)), moves, best, stop)
    )


def window_weights(supports: Bits, window: int) -> Integers:
    covered = supports.copy()
    for offset in range(1, window):
        covered |= np.roll(supports, offset, axis=1)
    return np.asarray(covered.sum(axis=1, dtype=np.int64))


@compiled
def _anneal(
    columns: Bits, window: int, room: _Room, seed: int, moves: int, best: Integers, stop: Flags
) -> tuple[int, int]:
    order, moved, weights, trial, _, _ = room
    (distance, words), state, n = _score(weights), np.uint64(seed), order.size
    cost, rise = words, 1.0
    for move in range(moves):
        if stop[0]:
            break
        state, first, last, threshold = draw_move(state, n)
        if first == last:
            continue
        _try_move(columns, window, room, first, last, move % 4 == 0)
        change = _cost(trial, distance + 1) - cost
        if change > 0:
            rise += (change - rise) / 64
        if change > threshold * rise * (_HOT + (_COLD - _HOT) * move / moves):
            continue
        cost += change
        for word in range(weights.size):
            weights[word] = trial[word]
        for i in range(n):
            order[i] = moved[i]
        if cost < words:
            least, count = _score(weights)
            if least >= distance:
                distance, words, cost = least, count, count
                for i in range(n):
                    best[i] = order[i]
    return distance, words


@subroutine
def draw_move(state: np.uint64, n: int) -> tuple[np.uint64, int, int, float]:
    """Return the next state of SplitMix64, two positions in order, and an exponential variate."""
    bits = state = state + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    mixed: Any = np.int64((bits ^ bits >> np.uint64(31)) >> np.uint64(1))
    a, b = (mixed & 0x3FFFFF) * n >> 22, (mixed >> 22 & 0x3FFFFF) * n >> 22
    return state, min(a, b), max(a, b), -np.log(((mixed >> 44) + 0.5) / 2**19)


@subroutine
def _try_move(columns: Bits, window: int, room: _Room, first: int, last: int, swaps: bool) -> None:
    """Write the order after a move into `moved`, and the words' weights in it into `trial`."""
    order, moved, weights, trial, covered, is_changed = room
    n = order.size
    for i in range(n):
        is_moved = (i == first or i == last) if swaps else first <= i <= last  # noqa: SIM109
        moved[i] = order[first + last - i if is_moved else i]
    for word in range(weights.size):
        trial[word] = weights[word]
    # A window changes if it holds the columns on both sides of a cut.
    for cut in (first, last + 1, first + 1 if swaps else first, last if swaps else first):
        for back in range(1, window):
            is_changed[(cut - back) % n] = True
    for start in range(n):
        if is_changed[start]:
            is_changed[start] = False
            _add_window(columns, order, start, window, -1, covered, trial)
            _add_window(columns, moved, start, window, 1, covered, trial)


@subroutine
def _add_window(
    columns: Bits,
    order: Integers,
    start: int,
    window: int,
    sign: int,
    covered: Bits,
    trial: Weights,
) -> None:
    n, factor = order.size, np.int16(sign)
    earlier, last = columns[order[start]], columns[order[(start + window - 1) % n]]
    for offset in range(1, window - 1):
        column = columns[order[(start + offset) % n]]
        for word in range(trial.size):
            covered[word] = earlier[word] | column[word]
        earlier = covered
    for word in range(trial.size):
        trial[word] += factor * np.int16(earlier[word] | last[word])


@subroutine
def _cost(weights: Weights, target: int) -> int:
    total, least = np.int32(0), np.int16(target)
    for word in range(weights.size):
        shortfall = np.int32(np.int16(max(weights[word], least) - weights[word]))
        total = np.int32(total + shortfall * shortfall)
    return int(total)


@subroutine
def _score(weights: Weights) -> tuple[int, int]:
    least, count = 2**15, 0
    for weight in weights:
        least = min(least, weight)
    for weight in weights:
        count += weight == least
    return least, count
