"""Simulated annealing of a column order, against a cost that is read from the Tanner graph.

One wrong read disturbs neighbouring columns together, so the cost has three parts.

- Columns of low weight should lie beside heavy ones. Two neighbours cost the product of their
  inverse weights. On irregular codes this gains the most.
- Neighbours should be far apart in the graph. They cost the number of walks between them through
  up to three checks, where a walk through a light column counts for more.
- Two pairs of neighbours should not share checks, since that closes a short cycle too.

The first two parts also count, for less, between columns that are two and three places apart. The
constants come from a regression of the LP decoder's error rate on such counts, over 200 orders of
the WiMAX code of length 576.
"""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Flags, Floats, Indices, Integers, Singles
from pairdec.codes.code import Code, checks_of
from pairdec.codes.elimination import transposed
from pairdec.design.column_order.distance_annealing import draw_move
from pairdec.runtime.compiled import compiled, subroutine, unrolled

# Past these sizes no table of all pairs of columns is made, and only shared checks are counted.
_LONGEST_TABULATED, _MOST_ENTRIES = 2048, 2**23
_REACH = 3
_WEAKNESS, _SHARED_CHECK, _CYCLES = 20.0, 50.0, 0.06
# A walk that passes a column of weight w counts this over w as much as one that does not.
_PASSING = 0.35
_WEAKNESS_DECAY, _CLOSENESS_DECAY = 0.25, 0.25
_HOT, _COLD = 0.6, 0.004
# Cycles are counted only in sparse graphs, and only for a move that is nearly accepted anyway.
_MOST_MEAN_NEIGHBOURS, _MOST_SAVED_BY_CYCLES = 64, 1.0


class _Graph(NamedTuple):
    weakness: Floats
    closeness: Singles
    """The cost of each two columns for their walks, with a mean of 1. It may be empty."""
    indptr: Indices
    indices: Indices
    """In CSR form, each column's neighbours in the graph or, without `closeness`, its checks."""
    links: Singles
    """The weight of the checks that two columns share, for counting cycles. It may be empty."""


def anneal(code: Code, moves: int, random: np.random.Generator, stop: Flags) -> Integers:
    order = random.permutation(code.n)
    if code.n > 2 * _REACH + 1:
        _anneal(_graph_of(code), order, np.argsort(order), int(random.integers(2**63)), moves, stop)
    return order


def _graph_of(code: Code) -> _Graph:
    weights, nothing = np.maximum(code.column_weights, 1), np.empty((0, 0), np.float32)
    weakness, (indptr, indices) = _with_unit_mean(1 / weights), checks_of(code)
    if code.n > _LONGEST_TABULATED or code.m * code.n > _MOST_ENTRIES:
        return _Graph(weakness, nothing, *transposed(code.n, indptr, indices), nothing)
    matrix = np.zeros((code.m, code.n))
    matrix[np.repeat(np.arange(code.m), np.diff(indptr)), indices] = 1
    shared = matrix.T @ matrix
    np.fill_diagonal(shared, 0)
    # Whole numbers keep the products exact, so that they do not depend on the number of threads.
    onward, longer, walks = np.ceil(240 / weights)[:, None] * shared, shared, shared.copy()
    for passed in (1, 2):
        longer = longer @ onward
        np.fill_diagonal(longer, 0)
        walks += longer * (_PASSING / 240) ** passed
    scale = np.sqrt(np.outer(weakness, weakness))
    closeness, links = (
        _with_unit_mean(each * scale).astype(np.float32) for each in (walks, shared)
    )
    rows, columns = np.nonzero(shared)
    is_sparse = len(rows) <= _MOST_MEAN_NEIGHBOURS * code.n
    starts = np.searchsorted(rows, np.arange(code.n + 1)).astype(np.int32)
    return _Graph(
        weakness, closeness, starts, columns.astype(np.int32), links if is_sparse else nothing
    )


def _with_unit_mean(values: Floats) -> Floats:
    return np.asarray(values / (values.mean() or 1))


