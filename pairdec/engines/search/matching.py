"""Every codeword whose discrepancy is below a limit, found by meeting in the middle.

Such a word is below the limit on the pivots and a few more sure positions, the *probes*, too. Its
flips there are a set of *elements*, and a set belongs to a codeword only if it meets one parity
check for each probe. All light sets are tabulated by their syndrome. A depth-first walk then takes
the heavy elements, and looks the rest up as soon as they must be light. After Stern and Dumer, but
exhaustive: the work is about the square root of trying the pivots alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Floats, Indices, Integers, Words
from pairdec.codes import gf2
from pairdec.engines.search.basis import Basis, discrepancy, price_of_word
from pairdec.runtime.compiled import compiled, inlined, subroutine
from pairdec.runtime.deadline import Deadline

_PROBES = (0, 8, 11, 14, 17, 20, 22, 25, 28, 31)
# Weights are estimated in bins, and up to eight sixteenths of the limit are tabulated.
_BINS, _SHARES = 128, 9
_LARGEST_TABLE = 2**21
# Work is counted in steps of the walk, which mostly wait for memory.
_SECONDS_PER_STEP, _STEPS_AT_ONCE = 1.5e-8, 2**22
_STEPS_PER_ENTRY = 6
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


class _Elements(NamedTuple):
    """The lightest first."""

    weights: Floats
    syndromes: Indices
    rows: Words  # zero for a probe
    wanted: int  # the syndrome of a codeword's set


class _Table(NamedTuple):
    """Entry 0 is the empty set. Each other is its parent and one element, its heaviest."""

    weights: Floats
    links: Indices  # for each entry: syndrome, element, parent, and the next in its bucket
    firsts: Indices  # for each bucket
    lightest: NDArray[np.uint8]  # for each bucket, in 255ths of `tabulated`, rounded down
    tabulated: float


class _Walk(NamedTuple):
    """For each depth, the set so far."""

    weights: Floats
    syndromes: Indices
    patterns: Words
    tops: Integers  # only elements below this may follow
    following: Integers  # the next of them to try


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
            per_match = (4 + 4 * basis.rows.shape[1]) / syndromes
            # With more entries than syndromes, every look-up would run down a long bucket.
            work, share, entries = _estimate(
                np.sort(weights), limit, per_match, min(syndromes / 2, 1.0 * _LARGEST_TABLE)
            )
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
        while not (table := _tabulate(elements, tabulated, room)).weights.size:
            tabulated *= 0.9 * (tabulated > plan.limit / 100)
        depths = len(positions) + 2
        walk = _Walk(
            np.zeros(depths),
            np.full(depths, elements.wanted, np.int32),
            np.tile(basis.start, (depths, 1)),
            np.full(depths, len(positions)),
            np.full(depths, -1),
        )
        depth = 0
        while depth >= 0:
            if deadline.passed():
                return False
            least = discrepancy(basis.prices, best)
            depth = _walk(elements, table, walk, depth, basis.prices, best, least, plan.limit, gain)
        return True


@compiled
def _estimate(
    weights: Floats, limit: float, per_match: float, most_entries: float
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
        work = steps[share] + _STEPS_PER_ENTRY * entries + matches
        if work < best[0] and entries <= most_entries:
            best = work, share / 16, entries
    return best


@compiled
def _elements(
    weights: Floats, order: Integers, rows: Words, start: Words, probes: Indices
) -> _Elements:
    k, width = rows.shape
    syndromes, ordered = np.zeros(order.size, np.int32), np.zeros((order.size, width), np.uint64)
    for place, element in enumerate(order):
        if element < k:
            syndromes[place] = _syndrome(rows[element], probes)
            gf2.add(ordered[place], rows[element])
        else:
            syndromes[place] = 1 << (element - k)
    return _Elements(weights, syndromes, ordered, _syndrome(start, probes))


@subroutine
def _syndrome(pattern: Words, probes: Indices) -> int:
    syndrome = 0
    for place, position in enumerate(probes):
        syndrome |= gf2.bit(pattern, position) << place
    return syndrome


@inlined
def _bucket(syndrome: int, mask: int) -> np.uint32:
    return np.uint32(syndrome * 0x9E3779B1 >> 24 & mask)


@compiled
def _tabulate(elements: _Elements, tabulated: float, room: int) -> _Table:
    """With no entries if they do not fit."""
    weights, links, size = np.empty(room), np.empty((room, 4), np.int32), 1
    weights[0], links[0, 0], links[0, 1], links[0, 2] = 0.0, 0, -1, -1
    parent = 0
    while parent < size:
        for element in range(links[parent, 1] + 1, elements.weights.size):
            weight = weights[parent] + elements.weights[element]
            if weight >= tabulated:
                break
            if size == room:
                size = 0
                break
            weights[size], links[size, 1], links[size, 2] = weight, element, parent
            links[size, 0] = links[parent, 0] ^ elements.syndromes[element]
            size += 1
        parent += 1
    buckets = 2
    while buckets < 2 * size:
        buckets *= 2
    firsts, lightest = np.full(buckets, -1, np.int32), np.full(buckets, 255, np.uint8)
    for entry in range(size):
        bucket = _bucket(links[entry, 0], buckets - 1)
        links[entry, 3], firsts[bucket] = firsts[bucket], entry
        level = int(254 * weights[entry] / tabulated) if entry else 0
        lightest[bucket] = min(lightest[bucket], level)
    return _Table(weights[:size], links, firsts, lightest, tabulated)


@compiled
def _walk(
    elements: _Elements,
    table: _Table,
    walk: _Walk,
    depth: int,
    prices: Floats,
    best: Words,
    least: float,
    limit: float,
    gain: float,
) -> int:
    """Go on for a while. Returns the depth to go on from, or −1 at the end."""
    weights, syndromes, rows = elements.weights, elements.syndromes, elements.rows
    links, lightest, entry_weights = table.links, table.lightest, table.weights
    sums, patterns, following, tops = walk.weights, walk.patterns, walk.following, walk.tops
    mask, width = lightest.size - 1, best.size
    levels = 254.001 / table.tabulated if table.tabulated else 0.0
    candidate, steps, limit = np.empty(width, np.uint64), 0, min(limit, least - gain)
    while depth >= 0 and steps < _STEPS_AT_ONCE:
        # At the root, element −1 stands for the empty set, which is tried first.
        element, top = following[depth], tops[depth]
        weight_so_far, syndrome_so_far = sums[depth], walk.syndromes[depth]
        goes_deeper = False
        while element < top and not goes_deeper:
            left, syndrome = limit - weight_so_far, syndrome_so_far
            if element >= 0:
                left -= weights[np.uint32(element)]
                syndrome ^= syndromes[np.uint32(element)]
            if left <= 0:
                break
            steps += 1
            goes_deeper = left > table.tabulated and element != 0
            bucket, entry = _bucket(syndrome, mask), -1
            if goes_deeper:
                entry = 0 if syndrome == 0 else -1
            elif lightest[bucket] <= min(left * levels, 254):
                entry = table.firsts[bucket]
            while entry >= 0:
                is_lighter = links[entry, 1] < element or element < 0
                if links[entry, 0] == syndrome and is_lighter and entry_weights[entry] < left:
                    for part in range(width):
                        candidate[part] = patterns[depth, part]
                    member, rest = element, entry
                    while member >= 0 or rest > 0:
                        if member >= 0:
                            for part in range(width):
                                candidate[part] ^= rows[member, part]
                        member, rest = links[rest, 1], max(links[rest, 2], 0)
                    least = _keep_if_better(candidate, best, prices, least)
                    limit = min(limit, least - gain)
                    steps += 2 * width
                entry, steps = -1 if goes_deeper else links[entry, 3], steps + 1
            element += 1
            if element == 0:  # Either the table has answered for the root, or its children follow.
                element, goes_deeper = 0 if goes_deeper else top, False
        if goes_deeper:
            following[depth], element, depth = element, element - 1, depth + 1
            sums[depth], tops[depth], following[depth] = (
                weight_so_far + weights[element],
                element,
                0,
            )
            walk.syndromes[depth] = syndrome_so_far ^ syndromes[element]
            for part in range(width):
                patterns[depth, part] = patterns[depth - 1, part] ^ rows[element, part]
        else:
            depth -= 1
    return depth


@inlined
def _keep_if_better(candidate: Words, best: Words, prices: Floats, least: float) -> float:
    """The discrepancy of `best` afterwards."""
    total = 0.0
    for part in range(best.size):
        total += price_of_word(prices, part, candidate[part])
        if total >= least:
            return least
    for part in range(best.size):
        best[part] = candidate[part]
    return total
