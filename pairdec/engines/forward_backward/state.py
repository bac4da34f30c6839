"""The metrics and messages of sixteen frames, one in each SIMD lane."""

from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices, Singles
from pairdec.codes.gfq import satisfies
from pairdec.engines.factor_graph import FactorGraph
from pairdec.engines.forward_backward.soft_minimum import min_star, quadratic_soft_min
from pairdec.runtime.compiled import allocating, inlined, subroutine
from pairdec.runtime.lanes import allocate, load, simd_min, store


class Caps(NamedTuple):
    """The largest costs, since larger ones would swamp the others in single precision."""

    of_channel: float
    of_checks: float


DUAL_ASCENT_CAPS = Caps(256.0, 256.0)
# What the channel forbids outweighs the messages of hundreds of checks.
SUM_PRODUCT_CAPS = Caps(2.0**24, 2.0**15)


class State(NamedTuple):
    """An edge is a nonzero entry h of H. Its rows are indexed by the term h·x, not the symbol x."""

    branch_metrics: Singles  # γ, for each branch of each section of the channel trellis
    # α or β at the n + 1 section boundaries, and then the last α and β that went all the way round.
    state_metrics: Singles
    check_metrics: Singles  # q rows for each edge: the check's states after it, by partial sum
    to_checks: Singles  # q rows for each edge: the message or multiplier that its check was given
    totals: Singles  # q rows for each symbol: the sum of the messages from all its factors
    decisions: Singles  # for each symbol: the value with the least total
    temperature: Singles  # for `quadratic_soft_min`
    # The rest is scratch space for the symbol that is being updated.
    path_metrics: Singles  # for each branch: γ plus the metric of the state that the pass came from
    messages: Singles  # q rows each: from the channel, to the channel, and from each check


class Pass(NamedTuple):
    """The constants of one pass over the symbols."""

    q: int
    backwards: int  # 0 or 1
    states: int  # at each section boundary of the channel trellis
    is_sum_product: bool
    temperature: Any
    curvature: Any
    caps: Caps


@allocating
def new_state(graph: FactorGraph) -> State:
    n, q, edges = graph.column_indptr.size - 1, graph.trellis.q, graph.indices.size
    branches, largest_degree = graph.symbols.size, 0
    for i in range(n):
        largest_degree = max(largest_degree, graph.column_indptr[i + 1] - graph.column_indptr[i])
    return State(
        allocate(n * branches),
        allocate((n + 3) * (branches // q // graph.trellis.hidden)),
        allocate(edges * q),
        allocate(edges * q),
        allocate(n * q),
        allocate(n),
        allocate(1),
        allocate(branches),
        allocate((largest_degree + 2) * q),
    )


@subroutine
def load_frame(
    state: State, lane: int, table: Floats, cost_rows: Indices, scales: Floats, caps: Caps
) -> None:
    """Put a frame into a lane. `scales` has a factor for each section's costs, or one for all."""
    slot, branches = np.uint32(lane), table.shape[1]
    for i in range(cost_rows.size):
        row, scale = table[cost_rows[i]], scales[min(i, scales.size - 1)]
        for branch in range(branches):
            cost = min(row[branch] * scale, caps.of_channel)
            state.branch_metrics[np.uint32(i * branches + branch), slot] = cost
    for rows in (state.state_metrics, state.check_metrics, state.to_checks):
        for position in range(rows.shape[0]):
            rows[position, slot] = 0


@subroutine
def count_states(state: State) -> int:
    """Return the number of states at each section boundary of the channel trellis."""
    return int(state.state_metrics.shape[0] // (state.decisions.shape[0] + 3))


@subroutine
def has_codeword(graph: FactorGraph, state: State, lane: int, word: Bits) -> bool:
    """Write a lane's decisions into `word`, and return whether they satisfy every check."""
    for i in range(word.size):
        word[i] = state.decisions[i, np.uint32(lane)]
    return satisfies(graph.indptr, graph.indices, graph.values, graph.arithmetic, word)


@inlined
def new_pass(state: State, q: int, backwards: int, is_sum_product: bool) -> Pass:
    temperature = load(state.temperature, 0)
    states, caps = count_states(state), SUM_PRODUCT_CAPS if is_sum_product else DUAL_ASCENT_CAPS
    return Pass(q, backwards, states, is_sum_product, temperature, 0.25 / temperature, caps)


@inlined
def combine(first: Any, second: Any, this_pass: Pass) -> Any:
    """Return the cost of taking either of two paths, by the soft minimum that the pass uses."""
    if this_pass.is_sum_product:
        return min_star(first, second)
    return quadratic_soft_min(first, second, this_pass.temperature, this_pass.curvature)


@inlined
def normalise(rows: Singles, first: Any, count: int, cap: float) -> None:
    """Subtract the smallest cost from each of `count` rows, so that single precision suffices."""
    least = load(rows, first)
    for position in range(1, count):
        least = simd_min(least, load(rows, first + position))
    for position in range(count):
        store(rows, first + position, simd_min(load(rows, first + position) - least, cap))
