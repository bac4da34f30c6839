"""Layered sum-product on the checks and the ring of pairs, sixteen frames at a time.

Beliefs and messages are ratios P(1)/P(0), so no logarithm or tanh is needed. A bit's belief is the
product of its read and its messages. Each factor keeps the inverse of what it last put in, which
stays true even where the belief is clipped.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Flags, Floats, Indices, Integers, Singles
from pairdec.engines.beliefs.weights import SUREST_BIT, SUREST_MESSAGE, Weights
from pairdec.runtime.compiled import compiled, inlined, subroutine
from pairdec.runtime.lanes import (
    LANES,
    allocate,
    as_integer,
    failing_lanes,
    greater,
    lesser,
    load,
    prefetch,
    rough_log,
    spread,
    store,
    where,
)

# Their product is still a single-precision number, so nothing overflows.
_LARGEST_BELIEF, _LARGEST_MESSAGE = math.exp(SUREST_BIT), math.exp(SUREST_MESSAGE)
_EDGES_AHEAD = 24
# Early iterations count most in the leanings, before short cycles have made the beliefs too sure.
_FADING = 0.25


class Beliefs(NamedTuple):
    """One entry for each frame."""

    converged: Flags
    words: Bits  # if converged: the codeword
    ratios: Singles  # if not: P(1)/P(0) for each bit
    leanings: Singles  # if not: a mean of its logarithm over the iterations, which sway less
    iterations: Integers

    def chances(self, frame: int) -> Floats:
        """That each bit is 1."""
        ratios = self.ratios[frame].astype(np.float64)
        return np.asarray(ratios / (1 + ratios))


class _State(NamedTuple):
    starts: Indices
    columns: Indices
    ratios: Singles
    leanings: Singles
    edges: Singles  # for each one of H, the inverse of its message
    pairs: Singles  # six rows for each pair: its four weights, and its two inverse messages
    scratch: Singles
    ages: Singles  # iterations done; at 0 the messages are still the previous frame's
    decisions: NDArray[np.uint16]  # for each bit, the lanes where it rounds to 1


@compiled
def propagate(
    starts: Indices,
    columns: Indices,
    n: int,
    weights: Weights,
    least_iterations: int,
    most_iterations: int,
    cancelled: Flags,
) -> Beliefs:
    """Each frame stops at its first codeword."""
    count, heaviest = weights.rows.shape[0], 0
    for row in range(starts.size - 1):
        heaviest = max(heaviest, starts[row + 1] - starts[row])
    state = _State(
        starts,
        columns,
        allocate(n),
        allocate(n),
        allocate(columns.size),
        allocate(6 * n * weights.has_pairs),
        allocate(5 * heaviest),
        allocate(1),
        np.zeros(n, np.uint16),
    )
    result = Beliefs(
        np.zeros(count, np.bool_),
        np.zeros((count, n), np.uint8),
        np.empty((count, n), np.float32),
        np.empty((count, n), np.float32),
        np.zeros(count, np.int64),
    )
    frame_in, decisions, iterations = np.full(LANES, -1), state.decisions, result.iterations
    for lane in range(LANES):
        _start(state, lane, weights, 0)  # Idle lanes must hold ordinary numbers too.
    started = finished = 0
    while finished < count:
        for lane in range(LANES):
            if frame_in[lane] < 0 and started < count:
                _start(state, lane, weights, started)
                frame_in[lane], started = started, started + 1
        failing = _iterate(state)
        for lane in range(LANES):
            frame = frame_in[lane]
            if frame < 0:
                continue
            iterations[frame] += 1
            if not failing >> lane & 1 and iterations[frame] >= least_iterations:
                result.converged[frame], word, shift = True, result.words[frame], np.uint16(lane)
                for i in range(n):
                    word[i] = decisions[i] >> shift & 1
            elif iterations[frame] >= most_iterations or cancelled[0]:
                for i in range(n):
                    result.ratios[frame, i] = state.ratios[i, lane]
                    result.leanings[frame, i] = state.leanings[i, lane]
            else:
                continue
            frame_in[lane], finished = -1, finished + 1
    return result


@subroutine
def _start(state: _State, lane: int, weights: Weights, frame: int) -> None:
    ratios, pairs, slot = state.ratios, state.pairs, np.uint32(lane)
    row, fours = weights.rows[frame], weights.fours[frame]
    state.ages[0, slot] = 0
    if not weights.has_pairs:
        for i in range(row.size):
            ratios[i, slot] = row[i]
        return
    for i in range(ratios.shape[0]):
        ratios[i, slot] = 1
        first = np.uint32(4 * (np.int64(fours[i]) if fours.size else i))
        for pair in range(4):
            pairs[np.uint32(6 * i + pair), slot] = row[first + np.uint32(pair)]


@subroutine
def _iterate(state: _State) -> int:
    """Update every factor once. Returns the lanes whose rounded beliefs fail a check."""
    ages = load(state.ages, 0)
    fresh = ages < 1
    if state.pairs.size:
        _update_ring(state, fresh)
    _update_checks(state, fresh)
    store(state.ages, 0, ages + 1)
    ratios, leanings, decisions = state.ratios, state.leanings, state.decisions
    share = 1 / (ages * _FADING + 1)
    for i in range(decisions.size):
        ratio = load(ratios, i)
        decisions[i] = as_integer(ratio > 1)
        store(leanings, i, where(fresh, 0, load(leanings, i)) + rough_log(ratio) * (share * share))
    return failing_lanes(state.starts, state.columns, decisions)


@inlined
def _within(ratio: Any, largest: float) -> Any:
    return lesser(greater(ratio, 1 / largest), largest)


@subroutine
def _update_ring(state: _State, fresh: Any) -> None:
    """A forward and a backward pass, side by side, since each step waits for the one before."""
    ratios, pairs, n = state.ratios, state.pairs, state.decisions.size
    if as_integer(fresh):
        for i in range(n):
            for row in (6 * i + 4, 6 * i + 5):
                store(pairs, row, where(fresh, 1, load(pairs, row)))
    for step in range(n):
        for direction in range(2):
            pair = n - 1 - step if direction else step
            first, second = pair, pair + 1 if pair + 1 < n else 0
            source, target = (second, first) if direction else (first, second)
            row = 6 * pair
            heard = load(ratios, source) * load(pairs, row + 4 + direction)
            heard = _within(heard, _LARGEST_MESSAGE)
            # Rows 1 and 2 are the weights of 01 and 10, which swap with the direction.
            for_one = load(pairs, row + 1 + direction) + load(pairs, row + 3) * heard
            for_zero = load(pairs, row) + load(pairs, row + 2 - direction) * heard
            rest = load(ratios, target) * load(pairs, row + 5 - direction)
            ratio = _within(rest * (for_one / for_zero), _LARGEST_BELIEF)
            store(ratios, target, ratio)
            store(pairs, row + 5 - direction, rest / ratio)


@subroutine
def _update_checks(state: _State, fresh: Any) -> None:
    """A bit hears how likely the check's others are to be odd: those before it, and those after."""
    starts, columns, ratios = state.starts, state.columns, state.ratios
    edges, scratch, last_edge = state.edges, state.scratch, state.columns.size - 1
    for row in range(starts.size - 1):
        first, stop = np.int64(starts[row]), np.int64(starts[row + 1])
        even, odd, place = spread(1), spread(1 / _LARGEST_MESSAGE), 0
        for edge in range(first, stop):
            prefetch(ratios, columns[np.uint32(min(edge + _EDGES_AHEAD, last_edge))])
            rest = load(ratios, columns[np.uint32(edge)]) * where(fresh, 1, load(edges, edge))
            heard = _within(rest, _LARGEST_MESSAGE)
            zero = 1 / (heard + 1)
            one = heard * zero
            store(scratch, place, rest)
            store(scratch, place + 1, zero)
            store(scratch, place + 2, one)
            store(scratch, place + 3, even)
            store(scratch, place + 4, odd)
            even, odd, place = even * zero + odd * one, odd * zero + even * one, place + 5
        even, odd = spread(1), spread(0)
        for edge in range(stop - 1, first - 1, -1):
            place -= 5
            rest, zero, one = (
                load(scratch, place),
                load(scratch, place + 1),
                load(scratch, place + 2),
            )
            even_before, odd_before = load(scratch, place + 3), load(scratch, place + 4)
            message = (odd_before * even + even_before * odd) / (
                even_before * even + odd_before * odd
            )
            ratio = _within(rest * message, _LARGEST_BELIEF)
            store(ratios, columns[np.uint32(edge)], ratio)
            store(edges, edge, rest / ratio)
            even, odd = even * zero + odd * one, odd * zero + even * one
