"""The cheapest codeword on any trellis and field, by choosing its symbols in order.

Each check is made to end at a position of its own, where it leaves no choice. A word is given up
once its cost so far and the cheapest way on pass a limit, which rises until a codeword is found.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices, Integers
from pairdec.channels.trellis import Trellis, path_cost
from pairdec.codes.code import Code, alphabet_of, dense_encoder_of
from pairdec.codes.fields import Arithmetic
from pairdec.runtime.compiled import compiled

SECONDS_PER_STEP = 1e-8
_STEPS_AT_ONCE, _STEPS_FOR_A_CALL = 2**22, 2**12
_LARGEST_ELIMINATION = 2**31


class _Rules(NamedTuple):
    """Where `is_set`, a symbol is the sum of `factors` times the earlier symbols at `sources`."""

    is_set: Bits
    starts: Integers
    sources: Integers
    factors: Bits
    arithmetic: Arithmetic


class _Walk(NamedTuple):
    word: Bits
    next_symbols: Integers  # to try at each position
    windows: Integers  # the symbols before each position that are still in view
    costs: Floats  # before each position, by hidden state
    best: Bits
    figures: Floats  # the best cost, the least that was given up, and the depth


def can_search(code: Code) -> bool:
    return code.m * code.n * min(code.m, code.n) <= _LARGEST_ELIMINATION


@lru_cache(maxsize=4)
def _rules(code: Code) -> _Rules:
    encoder, arithmetic = dense_encoder_of(code), alphabet_of(code).arithmetic
    order = np.argsort(encoder.pivots)
    rows, pivots = encoder.reduced[order], encoder.pivots[order]
    rows[np.arange(len(rows)), pivots] = 0
    owners, sources = np.nonzero(rows)
    return _Rules(
        np.isin(np.arange(code.n), pivots).astype(np.uint8),
        np.searchsorted(pivots[owners], np.arange(code.n + 1)),
        np.ascontiguousarray(sources),
        arithmetic.minus[0, rows[owners, sources]],
        arithmetic,
    )


class Sequential:
    """`bound` and `best` only ever improve."""

    def __init__(self, code: Code, trellis: Trellis, table: Floats) -> None:
        self._rules, self._trellis, self._table, n = _rules(code), trellis, table, code.n
        self._onward = _onward(trellis.ends(), table, trellis.nodes)
        self._walk = _Walk(
            np.zeros(n, np.uint8),
            np.zeros(n + 1, np.int64),
            np.zeros(n + 1, np.int64),
            np.zeros((n + 1, trellis.hidden)),
            np.zeros(n, np.uint8),
            np.array([np.inf, np.inf, 0]),
        )
        self.bound = 0.0
        self._limit, self._rise = float(self._onward[0].min()), 0.0
        self._steps = self._earlier_steps = 0

    @property
    def best(self) -> Bits:
        return self._walk.best.copy()

    def run(self, most_steps: float, known: float) -> int:
        """Go on for a moment, and say how many steps. Only words below `known` are of use."""
        walk, allowed = self._walk, int(min(most_steps, _STEPS_AT_ONCE)) + 1
        walk.figures[0] = min(walk.figures[0], known)
        problem = self._rules, self._trellis, self._table, self._onward
        self._steps += (taken := _go_on(*problem, self._limit, walk, allowed))
        if walk.figures[2] < 0:
            self._deepen()
        return taken + _STEPS_FOR_A_CALL

    def _deepen(self) -> None:
        best, given_up, _ = self._walk.figures
        # Sums in another order differ by their rounding.
        self.bound = float(min(best, given_up)) * (1 - (len(self._table) + 8) * 2.0**-51)
        is_slow = self._steps < 4 * self._earlier_steps
        self._rise = max(given_up - self._limit, self._rise * (2 if is_slow else 0.7))
        self._limit = max(given_up, self._limit + self._rise)
        self._steps, self._earlier_steps = 0, self._steps
        self._walk.figures[1:], self._walk.next_symbols[0] = (np.inf, 0), 0


@compiled
def _onward(ends: Indices, table: Floats, nodes: int) -> Floats:
    """The cheapest way from each node to the ring's end, closed or not."""
    onward = np.zeros((table.shape[0] + 1, nodes))
    for i in range(table.shape[0] - 1, -1, -1):
        for node in range(nodes):
            onward[i, node] = np.inf
        for branch in range(table.shape[1]):
            cost = table[i, branch] + onward[i + 1, ends[1, branch]]
            onward[i, ends[0, branch]] = min(onward[i, ends[0, branch]], cost)
    return onward


@compiled
def _go_on(
    rules: _Rules,
    trellis: Trellis,
    table: Floats,
    onward: Floats,
    limit: float,
    walk: _Walk,
    most_steps: int,
) -> int:
    (q, size, hidden), (word, next_symbols, windows, costs, _, figures) = trellis, walk
    plus, times, n, top = rules.arithmetic.plus, rules.arithmetic.times, word.size, q ** (size - 1)
    best, given_up, depth, steps = figures[0], figures[1], int(figures[2]), 0
    index, states = np.arange(n).astype(np.int32), np.empty(n, np.uint8)
    while depth >= 0 and steps < most_steps:
        if depth == n:
            cost, steps = path_cost(trellis, table, index, word, states), steps + n
            if cost < best:
                best = cost
                for i in range(n):
                    walk.best[i] = word[i]
        if depth == n or next_symbols[depth] == q:
            depth -= 1
            continue
        symbol, steps = next_symbols[depth], steps + hidden * hidden
        next_symbols[depth] = q if rules.is_set[depth] else symbol + 1
        for entry in range(rules.starts[depth], rules.starts[depth + 1]):
            symbol = plus[symbol, times[rules.factors[entry], word[rules.sources[entry]]]]
        steps += (rules.starts[depth + 1] - rules.starts[depth]) // 4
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
                least = min(least, cost + onward[section + 1, shared * hidden + state])
        if least > limit or least >= best:
            given_up = min(given_up, least)
        else:
            word[depth], windows[depth + 1], next_symbols[depth + 1] = symbol, shared, 0
            depth += 1
    figures[0], figures[1], figures[2] = best, given_up, depth
    return steps
