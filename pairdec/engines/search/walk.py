"""The inner loops of `matching`: the table of light sets, and the walk over the heavy ones."""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Floats, Indices, Integers, Words
from pairdec.codes import gf2
from pairdec.engines.search.basis import price_of_word
from pairdec.runtime.compiled import compiled, inlined, subroutine

_STEPS_AT_ONCE = 2**23
_LEVELS, _SIEVE_BITS_PER_ENTRY = 8, 32
_SYNDROME, _HEAVIEST, _PARENT, _NEXT = range(4)
_LIMIT, _LEAST, _GAIN = range(3)


class Elements(NamedTuple):
    """The lightest first."""

    weights: Floats
    syndromes: Indices
    rows: Words  # zero for a probe
    wanted: int  # the syndrome of a codeword's set


class Table(NamedTuple):
    """Entry 0 is the empty set. Each other is its parent and one element, its heaviest.

    Most look-ups have little weight left, and few sets are that light. So each level of weight has
    a sieve of bits for the syndromes up to it, and the sieves that are asked most fit the cache.
    """

    weights: Floats
    links: Indices  # for each entry: syndrome, element, parent, and the next in its bucket
    firsts: Indices  # for each bucket
    sieves: Words
    sieve_starts: Integers
    tabulated: float


class Walk(NamedTuple):
    """For each depth, the set so far."""

    weights: Floats
    syndromes: Indices
    patterns: Words
    tops: Integers  # only elements below this may follow
    following: Integers  # the next of them to try


class Best(NamedTuple):
    pattern: Words
    prices: Floats
    bounds: Floats  # the search's limit, the pattern's discrepancy, and the least gain that counts


@inlined
def _hashed(syndrome: int, size: int) -> int:
    """`size` is a power of two."""
    return syndrome * 0x9E3779B1 >> 24 & (size - 1)


@inlined
def _power_of_two(least: int) -> int:
    size = 64
    while size < least:
        size *= 2
    return size


@inlined
def _level(weight: float, tabulated: float) -> int:
    return min(int(weight * (_LEVELS / tabulated)), _LEVELS - 1) if weight else 0


