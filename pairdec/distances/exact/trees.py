"""Depth-first enumeration of every pattern on some positions that has at most `level` windows.

A node of the tree is a pattern, and its children have one more nonzero position, further on. The
size of each subtree is known, so any range of the search can be done alone. Positions rise, and may
go on past n.
"""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Integers, Words
from pairdec.codes import gf2, gfq
from pairdec.codes.fields import Arithmetic
from pairdec.runtime.compiled import allocating, compiled, inlined, subroutine


class TreeRange(NamedTuple):
    """The nodes of one tree from `start` to `stop`, in depth-first order."""

    positions: Integers
    window: int
    scalars: int
    """The number of nonzero values that a position may take. The first position takes only 1."""
    level: int
    start: float
    stop: float
    cancelled: Flags
    """Once this flag is set the search ends, and has proved nothing."""
    unread: int
    """How many of a word's last windows, which wrap round, do not count in its weight."""


class _Path(NamedTuple):
    """The path from the root to the current node, with an entry for each depth."""

    rows: Integers
    factors: Integers
    budgets: Integers
    ends: Integers
    """One more than the last row that a child may add."""
    sizes: Floats


@compiled
def subtree_sizes(
    positions: Integers, window: int, scalars: int, level: int, cancelled: Flags
) -> Floats:
    """Return the number of patterns below a node, by its last row and the windows that it has left.

    The last row of the table is that of the root.
    """
    k = positions.size
    sizes, later = np.zeros((k + 1, level + 1)), np.zeros((k + 1, level + 1))
    for row in range(k - 1, -1, -1):
        if cancelled[0]:
            break
        for left in range(level + 1):
            child, below = row + 1, 0.0
            while child < k and positions[child] - positions[row] <= min(window - 1, left):
                below += sizes[child, left - (positions[child] - positions[row])]
                child += 1
            if left >= window:
                child, below = k, below + later[child, left - window]
            sizes[row, left] = child - row - 1 + scalars * below
            later[row, left] = later[row + 1, left] + sizes[row, left]
    for left in range(window, level + 1):
        sizes[k, left] = k + later[0, left - window]
    return sizes


@compiled
def window_weight(word: Bits, window: int, unread: int) -> int:
    """Return how many cyclic windows hold a nonzero symbol, apart from the last `unread`."""
    first, last, weight = -1, 0, 0
    for i in range(word.size):
        if word[i]:
            weight += min(window, i - last) if first >= 0 else 0
            first, last = i if first < 0 else first, i
    if first < 0:
        return 0
    for start in range(word.size - unread, word.size):
        weight -= start <= last or start + window > word.size + first
    return weight + min(window, first + word.size - last)


@compiled
def lightest_of_bits(tree_range: TreeRange, rows: Words, least: int, best: Bits) -> int:
    """Return the least weight of a sum of `rows`, if it is below `least`, and put it in `best`."""
    path, width, word = _root(tree_range), rows.shape[1], np.empty(best.size, np.uint8)
    sums, depth, offset = np.zeros((path.rows.size, width), np.uint64), 0, 0.0
    while depth >= 0:
        for part in range(width if depth else 0):
            sums[depth, part] = sums[depth - 1, part] ^ rows[path.rows[depth], part]
        most_ones = _most_symbols(least, tree_range, best.size)
        for row in range(path.rows[depth] + 1, _end_of_leaves(tree_range, path, depth, offset)):
            ones = gf2.count_ones(sums[depth, 0] ^ rows[np.uint32(row), 0])
            for part in range(1, width):
                ones += gf2.count_ones(sums[depth, part] ^ rows[np.uint32(row), part])
                if np.int64(ones) > most_ones:
                    break
            if np.int64(ones) <= most_ones:
                for i in range(word.size):
                    word[i] = gf2.bit(sums[depth], i) ^ gf2.bit(rows[row], i)
                least = _keep_lighter(word, tree_range, least, best)
        depth, offset = _next(tree_range, path, depth, offset)
    return least


@compiled
def lightest_of_symbols(
    tree_range: TreeRange, rows: Bits, arithmetic: Arithmetic, least: int, best: Bits
) -> int:
    """Do as `lightest_of_bits` over GF(q). One pass over a row weighs all its multiples."""
    path, n, word = _root(tree_range), best.size, np.empty(best.size, np.uint8)
    sums, zeros = (
        np.zeros((path.rows.size, n), np.uint8),
        np.empty(tree_range.scalars + 1, np.int64),
    )
    depth, offset, times, inverse = 0, 0.0, arithmetic.times, arithmetic.inverse
    while depth >= 0:
        if depth:
            _subtract_multiple(
                sums[depth - 1],
                rows[path.rows[depth]],
                path.factors[depth],
                arithmetic,
                sums[depth],
            )
        for row in range(path.rows[depth] + 1, _end_of_leaves(tree_range, path, depth, offset)):
            if tree_range.cancelled[0]:
                break
            zeros[:], shared = 0, 0
            for i in range(n):
                zeros[times[sums[depth, i], inverse[rows[row, i]]]] += 1
                shared += not (sums[depth, i] | rows[row, i])
            for factor in range(1, zeros.size if depth else 2):
                if n - shared - zeros[factor] <= _most_symbols(least, tree_range, n):
                    _subtract_multiple(sums[depth], rows[row], factor, arithmetic, word)
                    least = _keep_lighter(word, tree_range, least, best)
        depth, offset = _next(tree_range, path, depth, offset)
    return least


