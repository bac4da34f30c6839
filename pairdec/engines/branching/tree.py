"""Exact decoding by branch and cut, after Helmling, Rosnes, Ruzika and Scholl.

Each node tightens its LP with redundant checks for as long as that pays, and then fixes a bit both
ways, depth first. A node is closed only by `proved_bound`.
"""

import math
from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Indices, Words
from pairdec.codes import gf2
from pairdec.engines.branching import node
from pairdec.engines.branching import tableau as simplex
from pairdec.engines.branching.tableau import FREE, NOISE, Tableau
from pairdec.runtime.compiled import allocating, compiled, inlined, subroutine
from pairdec.runtime.deadline import Deadline

LONGEST = 640
_TABLEAU_BYTES = 2**27
_ENTRIES_PER_SECOND, _SECONDS_AT_ONCE = 4e9, 0.03
_ROUNDING = 2.0**-51
_BRANCH, _CLOSED, _FAILED = range(3)
# A node is cut for as long as each round closes this share of its gap.
_ROOT_PACE, _PACE = 0.03, 0.3


class _Stack(NamedTuple):
    """The fields of `Tableau`, and a bound, for each node that is still open."""

    moves: Floats
    point: Floats
    multipliers: Floats
    bits: Indices
    cuts: Words
    fixed: Bits
    bounds: Floats


class _Problem(NamedTuple):
    slopes: Floats
    perturbed: Floats  # what the simplex sees, since ties would stall it
    gain: float  # a word counts as better only by this much
    best: Words
    reduced: Words  # the checks, as last eliminated


class Tree:
    """Improves the packed codeword `best` in place."""

    def __init__(
        self, checks: Words, slopes: Floats, best: Words, gain: float, noise: float
    ) -> None:
        """`noise` may be added to each slope without hiding a gain."""
        length, width = len(slopes), len(best)
        self._scale = math.ldexp(1, -math.frexp(np.abs(slopes).max())[1])
        slopes = slopes * self._scale
        perturbed = slopes + noise * self._scale * np.sin(np.arange(length) ** 2 + 1.0)
        self._problem = _Problem(slopes, perturbed, gain * self._scale, best, checks.copy())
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
        """No codeword is cheaper than `best` by more than this."""
        problem, bounds = self._problem, self._stack.bounds[: self._open]
        rounding = (len(problem.slopes) + 2) * _ROUNDING * np.abs(problem.slopes).sum()
        below = _cost(problem.slopes, problem.best) - bounds + rounding
        return float(below.max(initial=problem.gain)) / self._scale

    def grow(self, seconds: float, deadline: Deadline, enough: float) -> None:
        """Until the end, until `best` has gained `enough`, or for about that long, as counted."""
        problem, pivots = self._problem, self._pool.counts[1:]
        per_second = _ENTRIES_PER_SECOND / (len(problem.slopes) ** 2 + 5000)
        last, goal = (
            seconds * per_second,
            _cost(problem.slopes, problem.best) - enough * self._scale,
        )
        is_stuck = False
        while self._open and not is_stuck and pivots[0] <= last and not deadline.passed():
            pause = int(min(last, pivots[0] + _SECONDS_AT_ONCE * per_second)) + 1
            self._open, is_stuck = _grow(self._stack, self._open, self._pool, problem, pause)
            if _cost(problem.slopes, problem.best) < goal:
                return


@inlined
def _tableau(stack: _Stack, depth: int) -> Tableau:
    return Tableau(
        stack.moves[depth],
        stack.point[depth],
        stack.multipliers[depth],
        stack.bits[depth],
        stack.cuts[depth],
        stack.fixed[depth],
    )


@compiled
def _begin(stack: _Stack, checks: Words, slopes: Floats, room: int) -> node.Pool:
    simplex.reset(_tableau(stack, 0), slopes)
    return node.new_pool(checks, slopes.size, room)


@compiled
def _cost(slopes: Floats, word: Words) -> float:
    total = 0.0
    for i in range(slopes.size):
        total += slopes[i] * gf2.bit(word, i)
    return total