@compiled
def tabulate(elements: Elements, tabulated: float, room: int) -> Table:
    """With no entries if they do not fit."""
    weights, links, size, parent = np.empty(room), np.empty((room, 4), np.int32), 1, 0
    weights[0], links[0, _SYNDROME], links[0, _HEAVIEST], links[0, _PARENT] = 0.0, 0, -1, 0
    counts = np.zeros(_LEVELS, np.int64)
    while parent < size:
        counts[_level(weights[parent], tabulated)] += 1
        for element in range(links[parent, _HEAVIEST] + 1, elements.weights.size):
            weight = weights[parent] + elements.weights[element]
            if weight >= tabulated:
                break
            if size == room:
                size = 0
                break
            weights[size], links[size, _HEAVIEST], links[size, _PARENT] = weight, element, parent
            links[size, _SYNDROME] = links[parent, _SYNDROME] ^ elements.syndromes[element]
            size += 1
        parent += 1
    starts, lighter = np.zeros(_LEVELS + 1, np.int64), 0
    for level in range(_LEVELS):
        lighter += counts[level]
        starts[level + 1] = starts[level] + _power_of_two(_SIEVE_BITS_PER_ENTRY * lighter)
    firsts, sieves = (
        np.full(_power_of_two(size), -1, np.int32),
        np.zeros(starts[-1] // 64, np.uint64),
    )
    for entry in range(size):
        syndrome = links[entry, _SYNDROME]
        bucket = _hashed(syndrome, firsts.size)
        links[entry, _NEXT], firsts[bucket] = firsts[bucket], entry
        for level in range(_level(weights[entry], tabulated), _LEVELS):
            place = starts[level] + _hashed(syndrome, starts[level + 1] - starts[level])
            sieves[place >> 6] |= np.uint64(1) << np.uint64(place & 63)
    return Table(weights[:size], links, firsts, sieves, starts, tabulated)


@compiled
def go_on(elements: Elements, table: Table, walk: Walk, depth: int, best: Best) -> int:
    """Walk for a while. Returns the depth to go on from, or −1 at the end."""
    weights, syndromes, rows = elements.weights, elements.syndromes, elements.rows
    sums, patterns, following, tops = walk.weights, walk.patterns, walk.following, walk.tops
    sieves, starts, tabulated, bounds = (
        table.sieves,
        table.sieve_starts,
        table.tabulated,
        best.bounds,
    )
    bounds[_LIMIT] = min(bounds[_LIMIT], bounds[_LEAST] - bounds[_GAIN])
    if depth == following[0] == 0:  # The walk begins with the sets that are all in the table.
        _complete(elements, table, patterns[0], -1, elements.wanted, bounds[_LIMIT], best)
        depth -= bounds[_LIMIT] <= tabulated
    steps = 0
    while depth >= 0 and steps < _STEPS_AT_ONCE:
        first, top, so_far = following[depth], tops[depth], walk.syndromes[depth]
        room = bounds[_LIMIT] - sums[depth]
        if first < top and room - weights[first] > tabulated:
            syndrome, following[depth] = so_far ^ syndromes[first], first + 1
            if syndrome == 0:
                _complete(elements, table, patterns[depth], first, 0, 5e-324, best)
            depth += 1
            sums[depth], walk.syndromes[depth] = sums[depth - 1] + weights[first], syndrome
            tops[depth], following[depth] = first, 0
            for part in range(patterns.shape[1]):
                patterns[depth, part] = patterns[depth - 1, part] ^ rows[first, part]
            steps += 4
            continue
        # After any of the other elements, what is left can be looked up.
        for element in range(first, top):
            left = room - weights[np.uint32(element)]
            if left <= 0:
                break
            syndrome, level = (
                so_far ^ syndromes[np.uint32(element)],
                np.uint32(_level(left, tabulated)),
            )
            size = starts[level + np.uint32(1)] - starts[level]
            if gf2.bit(sieves, starts[level] + _hashed(syndrome, size)):
                steps += _complete(elements, table, patterns[depth], element, syndrome, left, best)
            steps += 1
        depth -= 1
    return depth


@subroutine
def _complete(
    elements: Elements,
    table: Table,
    pattern: Words,
    element: int,
    syndrome: int,
    left: float,
    best: Best,
) -> int:
    """Try `pattern` and `element`, if any, with each lighter entry that fits. Returns the steps."""
    links, rows, bounds, steps = table.links, elements.rows, best.bounds, 4
    entry = table.firsts[_hashed(syndrome, table.firsts.size)]
    while entry >= 0:
        is_lighter = links[entry, _HEAVIEST] < element or element < 0
        if links[entry, _SYNDROME] == syndrome and is_lighter and table.weights[entry] < left:
            total = 0.0
            for part in range(pattern.size):
                bits = _part(rows, links, pattern, element, entry, part)
                total += price_of_word(best.prices, part, bits)
                if total >= bounds[_LEAST]:
                    break
            else:
                bounds[_LEAST], bounds[_LIMIT] = total, min(bounds[_LIMIT], total - bounds[_GAIN])
                for part in range(pattern.size):
                    best.pattern[part] = _part(rows, links, pattern, element, entry, part)
            steps += 4 * pattern.size
        entry, steps = links[entry, _NEXT], steps + 1
    return steps


@inlined
def _part(
    rows: Words, links: Indices, pattern: Words, element: int, entry: int, part: int
) -> np.uint64:
    bits = pattern[part] ^ rows[element, part] if element >= 0 else pattern[part]
    while entry:
        bits, entry = bits ^ rows[links[entry, _HEAVIEST], part], links[entry, _PARENT]
    return np.uint64(bits)
