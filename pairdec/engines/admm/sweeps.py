"""Layered ADMM on the decoding LP (Barman, Liu, Draper and Recht), sixteen frames at a time.

Each check and each pair is a factor with its own copy z of its bits and a scaled multiplier u.
A bit's estimate is the mean of z − u over its factors, less its own cost. Nothing here is trusted:
it only proposes words and multipliers to `certificates`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Floats, Indices, Singles
from pairdec.runtime.compiled import allocating, inlined, subroutine
from pairdec.runtime.lanes import (
    allocate,
    as_integer,
    failing_lanes,
    greater,
    lesser,
    load,
    magnitude,
    prefetch,
    spread,
    store,
    where,
)

_RELAXATION = 1.7
# In units of the penalty. Larger costs would only swamp single precision.
_LARGEST_COST = 256.0
# A long code's state outgrows the cache, so it is kept small and read in order or ahead of time.
_EDGES_AHEAD = 24
# A heavier check takes two more steps of Newton's method.
_LIGHT_CHECK = 8
_FAR = 1e9


class State(NamedTuple):
    starts: Indices
    columns: Indices
    share: Singles  # 1 over the number of factors on each bit
    totals: Singles  # for each bit: Σ (z − u) − cost
    pairs: Singles  # four rows for each pair, even pairs first: coupling, u, and z for both bits
    edges: Singles  # for each one of H: z + u, from which its check's multiplier gives z
    scratch: Singles
    fresh: Singles  # 1 in the lanes whose z and u are still the previous frame's
    multipliers: Singles  # for each check, that of the one parity inequality it has chosen
    toggled: (
        Singles  # for each check, the place whose rounding was turned to make the set odd, or −1
    )
    odd_sets: NDArray[np.uint16]  # for each one of H, the lanes where it is in that odd set
    decisions: NDArray[np.uint16]  # for each bit, the lanes where it rounds to 1


@allocating
def new_state(n: int, starts: Indices, columns: Indices) -> State:
    degrees = np.full(n, 2, np.float32)
    for column in columns:
        degrees[column] += 1
    heaviest = 0
    for row in range(starts.size - 1):
        heaviest = max(heaviest, starts[row + 1] - starts[row])
    return State(
        starts,
        columns,
        np.float32(1) / degrees,
        allocate(n),
        allocate(4 * n),
        allocate(columns.size),
        allocate(heaviest),
        allocate(1),
        allocate(starts.size - 1),
        allocate(starts.size - 1),
        np.zeros(columns.size, np.uint16),
        np.zeros(n, np.uint16),
    )


@inlined
def _linear_form(table: Floats, row: Any, penalty: float) -> tuple[float, float, float]:
    """A pair's costs as coefficients of x, y and x ⊕ y, in units of the penalty."""
    largest, half = _LARGEST_COST * penalty, 0.5 / penalty
    cost00, cost01 = min(table[row, 0], largest), min(table[row, 1], largest)
    cost10, cost11 = min(table[row, 2], largest), min(table[row, 3], largest)
    both, cross = cost11 - cost00, cost10 - cost01
    return (both + cross) * half, (both - cross) * half, (cost01 + cost10 - cost00 - cost11) * half


@inlined
def _pair_row(pair: int, n: int) -> Any:
    return np.uint32(4 * ((pair >> 1) + (pair & 1) * ((n + 1) >> 1)))


@subroutine
def start(state: State, lane: int, table: Floats, index: Indices, penalty: float) -> None:
    """Put a frame into a lane, with every z at 1/2 and every u at 0."""
    totals, pairs, share = state.totals, state.pairs, state.share
    slot = np.uint32(lane)
    from_previous = _linear_form(table, index[-1], penalty)[1]
    for i in range(index.size):
        on_first, on_second, coupling = _linear_form(table, np.uint32(index[i]), penalty)
        totals[i, slot] = np.float32(0.5) / share[i] - (on_first + from_previous)
        pairs[_pair_row(i, index.size), slot] = coupling
        from_previous = on_second
    state.fresh[0, lane] = 1


@subroutine
def sweep(state: State) -> int:
    """Update every factor once. Returns the lanes whose rounded estimate fails a check."""
    _update_pairs(state)
    _update_checks(state)
    store(state.fresh, 0, spread(0))
    starts, columns, decisions = state.starts, state.columns, state.decisions
    totals, share = state.totals, state.share
    for i in range(decisions.size):
        decisions[i] = as_integer(load(totals, i) * share[i] > 0.5)
    return failing_lanes(starts, columns, decisions)


@inlined
def _clip(value: Any) -> Any:
    return lesser(greater(value, 0), 1)


@inlined
def estimate(total: Any, share: float) -> Any:
    return _clip(total * share)


@inlined
def _projected(v: Any, in_odd_set: Any, lift: Any) -> Any:
    return _clip(where(in_odd_set, v - lift, v + lift))


@inlined
def _relaxed(total: Any, share: float, z: Any) -> Any:
    return estimate(total, share) * _RELAXATION + z * (1 - _RELAXATION)


