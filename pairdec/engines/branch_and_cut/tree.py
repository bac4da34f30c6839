"""The search tree of branch and cut, after Helmling, Rosnes, Ruzika and Scholl.

Each node tightens its LP with redundant parity checks for as long as that pays, and then fixes a
bit both ways, depth first. A node is closed only by a rigorous Lagrangian bound.
"""

import math
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices, Words
from pairdec.codes import gf2
from pairdec.engines import tableau as simplex
from pairdec.engines.branch_and_cut import node
from pairdec.engines.tableau import FREE, NOISE, Tableau
from pairdec.runtime.compiled import allocating, compiled, inlined, subroutine
from pairdec.runtime.deadline import Deadline

LONGEST = 640
_TABLEAU_BYTES = 2**27
_ENTRIES_PER_SECOND, _SECONDS_AT_ONCE = 4e9, 0.03
_ROUNDING = 2.0**-51
_BRANCH, _CLOSED, _FAILED = range(3)
# A node is cut for as long as each round closes this fraction of its gap.
_LEAST_ROOT_PROGRESS, _LEAST_PROGRESS = 0.03, 0.3


class _Stack(NamedTuple):
    """The fields of `Tableau`, and a lower bound, for each node that is still open."""

    edge_directions: Floats
    point: Floats
    multipliers: Floats
    bits: Indices
    cuts: Words
    fixed: Bits
    bounds: Floats


class _Problem(NamedTuple):
    bit_costs: Floats
    perturbed: Floats  # the costs that the simplex method uses, since ties would stall it
    gain: float  # a word counts as better only by this much
    best: Words
    reduced: Words  # the checks, as last eliminated