@compiled
def lightest_dependent(
    tree_range: TreeRange, columns: Bits, arithmetic: Arithmetic, least: int, best: Bits
) -> int:
    """Return the least weight of a support whose `columns` of H are dependent, and mark it in
    `best`.
    """
    path, n, height = _root(tree_range), best.size, columns.shape[1]
    reduced, support = np.empty((path.rows.size, n, height), np.uint8), np.empty(n, np.uint8)
    reduced[0], depth, offset = columns, 0, 0.0
    while depth >= 0:
        chosen, pivot = reduced[max(depth - 1, 0), path.rows[depth]], 0
        while pivot + 1 < height and not chosen[pivot]:
            pivot += 1
        for row in range(path.rows[depth] + 1, n if depth else 0):
            column = reduced[depth - 1, row]
            factor = arithmetic.times[column[pivot], arithmetic.inverse[chosen[pivot]]]
            _subtract_multiple(column, chosen, factor, arithmetic, reduced[depth, row])
        for row in range(path.rows[depth] + 1, _end_of_leaves(tree_range, path, depth, offset)):
            if not (reduced[depth, row].any() or tree_range.cancelled[0]):
                support[:] = 0
                for step in range(depth + 1):
                    support[tree_range.positions[path.rows[step] if step else row] % n] = 1
                least = _keep_lighter(support, tree_range, least, best)
        depth, offset = _next(tree_range, path, depth, offset)
    return least


@inlined
def _subtract_multiple(
    word: Bits, row: Bits, factor: int, arithmetic: Arithmetic, result: Bits
) -> None:
    for i in range(word.size):
        result[i] = word[i]
    gfq.subtract(result, row, factor, arithmetic)


@inlined
def _most_symbols(least: int, tree_range: TreeRange, n: int) -> int:
    """Return the most nonzero symbols that a word lighter than `least` can have."""
    return n if least + tree_range.unread > n else least + tree_range.unread - tree_range.window


@subroutine
def _keep_lighter(word: Bits, tree_range: TreeRange, least: int, best: Bits) -> int:
    weight = window_weight(word, tree_range.window, tree_range.unread)
    if weight >= least:
        return least
    for i in range(word.size):
        best[i] = word[i]
    return weight


@allocating
def _root(tree_range: TreeRange) -> _Path:
    positions, window, scalars, level, _, _, cancelled, _ = tree_range
    steps = np.zeros((4, min(level, positions.size) + 1), np.int64)
    steps[0, 0], steps[2, 0], steps[3, 0] = -1, level, positions.size if level >= window else 0
    sizes = subtree_sizes(positions, window, scalars, level, cancelled)
    return _Path(steps[0], steps[1], steps[2], steps[3], sizes)


@inlined
def _end_of_leaves(tree_range: TreeRange, path: _Path, depth: int, offset: float) -> int:
    """Return the end of a node's last rows. It has none if an earlier range has searched them."""
    return int(path.ends[depth]) if offset >= tree_range.start else 0


@subroutine
def _next(tree_range: TreeRange, path: _Path, depth: int, offset: float) -> tuple[int, float]:
    """Move to the next node that has children within the range. At the end, the depth is −1."""
    positions, window, scalars, _, start, stop, cancelled, _ = tree_range
    rows, factors, budgets, ends, sizes = path
    row, factor, own = rows[depth] + 1, 1, ends[depth] - rows[depth] - 1
    if sizes[rows[depth], budgets[depth]] == own:
        row = ends[depth]
    offset += own
    while offset < stop and not cancelled[0]:
        if row < ends[depth]:
            gap = positions[row] - positions[rows[depth]] if depth else window
            left = budgets[depth] - min(window, gap)
            if sizes[row, left] and offset + sizes[row, left] > start:
                end = positions.size if left >= window else row + 1
                while end < positions.size and positions[end] - positions[row] <= left:
                    end += 1
                depth += 1
                rows[depth], factors[depth], budgets[depth], ends[depth] = row, factor, left, end
                return depth, offset
            offset += sizes[row, left]
            factor = factor if sizes[row, left] else scalars
        elif depth:
            row, factor, depth = rows[depth], factors[depth], depth - 1
        else:
            break
        row, factor = (row, factor + 1) if depth and factor < scalars else (row + 1, 1)
    return -1, offset
