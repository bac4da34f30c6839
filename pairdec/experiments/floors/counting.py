"""Trying every pattern of a weight."""

import math
from itertools import combinations, islice
from typing import Literal

import numpy as np

from pairdec.experiments.floors.judge import Judge
from pairdec.experiments.floors.patterns import Patterns
from pairdec.experiments.floors.steps import Found, Step

# In reads. The lightest failing weight is worth more: it decides the floor, and few there fail.
_MOST_FOR_LIGHTEST, _MOST_FOR_OTHERS, _READS_PER_TASK = 2**27, 2**18, 2**21


def countable(patterns: Patterns, lightest: int) -> dict[int, int]:
    """The weights that are quick to count, each with its number of sets of positions."""
    weights = {}
    for weight in range(lightest, patterns.n + 1):
        most = _MOST_FOR_LIGHTEST if weight == lightest else _MOST_FOR_OTHERS
        if patterns.count(weight) * patterns.n > most:
            break
        weights[weight] = math.comb(patterns.n, weight)
    return weights


def sets_per_task(patterns: Patterns, weight: int) -> int:
    return max(1, int(_READS_PER_TASK // (patterns.n * patterns.kinds**weight)))


class CountStep(Step):
    kind: Literal["count"] = "count"
    lightest: int
    weight: int
    start: int
    count: int

    def perform(self, judge: Judge) -> Found:
        n, kinds = judge.patterns
        sets = islice(combinations(range(n), self.weight), self.start, self.start + self.count)
        entries = 1 + np.indices((kinds,) * self.weight, np.uint8).reshape(self.weight, -1).T
        patterns = np.zeros((self.count, len(entries), n), np.uint8)
        np.put_along_axis(patterns, np.array(list(sets))[:, None], entries[None], axis=2)
        return Found(failures=int(judge.verdicts(patterns.reshape(-1, n)).fails.sum()))
