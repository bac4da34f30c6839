"""Forward-backward on the ring and on all checks together, sixteen frames at a time.

At each symbol, every factor says what each value would cost it. Belief propagation then tells each
what all the others said. For the LP they trade prices instead, until each is left with an equal
share of the total: a step up the smoothed dual (after Vontobel and Koetter, and Kim and Pfister).

A check's sections are in the order of the ring's, so one pass advances them all. A link between two
sections holds the costs from whichever side was passed last, which is what the next step needs.
"""

from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Indices, Singles
from pairdec.codes.gfq import satisfies
from pairdec.engines.graph import CLOSES, OPENS, Graph
from pairdec.runtime.compiled import allocating, inlined, subroutine
from pairdec.runtime.lanes import allocate, greater, lesser, load, magnitude, spread, store, where

# Larger costs would only swamp single precision.
LARGEST_COST = 256.0


class State(NamedTuple):
    costs: Singles  # for each branch of each section
    nodes: Singles  # the ring's n + 1 links, and then those that went round last, each way
    links: Singles  # q rows for each entry of H: the link after it, by partial sum
    prices: Singles  # q rows for each entry of H, by its product with the symbol
    totals: Singles  # q rows for each position
    decisions: Singles
    softness: Singles  # how near two costs must be for both to count
    leading: Singles  # scratch: each branch with the way to it
    said: Singles  # scratch: q rows for the ring, and for each of a symbol's checks


