"""Settles frames with a dual certificate, and says which it could not settle."""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Indices, Integers
from pairdec.channels.costs import word_cost
from pairdec.codes.code import Code, checks_of
from pairdec.engines.admm import sweeps
from pairdec.engines.certificates import dual_bound
from pairdec.engines.inequalities import IN_ODD_SET, OUT_OF_ODD_SET
from pairdec.runtime.compiled import compiled, subroutine
from pairdec.runtime.lanes import LANES

_SECONDS_PER_EDGE_SWEEP = 3e-8


def affordable_sweeps(code: Code, seconds: float) -> int:
    """Sweeps that fit well within a time. Counted, not timed, so that results repeat."""
    edges = len(checks_of(code)[1]) + 2 * code.n
    return int(max(1, min(seconds / 2 / (edges * _SECONDS_PER_EDGE_SWEEP), 2**31)))


class Attempts(NamedTuple):
    """One entry for each frame. Costs are those of the table."""

    settled: Flags
    words: Bits  # the cheapest codeword seen
    costs: Floats  # its cost, or infinity if there was none
    bounds: Floats  # no point of the LP costs less
    odd_sets: Bits  # if not settled: for each one of H, its side in a tight inequality, or 0
    sweeps: Integers


@compiled
def attempt(
    starts: Indices,
    columns: Indices,
    table: Floats,
    index: Indices,
    penalties: Floats,
    absolute_gaps: Floats,
    relative_gap: float,
    max_sweeps: int,
    cancelled: Flags,
) -> Attempts:
    """Settle each frame that gets a codeword within the larger of the two gaps of its bound."""
    count, n = index.shape
    result = Attempts(
        np.zeros(count, np.bool_),
        np.zeros((count, n), np.uint8),
        np.full(count, np.inf),
        np.zeros(count),
        np.empty((count, columns.size), np.uint8),
        np.zeros(count, np.int64),
    )
    settled, words, costs, bounds, odd_sets, swept = result
    state = sweeps.new_state(n, starts, columns)
    decisions = state.decisions
    frame_in, next_check = np.full(LANES, -1), np.zeros(LANES, np.int64)
    word, tilt = np.empty(n, np.uint8), np.zeros(2 * n)
    # On a long code the bound is tight only some sweeps after the word is right.
    lag = max(0, int(np.log10(n)) - 2)
    started = finished = 0
    while finished < count:
        for lane in range(LANES):
            if frame_in[lane] < 0 and started < count:
                sweeps.start(state, lane, table, index[started], penalties[started])
                frame_in[lane], next_check[lane] = started, 0
                started += 1
        failing = sweeps.sweep(state)
        for lane in range(LANES):
            frame = frame_in[lane]
            if frame < 0:
                continue
            swept[frame] += 1
            last = swept[frame] >= max_sweeps or cancelled[0]
            is_codeword = not (failing >> lane) & 1
            if is_codeword and next_check[lane] == 0:
                next_check[lane] = swept[frame] + min(lag, swept[frame] // 2)
            if not last and not (is_codeword and swept[frame] >= next_check[lane]):
                continue
            # A check costs several sweeps, so a slow frame is checked ever more rarely.
            next_check[lane] = swept[frame] + 1 + swept[frame] // 4
            if is_codeword:
                for i in range(n):
                    word[i] = (decisions[i] >> lane) & 1
                cost = word_cost(table, index[frame], word)
                if cost < costs[frame]:
                    costs[frame] = cost
                    for i in range(n):
                        words[frame, i] = word[i]
            bound = _bound(state, lane, table, index[frame], penalties[frame], tilt)
            bounds[frame] = max(bounds[frame], bound)
            gap = max(absolute_gaps[frame], relative_gap * bounds[frame])
            settled[frame] = costs[frame] - bounds[frame] <= gap
            if settled[frame] or last:
                if not settled[frame]:
                    _copy_odd_sets(state, lane, odd_sets[frame])
                frame_in[lane] = -1
                finished += 1
    return result


@subroutine
def _bound(
    state: sweeps.State, lane: int, table: Floats, index: Indices, penalty: float, tilt: Floats
) -> float:
    """The dual bound of the inequalities Σ_S (1 − x) + Σ_rest x ≥ 1 that a lane has chosen."""
    starts, columns, odd_sets = state.starts, state.columns, state.odd_sets
    multipliers, slot = state.multipliers, np.uint32(lane)
    for i in range(index.size):
        tilt[i] = 0.0
    constant, mass, used = 0.0, 0.0, 0
    for row in range(starts.size - 1):
        multiplier = multipliers[row, slot] * penalty
        if not multiplier > 0.0:
            continue
        size = 0
        first, stop = np.uint32(starts[row]), np.uint32(starts[row + 1])
        for edge in range(first, stop):
            inside = int(np.int64(odd_sets[edge] >> slot)) & 1
            size += inside
            tilt[np.uint32(columns[edge])] += multiplier * (2 * inside - 1)
        if stop > first:
            if size % 2 == 0:
                return 0.0  # Only an odd set gives a valid inequality.
            used += 1
            constant += multiplier * (1 - size)
            mass += multiplier * (np.int64(stop - first) + size)
    return dual_bound(table, index, tilt, constant, mass, used)


@subroutine
def _copy_odd_sets(state: sweeps.State, lane: int, sides: Bits) -> None:
    starts = state.starts
    for row in range(starts.size - 1):
        for edge in range(starts[row], starts[row + 1]):
            inside = (state.odd_sets[edge] >> lane) & 1
            tight = state.multipliers[row, lane] > 0
            sides[edge] = (IN_ODD_SET if inside else OUT_OF_ODD_SET) if tight else 0
