"""The check-node update over GF(q), by forward-backward recursion on each check's own trellis.

The states of that trellis are the partial sums of the terms h·x, and each edge of the check is one
section. With the forward metrics F before an edge and the backward metrics B after it,

    message(t) = min* over the sums s of   F(s) + B(−s − t)

is the check's extrinsic cost for the term t at that edge.
"""

from typing import Any

import numpy as np

from pairdec.engines.factor_graph import FIRST_IN_ROW, LAST_IN_ROW, FactorGraph
from pairdec.engines.forward_backward.state import Pass, State, combine, normalise
from pairdec.runtime.compiled import inlined
from pairdec.runtime.lanes import broadcast, load, store


@inlined
def term_of(graph: FactorGraph, q: int, edge: Any, symbol: int) -> Any:
    """Return the term h·x that a symbol x adds to the check of an edge."""
    return symbol if q == 2 else graph.arithmetic.times[graph.values[edge], symbol]


@inlined
def check_to_symbol(graph: FactorGraph, state: State, this_pass: Pass, edge: Any, row: Any) -> None:
    """Put the check's message on an edge into q rows of `messages`, starting at `row`."""
    metrics, messages, minus, q = (
        state.check_metrics,
        state.messages,
        graph.arithmetic.minus,
        this_pass.q,
    )
    position, before, after = graph.row_ends[edge], (np.int64(edge) - 1) * q, np.int64(edge) * q
    if position == FIRST_IN_ROW | LAST_IN_ROW:  # A check of degree 1 forces its symbol to be 0.
        for term in range(q):
            store(messages, row + term, broadcast(this_pass.caps.of_checks if term else 0))
    elif position:  # At an end of the check, all the other terms lie on one side.
        for term in range(q):
            others = term if q == 2 else minus[0, term]
            side = after if position == FIRST_IN_ROW else before
            store(messages, row + term, load(metrics, side + others))
    else:
        for sum_before in range(q):
            forward = load(metrics, before + sum_before)
            for term in range(q):
                sum_after = sum_before ^ term if q == 2 else minus[minus[0, sum_before], term]
                cost = forward + load(metrics, after + sum_after)
                if sum_before:
                    cost = combine(load(messages, row + term), cost, this_pass)
                store(messages, row + term, cost)
    normalise(messages, row, q, this_pass.caps.of_checks)


@inlined
def advance_check(graph: FactorGraph, state: State, this_pass: Pass, edge: Any) -> None:
    """Take a check's recursion across an edge, with the costs that `to_checks` has for it."""
    metrics, minus, q = state.check_metrics, graph.arithmetic.minus, this_pass.q
    position, own = graph.row_ends[edge], np.int64(edge) * q
    begins, ends = (
        (LAST_IN_ROW, FIRST_IN_ROW) if this_pass.backwards else (FIRST_IN_ROW, LAST_IN_ROW)
    )
    source, target = (own, own - q) if this_pass.backwards else (own - q, own)
    if position & ends:
        return
    if position & begins:
        for term in range(q):
            store(metrics, target + term, load(state.to_checks, own + term))
        return
    for term in range(q):
        term_cost = load(state.to_checks, own + term)
        for total in range(q):
            earlier = total ^ term if q == 2 else minus[total, term]
            cost = term_cost + load(metrics, source + earlier)
            if term:
                cost = combine(load(metrics, target + total), cost, this_pass)
            store(metrics, target + total, cost)
