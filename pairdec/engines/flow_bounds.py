"""The lower bound behind every certificate on a general trellis.

Give each entry of H any price for each symbol. Its check pays that price for using the symbol, and
the ring is paid it. Where they agree the payments cancel, so no point of the LP costs less than the
sum of the cheapest way through each, alone. That takes one Viterbi pass for each.

Likewise, the ring may start at any node and end at any other, if it pays a toll for the first and
is paid that of the last. As in `certificates`, poor prices and tolls only give a weak bound.
"""

import numpy as np

from pairdec.basics.arrays import Floats, Indices
from pairdec.engines.graph import CLOSES, OPENS, Graph
from pairdec.runtime.compiled import allocating, compiled, subroutine

_ROUNDING = 2.0**-52
_MOST_LAPS = 6


@allocating
def flow_bound(
    graph: Graph,
    table: Floats,
    index: Indices,
    prices: Floats,
    tolls: Floats,
) -> float:
    """The bound above, less all that rounding could have added to it.

    Section i costs `table[index[i]]`, which is not negative. `prices` has a row of q for each entry
    of H. `tolls` is a first guess, and is spoilt.
    """
    tilt, constant, mass = priced_checks(graph, prices)
    return ring_bound(graph, table, index, tilt, tolls, constant, mass, prices.shape[0])


@compiled
def priced_checks(graph: Graph, prices: Floats) -> tuple[Floats, float, float]:
    """What the ring is charged for each symbol; the least that all the checks can pay together;
    and the most that the magnitudes of the terms in any such sum come to."""
    q, minus, times = graph.trellis.q, graph.arithmetic.minus, graph.arithmetic.times
    tilt, sums = np.zeros((graph.column_starts.size - 1, q)), np.empty((2, q))
    constant = mass = 0.0
    for edge, column in enumerate(graph.columns):
        role, value, largest = graph.roles[edge], graph.values[edge], 0.0
        before, after = ~edge & 1, edge & 1
        for symbol in range(q):
            tilt[column, symbol] -= prices[edge, symbol]
            largest = max(largest, abs(prices[edge, symbol]))
        mass += largest
        if role & OPENS:
            for symbol in range(q):
                sums[after, times[value, symbol]] = prices[edge, symbol]
        else:
            for total in range(1 if role & CLOSES else q):
                least = np.inf
                for symbol in range(q):
                    cost = sums[before, minus[total, times[value, symbol]]] + prices[edge, symbol]
                    least = cost if cost < least else least
                sums[after, total] = least
        if role & CLOSES:
            constant += sums[after, 0]
    return tilt, constant, mass


@compiled
def ring_bound(
    graph: Graph,
    table: Floats,
    index: Indices,
    tilt: Floats,
    tolls: Floats,
    constant: float,
    mass: float,
    terms: int,
) -> float:
    """`constant` and the cheapest flow round the ring, where symbols cost `tilt` more.

    Each lap's costs on arrival are better tolls for the next. They soon stop changing.
    """
    if not mass < np.inf:
        return 0.0
    best, costs = 0.0, np.empty((2, tolls.size))
    for _ in range(_MOST_LAPS):
        for node in range(tolls.size):
            costs[0, node] = tolls[node]
        for i in range(index.size):
            _advance(graph, table[index[i]], tilt[i], costs[i & 1], costs[~i & 1])
        arrived = costs[index.size & 1]
        least, most, cheapest, largest = np.inf, -np.inf, np.inf, 0.0
        for node in range(tolls.size):
            gain = arrived[node] - tolls[node]
            least, most, cheapest = min(least, gain), max(most, gain), min(cheapest, arrived[node])
            largest = max(largest, abs(tolls[node]))
        # The terms on the best path sum in magnitude to at most |bound| + 4·(mass + largest).
        bound = constant + least
        doubt = (2 * index.size + terms + 8) * _ROUNDING * (abs(bound) + 4 * (mass + largest))
        best = bound - doubt if bound - doubt > best else best
        if most - least <= doubt:
            break
        # No word pays more than this, so a toll need not take precision away.
        for node in range(tolls.size):
            tolls[node] = min(arrived[node] - cheapest, 2 * (abs(cheapest) + mass))
    return best


@subroutine
def _advance(graph: Graph, costs: Floats, tilt: Floats, before: Floats, after: Floats) -> None:
    sources, arrivals, symbols, nodes = graph.ends[0], graph.arrivals[0], graph.symbols, after.size
    for node in range(nodes):
        least = np.inf
        for place in range(np.uint32(node), np.uint32(arrivals.size), np.uint32(nodes)):
            branch = np.uint32(arrivals[place])
            cost = before[np.uint32(sources[branch])] + (costs[branch] + tilt[symbols[branch]])
            least = cost if cost < least else least
        after[node] = least
