"""Error patterns on the zero word, and what each gains along a direction of the fundamental cone.

A dense pattern has an entry for each read, which is 0 if the read is right. For pairs, the entry is
the pair that was read, from 1 to 3. The sparse form, `Errors`, is the sorted numbers 4·position +
entry of its errors.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Integers
from pairdec.runtime.clock import imported

Errors: TypeAlias = tuple[int, ...]
# The pair 01 is an error in its second bit, and 10 in its first.
ON_SECOND, ON_FIRST = 1, 2


def listed(patterns: Bits) -> list[Errors]:
    return [tuple((4 * row.nonzero()[0] + row[row > 0]).tolist()) for row in patterns]


class Patterns(NamedTuple):
    """The error patterns of one length and channel."""

    n: int
    error_values: int
    """The number of ways in which a read can be wrong: 3 for pairs, and 1 for single bits."""

    @classmethod
    def of(cls, n: int, channel: str) -> Self:
        return cls(n, 1 if channel == "bsc" else 3)

    def is_pattern(self, errors: Errors) -> bool:
        are_valid = all(0 <= error < 4 * self.n and error % 4 for error in errors)
        return are_valid and len({error // 4 for error in errors}) == len(errors)

    def dense(self, errors: Sequence[Errors]) -> Bits:
        patterns = np.zeros((len(errors), self.n), np.uint8)
        for row, own in zip(patterns, errors, strict=True):
            positions, entries = np.divmod(np.array(own, np.int64), 4)
            row[positions] = entries
        return patterns

    def count(self, weight: int) -> int:
        return int(math.comb(self.n, weight) * self.error_values**weight)

    def log_counts(self) -> Floats:
        """Return the logarithm of the number of patterns, for each weight from 0 to n."""
        logs, weights = np.log(np.arange(1, self.n + 1)), np.arange(self.n + 1)
        positions = np.append(0, (logs[::-1] - logs).cumsum())
        return np.asarray(positions + weights * math.log(self.error_values))

    def weight_probabilities(self, points: Sequence[float]) -> Floats:
        """Return the binomial probability of each weight, with a row for each p."""
        p, weights = np.array(points)[:, None], np.arange(self.n + 1)
        each = weights * np.log(p / self.error_values) + (self.n - weights) * np.log1p(-p)
        return np.asarray(np.exp(self.log_counts() + each))

    def random(self, count: int, random: np.random.Generator) -> tuple[Bits, Integers]:
        """Return errors at every position, and a random rank for each position.

        The errors of rank below w are then a uniformly random pattern of weight w, for every w at
        once.
        """
        errors = random.integers(1, self.error_values + 1, (count, self.n), np.uint8)
        return errors, random.random((count, self.n)).argsort(axis=1)

    def losses(self, directions: Floats) -> Floats:
        """Return what a move along each direction costs at each read, if that read is right."""
        return (
            np.maximum(directions, np.roll(directions, -1, -1))
            if self.error_values > 1
            else directions
        )

    def gains(self, directions: Floats) -> Floats:
        """Return how much less that move costs under each error value, along a new last axis."""
        following, losses = np.roll(directions, -1, -1), self.losses(directions)
        towards = [following, directions, np.minimum(directions, following)]
        own = towards if self.error_values > 1 else [directions]
        return np.asarray(np.stack([-losses, *own], axis=-1) + losses[..., None])

    def slopes(self, patterns: Bits, directions: Floats) -> Floats:
        """Return the slope of the cost along each pattern's direction, relative to that with no
        errors.
        """
        rows, positions = patterns.nonzero()
        first, second = directions[rows, positions], directions[rows, (positions + 1) % self.n]
        gains = 2 * first
        if self.error_values > 1:
            towards = [second, first, np.minimum(first, second)]
            gains = np.maximum(first, second) + np.choose(patterns[rows, positions] - 1, towards)
        totals = np.maximum(self.losses(directions).sum(axis=1), 1e-300)
        return np.asarray(1 - np.bincount(rows, gains, len(patterns)) / totals)

    def totals(self, patterns: Bits, gains: Floats) -> Floats:
        """Return the total gain of each pattern, under each of several tables of `gains`."""
        (rows, positions), sparse = patterns.nonzero(), imported("scipy.sparse")
        columns = positions * (self.error_values + 1) + patterns[rows, positions]
        shape = len(patterns), gains[0].size
        chosen = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
        return np.asarray(chosen @ gains.reshape(len(gains), -1).T)

    def worst(self, directions: Floats, weights: Integers, losses: Floats) -> Bits:
        """Return patterns with `weights` errors at the largest `losses`, each in its larger bit."""
        ranks = np.argsort(-losses, axis=1, kind="stable").argsort(axis=1)
        is_first = (directions >= np.roll(directions, -1, -1)) & (self.error_values > 1)
        entries = np.where(is_first, ON_FIRST, ON_SECOND)
        return np.asarray(entries * (ranks < weights[:, None]), np.uint8)

    def table(self, error_weight: float) -> Floats:
        """Return the branch costs by a pattern's entry, where an error counts `error_weight`."""
        if self.error_values == 1:
            return np.array([[0, 0, 1, 1], [error_weight, error_weight, 0, 0]], np.float64)
        return np.asarray(
            (1 - np.eye(4)) * np.array([[1], [error_weight], [error_weight], [error_weight]])
        )

    def tie_breaking_table(self, extra: float) -> Floats:
        """Return the costs by a pattern's entry, where the zero word pays `extra` at each error.

        Weighting the whole read would not do: a codeword that contradicts the very same reads as
        the zero word would still tie with it.
        """
        table = self.table(1)
        table[1:, : 2 if self.error_values == 1 else 1] += extra
        return table