@compiled
def _grow(
    stack: _Stack, count: int, pool: node.Pool, problem: _Problem, last_pivot: int
) -> tuple[int, bool]:
    """Returns how many nodes are open, and whether the search cannot go on."""
    reduced = np.empty(problem.slopes.size)
    while count and pool.counts[1] < last_pivot:
        depth = count - 1
        tableau, is_root = _tableau(stack, depth), pool.counts[1] == 0
        for _ in range(2):
            ending, bound = _tighten(
                tableau, pool, problem, reduced, _ROOT_PACE if is_root else _PACE
            )
            if ending != _FAILED:
                break
            simplex.reset(tableau, problem.perturbed)
        if ending == _CLOSED:
            count -= 1
            continue
        stack.bounds[depth] = max(stack.bounds[depth], bound)
        bit = _branching_bit(tableau, problem.slopes)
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
    source, target = _tableau(stack, depth), _tableau(stack, depth + 1)
    stack.bounds[depth + 1] = stack.bounds[depth]
    for i in range(source.point.size):
        target.point[i], target.multipliers[i] = source.point[i], source.multipliers[i]
        target.bits[i], target.fixed[i] = source.bits[i], source.fixed[i]
        for part in range(source.cuts.shape[1]):
            target.cuts[i, part] = source.cuts[i, part]
        row, copied = source.moves[i], target.moves[i]
        for j in range(row.size):
            copied[j] = row[j]


@allocating
def _tighten(
    tableau: Tableau, pool: node.Pool, problem: _Problem, reduced: Floats, pace: float
) -> tuple[int, float]:
    """Cut while each round closes a share `pace` of the gap. Returns what to do, and the bound."""
    slopes, gain, previous = problem.slopes, problem.gain, -np.inf
    shake = 1e-7
    for i in range(slopes.size):
        shake += 2 * abs(problem.perturbed[i] - slopes[i])
    while True:
        cost = _cost(slopes, problem.best)
        ending = node.solve(tableau, pool, problem.perturbed, cost - gain + shake)
        gap = -gain - simplex.proved_bound(tableau, slopes, problem.best, reduced)
        bound = cost - gain - gap
        if gap <= 0:
            return _CLOSED, bound
        if ending != node.SOLVED:
            return _FAILED, bound
        for i in range(slopes.size):  # Some bits cannot change without closing the gap.
            if tableau.fixed[i] == FREE and abs(reduced[i]) * (1 - 1e-9) > gap:
                tableau.fixed[i] = reduced[i] < 0
        if not bound - previous >= pace * gap:
            break
        order = _most_doubtful_first(pool.doubts, reduced)
        pivots = gf2.eliminate(problem.reduced, order, 0)
        checks = problem.reduced[: pivots.size]
        if previous == -np.inf:
            _reencode(checks, pivots, pool, problem)
        previous = bound
        if not node.add_cuts(pool, checks) and _cost(slopes, problem.best) == cost:
            break
    return _BRANCH, bound


@allocating
def _most_doubtful_first(doubts: Floats, reduced: Floats) -> Indices:
    """And of the whole bits, those that are cheapest to change."""
    order, keys = np.empty(doubts.size, np.int32), np.empty(doubts.size)
    for i in range(doubts.size):
        key, place = -doubts[i] if doubts[i] > NOISE else abs(reduced[i]), i
        while place and keys[place - 1] > key:
            order[place], keys[place], place = order[place - 1], keys[place - 1], place - 1
        order[place], keys[place] = i, key
    return order


@allocating
def _reencode(checks: Words, pivots: Indices, pool: node.Pool, problem: _Problem) -> None:
    """Try the codeword that keeps all the surest bits, and the best that keeps all but one."""
    slopes, word = problem.slopes, pool.rounded.copy()
    for row, pivot in enumerate(pivots):
        if gf2.is_odd_overlap(checks[row], word):
            gf2.flip(word, pivot)
    changes = np.empty(slopes.size)
    for i in range(slopes.size):
        changes[i] = -slopes[i] if gf2.bit(word, i) else slopes[i]
    for row, pivot in enumerate(pivots):
        change = changes[pivot]
        for part in range(word.size):
            members = checks[row, part]
            while members:
                changes[64 * part + np.int64(gf2.lowest_one(members))] += change
                members &= members - np.uint64(1)
        changes[pivot] = np.inf
    flipped = 0
    for i in range(slopes.size):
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
    """Better beyond rounding, since the nodes that are closed must stay so."""
    best, change, mass = problem.best, 0.0, 0.0
    for i, slope in enumerate(problem.slopes):
        if gf2.bit(codeword, i) != gf2.bit(best, i):
            change += slope if gf2.bit(codeword, i) else -slope
            mass += abs(change)
    if change + _ROUNDING * mass >= 0:
        return False
    for part in range(best.size):
        best[part] = codeword[part]
    return True


@subroutine
def _branching_bit(tableau: Tableau, slopes: Floats) -> int:
    """A free bit that is both doubtful and dear, or −1 if none is free."""
    chosen, highest = -1, -1.0
    for i, value in enumerate(tableau.point):
        if tableau.fixed[i] == FREE:
            doubt = max(min(value, 1 - value), 0.0)
            score = doubt * (abs(slopes[i]) + 0.1)
            if score > highest:
                chosen, highest = i, score
    return chosen