@compiled
def _anneal(
    graph: _Graph, order: Integers, places: Integers, seed: int, moves: int, stop: Flags
) -> None:
    n, state = order.size, np.uint64(seed)
    temperature, cooling = _HOT, (_COLD / _HOT) ** (1 / moves)
    for move in range(moves):
        if stop[0]:
            break
        temperature *= cooling
        state, first, last, threshold = draw_move(state, n)
        # A reversal takes a time in proportion to its length, so a long code has only swaps.
        if move % 2 or not graph.closeness.size:
            _try_swap(graph, order, places, first, last, threshold * temperature)
        elif _REACH <= last - first < n - _REACH - 1:
            _try_reversal(graph, order, places, first, last, threshold * temperature)


@subroutine
def _try_swap(
    graph: _Graph, order: Integers, places: Integers, i: int, j: int, most: float
) -> None:
    change = -_cost_at(graph, order, i) - _cost_at(graph, order, j)
    order[i], order[j] = order[j], order[i]
    change += _cost_at(graph, order, i) + _cost_at(graph, order, j)
    order[i], order[j] = order[j], order[i]
    if graph.links.size and change < most + _MOST_SAVED_BY_CYCLES:
        for here, there in ((i, j), (j, i)):
            for beside in (order[here - 1], order[here + 1 - order.size]):
                change += _cycles(graph, order, places, order[there], beside)
                change -= _cycles(graph, order, places, order[here], beside)
    if change < most:
        _exchange(order, places, i, j)


@subroutine
def _try_reversal(
    graph: _Graph, order: Integers, places: Integers, i: int, j: int, most: float
) -> None:
    n, change = order.size, 0.0
    for outward in range(_REACH):
        left, right = order[i - 1 - outward], order[j + 1 + outward - n]
        for inward in range(_REACH - outward):
            first, last, gap = order[i + inward], order[j - inward], outward + inward
            change += _cost(graph, left, last, gap) + _cost(graph, right, first, gap)
            change -= _cost(graph, left, first, gap) + _cost(graph, right, last, gap)
    if graph.links.size and change < most + _MOST_SAVED_BY_CYCLES:
        for beside, old, new in ((i - 1, i, j), (j + 1 - n, j, i)):
            change += _cycles(graph, order, places, order[new], order[beside])
            change -= _cycles(graph, order, places, order[old], order[beside])
    for step in range((j - i + 1) // 2 if change < most else 0):
        _exchange(order, places, i + step, j - step)


@subroutine
def _exchange(order: Integers, places: Integers, i: int, j: int) -> None:
    order[i], order[j] = order[j], order[i]
    places[order[i]], places[order[j]] = i, j


@subroutine
def _cost_at(graph: _Graph, order: Integers, i: int) -> float:
    total = 0.0
    for gap in range(_REACH):
        total += _cost(graph, order[i], order[i - 1 - gap], gap)
        total += _cost(graph, order[i], order[i + 1 + gap - order.size], gap)
    return total


@unrolled
def _cost(graph: _Graph, a: int, b: int, gap: int) -> float:
    """Return the cost of two columns that have `gap` others between them."""
    closeness = graph.closeness[a, b] if graph.closeness.size else _shared_checks(graph, a, b)
    weakness = _WEAKNESS * graph.weakness[a] * graph.weakness[b]
    return float(closeness * _CLOSENESS_DECAY**gap + weakness * _WEAKNESS_DECAY**gap)


@subroutine
def _shared_checks(graph: _Graph, a: int, b: int) -> float:
    i, j, total = graph.indptr[a], graph.indptr[b], 0.0
    while i < graph.indptr[a + 1] and j < graph.indptr[b + 1]:
        first, second = graph.indices[i], graph.indices[j]
        total += _SHARED_CHECK * (first == second)
        i, j = i + (first <= second), j + (second <= first)
    return total


@subroutine
def _cycles(graph: _Graph, order: Integers, places: Integers, a: int, b: int) -> float:
    """Weigh the pairs of neighbours of which one shares a check with a, and the other with b."""
    total, of_a, of_b = 0.0, graph.links[a], graph.links[b]
    for other in graph.indices[graph.indptr[a] : graph.indptr[a + 1]]:
        place = places[other]
        total += of_a[other] * (of_b[order[place - 1]] + of_b[order[place + 1 - order.size]])
    return _CYCLES * total / order.size