@allocating
def new_state(graph: Graph) -> State:
    n, q, edges = graph.column_starts.size - 1, graph.trellis.q, graph.columns.size
    branches, heaviest = graph.symbols.size, 0
    for i in range(n):
        heaviest = max(heaviest, graph.column_starts[i + 1] - graph.column_starts[i])
    return State(
        allocate(n * branches),
        allocate((n + 3) * (branches // q // graph.trellis.hidden)),
        allocate(edges * q),
        allocate(edges * q),
        allocate(n * q),
        allocate(n),
        allocate(1),
        allocate(branches),
        allocate((heaviest + 2) * q),
    )


@subroutine
def start(state: State, lane: int, table: Floats, index: Indices, scales: Floats) -> None:
    """Put a frame into a lane. `scales` has a factor for each section, or one for all."""
    slot, branches = np.uint32(lane), table.shape[1]
    for i in range(index.size):
        row, scale = table[index[i]], scales[min(i, scales.size - 1)]
        for branch in range(branches):
            cost = min(row[branch] * scale, LARGEST_COST)
            state.costs[np.uint32(i * branches + branch), slot] = cost
    for rows in (state.nodes, state.links, state.prices):
        for place in range(rows.shape[0]):
            rows[place, slot] = 0


@subroutine
def count_nodes(state: State) -> int:
    return int(state.nodes.shape[0] // (state.decisions.shape[0] + 3))


@subroutine
def has_codeword(graph: Graph, state: State, lane: int, word: Bits) -> bool:
    """Whether a lane's decisions, which are left in `word`, meet every check."""
    for i in range(word.size):
        word[i] = state.decisions[i, np.uint32(lane)]
    return satisfies(graph.starts, graph.columns, graph.values, graph.arithmetic, word)


@subroutine
def trade(graph: Graph, state: State, step: float, ring_share: float, cancelled: Flags) -> None:
    """There and back, for the LP."""
    for backwards in range(2):
        if graph.trellis.q == 2:  # With q known, the short loops unroll.
            _pass(graph, state, 2, backwards, False, step, ring_share, cancelled)
        else:
            _pass(graph, state, graph.trellis.q, backwards, False, step, ring_share, cancelled)


@subroutine
def believe(graph: Graph, state: State, cancelled: Flags) -> None:
    """There and back, with costs in nats."""
    for backwards in range(2):
        _pass(graph, state, graph.trellis.q, backwards, True, 1.0, 1.0, cancelled)


@inlined
def _either(first: Any, second: Any, softness: Any, bend: Any, is_exact: bool) -> Any:
    """The cost of two ways: −ln(e^−a + e^−b) to within 0.005 or, for the LP, any smooth minimum."""
    apart = magnitude(first - second)
    if not is_exact:
        near = greater(softness - apart, 0)
        return lesser(first, second) - near * near * bend
    odds = 1 - lesser(apart, 16) * (1 / 64 - lesser(apart, 16) * (1 / 8192))
    for _ in range(6):
        odds = odds * odds
    return lesser(first, second) - odds * (0.9877 + odds * (odds * 0.1192 - 0.4137))


@inlined
def _lower(rows: Singles, first: Any, count: int) -> None:
    """Until the least is 0."""
    least = load(rows, first)
    for place in range(1, count):
        least = lesser(least, load(rows, first + place))
    for place in range(count):
        store(rows, first + place, lesser(load(rows, first + place) - least, LARGEST_COST))


@inlined
def _pass(
    graph: Graph,
    state: State,
    q: int,
    backwards: int,
    is_exact: bool,
    step: float,
    ring_share: float,
    cancelled: Flags,
) -> None:
    costs, nodes, links, prices, totals, decisions, _, leading, said = state
    minus, times, symbols = graph.arithmetic.minus, graph.arithmetic.times, graph.symbols
    roles, values, column_edges = graph.roles, graph.values, graph.column_edges
    n, branches = decisions.shape[0], symbols.size
    width, block = count_nodes(state), branches // q
    near_ends, far_ends = graph.ends[backwards], graph.ends[1 - backwards]
    arrivals, (entering, leaving) = (
        graph.arrivals[backwards],
        (CLOSES, OPENS) if backwards else (OPENS, CLOSES),
    )
    softness = load(state.softness, 0)
    bend = 0.25 / softness
    for node in range(width):
        store(nodes, node, load(nodes, (n + 1) * width + node))
        store(nodes, n * width + node, load(nodes, (n + 2) * width + node))
    for turn in range(n):
        if cancelled[0]:
            return
        i = n - 1 - turn if backwards else turn
        near, far = (i + backwards) * width, (i + 1 - backwards) * width
        first, stop = np.int64(graph.column_starts[i]), np.int64(graph.column_starts[i + 1])

        for other in range(block):
            for symbol in range(q):
                branch = np.uint32(symbol * block + other)
                cost = load(nodes, near + near_ends[branch]) + load(costs, i * branches + branch)
                store(leading, branch, cost)
                cost = cost + load(nodes, far + far_ends[branch])
                if other:
                    cost = _either(load(said, symbol), cost, softness, bend, is_exact)
                store(said, symbol, cost)
        _lower(said, 0, q)
        for symbol in range(q):
            store(totals, i * q + symbol, load(said, symbol))

        for place in range(first, stop):
            edge, out = np.uint32(column_edges[np.uint32(place)]), (place - first + 2) * q
            role, before, after = roles[edge], (np.int64(edge) - 1) * q, np.int64(edge) * q
            if role == OPENS | CLOSES:
                for term in range(q):
                    store(said, out + term, spread(LARGEST_COST * (term > 0)))
            elif role:
                for term in range(q):
                    rest = term if q == 2 else minus[0, term]
                    store(
                        said, out + term, load(links, (after if role == OPENS else before) + rest)
                    )
            else:
                for total in range(q):
                    left = load(links, before + total)
                    for term in range(q):
                        rest = total ^ term if q == 2 else minus[minus[0, total], term]
                        cost = left + load(links, after + rest)
                        if total:
                            cost = _either(load(said, out + term), cost, softness, bend, is_exact)
                        store(said, out + term, cost)
            _lower(said, out, q)
            for symbol in range(q):
                term = symbol if q == 2 else times[values[edge], symbol]
                store(totals, i * q + symbol, load(totals, i * q + symbol) + load(said, out + term))

        least, decision = load(totals, i * q), spread(0)
        for symbol in range(q):
            total = load(totals, i * q + symbol)
            least, decision = lesser(total, least), where(total < least, symbol, decision)
            store(said, q + symbol, total - load(said, symbol) if is_exact else spread(0))
        store(decisions, i, decision)

        share = 1.0 if is_exact else 1 / (stop - first + ring_share)
        for place in range(first, stop):
            edge, out = np.uint32(column_edges[np.uint32(place)]), (place - first + 2) * q
            role, own = roles[edge], np.int64(edge) * q
            for symbol in range(q):
                term = symbol if q == 2 else times[values[edge], symbol]
                price = (load(totals, i * q + symbol) - least) * share - load(said, out + term)
                if not is_exact:
                    price = price * step + load(prices, own + term) * (1 - step)
                    store(said, q + symbol, load(said, q + symbol) - price)
                store(prices, own + term, price)
            if role & leaving:
                continue
            source, target = (own, own - q) if backwards else (own - q, own)
            if role & entering:
                for term in range(q):
                    store(links, target + term, load(prices, own + term))
                continue
            for term in range(q):
                price = load(prices, own + term)
                for total in range(q):
                    earlier = total ^ term if q == 2 else minus[total, term]
                    cost = price + load(links, source + earlier)
                    if term:
                        cost = _either(load(links, target + total), cost, softness, bend, is_exact)
                    store(links, target + total, cost)

        for other in range(branches // width):
            for node in range(width):
                branch = np.uint32(arrivals[np.uint32(other * width + node)])
                cost = load(leading, branch) + load(said, q + symbols[branch])
                if other:
                    cost = _either(load(nodes, far + node), cost, softness, bend, is_exact)
                store(nodes, far + node, cost)
        _lower(nodes, far, width)
    for node in range(width):
        last = load(nodes, (0 if backwards else n) * width + node)
        store(nodes, (n + 1 + backwards) * width + node, last)