@subroutine
def _update_pairs(state: State) -> None:
    """A pair costs w·|x − y| if w > 0, and otherwise |w|·|x + y − 1| and a constant."""
    totals, pairs, share = state.totals, state.pairs, state.share
    fresh = load(state.fresh, 0) > 0
    n = share.size
    # Even pairs first: neighbours share a bit, and would wait for one another.
    for offset in range(2):
        for first in range(offset, n, 2):
            second = first + 1 if first + 1 < n else 0
            row = _pair_row(first, n)
            coupling = load(pairs, row)
            repels, strength = coupling < 0, magnitude(coupling)
            u = where(fresh, 0, load(pairs, row + 1))
            z_first = where(fresh, 0.5, load(pairs, row + 2))
            z_second = where(fresh, 0.5, load(pairs, row + 3))
            sign = where(repels, 1, -1)
            total_first, total_second = load(totals, first), load(totals, second)
            v_first = _relaxed(total_first, share[np.uint32(first)], z_first) + u
            v_second = _relaxed(total_second, share[np.uint32(second)], z_second) + u * sign
            apart = v_first - where(repels, 1 - v_second, v_second)
            new_u = lesser(greater(apart * 0.5, 0 - strength), strength)
            new_first, new_second = v_first - new_u, v_second - new_u * sign
            store(totals, first, total_first + (new_first - z_first - (new_u - u)))
            store(totals, second, total_second + (new_second - z_second - (new_u - u) * sign))
            store(pairs, row + 1, new_u)
            store(pairs, row + 2, new_first)
            store(pairs, row + 3, new_second)


@subroutine
def _update_checks(state: State) -> None:
    """Project onto each check's parity polytope.

    Only the inequality of the nearest odd set can be violated. Mirrored on that set it reads
    Σ w ≥ 1, so the projection is onto a simplex: raise every w by one amount, and clip. That lift
    takes a step of Newton's method from its last value, and so is exact once the iteration settles.
    """
    starts, columns, share, odd_sets = state.starts, state.columns, state.share, state.odd_sets
    totals, edges, others = state.totals, state.edges, state.scratch
    fresh, last_edge = load(state.fresh, 0) > 0, columns.size - 1
    for row in range(starts.size - 1):
        first, stop = np.uint32(starts[row]), np.uint32(starts[row + 1])
        lift, toggled = where(fresh, 0, load(state.multipliers, row)), load(state.toggled, row)
        even, place, raised = spread(0) < 1, spread(0), lift + 0.5
        nearest, nearest_distance = spread(0), spread(_FAR)
        excess, positive = spread(-1), spread(0)
        for edge in range(first, stop):
            column = np.uint32(columns[edge])
            prefetch(totals, columns[np.uint32(min(edge + _EDGES_AHEAD, last_edge))])
            v = where(fresh, 0.5, load(edges, edge))
            z = _projected(v, (v > 0.5) ^ (toggled == place), lift)
            u, total = v - z, load(totals, column)
            v = _relaxed(total, share[column], z) + u
            store(others, edge - first, total - (z - u))
            store(edges, edge, v)
            even = even ^ (v > 0.5)
            distance = magnitude(v - 0.5)
            excess, positive = _counted(raised - distance, excess, positive, 1)
            nearest = where(distance < nearest_distance, place, nearest)
            nearest_distance, place = lesser(distance, nearest_distance), place + 1
        # Each w is 1/2 less its distance, but the toggled one is 1/2 and its distance.
        toggled, largest = where(even, nearest, -1), where(even, 1, -1) * nearest_distance
        excess, positive = _counted(raised - nearest_distance, excess, positive, -1)
        excess, positive = _counted(raised + largest, excess, positive, 1)
        lift = lesser(lift - excess / greater(positive, 1e-6), 0.5 - largest)
        for _ in range(2 * (stop - first > _LIGHT_CHECK)):
            excess, positive = _counted(lift + 0.5 + largest, spread(-1), spread(0), 1)
            excess, positive = _counted(lift + 0.5 - nearest_distance, excess, positive, -1)
            for edge in range(first, stop):
                lifted = lift + 0.5 - magnitude(load(edges, edge) - 0.5)
                excess, positive = _counted(lifted, excess, positive, 1)
            lift = lesser(lift - excess / greater(positive, 1e-6), 0.5 - largest)
        lift, place = greater(lift, 0), spread(0)
        store(state.multipliers, row, lift)
        store(state.toggled, row, toggled)
        for edge in range(first, stop):
            v = load(edges, edge)
            in_odd_set, place = (v > 0.5) ^ (toggled == place), place + 1
            z = _projected(v, in_odd_set, lift)
            store(totals, np.uint32(columns[edge]), load(others, edge - first) + (z - (v - z)))
            odd_sets[edge] = as_integer(in_odd_set)


@inlined
def _counted(lifted: Any, excess: Any, positive: Any, sign: int) -> tuple[Any, Any]:
    """Σ max(w + lift, 0) − 1 and its slope, with one term added or taken away."""
    return excess + greater(lifted, 0) * sign, positive + where(lifted > 0, sign, 0)
