"""Every codeword whose discrepancy is below a limit, found by meeting in the middle.

Such a word is below the limit on the pivots and a few more sure positions, the *probes*, too. Its
flips there are a set of *elements*, and a set belongs to a codeword only if it meets one parity
check for each probe. All light sets are tabulated by their syndrome. A depth-first walk then takes
the heavy elements, and looks the rest up as soon as they must be light. After Stern and Dumer, but
exhaustive: the work is about the square root of trying the pivots alone.
"""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats, Indices, Integers, Words
from pairdec.codes import gf2
from pairdec.engines.search.basis import Basis, discrepancy
from pairdec.engines.search.walk import Best, Elements, Walk, go_on, tabulate
from pairdec.runtime.compiled import compiled, subroutine
from pairdec.runtime.deadline import Deadline

_PROBES = (0, 8, 12, 15, 18, 21, 23, 25, 28, 31)
# Weights are estimated in bins, and up to eight sixteenths of the limit are tabulated.
_BINS, _SHARES = 128, 9
_LARGEST_TABLE = 2**19
# Work is counted in steps of the walk.
_SECONDS_PER_STEP = 1e-8
_STEPS_PER_ENTRY, _STEPS_PER_NEAR_MISS = 10, 6
_NOT_WORTH_PLANNING = 8000


class Plan(NamedTuple):
    work: float
    limit: float
    probes: int
    tabulated: float  # sets lighter than this are in the table
    entries: float  # about how many they are

    @property
    def seconds(self) -> float:
        return self.work * _SECONDS_PER_STEP


class Matching:
    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        is_free = np.ones(len(basis.weights), np.bool_)
        is_free[basis.pivots] = False
        self._probes = basis.order[is_free[basis.order]][: _PROBES[-1]]
        # A probe that few pivots reach, as in a sparse code, tells few light sets apart.
        ones = basis.rows[:, self._probes >> 6] >> (self._probes & 63).astype(np.uint64) & 1
        self._bits = np.minimum(1, 2.5 * ones.sum(axis=0) / max(1, len(ones))).tolist()

    def plan(self, limit: float) -> Plan:
        """The number of probes and the size of table that make the least work, as estimated."""
        basis, best = self._basis, Plan(np.inf, limit, 0, 0.0, 0)
        for probes in dict.fromkeys(min(count, len(self._probes)) for count in _PROBES):
            weights = basis.weights[np.concatenate([basis.pivots, self._probes[:probes]])]
            syndromes = 2.0 ** sum(self._bits[:probes])
            per_match = (16 + 4 * basis.rows.shape[1]) / syndromes
            work, share, entries = _estimate(np.sort(weights), limit, per_match, syndromes)
            best = min(best, Plan(work, limit, probes, share * limit, entries))
            if best.work < _NOT_WORTH_PLANNING:
                break
        return best

    def run(self, plan: Plan, best: Words, gain: float, deadline: Deadline) -> bool:
        """Improve the pattern `best` in place. Returns whether the search was completed in time.

        No codeword is then below both the plan's limit and `best`'s discrepancy less `gain`.
        """
        basis, probes = self._basis, self._probes[: plan.probes]
        positions = np.concatenate([basis.pivots, probes])
        order = np.argsort(basis.weights[positions], kind="stable")
        elements = _elements(
            basis.weights[positions[order]], order, basis.rows, basis.start, probes
        )
        room, tabulated = int(min(4 * plan.entries + 64, 2 * _LARGEST_TABLE)), plan.tabulated
        while not (table := tabulate(elements, tabulated, room)).weights.size:
            tabulated *= 0.9 * (tabulated > plan.limit / 100)
        depths = len(positions) + 2
        walk = Walk(
            np.zeros(depths),
            np.full(depths, elements.wanted, np.int32),
            np.tile(basis.start, (depths, 1)),
            np.full(depths, len(positions)),
            np.zeros(depths, np.int64),
        )
        depth = 0
        while depth >= 0:
            if deadline.passed():
                return False
            bounds = np.array([plan.limit, discrepancy(basis.prices, best), gain])
            depth = go_on(elements, table, walk, depth, Best(best, basis.prices, bounds))
        return True


@compiled
def _estimate(
    weights: Floats, limit: float, per_match: float, syndromes: float
) -> tuple[float, float, float]:
    """The least work, and the share of the limit to tabulate and the entries that it takes."""
    counts, steps = np.zeros(_BINS), np.ones(_SHARES)
    counts[0] = 1
    for weight in weights[::-1]:
        if weight < limit:
            shift = int(weight / limit * _BINS + 0.4)
            # The walk adds this element to each set of heavier ones that it has not looked up.
            sets, counted = 0.0, 0
            for share in range(_SHARES - 1, -1, -1):
                while counted < _BINS - max(shift, share * _BINS // 16):
                    sets, counted = sets + counts[counted], counted + 1
                steps[share] += sets
            for place in range(_BINS - 1, shift - 1, -1):
                counts[place] = min(counts[place] + counts[place - shift], 1e30)
    matches, entries = 0.0, 1.0
    for count in counts:
        matches += count * per_match
    best = steps[0] + matches, 0.0, 1.0
    for share in range(1, _SHARES):
        for place in range((share - 1) * _BINS // 16, share * _BINS // 16):
            entries += counts[place]
        # Many look-ups meet a set of the right syndrome but the wrong weight or order.
        work = steps[share] * (1 + _STEPS_PER_NEAR_MISS * entries / syndromes)
        work += _STEPS_PER_ENTRY * entries + matches
        if work < best[0] and entries <= _LARGEST_TABLE:
            best = work, share / 16, entries
    return best


@compiled
def _elements(
    weights: Floats, order: Integers, rows: Words, start: Words, probes: Indices
) -> Elements:
    k, width = rows.shape
    syndromes, ordered = np.zeros(order.size, np.int32), np.zeros((order.size, width), np.uint64)
    for place, element in enumerate(order):
        if element < k:
            syndromes[place] = _syndrome(rows[element], probes)
            gf2.add(ordered[place], rows[element])
        else:
            syndromes[place] = 1 << (element - k)
    return Elements(weights, syndromes, ordered, _syndrome(start, probes))


@subroutine
def _syndrome(pattern: Words, probes: Indices) -> int:
    syndrome = 0
    for place, position in enumerate(probes):
        syndrome |= gf2.bit(pattern, position) << place
    return syndrome
