"""The LP of binary pairs on a short code, by a dense dual simplex method in the n bits alone.

A pair's cost is linear in its bits x and y, plus |coupling| times max(0, x − y) if it favours equal
bits, or times max(0, x + y − 1) if it does not. So each pair is an inequality that may be violated
at a price, and its multiplier lies between 0 and that price. A multiplier that reaches the price
counts from there, as one of 0 for the opposite inequality.

The arithmetic is not trusted. An optimum is accepted only if its point is feasible, and its cost
meets the Lagrangian bound of its multipliers.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Flags, Floats, Indices, Integers, Singles, Words
from pairdec.codes.code import Code, checks_of
from pairdec.codes.gf2 import count_ones, lowest_one
from pairdec.engines import tableau as simplex
from pairdec.engines.bounds.pair_bound import lagrangian_bound
from pairdec.engines.inequalities import DualSolution, Inequalities
from pairdec.engines.tableau import Tableau, add_row
from pairdec.runtime.compiled import compiled, subroutine, unrolled
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.lane_moves import greatest_lane, load_at
from pairdec.runtime.lanes import (
    as_integer,
    broadcast_like,
    lane_arrays,
    load,
    simd_abs,
    simd_max,
    simd_min,
    store,
    where,
)
from pairdec.runtime.stopping import run_until

# On a longer code, GLOP's sparse method is the quicker. An odd set must fit one integer.
_LONGEST, _HEAVIEST_CHECK = 420, 64
_PIVOTS_PER_BIT, _SECONDS_PER_ENTRY = 20, 2e-10
_VIOLATED, _SMALLEST_PIVOT, _SLACK_IN_RATIOS = 1e-10, 1e-7, 1e-13
# Integer costs tie so often that the method would stall without this change to them.
_PERTURBATION = 1e-9
_FRACTIONAL_PRECISION = 1e-8
# Nearly every coordinate of a vertex is a multiple of one over this.
_DENOMINATOR = 720_720
# An inequality's label is its kind, plus four times the number of its bit, pair or check.
_BOUND, _PAIR, _CHECK = range(3)


class Problems(NamedTuple):
    """A batch of LPs, in which pair i of frame f has the four costs `table[cost_rows[f, i]]`."""

    table: Floats
    cost_rows: Indices
    units: Floats  # each frame's typical cost
    estimates: Singles  # a point near each optimum


class Optima(NamedTuple):
    """For each frame: whether its optimum was proved, and what the last vertex gave."""

    is_proved: Flags
    points: Floats
    costs: Floats
    bounds: Floats
    pivots: Integers
    # These are the tight inequalities. Only those of checks have multipliers above 0.
    labels: Indices
    odd_sets: Words  # bit e is for the check's edge e
    multipliers: Floats

    def dual_solution(self, code: Code, frame: int) -> DualSolution:
        (indptr, indices), used = checks_of(code), np.flatnonzero(self.multipliers[frame] > 0)
        checks = self.labels[frame, used] >> 2
        weights = indptr[checks + 1] - indptr[checks]
        starts = np.append(0, weights.cumsum()).astype(np.int32)
        owners = np.arange(len(used)).repeat(weights)
        edges = np.arange(starts[-1]) - starts[owners]
        is_in = self.odd_sets[frame, used].view(np.int64)[owners] >> edges & 1
        sides = 1 - np.bincount(owners, is_in, len(used)).astype(np.float64)
        rows = Inequalities(starts, indices[indptr[checks][owners] + edges], 1.0 - 2 * is_in, sides)
        return DualSolution(self.bounds[frame], rows, self.multipliers[frame, used])


class _Work(NamedTuple):
    indptr: Indices
    indices: Indices
    tableau: Tableau
    row: Floats
    ratios: Floats
    limits: Floats  # the most that each tight inequality's multiplier may be
    bit_costs: Floats
    # Pair i stands for the inequality firsts[i]·x + seconds[i]·y ≥ sides[i].
    prices: Floats
    firsts: Floats
    seconds: Floats
    sides: Floats
    waiting: Indices  # the checks that were violated when all were last looked at
    adjustments: Floats


def suits(code: Code, time_limit: float) -> bool:
    heaviest = np.diff(checks_of(code)[0]).max(initial=0)
    return code.n <= _LONGEST and heaviest <= _HEAVIEST_CHECK and _most_seconds(code) < time_limit


def _most_seconds(code: Code) -> float:
    entries = code.n**2 + 10 * len(checks_of(code)[1])
    return _PIVOTS_PER_BIT * code.n * entries * _SECONDS_PER_ENTRY


def solve(code: Code, problems: Problems, deadline: Deadline) -> Optima:
    (count, n), parts = problems.cost_rows.shape, code.n // 8 + 1
    width, sizes = 8 * parts, (8 * parts * parts, parts + 1, *[parts] * 9)
    directions, point, multipliers, *rows = (
        each.reshape(-1) for each in lane_arrays(*sizes, dtype=np.float64)
    )
    labels = np.zeros(width, np.int32), np.zeros((width, 1), np.uint64), np.zeros(0, np.uint8)
    tableau = Tableau(directions.reshape(width, width), point[:width], multipliers, *labels)
    scratch: Any = *rows, np.empty(code.m, np.int32), np.empty(2 * n)
    optima = Optima(
        np.zeros(count, np.bool_),
        np.zeros((count, n)),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, np.int64),
        np.zeros((count, n), np.int32),
        np.zeros((count, n), np.uint64),
        np.zeros((count, n)),
    )
    work = _Work(*checks_of(code), tableau, *scratch)
    run_until(deadline, partial(_solve, work, problems, optima), count * _most_seconds(code))
    return optima


@compiled
def _solve(work: _Work, problems: Problems, optima: Optima, stop: Flags) -> None:
    for frame in range(optima.costs.size):
        if stop[0]:
            return
        _begin(work, problems, frame)
        is_feasible, optima.pivots[frame] = _pivot_to_optimum(work, optima.points.shape[1])
        if is_feasible:
            _conclude(work, problems, optima, frame)


@subroutine
def _begin(work: _Work, problems: Problems, frame: int) -> None:
    """Start from the cheapest corner of the cube, with the pairs violated that the estimate has."""
    estimate, n = problems.estimates[frame], problems.cost_rows.shape[1]
    for i in range(work.bit_costs.size):
        work.bit_costs[i], work.limits[i] = 0, np.inf
    for i in range(n):
        costs, following = problems.table[problems.cost_rows[frame, i]], (i + 1) % n
        coupling = ((costs[1] + costs[2]) - (costs[0] + costs[3])) / problems.units[frame]
        on_first = costs[2] - costs[0] if coupling < 0 else costs[3] - costs[1]
        work.bit_costs[i] += on_first / problems.units[frame]
        work.bit_costs[following] += (costs[1] - costs[0]) / problems.units[frame]
        work.prices[i], work.firsts[i] = abs(coupling), -1.0 * (coupling != 0)
        work.seconds[i], work.sides[i] = np.sign(coupling), -1.0 * (coupling < 0)
        if work.firsts[i] * estimate[i] + work.seconds[i] * estimate[following] < work.sides[i]:
            _reverse_pair(work, i, n)
    for i in range(work.row.size):
        work.row[i] = work.bit_costs[i] + _PERTURBATION * (1 + i * i * 0.6180339887 % 1)
    simplex.reset(work.tableau, work.row)
    for i in range(work.row.size):
        work.tableau.bits[i] = 4 * i + _BOUND


@subroutine
def _reverse_pair(work: _Work, pair: int, n: int) -> None:
    """Charge a pair's whole price, and replace its inequality by the opposite one."""
    work.bit_costs[pair] -= work.prices[pair] * work.firsts[pair]
    work.bit_costs[(pair + 1) % n] -= work.prices[pair] * work.seconds[pair]
    work.firsts[pair], work.seconds[pair] = -work.firsts[pair], -work.seconds[pair]
    work.sides[pair] = -work.sides[pair]


