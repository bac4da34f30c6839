"""Turning the iterates into directions that lead from the word sent to cheaper points.

All lanes are projected towards the fundamental cone together. `points` then checks the lanes that
look as if they have succeeded.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Floats, Indices, Singles
from pairdec.engines.admm.sweeps import State, estimate
from pairdec.runtime.compiled import allocating, subroutine
from pairdec.runtime.lanes import (
    allocate,
    as_integer,
    as_mask,
    greater,
    lesser,
    load,
    spread,
    store,
    where,
)

_PASSES = 12
# Stepping past each boundary ends strictly inside the cone, rather than ever nearer to it.
_OVERSHOOT = 1.5


class Directions(NamedTuple):
    sent: NDArray[np.uint16]  # for each bit, the lanes where it was sent as 1
    away: Singles  # how far each bit moves from the word sent
    slopes: Singles  # two rows for each pair: the cost of its first bit's move, and of both moving


@allocating
def new_directions(n: int) -> Directions:
    return Directions(np.zeros(n, np.uint16), allocate(n), allocate(2 * n))


@subroutine
def aim(
    directions: Directions, lane: int, table: Floats, index: Indices, sent: Bits, unit: float
) -> None:
    """Tell a lane which word was sent, and what leaving it costs."""
    n, slopes, lanes_sent = index.size, directions.slopes, directions.sent
    row, pair = np.uint32(index[-1]), 2 * sent[-1] + sent[0]
    from_previous, scale = table[row, pair ^ 1] - table[row, pair], 1 / unit
    for i in range(n):
        row, pair = np.uint32(index[i]), 2 * sent[i] + sent[i + 1 if i + 1 < n else 0]
        stay = table[row, pair]
        first, second = table[row, pair ^ 2] - stay, table[row, pair ^ 1] - stay
        slopes[2 * i, lane] = (first + from_previous) * scale
        slopes[2 * i + 1, lane] = min(0.0, table[row, pair ^ 3] - stay - first - second) * scale
        lanes_sent[i] = lanes_sent[i] & ~(1 << lane) | np.int64(sent[i]) << lane
        from_previous = second


@subroutine
def promising(directions: Directions, state: State, lanes: int) -> int:
    """Those of `lanes` whose direction now seems to lie in the cone, and to lower the cost."""
    away, found = directions.away, 0
    for i in range(state.share.size):
        x = estimate(load(state.totals, i), state.share[i])
        store(away, i, where(as_mask(directions.sent[i]), 1 - x, x))
    lanes &= _falling(directions, spread(0))
    for step in range(_PASSES):
        if not lanes:
            break
        worst = _project(state.starts, state.columns, away)
        if step % 4 == 3:
            lanes &= _falling(directions, spread(0))
            found = lanes & _falling(directions, worst * 0.5)
            if found == lanes:
                break
    return found


@subroutine
def _project(starts: Indices, columns: Indices, away: Singles) -> Any:
    """One pass over the inequalities: largest ≤ Σ others. Returns how far out the worst was."""
    worst = spread(0)
    for row in range(starts.size - 1):
        first, stop = np.uint32(starts[row]), np.uint32(starts[row + 1])
        total, largest = spread(0), spread(0)
        for edge in range(first, stop):
            value = load(away, np.uint32(columns[edge]))
            total, largest = total + value, greater(largest, value)
        weight = int(np.int64(stop - first))
        excess = greater(largest + largest - total, 0)
        worst = greater(worst, excess * (np.float32(1) / np.float32(max(1, weight - 2))))
        step = excess * (np.float32(_OVERSHOOT) / np.float32(max(2, weight)))
        for edge in range(first, stop):
            column = np.uint32(columns[edge])
            value = load(away, column)
            store(away, column, where(value < largest, value + step, value - step))
    return worst


@subroutine
def _falling(directions: Directions, lift: Any) -> int:
    """The lanes whose cost falls along their direction, once every move is raised by `lift`."""
    away, slopes, n = directions.away, directions.slopes, directions.sent.size
    slope, following = spread(0), load(away, 0) + lift
    for i in range(n - 1, -1, -1):
        value = load(away, i) + lift
        own = value * load(slopes, 2 * i) + lesser(value, following) * load(slopes, 2 * i + 1)
        slope, following = slope + own, value
    return int(np.int64(as_integer(slope < 0)))
