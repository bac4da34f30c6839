"""One round: an unbiased estimate of every weight's failure rate, independent of all others.

Adding an error never cures a failure. So the rate falls from one weight to the next lower by the
chance that a random failure survives the loss of an error. The survivors are copied up to their old
number, and mixed by moving an error wherever the pattern still fails.
"""

import math
from typing import Any, Literal

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Integers
from pairdec.experiments.floors.judge import Judge, Verdicts
from pairdec.experiments.floors.patterns import Errors, listed
from pairdec.experiments.floors.steps import Found, Round, Step, witness_of
from pairdec.experiments.floors.tilting import Mixture
from pairdec.runtime import clock

PARTICLES = 128
_SAMPLES = 1024
# Tries for each particle, times ln(median / weight): survivors grow rarer in about that way.
_REMOVALS, _MOVES = 4, 8
_TURN_SECONDS = 1.5
# Past so many weights, a round ends once all that lies below is this share of every point's rate.
_LEAST_DEPTH, _NEGLIGIBLE = 16, 1e-3

_mixtures: dict[Any, Mixture] = {}


def critical_weights(judge: Judge, errors: Bits, ranks: Integers, passing: int) -> Integers:
    """The least weight at which each chain fails, or n + 1. All pass at the weight `passing`."""
    low, high = np.full(len(errors), passing), np.full(len(errors), judge.code.n + 1)
    while len(places := np.flatnonzero(high - low > 1)):
        # Most fail soon after the median, and those far above it are slow to refute.
        middle = np.minimum((low + high) // 2, low + 1 + low // 4)[places]
        fails = judge.verdicts(errors[places] * (ranks[places] < middle[:, None])).fails
        high[places[fails]], low[places[~fails]] = middle[fails], middle[~fails]
    return high


class RoundStep(Step):
    kind: Literal["round"] = "round"
    number: int
    known: list[Errors]
    median: int
    points: list[float]
    so_far: Round | None = None

    def perform(self, judge: Judge) -> Found:
        started, mixture, lightest = clock.now(), self._mixture(judge), len(self.known[0])
        state = self.so_far or self._begin(judge, mixture)
        rates, weight, share = np.array(state.rates), state.weight, state.share
        particles, witness = judge.patterns.spread(state.particles), state.witness
        chances, directions = judge.patterns.chances(self.points), np.zeros(particles.shape)
        while len(particles):
            weight, random = weight - 1, self.random(1, self.number, weight)
            effort = math.log(self.median / max(weight, 0.5))
            tries = min(weight + 1, math.ceil(_REMOVALS * effort))
            children, verdicts = _without_one(judge, particles, directions, tries, random)
            share *= verdicts.fails.mean()
            particles, directions = children[verdicts.fails], verdicts.directions[verdicts.fails]
            if not len(particles):
                weight = 0
                break
            rates[weight] += share * mixture.left_over(particles).mean()
            if weight < lightest:
                witness = witness_of(judge, min(listed(particles))) or witness
            below = share * chances[:, :weight].sum(axis=1)
            is_deep = self.median - weight >= _LEAST_DEPTH
            if is_deep and (below <= _NEGLIGIBLE * (chances * rates).sum(axis=1)).all():
                particles = particles[:0]
                break
            places = (np.arange(PARTICLES) + random.random()) * len(particles) / PARTICLES
            chosen = np.minimum(places.astype(int), len(particles) - 1)
            particles, directions = particles[chosen], directions[chosen]
            for _ in range(math.ceil(_MOVES * effort)):
                _move(judge, particles, directions, random)
            if clock.now() - started > _TURN_SECONDS:
                break
        state = Round(rates=rates.tolist(), weight=weight, share=share, particles=listed(particles))
        return Found(round=state.model_copy(update={"witness": witness}))

    def _mixture(self, judge: Judge) -> Mixture:
        key = judge.code, self.rules.channel, self.rules.ties, tuple(self.known), self.median
        if key not in _mixtures:
            for old in list(_mixtures)[:-1]:
                del _mixtures[old]
            _mixtures[key] = Mixture(judge, self.known, self.median)
        return _mixtures[key]

    def _begin(self, judge: Judge, mixture: Mixture) -> Round:
        """From the median up, failures are common enough to be counted directly."""
        random, n = self.random(2, self.number), judge.code.n
        errors, ranks = judge.patterns.random(PARTICLES, random)
        patterns = errors * (ranks < self.median)
        fails = judge.verdicts(patterns).fails
        critical = np.full(PARTICLES, self.median)
        critical[~fails] = critical_weights(judge, errors[~fails], ranks[~fails], self.median)
        rates = np.bincount(critical, minlength=n + 2).cumsum()[: n + 1] / PARTICLES
        rates += mixture.estimate(judge, _SAMPLES, random)
        return Round(
            rates=rates.tolist(),
            weight=self.median if fails.any() else 0,
            share=fails.mean(),
            particles=listed(patterns[fails]),
        )


def _without_one(
    judge: Judge, particles: Bits, directions: Floats, tries: int, random: np.random.Generator
) -> tuple[Bits, Verdicts]:
    order = np.argsort(random.random(particles.shape) + (particles == 0), axis=1)
    children = particles.repeat(tries, axis=0)
    children[np.arange(len(children)), order[:, :tries].ravel()] = 0
    return children, judge.verdicts(children, directions.repeat(tries, axis=0))


def _move(judge: Judge, particles: Bits, directions: Floats, random: np.random.Generator) -> None:
    """The proposal is its own reverse, so failing patterns stay equally likely."""
    rows, moved = np.arange(len(particles)), particles.copy()
    moved[rows, (random.random(moved.shape) + (moved == 0)).argmin(axis=1)] = 0
    places = (random.random(moved.shape) + (moved > 0)).argmin(axis=1)
    moved[rows, places] = random.integers(1, judge.patterns.kinds + 1, len(rows))
    fails, shown = judge.verdicts(moved, directions)
    particles[fails], directions[fails] = moved[fails], shown[fails]
