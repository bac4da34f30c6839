"""The BCJR algorithm on the tail-biting channel trellis, one section at a time.

A branch from state s to state s' has the metric γ, and carries the symbol x. With the message λ
that the checks give that symbol, and min* for the soft minimum,

    extrinsic(x) = min* over the branches that carry x of    α(s) + γ + β(s'),
    α(s')        = min* over the branches that enter s' of   α(s) + γ + λ(x).

The backward recursion for β is the mirror image. The trellis has no known start or end state, so
each pass begins with the metrics that the previous pass in its direction ended with.
"""

import numpy as np

from pairdec.engines.factor_graph import FactorGraph
from pairdec.engines.forward_backward.state import Pass, State, combine, normalise
from pairdec.runtime.compiled import inlined
from pairdec.runtime.lanes import load, store


@inlined
def begin_pass(state: State, this_pass: Pass) -> None:
    """Give the first boundary the α, and the last one the β, that went round the trellis last."""
    metrics, n, states = state.state_metrics, state.decisions.shape[0], this_pass.states
    for s in range(states):
        store(metrics, s, load(metrics, (n + 1) * states + s))
        store(metrics, n * states + s, load(metrics, (n + 2) * states + s))


@inlined
def end_pass(state: State, this_pass: Pass) -> None:
    """Keep the metrics at the boundary where the pass ended, for the next time round."""
    metrics, n, states = state.state_metrics, state.decisions.shape[0], this_pass.states
    for s in range(states):
        last = load(metrics, (0 if this_pass.backwards else n) * states + s)
        store(metrics, (n + 1 + this_pass.backwards) * states + s, last)


@inlined
def channel_to_symbol(graph: FactorGraph, state: State, this_pass: Pass, i: int) -> None:
    """Put the channel's extrinsic costs for symbol i into the first q rows of `messages`."""
    metrics, messages, branches = state.state_metrics, state.messages, graph.symbols.size
    q, backwards, branches_per_symbol = this_pass.q, this_pass.backwards, branches // this_pass.q
    behind, ahead = (i + backwards) * this_pass.states, (i + 1 - backwards) * this_pass.states
    states_behind, states_ahead = graph.ends[backwards], graph.ends[1 - backwards]
    for other in range(branches_per_symbol):
        for symbol in range(q):
            branch = np.uint32(symbol * branches_per_symbol + other)
            branch_metric = load(state.branch_metrics, i * branches + branch)
            cost = load(metrics, behind + states_behind[branch]) + branch_metric
            store(state.path_metrics, branch, cost)
            cost = cost + load(metrics, ahead + states_ahead[branch])
            if other:
                cost = combine(load(messages, symbol), cost, this_pass)
            store(messages, symbol, cost)
    normalise(messages, 0, q, this_pass.caps.of_channel)


@inlined
def advance_channel(graph: FactorGraph, state: State, this_pass: Pass, i: int) -> None:
    """Take the recursion across section i, with λ from the second q rows of `messages`."""
    metrics, symbols, states = state.state_metrics, graph.symbols, this_pass.states
    ahead, entering = (i + 1 - this_pass.backwards) * states, graph.entering[this_pass.backwards]
    for other in range(symbols.size // states):
        for s in range(states):
            branch = np.uint32(entering[np.uint32(other * states + s)])
            from_checks = load(state.messages, this_pass.q + symbols[branch])
            cost = load(state.path_metrics, branch) + from_checks
            if other:
                cost = combine(load(metrics, ahead + s), cost, this_pass)
            store(metrics, ahead + s, cost)
    normalise(metrics, ahead, states, this_pass.caps.of_channel)
