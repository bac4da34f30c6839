"""Exact ML decoding on any trellis and field, by iterative-deepening A* over the symbols in order.

H is reduced so that each check ends at a position of its own, whose symbol it then determines. A
partial word is pruned once its cost and the cheapest completion on the channel trellis pass a
limit. That limit rises until a codeword is found.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices, Integers
from pairdec.channels.trellis import Trellis, path_cost
from pairdec.codes.code import Code, alphabet_of
from pairdec.codes.fields import Arithmetic
from pairdec.codes.words import dense_encoder_of
from pairdec.runtime.compiled import compiled

SECONDS_PER_STEP = 1e-8
_STEPS_AT_ONCE, _STEPS_FOR_A_CALL = 2**22, 2**12
_LARGEST_ELIMINATION = 2**31


class _Parities(NamedTuple):
    """Each parity symbol is the sum of `factors` times the earlier symbols at `sources`."""

    is_parity: Bits
    indptr: Integers
    sources: Integers
    factors: Bits
    arithmetic: Arithmetic


class _Stack(NamedTuple):
    """The state of the depth-first search."""

    word: Bits
    next_symbols: Integers  # to try at each position
    windows: Integers  # the symbols before each position that are still in view
    costs: Floats  # before each position, by hidden state
    best: Bits
    progress: Floats  # the best cost, the least that was pruned, and the depth


def can_search(code: Code) -> bool:
    """Return whether H is small enough for the dense elimination that this search needs."""
    return code.m * code.n * min(code.m, code.n) <= _LARGEST_ELIMINATION


@lru_cache(maxsize=4)
def _parities(code: Code) -> _Parities:
    encoder, arithmetic = dense_encoder_of(code), alphabet_of(code).arithmetic
    order = np.argsort(encoder.pivots)
    rows, pivots = encoder.reduced[order], encoder.pivots[order]
    rows[np.arange(len(rows)), pivots] = 0
    owners, sources = np.nonzero(rows)
    return _Parities(
        np.isin(np.arange(code.n), pivots).astype(np.uint8),
        np.searchsorted(pivots[owners], np.arange(code.n + 1)),
        np.ascontiguousarray(sources),
        arithmetic.minus[0, rows[owners, sources]],
        arithmetic,
    )


class Sequential:
    """A search that can be paused. Its lower `bound` and its `best` word only ever improve."""

    def __init__(self, code: Code, trellis: Trellis, table: Floats) -> None:
        self._parities, self._trellis, self._table, n = _parities(code), trellis, table, code.n
        self._cost_to_go = _cost_to_go(trellis.ends(), table, trellis.nodes)
        self._stack = _Stack(
            np.zeros(n, np.uint8),
            np.zeros(n + 1, np.int64),
            np.zeros(n + 1, np.int64),
            np.zeros((n + 1, trellis.hidden)),
            np.zeros(n, np.uint8),
            np.array([np.inf, np.inf, 0]),
        )
        self.bound = 0.0
        self._limit, self._rise = float(self._cost_to_go[0].min()), 0.0
        self._steps = self._earlier_steps = 0

    @property
    def best(self) -> Bits:
        return self._stack.best.copy()

    def run(self, most_steps: float, known: float) -> int:
        """Search briefly for words that cost less than `known`, and return the steps taken."""
        stack, allowed = self._stack, int(min(most_steps, _STEPS_AT_ONCE)) + 1
        stack.progress[0] = min(stack.progress[0], known)
        problem = self._parities, self._trellis, self._table, self._cost_to_go
        self._steps += (taken := _continue_search(*problem, self._limit, stack, allowed))
        if stack.progress[2] < 0:
            self._deepen()
        return taken + _STEPS_FOR_A_CALL

    def _deepen(self) -> None:
        """Record what the finished round has proved, and start another with a higher limit."""
        best, least_pruned, _ = self._stack.progress
        # Sums in another order differ by their rounding.
        self.bound = float(min(best, least_pruned)) * (1 - (len(self._table) + 8) * 2.0**-51)
        is_slow = self._steps < 4 * self._earlier_steps
        self._rise = max(least_pruned - self._limit, self._rise * (2 if is_slow else 0.7))
        self._limit = max(least_pruned, self._limit + self._rise)
        self._steps, self._earlier_steps = 0, self._steps
        self._stack.progress[1:], self._stack.next_symbols[0] = (np.inf, 0), 0


@compiled
def _cost_to_go(ends: Indices, table: Floats, nodes: int) -> Floats:
    """Return the cheapest path from each state to the trellis's end, without tail-biting."""
    cost_to_go = np.zeros((table.shape[0] + 1, nodes))
    for i in range(table.shape[0] - 1, -1, -1):
        for state_before in range(nodes):
            cost_to_go[i, state_before] = np.inf
        for branch in range(table.shape[1]):
            cost = table[i, branch] + cost_to_go[i + 1, ends[1, branch]]
            cost_to_go[i, ends[0, branch]] = min(cost_to_go[i, ends[0, branch]], cost)
    return cost_to_go


@compiled
def _continue_search(
    parities: _Parities,
    trellis: Trellis,
    table: Floats,
    cost_to_go: Floats,
    limit: float,
    stack: _Stack,
    most_steps: int,
) -> int:
    (q, size, hidden), (word, next_symbols, windows, costs, _, progress) = trellis, stack
    plus, times, n, top = (
        parities.arithmetic.plus,
        parities.arithmetic.times,
        word.size,
        q ** (size - 1),
    )
    best, least_pruned, depth, steps = progress[0], progress[1], int(progress[2]), 0
    index, states = np.arange(n).astype(np.int32), np.empty(n, np.uint8)
    while depth >= 0 and steps < most_steps:
        if depth == n:
            cost, steps = path_cost(trellis, table, index, word, states), steps + n
            if cost < best:
                best = cost
                for i in range(n):
                    stack.best[i] = word[i]
        if depth == n or next_symbols[depth] == q:
            depth -= 1
            continue
        symbol, steps = next_symbols[depth], steps + hidden * hidden
        next_symbols[depth] = q if parities.is_parity[depth] else symbol + 1
        for entry in range(parities.indptr[depth], parities.indptr[depth + 1]):
            symbol = plus[symbol, times[parities.factors[entry], word[parities.sources[entry]]]]
        steps += (parities.indptr[depth + 1] - parities.indptr[depth]) // 4
        window, section, least = windows[depth] * q + symbol, depth + 1 - size, 0.0
        shared = window
        if section >= 0:
            shared, least = window - top * (word[section] if size > 1 else symbol), np.inf
            for state in range(hidden):
                cost = np.inf
                for before in range(hidden):
                    branch = (window * hidden + before) * hidden + state
                    cost = min(cost, costs[depth, before] + table[section, branch])
                costs[depth + 1, state] = cost
                least = min(least, cost + cost_to_go[section + 1, shared * hidden + state])
        if least > limit or least >= best:
            least_pruned = min(least_pruned, least)
        else:
            word[depth], windows[depth + 1], next_symbols[depth + 1] = symbol, shared, 0
            depth += 1
    progress[0], progress[1], progress[2] = best, least_pruned, depth
    return steps
