"""Sum-product decoding over GF(q), on any channel trellis.

The variable-to-factor message is extrinsic: it is a symbol's total cost, less what that factor
itself contributed. Costs are negative natural logarithms of probabilities.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Indices, Integers, Singles
from pairdec.channels.trellis import Trellis
from pairdec.codes.code import Code
from pairdec.engines.factor_graph import FactorGraph, factor_graph_of, most_seconds
from pairdec.engines.forward_backward import bcjr
from pairdec.engines.forward_backward.check_trellis import advance_check, term_of
from pairdec.engines.forward_backward.state import (
    SUM_PRODUCT_CAPS,
    Pass,
    State,
    has_codeword,
    load_frame,
    new_pass,
    new_state,
)
from pairdec.engines.forward_backward.symbol_nodes import collect_messages, degree_of, edge_and_row
from pairdec.runtime.compiled import compiled, inlined, subroutine
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.lanes import LANES, load, store
from pairdec.runtime.stopping import run_until


class Posteriors(NamedTuple):
    """The outcome of each frame."""

    converged: Flags
    words: Bits  # the codeword, if the frame has converged
    negative_logs: Singles  # for each symbol: −ln of each value's posterior over the greatest
    iterations: Integers

    def take_probabilities(self, frames: list[int]) -> dict[int, Floats]:
        """Return the posterior probability of each value of each symbol."""
        weights = (np.exp(-self.negative_logs[frame].astype(np.float64)) for frame in frames)
        probabilities = (each / each.sum(axis=1, keepdims=True) for each in weights)
        return dict(zip(frames, probabilities, strict=True))


def decode(
    code: Code,
    trellis: Trellis,
    table: Floats,
    cost_rows: Indices,
    nats: Floats,
    max_iterations: int,
    deadline: Deadline,
) -> Posteriors:
    """Iterate each frame until its hard decisions are a codeword, or until the deadline passes.

    Section i of frame f has the branch costs `table[cost_rows[f, i]]`. Row f of `nats` says how
    many nats a unit of those costs is worth, in each section or in all alike.
    """
    problem = factor_graph_of(code, trellis), table, cost_rows, nats, max_iterations
    seconds = most_seconds(code, trellis, len(cost_rows), max_iterations)
    return run_until(deadline, partial(_decode, *problem), seconds)


@compiled
def _decode(
    graph: FactorGraph,
    table: Floats,
    cost_rows: Indices,
    nats: Floats,
    max_iterations: int,
    stop: Flags,
) -> Posteriors:
    """Keep every SIMD lane busy: a lane takes the next frame as soon as its own has ended."""
    (count, n), q = cost_rows.shape, graph.trellis.q
    result = Posteriors(
        np.zeros(count, np.bool_),
        np.zeros((count, n), np.uint8),
        np.zeros((count, n, q), np.float32),
        np.zeros(count, np.int64),
    )
    state, frame_in_lane, word = new_state(graph), np.full(LANES, -1), np.empty(n, np.uint8)
    totals, started, finished = state.totals, 0, 0
    while finished < count and not stop[0]:
        for lane in range(LANES):
            if frame_in_lane[lane] < 0 and started < count and not stop[0]:
                load_frame(state, lane, table, cost_rows[started], nats[started], SUM_PRODUCT_CAPS)
                frame_in_lane[lane], started = started, started + 1
        _iterate(graph, state, stop)
        for lane, frame in enumerate(frame_in_lane):
            if frame < 0 or stop[0]:  # A stopped iteration leaves the lanes half updated.
                continue
            result.iterations[frame] += 1
            result.converged[frame] = has_codeword(graph, state, lane, word)
            if not (result.converged[frame] or result.iterations[frame] >= max_iterations):
                continue
            for i in range(n):
                result.words[frame, i] = word[i] * result.converged[frame]
                for symbol in range(q):
                    negative_log = totals[q * i + symbol, lane] - totals[q * i + word[i], lane]
                    result.negative_logs[frame, i, symbol] = negative_log
            frame_in_lane[lane], finished = -1, finished + 1
    return result


@subroutine
def _iterate(graph: FactorGraph, state: State, stop: Flags) -> None:
    """Update the messages at every symbol in a forward pass, and again in a backward pass."""
    n = state.decisions.shape[0]
    for backwards in range(2):
        this_pass = new_pass(state, graph.trellis.q, backwards, True)
        bcjr.begin_pass(state, this_pass)
        for step in range(n):
            if stop[0]:
                return
            i = n - 1 - step if backwards else step
            _update_symbol(graph, state, this_pass, i)
            bcjr.advance_channel(graph, state, this_pass, i)
        bcjr.end_pass(state, this_pass)


@inlined
def _update_symbol(graph: FactorGraph, state: State, this_pass: Pass, i: int) -> None:
    """Send the extrinsic costs of symbol i to the channel and to each of its checks."""
    totals, messages, q = state.totals, state.messages, this_pass.q
    least = collect_messages(graph, state, this_pass, i)
    for symbol in range(q):
        store(messages, q + symbol, load(totals, i * q + symbol) - load(messages, symbol))
    for check in range(degree_of(graph, i)):
        edge, row = edge_and_row(graph, q, i, check)
        for symbol in range(q):
            term = term_of(graph, q, edge, symbol)
            extrinsic = (load(totals, i * q + symbol) - least) - load(messages, row + term)
            store(state.to_checks, np.int64(edge) * q + term, extrinsic)
        advance_check(graph, state, this_pass, edge)