@subroutine
def _pivot_to_optimum(work: _Work, n: int) -> tuple[bool, int]:
    """Return whether a feasible point was reached, and after how many steps."""
    waiting = np.int64(0)
    for step in range(_PIVOTS_PER_BIT * n):
        label, violation = _worst_bound_or_pair(work, n)
        if not waiting:
            waiting = np.int64(work.waiting.size)
            for check in range(waiting):
                work.waiting[check] = check
        looked_at, waiting = waiting, np.int64(0)
        for check in work.waiting[:looked_at]:
            by = _violation_of_check(work, check)
            work.waiting[waiting], waiting = check, waiting + (by > _VIOLATED)
            if by > violation:
                label, violation = 4 * check + _CHECK, by
        if violation > _VIOLATED:
            if not _enter(work, label, violation, n):
                break
        elif looked_at == work.waiting.size:
            return True, step
    return False, _PIVOTS_PER_BIT * n


@unrolled
def _worst_bound_or_pair(work: _Work, n: Any) -> tuple[int, float]:
    point = work.tableau.point
    point[n] = point[0]  # The last pair wraps round. This coordinate is no bit's.
    worst = broadcast_like(load(point, 0), 0)
    for part in range(point.size // 8):
        x = load(point, part)
        left = load(work.firsts, part) * x + load(work.seconds, part) * load_at(point, 8 * part + 1)
        violations = simd_max(load(work.sides, part) - left, simd_max(0 - x, x - 1))
        store(work.row, part, violations)
        worst = simd_max(worst, violations)
    violation = greatest_lane(worst)
    i = _first_equal(work.row, violation)
    is_bound = max(-point[i], point[i] - 1) == violation
    return 4 * i + (_BOUND if is_bound else _PAIR), violation


@unrolled
def _first_equal(values: Floats, value: float) -> Any:
    for part in range(values.size // 8):
        lanes = np.int64(as_integer(load(values, part) == value))
        if lanes:
            return 8 * part + lowest_one(lanes)
    return 0


@unrolled
def _violation_of_check(work: _Work, check: Any) -> float:
    """Return by how much the point misses the nearest of a check's parity inequalities."""
    total, largest, is_odd = 0.0, -np.inf, False
    for edge in range(np.uint32(work.indptr[check]), np.uint32(work.indptr[check + 1])):
        x = work.tableau.point[np.uint32(work.indices[edge])]
        fractionality = min(x, 1 - x)
        total, largest, is_odd = (
            total + fractionality,
            max(largest, fractionality),
            is_odd ^ (x > 0.5),
        )
    return 1 - total if is_odd else 2 * largest - total


@subroutine
def _enter(work: _Work, label: int, violation: float, n: int) -> bool:
    """Raise a violated inequality's multiplier as far as it can go. Return whether that ends."""
    tableau, number, is_pair = work.tableau, label >> 2, label & 3 == _PAIR
    odd_set, limit = _write_row(work, label, n), work.prices[number] if is_pair else np.inf
    column, step = _leaving_column(work)
    if limit <= step:
        if is_pair:
            add_row(tableau.multipliers, work.row, -limit)
            _reverse_pair(work, number, n)
        return is_pair
    if work.row[column] < 0:  # The multiplier of a pair reaches its price.
        if tableau.bits[column] & 3 != _PAIR:  # Only costs that overflow lead here.
            return False
        _reverse_pair(work, tableau.bits[column] >> 2, n)
        work.row[column] = -work.row[column]
        tableau.multipliers[column] = work.limits[column] - tableau.multipliers[column]
        for i in range(n):
            tableau.edge_directions[i, column] = -tableau.edge_directions[i, column]
    simplex.pivot(tableau, work.row, column, violation)
    tableau.bits[column], tableau.cuts[column, 0], work.limits[column] = label, odd_set, limit
    return True


@unrolled
def _write_row(work: _Work, label: Any, n: Any) -> np.uint64:
    """Write how loosening each column changes an inequality's left side, and return its odd set."""
    row, number, odd_set = work.row, label >> 2, np.uint64(0)
    directions, point = work.tableau.edge_directions, work.tableau.point
    for part in range(row.size // 8):
        store(row, part, broadcast_like(load(row, part), 0))
    if label & 3 == _BOUND:
        add_row(row, directions[number], 1.0 if point[number] < 0 else -1.0)
    elif label & 3 == _PAIR:
        add_row(row, directions[number], work.firsts[number])
        add_row(row, directions[number + 1 if number + 1 < n else 0], work.seconds[number])
    else:
        bits, nearest = work.indices[work.indptr[number] : work.indptr[number + 1]], 0
        for edge, bit in enumerate(bits):
            odd_set |= np.uint64(point[bit] > 0.5) << np.uint64(edge)
            nearest = edge if abs(point[bit] - 0.5) < abs(point[bits[nearest]] - 0.5) else nearest
        odd_set ^= (~count_ones(odd_set) & np.uint64(1)) << np.uint64(nearest)
        for edge, bit in enumerate(bits):
            add_row(
                row, directions[bit], -1.0 if odd_set >> np.uint64(edge) & np.uint64(1) else 1.0
            )
    return odd_set


@unrolled
def _leaving_column(work: _Work) -> tuple[int, float]:
    """Return the column whose multiplier first meets an end of its range, and the step to there.

    This is Harris's ratio test: among nearly equal ratios it takes the largest pivot.
    """
    row, ratios = work.row, work.ratios
    least = broadcast_like(load(row, 0), np.inf)
    for part in range(row.size // 8):
        rate, multiplier = load(row, part), load(work.tableau.multipliers, part)
        room = simd_max(where(rate > 0, multiplier, load(work.limits, part) - multiplier), 0)
        inverse = 1 / simd_abs(rate)
        ratio = where(simd_abs(rate) > _SMALLEST_PIVOT, room * inverse, np.inf)
        store(ratios, part, ratio)
        least = simd_min(least, ratio + _SLACK_IN_RATIOS * inverse)
    step, largest = -greatest_lane(0 - least), broadcast_like(least, 0)
    for part in range(row.size // 8):
        pivots = where(load(ratios, part) > step, 0, simd_abs(load(row, part)))
        store(ratios, part, pivots)
        largest = simd_max(largest, pivots)
    return _first_equal(ratios, greatest_lane(largest)), step


@subroutine
def _conclude(work: _Work, problems: Problems, optima: Optima, frame: int) -> None:
    """Write the vertex, its cost, and the bound that its multipliers give without perturbation."""
    point, cost_rows, cost = optima.points[frame], problems.cost_rows[frame], 0.0
    for i in range(point.size):
        x = min(max(work.tableau.point[i], 0.0), 1.0)
        simple = np.floor(x * _DENOMINATOR + 0.5) / _DENOMINATOR
        point[i] = simple if abs(simple - x) < _VIOLATED else x
    for i in range(point.size):
        costs, x, y = problems.table[cost_rows[i]], point[i], point[(i + 1) % point.size]
        both = max(0.0, x + y - 1) if costs[1] + costs[2] < costs[0] + costs[3] else min(x, y)
        for pair, weight in enumerate((1 - x - y + both, y - both, x - both, both)):
            if weight > _VIOLATED:  # Rounding noise must not pick up a huge cost.
                cost += weight * costs[pair]
    bound = _bound(work, problems, optima, frame)
    optima.costs[frame], optima.bounds[frame] = cost, bound
    is_tight = cost - bound <= _FRACTIONAL_PRECISION * cost
    optima.is_proved[frame] = is_tight and np.isfinite(work.tableau.point.sum())


@subroutine
def _bound(work: _Work, problems: Problems, optima: Optima, frame: int) -> float:
    tableau, multipliers, adjustments = work.tableau, work.row, work.adjustments
    n, constant, magnitude_sum = optima.points.shape[1], 0.0, 0.0
    for i in range(multipliers.size):
        multipliers[i] = 0
    for i in range(n):
        add_row(multipliers, tableau.edge_directions[i], work.bit_costs[i] * problems.units[frame])
        adjustments[i] = adjustments[n + i] = 0
    for column in range(n):
        label, odd_set = tableau.bits[column], tableau.cuts[column, 0]
        if label & 3 != _CHECK or not multipliers[column] > 0:
            continue
        multiplier, check = multipliers[column], label >> 2
        optima.labels[frame, column], optima.odd_sets[frame, column] = label, odd_set
        optima.multipliers[frame, column] = multiplier
        bits = work.indices[work.indptr[check] : work.indptr[check + 1]]
        for edge, bit in enumerate(bits):
            adjustments[bit] += (
                multiplier if odd_set >> np.uint64(edge) & np.uint64(1) else -multiplier
            )
        constant += multiplier * (1 - np.int64(count_ones(odd_set)))
        magnitude_sum += multiplier * 2 * bits.size
    cost_rows = problems.cost_rows[frame]
    return lagrangian_bound(problems.table, cost_rows, adjustments, constant, magnitude_sum, n)
