"""The model of every channel: a tail-biting trellis of n equal sections, with branch costs.

A branch of section i consists of a window (x_i, …, x_{i+b−1}), the previous hidden state, and the
hidden state in which the window is read. Those are the digits of its number, with the highest
first. It leads from the node of its first b − 1 symbols and the previous hidden state, to the node
of its last b − 1 symbols and its own hidden state.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Floats, Indices
from pairdec.basics.errors import LimitError
from pairdec.runtime.compiled import allocating, compiled

MOST_BRANCHES, MOST_CHECK_BRANCHES = 2**22, 2**24


class Trellis(NamedTuple):
    """One section, given by the field size, the window and the number of hidden states."""

    q: int
    window: int
    hidden: int = 1

    @property
    def windows(self) -> int:
        return int(self.q**self.window)

    @property
    def branches(self) -> int:
        return self.windows * self.hidden**2

    @property
    def nodes(self) -> int:
        return self.windows // self.q * self.hidden

    def ends(self) -> Indices:
        """Return two rows: the node that each branch leaves, and the node that it enters."""
        window, previous, state = np.indices((self.windows, self.hidden, self.hidden)).reshape(
            3, -1
        )
        overlaps = window // self.q, window % (self.windows // self.q)
        return np.array(np.multiply(overlaps, self.hidden) + np.stack([previous, state]), np.int32)

    def symbols_of(self, windows: NDArray[np.integer]) -> Bits:
        """Return the symbols of numbered windows, in order along a new last axis."""
        every = np.indices((self.q,) * self.window, np.uint8).reshape(self.window, -1).T
        return np.asarray(np.ascontiguousarray(every).take(windows, axis=0))

    def check_size(self, n: int, name: str = "window", error: type[Exception] = LimitError) -> None:
        if n * self.branches > MOST_BRANCHES:
            states = f" × {self.hidden}² for the hidden states" * (self.hidden > 1)
            raise error(
                f"{name} gives a trellis of {n:,} sections, each with {self.q}^{self.window}"
                f"{states} branches, past the limit of {MOST_BRANCHES:,} branches in all"
            )


PAIRS = Trellis(2, 2)


@allocating
def path_cost(trellis: Trellis, table: Floats, index: Indices, word: Bits, states: Bits) -> float:
    """Return a word's cost on its cheapest path of hidden states, by the Viterbi algorithm.

    That path is left in `states`.
    """
    (q, size, hidden), n = trellis, index.size
    window, top, total = 0, q ** (size - 1), 0.0
    for offset in range(size - 1):
        window = window * q + word[offset % n]
    costs, survivors = np.zeros((2, hidden)), np.empty((n, hidden * (hidden > 1)), np.uint8)
    for i in range(n):
        window = window * q + word[i + size - 1 if i + size <= n else (i + size - 1) % n]
        if hidden == 1:
            total += table[index[i], window]
        for state in range(survivors.shape[1]):
            least = np.inf
            for previous in range(hidden):
                branch = (window * hidden + previous) * hidden + state
                cost = costs[i & 1, previous] + table[index[i], branch]
                if cost < least:
                    least, survivors[i, state] = cost, previous
            costs[~i & 1, state] = least
        window -= top * word[i]
    if hidden == 1:
        return total
    state = costs[n & 1].argmin()
    for i in range(n - 1, -1, -1):
        states[i], state = state, survivors[i, state]
    return float(costs[n & 1].min())


@compiled
def path_costs(trellis: Trellis, table: Floats, index: Indices, words: Bits) -> tuple[Floats, Bits]:
    """Return `path_cost` for one word in each frame, and the paths of hidden states."""
    costs, states = np.empty(words.shape[0]), np.zeros_like(words)
    for frame in range(costs.size):
        costs[frame] = path_cost(trellis, table, index[frame], words[frame], states[frame])
    return costs, states