class Tree:
    """A search that improves the packed codeword `best` in place."""

    def __init__(
        self, checks: Words, bit_costs: Floats, best: Words, gain: float, noise: float
    ) -> None:
        """`noise` is how much may be added to each bit cost without hiding an improvement."""
        length, width = len(bit_costs), len(best)
        self._scale = math.ldexp(1, -math.frexp(np.abs(bit_costs).max())[1])
        bit_costs = bit_costs * self._scale
        perturbed = bit_costs + noise * self._scale * np.sin(np.arange(length) ** 2 + 1.0)
        self._problem = _Problem(bit_costs, perturbed, gain * self._scale, best, checks.copy())
        depths = min(length + 2, _TABLEAU_BYTES // (8 * length**2))
        self._stack = _Stack(
            np.empty((depths, length, length)),
            np.empty((depths, length)),
            np.empty((depths, length)),
            np.empty((depths, length), np.int32),
            np.zeros((depths, length, 2 * width), np.uint64),
            np.full((depths, length), FREE, np.uint8),
            np.full(depths, -np.inf),
        )
        self._pool = _begin(self._stack, checks, perturbed, length + len(checks))
        self._open = 1

    @property
    def gap(self) -> float:
        """Return the most by which any codeword can be cheaper than `best`."""
        problem, bounds = self._problem, self._stack.bounds[: self._open]
        rounding = (len(problem.bit_costs) + 2) * _ROUNDING * np.abs(problem.bit_costs).sum()
        below = _cost(problem.bit_costs, problem.best) - bounds + rounding
        return float(below.max(initial=problem.gain)) / self._scale

    def search(self, seconds: float, deadline: Deadline, enough: float) -> None:
        """Search until the tree is exhausted, `best` has improved by `enough`, or `seconds` pass.

        The seconds are estimated from a count of pivots, so that results repeat.
        """
        problem, pivots = self._problem, self._pool.counts[1:]
        per_second = _ENTRIES_PER_SECOND / (len(problem.bit_costs) ** 2 + 5000)
        last, goal = (
            seconds * per_second,
            _cost(problem.bit_costs, problem.best) - enough * self._scale,
        )
        is_stuck = False
        while self._open and not is_stuck and pivots[0] <= last and not deadline.passed():
            pause = int(min(last, pivots[0] + _SECONDS_AT_ONCE * per_second)) + 1
            self._open, is_stuck = _search(self._stack, self._open, self._pool, problem, pause)
            if _cost(problem.bit_costs, problem.best) < goal:
                return


@inlined
def _tableau(stack: _Stack, depth: int) -> Tableau:
    return Tableau(
        stack.edge_directions[depth],
        stack.point[depth],
        stack.multipliers[depth],
        stack.bits[depth],
        stack.cuts[depth],
        stack.fixed[depth],
    )


@compiled
def _begin(stack: _Stack, checks: Words, bit_costs: Floats, room: int) -> node.CutPool:
    simplex.reset(_tableau(stack, 0), bit_costs)
    return node.new_pool(checks, bit_costs.size, room)


@compiled
def _cost(bit_costs: Floats, word: Words) -> float:
    total = 0.0
    for i in range(bit_costs.size):
        total += bit_costs[i] * gf2.bit(word, i)
    return total


@compiled
def _search(
    stack: _Stack, count: int, pool: node.CutPool, problem: _Problem, last_pivot: int
) -> tuple[int, bool]:
    """Process nodes until `last_pivot`. Return how many are open, and whether it is stuck."""
    reduced = np.empty(problem.bit_costs.size)
    while count and pool.counts[1] < last_pivot:
        depth = count - 1
        tableau, is_root = _tableau(stack, depth), pool.counts[1] == 0
        for _ in range(2):
            status, bound = _tighten(
                tableau,
                pool,
                problem,
                reduced,
                _LEAST_ROOT_PROGRESS if is_root else _LEAST_PROGRESS,
            )
            if status != _FAILED:
                break
            simplex.reset(tableau, problem.perturbed)
        if status == _CLOSED:
            count -= 1
            continue
        stack.bounds[depth] = max(stack.bounds[depth], bound)
        bit = _branching_bit(tableau, problem.bit_costs)
        if bit < 0:  # Every bit is fixed, so there is one word left.
            for i, value in enumerate(tableau.fixed):
                if value != gf2.bit(pool.rounded, i):
                    gf2.flip(pool.rounded, i)
            if _is_codeword(pool.checks, pool.rounded) and not _keep_if_better(
                pool.rounded, problem
            ):
                return count, True  # Only rounding can have kept this node open.
            count -= 1
            continue
        if count == stack.bounds.size:
            return count, True
        _copy(stack, depth)
        # The side away from the best word goes first: it ends sooner, or else holds a better one.
        stack.fixed[depth, bit] = gf2.bit(problem.best, bit)
        stack.fixed[count, bit] = 1 - stack.fixed[depth, bit]
        count += 1
    return count, False


@subroutine
def _copy(stack: _Stack, depth: int) -> None:
    """Copy the node at `depth` to the next place on the stack."""
    source, target = _tableau(stack, depth), _tableau(stack, depth + 1)
    stack.bounds[depth + 1] = stack.bounds[depth]
    for i in range(source.point.size):
        target.point[i], target.multipliers[i] = source.point[i], source.multipliers[i]
        target.bits[i], target.fixed[i] = source.bits[i], source.fixed[i]
        for part in range(source.cuts.shape[1]):
            target.cuts[i, part] = source.cuts[i, part]
        row, copied = source.edge_directions[i], target.edge_directions[i]
        for j in range(row.size):
            copied[j] = row[j]


@allocating
def _tighten(
    tableau: Tableau, pool: node.CutPool, problem: _Problem, reduced: Floats, least_progress: float
) -> tuple[int, float]:
    """Add cuts while each round closes the fraction `least_progress` of the node's gap.

    Return whether to branch, to close the node or to start it again, and its lower bound.
    """
    bit_costs, gain, previous = problem.bit_costs, problem.gain, -np.inf
    perturbation = 1e-7
    for i in range(bit_costs.size):
        perturbation += 2 * abs(problem.perturbed[i] - bit_costs[i])
    while True:
        cost = _cost(bit_costs, problem.best)
        status = node.solve(tableau, pool, problem.perturbed, cost - gain + perturbation)
        gap = -gain - simplex.lagrangian_bound(tableau, bit_costs, problem.best, reduced)
        bound = cost - gain - gap
        if gap <= 0:
            return _CLOSED, bound
        if status != node.SOLVED:
            return _FAILED, bound
        for i in range(bit_costs.size):  # Some bits cannot change without closing the gap.
            if tableau.fixed[i] == FREE and abs(reduced[i]) * (1 - 1e-9) > gap:
                tableau.fixed[i] = reduced[i] < 0
        if not bound - previous >= least_progress * gap:
            break
        order = _most_fractional_first(pool.fractionalities, reduced)
        pivots = gf2.eliminate(problem.reduced, order, 0)
        checks = problem.reduced[: pivots.size]
        if previous == -np.inf:
            _reencode(checks, pivots, pool, problem)
        previous = bound
        if not node.add_cuts(pool, checks) and _cost(bit_costs, problem.best) == cost:
            break
    return _BRANCH, bound


@allocating
def _most_fractional_first(fractionalities: Floats, reduced: Floats) -> Indices:
    """Order the bits by falling fractionality, and the integral ones by their reduced cost."""
    order, keys = np.empty(fractionalities.size, np.int32), np.empty(fractionalities.size)
    for i in range(fractionalities.size):
        key, position = -fractionalities[i] if fractionalities[i] > NOISE else abs(reduced[i]), i
        while position and keys[position - 1] > key:
            order[position], keys[position], position = (
                order[position - 1],
                keys[position - 1],
                position - 1,
            )
        order[position], keys[position] = i, key
    return order


@allocating
def _reencode(checks: Words, pivots: Indices, pool: node.CutPool, problem: _Problem) -> None:
    """Try the codeword that keeps the most reliable bits, and the best that keeps all but one."""
    bit_costs, word = problem.bit_costs, pool.rounded.copy()
    for row, pivot in enumerate(pivots):
        if gf2.is_odd_overlap(checks[row], word):
            gf2.flip(word, pivot)
    changes = np.empty(bit_costs.size)
    for i in range(bit_costs.size):
        changes[i] = -bit_costs[i] if gf2.bit(word, i) else bit_costs[i]
    for row, pivot in enumerate(pivots):
        change = changes[pivot]
        for part in range(word.size):
            members = checks[row, part]
            while members:
                changes[64 * part + np.int64(gf2.lowest_one(members))] += change
                members &= members - np.uint64(1)
        changes[pivot] = np.inf
    flipped = 0
    for i in range(bit_costs.size):
        flipped = i if changes[i] < changes[flipped] else flipped
    if changes[flipped] < 0:
        gf2.flip(word, flipped)
        for row, pivot in enumerate(pivots):
            if gf2.bit(checks[row], flipped):
                gf2.flip(word, pivot)
    _keep_if_better(word, problem)


@subroutine
def _is_codeword(checks: Words, word: Words) -> bool:
    for check in checks:  # noqa: SIM110  Numba has no generators here.
        if gf2.is_odd_overlap(check, word):
            return False
    return True


@subroutine
def _keep_if_better(codeword: Words, problem: _Problem) -> bool:
    """Replace the best word only if this one is better beyond rounding, so closed nodes stay so."""
    best, change, magnitude_sum = problem.best, 0.0, 0.0
    for i, bit_cost in enumerate(problem.bit_costs):
        if gf2.bit(codeword, i) != gf2.bit(best, i):
            change += bit_cost if gf2.bit(codeword, i) else -bit_cost
            magnitude_sum += abs(change)
    if change + _ROUNDING * magnitude_sum >= 0:
        return False
    for part in range(best.size):
        best[part] = codeword[part]
    return True


@subroutine
def _branching_bit(tableau: Tableau, bit_costs: Floats) -> int:
    """Return a free bit that is both fractional and costly, or −1 if no bit is free."""
    chosen, highest = -1, -1.0
    for i, value in enumerate(tableau.point):
        if tableau.fixed[i] == FREE:
            fractionality = max(min(value, 1 - value), 0.0)
            score = fractionality * (abs(bit_costs[i]) + 0.1)
            if score > highest:
                chosen, highest = i, score
    return chosen
