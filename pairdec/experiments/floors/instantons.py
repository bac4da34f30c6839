"""The search for light failures: Chilappagari, Chertkov and Vasic's, carried to pairs.

A direction is defeated by errors on its largest entries, once they pass half of its weight. So a
walker takes a few less than that, makes them count for more, and decodes for a better direction.
"""

from typing import Literal

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Integers
from pairdec.experiments.floors.judge import Judge
from pairdec.experiments.floors.patterns import listed
from pairdec.experiments.floors.splitting import critical_weights
from pairdec.experiments.floors.steps import Found, Lead, Step, witness_of

_STEPS, _SWEEPS = 16, 100
_MOST_LEADS, _CHAINS = 24, 32
# Directions are rough, so a tie may seem to need a little more than its errors.
_DOUBT = 0.1


class SearchStep(Step):
    kind: Literal["search"] = "search"
    number: int
    walkers: int

    def perform(self, judge: Judge) -> Found:
        random, found = self.random(0, self.number), Found()
        directions = _starts(judge, self.walkers, random)
        needs = _needs(judge, directions)
        for _ in range(_STEPS):
            others = _improved(judge, directions, needs, random)
            is_better = (fewer := _needs(judge, others)) < needs + _DOUBT
            directions[is_better], needs[is_better] = others[is_better], fewer[is_better]
        found.leads = _leads(judge, directions, needs)
        if found.leads:
            found.witness = witness_of(judge, found.leads[0].errors)
        if self.number == 0:
            chains = judge.patterns.random(_CHAINS, random)
            found.median = min(int(np.median(critical_weights(judge, *chains, 0))), judge.code.n)
        return found


def _optima(judge: Judge, patterns: Bits, boosts: Floats) -> Floats:
    tables = np.concatenate([judge.patterns.table(boost) for boost in boosts])
    index = patterns + (judge.patterns.kinds + 1) * np.arange(len(patterns))[:, None]
    return judge.rough_optima(tables, index.astype(np.int32), _SWEEPS + judge.code.n // 8)


def _starts(judge: Judge, count: int, random: np.random.Generator) -> Floats:
    """From one error to many, each counting for ever more until the optimum leaves 0."""
    n = judge.code.n
    errors, ranks = judge.patterns.random(count, random)
    weights = np.ceil((n / 4 + 1) ** random.random(count) ** 2 - 0.5)
    patterns = np.minimum(errors, 2) * (ranks < weights[:, None])
    directions, boost = np.zeros((count, n)), 1.0
    while (is_zero := directions.max(axis=1) < 0.1).any() and boost < 4 * n:
        directions[is_zero] = _optima(judge, patterns[is_zero], np.full(is_zero.sum(), boost))
        boost *= 1.5
    return directions


def _needs(judge: Judge, directions: Floats) -> Floats:
    """How many errors defeat each, with a share of the last. Infinite for no direction."""
    losses = -np.sort(-judge.patterns.losses(directions), axis=1)
    sums, rows = losses.cumsum(axis=1), np.arange(len(losses))
    last = (2 * sums >= sums[:, -1:]).argmax(axis=1)
    spare = (sums[rows, last] - sums[:, -1] / 2) / np.maximum(losses[rows, last], 1e-9)
    return np.where(losses[:, 0] < 0.1, np.inf, last + 1 - spare)


def _improved(
    judge: Judge, directions: Floats, needs: Floats, random: np.random.Generator
) -> Floats:
    losses, count = judge.patterns.losses(directions), len(needs)
    fewer = np.minimum(needs, judge.code.n) * random.uniform(0.6, 1, count)
    noise = np.exp(random.normal(size=losses.shape) * random.uniform(0, 0.3, (count, 1)))
    patterns = judge.patterns.worst(directions, np.maximum(fewer, 1).astype(int), losses * noise)
    gained = np.maximum((losses * (patterns > 0)).sum(axis=1), 1e-9)
    boosts = (losses.sum(axis=1) / gained - 1) * random.uniform(1.05, 1.3, count)
    return _optima(judge, patterns, np.clip(boosts, 1, 4 * judge.code.n))


def _leads(judge: Judge, directions: Floats, needs: Floats) -> list[Lead]:
    """The best walkers' patterns that do fail."""
    order = np.argsort(needs, kind="stable")[: np.isfinite(needs).sum()]
    directions, leads = directions[order], list[Lead]()
    weights: Integers = np.ceil(needs[order] - _DOUBT).astype(np.int64)
    while len(weights) and weights.min() <= judge.code.n:
        patterns = judge.patterns.worst(directions, weights, judge.patterns.losses(directions))
        places = np.sort(np.unique(patterns, axis=0, return_index=True)[1])[:_MOST_LEADS]
        patterns, directions, weights = patterns[places], directions[places], weights[places]
        fails = judge.verdicts(patterns).fails
        slopes = judge.patterns.slopes(patterns, directions).round(2)[fails].tolist()
        leads += [Lead(len(e), s, e) for e, s in zip(listed(patterns[fails]), slopes, strict=True)]
        directions, weights = directions[~fails], weights[~fails] + 1
    return sorted(leads)
