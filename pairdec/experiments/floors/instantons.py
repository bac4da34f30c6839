"""The instanton search of Chilappagari, Chertkov and Vasic, carried over to pair reads.

An instanton is a minimal error pattern on which the decoder fails. A pseudocodeword beats the zero
word once errors cover its largest entries and more than half of its weight. So each restart of the
search takes slightly fewer errors than that, gives them more weight, and decodes to get a
pseudocodeword that needs fewer. Only the direction of a pseudocodeword in the cone matters.
"""

from typing import Literal

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Integers
from pairdec.experiments.floors.failure_test import FailureTest
from pairdec.experiments.floors.patterns import listed
from pairdec.experiments.floors.splitting import critical_weights
from pairdec.experiments.floors.steps import FailingPattern, Found, Step, witness_of

_STEPS, _ADMM_ITERATIONS = 16, 100
_MOST_PATTERNS, _CHAINS = 24, 32
# Directions are approximate, so a tie may seem to need this much more than its number of errors.
_ROUGHNESS = 0.1


class SearchStep(Step):
    kind: Literal["search"] = "search"
    number: int
    restarts: int

    def perform(self, test: FailureTest) -> Found:
        random, found = self.random(0, self.number), Found()
        directions = _initial_directions(test, self.restarts, random)
        critical_counts = _errors_to_defeat(test, directions)
        for _ in range(_STEPS):
            others = _improved(test, directions, critical_counts, random)
            is_better = (fewer := _errors_to_defeat(test, others)) < critical_counts + _ROUGHNESS
            directions[is_better], critical_counts[is_better] = others[is_better], fewer[is_better]
        found.failing_patterns = _failing_patterns(test, directions, critical_counts)
        if found.failing_patterns:
            found.witness = witness_of(test, found.failing_patterns[0].errors)
        if self.number == 0:
            chains = test.patterns.random(_CHAINS, random)
            found.median = min(int(np.median(critical_weights(test, *chains, 0))), test.code.n)
        return found


def _optima(test: FailureTest, patterns: Bits, error_weights: Floats) -> Floats:
    tables = np.concatenate([test.patterns.table(error_weight) for error_weight in error_weights])
    index = patterns + (test.patterns.error_values + 1) * np.arange(len(patterns))[:, None]
    return test.rough_optima(tables, index.astype(np.int32), _ADMM_ITERATIONS + test.code.n // 8)


def _initial_directions(test: FailureTest, count: int, random: np.random.Generator) -> Floats:
    """Draw random patterns, and raise the weight of their errors until the optimum leaves 0."""
    n = test.code.n
    errors, ranks = test.patterns.random(count, random)
    weights = np.ceil((n / 4 + 1) ** random.random(count) ** 2 - 0.5)
    patterns = np.minimum(errors, 2) * (ranks < weights[:, None])
    directions, error_weight = np.zeros((count, n)), 1.0
    while (is_zero := directions.max(axis=1) < 0.1).any() and error_weight < 4 * n:
        directions[is_zero] = _optima(test, patterns[is_zero], np.full(is_zero.sum(), error_weight))
        error_weight *= 1.5
    return directions


def _errors_to_defeat(test: FailureTest, directions: Floats) -> Floats:
    """Return how many errors make each direction win, where the last may be a fraction.

    The count is infinite for a direction that is zero.
    """
    losses = -np.sort(-test.patterns.losses(directions), axis=1)
    sums, rows = losses.cumsum(axis=1), np.arange(len(losses))
    last = (2 * sums >= sums[:, -1:]).argmax(axis=1)
    spare = (sums[rows, last] - sums[:, -1] / 2) / np.maximum(losses[rows, last], 1e-9)
    return np.where(losses[:, 0] < 0.1, np.inf, last + 1 - spare)


def _improved(
    test: FailureTest, directions: Floats, critical_counts: Floats, random: np.random.Generator
) -> Floats:
    """Take one step of the search from each direction."""
    losses, count = test.patterns.losses(directions), len(critical_counts)
    fewer = np.minimum(critical_counts, test.code.n) * random.uniform(0.6, 1, count)
    noise = np.exp(random.normal(size=losses.shape) * random.uniform(0, 0.3, (count, 1)))
    patterns = test.patterns.worst(directions, np.maximum(fewer, 1).astype(int), losses * noise)
    gained = np.maximum((losses * (patterns > 0)).sum(axis=1), 1e-9)
    error_weights = (losses.sum(axis=1) / gained - 1) * random.uniform(1.05, 1.3, count)
    return _optima(test, patterns, np.clip(error_weights, 1, 4 * test.code.n))


def _failing_patterns(
    test: FailureTest, directions: Floats, critical_counts: Floats
) -> list[FailingPattern]:
    """Return the worst patterns for the best directions, after testing that they do fail."""
    order = np.argsort(critical_counts, kind="stable")[: np.isfinite(critical_counts).sum()]
    directions, failing_patterns = directions[order], list[FailingPattern]()
    weights: Integers = np.ceil(critical_counts[order] - _ROUGHNESS).astype(np.int64)
    while len(weights) and weights.min() <= test.code.n:
        patterns = test.patterns.worst(directions, weights, test.patterns.losses(directions))
        positions = np.sort(np.unique(patterns, axis=0, return_index=True)[1])[:_MOST_PATTERNS]
        patterns, directions, weights = (
            patterns[positions],
            directions[positions],
            weights[positions],
        )
        fails = test.outcomes(patterns).fails
        slopes = test.patterns.slopes(patterns, directions).round(2)[fails].tolist()
        failing_patterns += [
            FailingPattern(len(e), s, e)
            for e, s in zip(listed(patterns[fails]), slopes, strict=True)
        ]
        directions, weights = directions[~fails], weights[~fails] + 1
    return sorted(failing_patterns)
