"""Progressive edge growth (PEG), which joins each new edge to a check that is farthest away."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Indices, Integers
from pairdec.basics.errors import InputError, LimitError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.basics.public import public
from pairdec.codes.code import Code, from_entries
from pairdec.codes.validation import whole_number
from pairdec.runtime.compiled import compiled, unrolled

# Each edge takes a search of all the checks, so the time grows as the product of the two counts.
_LARGEST_PRODUCT, _MOST_NEIGHBOURS = 2**30, 2**22
_SLOTS_PER_TEST = 16  # A branch after every neighbour would cost more than it saves.
_PRODUCT_PER_CALL = 2**24  # Ctrl-C is noticed between the calls of the kernel.


@public()
def peg(
    n: int,
    m: int,
    column_weight: int | Sequence[int] = 3,
    seed: int = 0,
    *,
    limits: Limits = DEFAULT_LIMITS,
) -> Code:
    """Make an LDPC code by progressive edge growth, which keeps short cycles rare.

    The columns get their edges in order of weight, from the lightest. Of the checks that are
    farthest from the column, each edge takes one of the lightest at random.

    Parameters
    ----------
    n
        The length of the code.
    m
        The number of parity checks, which are the rows of H.
    column_weight
        The number of checks on each bit, or a list of n such weights.
    seed
        The seed of the choices between equally good checks.

    Returns
    -------
    Code
        The code. The same arguments give the same matrix in every release.

    Raises
    ------
    LimitError
        If the code is past one of `limits`, if m times the number of ones is above 2^30, or if
        the sum of w(w − 1) over the columns' weights w is above 2^22.

    References
    ----------
    Hu, Eleftheriou and Arnold, "Regular and irregular progressive edge-growth Tanner graphs", IEEE
    Transactions on Information Theory 51(1), 2005.

    Examples
    --------
    >>> import pairdec
    >>> pairdec.peg(1008, 504).girth
    8
    """
    n, m, seed = whole_number(n, "n"), whole_number(m, "m"), whole_number(seed, "seed", least=0)
    limits.check_code(n=n, m=m)
    weights = _weights(column_weight, n, m)
    limits.check_code(ones=(ones := int(weights.sum())))
    if ones * m > _LARGEST_PRODUCT:
        raise LimitError(
            f"the matrix would have {m:,} rows and {ones:,} ones, whose product is past the limit "
            f"of {_LARGEST_PRODUCT:,} for peg: quasi-cyclic and gallager make larger codes"
        )
    if (neighbours := int(weights @ (weights - 1))) > _MOST_NEIGHBOURS:
        raise LimitError(
            f"the columns' weights w have a sum of w(w − 1) of {neighbours:,}, past the limit of "
            f"{_MOST_NEIGHBOURS:,} for peg"
        )
    order = np.argsort(weights, kind="stable")
    starts = (np.cumsum(weights[order]) - weights[order]).astype(np.int32)
    keys = hashlib.shake_128(f"peg {seed}".encode()).digest(4 * ones)
    graph = _Graph(
        np.repeat(starts, weights[order]),
        np.empty(ones, np.int32),
        np.zeros(m, np.int32),
        np.empty((m, neighbours // m + 2 * int(weights.max())), np.int32),
        np.zeros(m, np.int32),
        np.frombuffer(keys, "<u4").astype(np.uint32),
        np.zeros(m, np.uint8),
        *(np.empty(m + 1, np.int32) for _ in range(2)),
    )
    placed = 0
    while placed < ones:
        room = graph.neighbours.shape[1] - int(weights.max())
        placed = _grow(graph, placed, min(ones, placed + 1 + _PRODUCT_PER_CALL // m), room)
        if graph.neighbour_counts.max() >= room:
            graph = graph._replace(neighbours=np.tile(graph.neighbours, 2))
    return from_entries(m, n, graph.checks, np.repeat(order, weights[order]))


def _weights(column_weight: int | Sequence[int], n: int, m: int) -> Integers:
    if isinstance(column_weight, list | tuple | range | np.ndarray):
        weights = [whole_number(w, f"column_weight[{i}]") for i, w in enumerate(column_weight)]
        if len(weights) != n:
            raise InputError(f"column_weight has {len(weights)} entries, but n is {n}")
    else:
        weights = [whole_number(column_weight, "column_weight")] * n
    if max(weights) > m:
        raise InputError(f"column_weight is {max(weights)}, but there are only m = {m} checks")
    return np.array(weights, np.int64)


class _Graph(NamedTuple):
    """The Tanner graph so far, in which two checks are neighbours if they share a variable."""

    first_edges: Indices  # for each edge: the first edge of its variable
    checks: Indices  # for each edge that has been placed
    degrees: Indices  # for each check
    neighbours: Indices  # a row for each check
    neighbour_counts: Indices
    keys: NDArray[np.uint32]  # for each edge: a random number
    is_reached: NDArray[np.uint8]  # for each check
    queue: Indices
    unreached: Indices


@compiled
def _grow(graph: _Graph, first: int, end: int, room: int) -> int:
    """Place edges until `end`, or until a check has `room` neighbours. Return the next edge."""
    counts = graph.neighbour_counts
    for edge in range(first, end):
        check = _lightest(graph, _list_farthest(graph, edge), graph.keys[edge])
        graph.checks[edge], is_full = check, False
        graph.degrees[check] += 1
        for earlier in range(graph.first_edges[edge], edge):
            other = graph.checks[earlier]
            graph.neighbours[check, counts[check]] = other
            graph.neighbours[other, counts[other]] = check
            counts[check] += 1
            counts[other] += 1
            is_full |= max(counts[check], counts[other]) >= room
        if is_full:
            return edge + 1
    return end


@unrolled
def _list_farthest(graph: _Graph, edge: int) -> int:
    """Put the checks that are farthest from an edge's variable into `unreached`, and count them.

    This is breadth-first search, level by level. Once a level is large beside what is left, each
    remaining check looks for a reached neighbour instead (Beamer, Asanović and Patterson, 2012).
    """
    m, is_reached, queue = graph.degrees.size, graph.is_reached, graph.queue
    for check in range(m):
        is_reached[check] = 0
    level_start = reached = 0
    for earlier in range(graph.first_edges[edge], edge):
        queue[reached], reached = graph.checks[earlier], reached + 1
        is_reached[graph.checks[earlier]] = 1
    while level_start < reached:
        level_end = reached
        if 2 * (level_end - level_start) < m - reached:
            reached = _expand_forwards(graph, level_start, level_end)
        else:
            reached = _expand_backwards(graph, level_end)
        if reached == m:
            for position in range(level_end, m):
                is_reached[np.uint32(queue[position])] = 0
            break
        level_start = level_end
    return _list_unreached(graph)


@unrolled
def _list_unreached(graph: _Graph) -> int:
    count = 0
    for check in range(graph.degrees.size):
        graph.unreached[np.uint32(count)] = check
        count += 1 - graph.is_reached[check]
    return count


@unrolled
def _expand_forwards(graph: _Graph, level_start: int, level_end: int) -> int:
    is_reached, queue, reached = graph.is_reached, graph.queue, level_end
    for position in range(level_start, level_end):
        check = np.uint32(queue[np.uint32(position)])
        for slot in range(graph.neighbour_counts[check]):
            other = np.uint32(graph.neighbours[check, slot])
            queue[np.uint32(reached)] = other  # It stays only if it is new, which needs no branch.
            reached += 1 - is_reached[other]
            is_reached[other] = 1
        if reached == is_reached.size:
            break
    return reached


@unrolled
def _expand_backwards(graph: _Graph, level_end: int) -> int:
    reached = level_end
    for position in range(_list_unreached(graph)):
        check, found = np.uint32(graph.unreached[position]), 0
        for slot in range(graph.neighbour_counts[check]):
            found |= graph.is_reached[np.uint32(graph.neighbours[check, slot])]
            if slot % _SLOTS_PER_TEST == _SLOTS_PER_TEST - 1 and found:
                break
        graph.queue[np.uint32(reached)] = check
        reached += found
    for position in range(level_end, reached):
        graph.is_reached[np.uint32(graph.queue[np.uint32(position)])] = 1
    return reached


@unrolled
def _lightest(graph: _Graph, count: int, key: int) -> int:
    """Return the check that the key picks, among the lightest of the first `count` unreached."""
    listed, least, ties = graph.unreached, graph.checks.size, 0
    for position in range(count):
        least = min(least, graph.degrees[np.uint32(listed[position])])
    for position in range(count):
        listed[np.uint32(ties)] = check = listed[position]
        ties += graph.degrees[np.uint32(check)] == least
    return listed[key % ties]  # type: ignore[no-any-return]
