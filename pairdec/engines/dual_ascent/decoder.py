"""The dual ascent decoder's main loop, which iterates each frame until it is certified."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Indices, Integers, Singles
from pairdec.channels.trellis import Trellis, path_cost
from pairdec.codes.code import Code
from pairdec.engines.bounds.trellis_bound import lagrangian_bound
from pairdec.engines.dual_ascent.iteration import iterate
from pairdec.engines.factor_graph import FactorGraph, factor_graph_of, most_seconds
from pairdec.engines.forward_backward.state import (
    DUAL_ASCENT_CAPS,
    State,
    count_states,
    has_codeword,
    load_frame,
    new_state,
)
from pairdec.runtime.compiled import compiled, subroutine
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.lanes import LANES
from pairdec.runtime.stopping import run_until

# The smoothing temperature is in units of a typical cost. It falls as 1/t, since the smoothed
# optimum differs from the true one by about the temperature.
_FIRST_TEMPERATURE, _ITERATIONS_TO_HALVE = 0.2, 5.0


class Solutions(NamedTuple):
    """The outcome of each frame, with costs in the units of the table."""

    certified: Flags
    words: Bits  # the cheapest codeword that was met
    costs: Floats  # its cost, or infinity if there was none
    bounds: Floats  # a lower bound on the LP's optimum
    multipliers: Singles  # the last ones, over the unit, of a frame that is not certified
    iterations: Integers


def solve(
    code: Code,
    trellis: Trellis,
    table: Floats,
    cost_rows: Indices,
    units: Floats,
    absolute_gaps: Floats,
    relative_gap: float,
    max_iterations: int,
    deadline: Deadline,
) -> Solutions:
    """Run dual coordinate ascent on every frame, or on as many as the deadline allows.

    Section i of frame f has the branch costs `table[cost_rows[f, i]]`, and `units[f]` is a typical
    one. A codeword is certified once the duality gap is within the larger of the two gaps given.
    """
    problem = factor_graph_of(code, trellis), table, cost_rows, units, absolute_gaps, relative_gap
    seconds = most_seconds(code, trellis, len(cost_rows), max_iterations)
    return run_until(deadline, partial(_solve, *problem, max_iterations), seconds)


@compiled
def _solve(
    graph: FactorGraph,
    table: Floats,
    cost_rows: Indices,
    units: Floats,
    absolute_gaps: Floats,
    relative_gap: float,
    max_iterations: int,
    stop: Flags,
) -> Solutions:
    """Keep every SIMD lane busy: a lane takes the next frame as soon as its own has ended."""
    (count, n), shape = cost_rows.shape, (graph.indices.size, graph.trellis.q)
    result = Solutions(
        np.zeros(count, np.bool_),
        np.zeros((count, n), np.uint8),
        np.full(count, np.inf),
        np.zeros(count),
        np.zeros((count, shape[0], shape[1]), np.float32),
        np.zeros(count, np.int64),
    )
    certified, words, costs, bounds, _, iterations = result
    state, multipliers, scale = new_state(graph), np.empty(shape), np.empty(1)
    frame_in_lane, next_test = np.full(LANES, -1), np.zeros(LANES, np.int64)
    word, states = np.empty(n, np.uint8), np.empty(n, np.uint8)
    boundary_multipliers = np.empty(count_states(state))
    started = finished = 0
    while finished < count and not stop[0]:
        for lane in range(LANES):
            if frame_in_lane[lane] < 0 and started < count and not stop[0]:
                scale[0] = 1 / units[started]
                load_frame(state, lane, table, cost_rows[started], scale, DUAL_ASCENT_CAPS)
                frame_in_lane[lane], next_test[lane], started = started, 0, started + 1
            age = iterations[frame_in_lane[lane]] if frame_in_lane[lane] >= 0 else 0
            state.temperature[0, lane] = _FIRST_TEMPERATURE / (1 + age / _ITERATIONS_TO_HALVE)
        iterate(graph, state, stop)
        for lane, frame in enumerate(frame_in_lane):
            if frame < 0 or stop[0]:  # A stopped iteration leaves the lanes half updated.
                continue
            iterations[frame] += 1
            is_last = iterations[frame] >= max_iterations
            if not is_last and iterations[frame] < next_test[lane]:
                continue
            if has_codeword(graph, state, lane, word):
                cost = path_cost(graph.trellis, table, cost_rows[frame], word, states)
                if cost < costs[frame]:
                    costs[frame] = cost
                    for i in range(n):
                        words[frame, i] = word[i]
            elif not is_last:
                continue
            # A test costs several iterations, so a slow frame is tested ever more rarely.
            next_test[lane] = iterations[frame] + 2 + iterations[frame] // 4
            _copy_multipliers(graph, state, lane, units[frame], multipliers, boundary_multipliers)
            bounds[frame] = max(
                bounds[frame],
                lagrangian_bound(graph, table, cost_rows[frame], multipliers, boundary_multipliers),
            )
            gap = max(absolute_gaps[frame], relative_gap * bounds[frame])
            certified[frame] = costs[frame] - bounds[frame] <= gap
            if is_last and not certified[frame]:
                for edge in range(shape[0]):
                    for symbol in range(shape[1]):
                        result.multipliers[frame, edge, symbol] = (
                            multipliers[edge, symbol] / units[frame]
                        )
            if is_last or certified[frame]:
                frame_in_lane[lane], finished = -1, finished + 1
    return result


@subroutine
def _copy_multipliers(
    graph: FactorGraph,
    state: State,
    lane: int,
    unit: float,
    multipliers: Floats,
    boundary_multipliers: Floats,
) -> None:
    """Write a lane's Lagrange multipliers in double precision, as `lagrangian_bound` takes them."""
    q, times, slot = graph.trellis.q, graph.arithmetic.times, np.uint32(lane)
    for edge, value in enumerate(graph.values):
        for symbol in range(q):
            multipliers[edge, symbol] = (
                unit * state.to_checks[np.uint32(edge * q + times[value, symbol]), slot]
            )
    for boundary_state in range(boundary_multipliers.size):
        boundary_multipliers[boundary_state] = (
            unit
            * state.state_metrics[
                state.state_metrics.shape[0] - 2 * boundary_multipliers.size + boundary_state, slot
            ]
        )
