"""The state of the curve: exact counts first, and then rounds until every point is precise.

A round is one independent estimate of every weight's failure rate. Rounds are counted in order, so
the result does not depend on which worker did them.
"""

import math

import numpy as np

from pairdec.basics.model import Model
from pairdec.experiments.floors.counting import CountStep, countable, sets_per_task
from pairdec.experiments.floors.estimates import Estimates, Evidence, estimate
from pairdec.experiments.floors.options import Rules
from pairdec.experiments.floors.patterns import Errors, Patterns
from pairdec.experiments.floors.splitting import RoundStep
from pairdec.experiments.floors.steps import Found, Round, Witness, lighter
from pairdec.experiments.intervals import Sums

# With fewer rounds than this, their sample variance may be small by accident.
LEAST_ROUNDS = 24
_MOST_WAITING = 64


class _Count(Model):
    sets: int
    """The number of supports of one weight."""
    issued: int = 0
    """The number of supports that have been given to tasks."""
    done: int = 0
    """The number of supports whose error patterns have all been tested."""
    failures: int = 0
    """The number of failing patterns on the supports that have been tested."""


class CurveCheckpoint(Model):
    """What a curve has found. A run goes on from it."""

    known: list[Errors]
    """Patterns that are known to fail, with the lightest first."""
    median: int
    """The weight at which about half of all patterns fail."""
    counts: dict[int, _Count] = {}
    """The weights whose patterns are all tested."""
    unfinished: dict[int, Round] = {}
    """The rounds that wait for another turn, by their numbers."""
    waiting: dict[int, Found] = {}
    """The finished rounds that wait for an earlier one."""
    by_weight: Sums = Sums()
    """The rounds' failure rates for each weight."""
    by_point: Sums = Sums()
    """The rounds' word error rates, without the weights that are counted exactly."""
    cut_off: dict[int, float] = {}
    """For each weight at which rounds ended early, the sum of their failure rates there."""
    witness: Witness | None = None
    """A failure that is lighter than `known`, if a round has met one."""


class Curve(CurveCheckpoint):
    n: int
    rules: Rules
    points: list[float]
    precision: float
    issued: int = 0
    is_precise: bool = False
    seconds: float = 0
    rounds_timed: float = 0
    """The work on rounds in this run, in which part of a round counts as a fraction."""
    seconds_of_rounds: float = 0

    def model_post_init(self, _: object) -> None:
        if not self.counts:
            sizes = countable(self.patterns, len(self.known[0]))
            self.counts = {weight: _Count(sets=sets) for weight, sets in sizes.items()}

    @property
    def patterns(self) -> Patterns:
        return Patterns.of(self.n, self.rules.channel)

    @property
    def exact(self) -> dict[int, float]:
        counted = {w: count for w, count in self.counts.items() if count.done == count.sets}
        return {w: count.failures / self.patterns.count(w) for w, count in counted.items()}

    def checkpoint(self) -> CurveCheckpoint:
        """Return what is found, without the work that is out and the counts that are not whole."""
        saved = {name: getattr(self, name) for name in CurveCheckpoint.model_fields}
        counts = {w: c if c.done == c.sets else _Count(sets=c.sets) for w, c in self.counts.items()}
        return CurveCheckpoint(**saved | {"counts": counts}).model_copy(deep=True)

    def go_on(self) -> None:
        """Take up a checkpoint's rounds. Its precision may have changed."""
        self.issued = self.by_weight.rounds
        self.is_precise = self._has_counted_all and self.fraction_done() == 1
        self._count_waiting()

    @property
    def _has_counted_all(self) -> bool:
        return len(self.exact) == len(self.counts)

    def next_step(self) -> CountStep | RoundStep | None:
        for weight, own in self.counts.items():
            if count := min(own.sets - own.issued, sets_per_task(self.patterns, weight)):
                own.issued += count
                where = {"weight": weight, "start": own.issued - count, "count": count}
                return CountStep(rules=self.rules, lightest=len(self.known[0]), **where)
        if self.is_precise or self.n in self.counts:
            return None
        while self.issued in self.waiting or self.issued < self.by_weight.rounds:
            self.issued += 1  # An earlier run has finished this round.
        number = min([self.issued, *self.unfinished])
        if number == self.issued:
            if number > max(self.waiting, default=0) and len(self.waiting) >= _MOST_WAITING:
                return None
            self.issued += 1
        so_far = self.unfinished.pop(number, None)
        shared = {name: getattr(self, name) for name in ("rules", "known", "median", "points")}
        return RoundStep(**shared, number=number, so_far=so_far)

    def merge(self, step: CountStep | RoundStep, found: Found) -> None:
        """Take in a step's output, unless the step began before a lighter failure was known."""
        self.seconds += found.seconds
        is_current = isinstance(step, RoundStep) and step.known == self.known
        if self.is_precise:
            return
        if not found.is_complete:
            if isinstance(step, RoundStep) and is_current and step.so_far:
                self.unfinished[step.number] = step.so_far  # A later run goes on from there.
            return
        if isinstance(step, CountStep) and step.lightest == len(self.known[0]):
            self.counts[step.weight].done += step.count
            self.counts[step.weight].failures += found.failures
        elif isinstance(step, RoundStep) and is_current:
            assert found.round is not None
            self.rounds_timed += self._fraction_of(found.round) - self._fraction_of(step.so_far)
            self.seconds_of_rounds += found.seconds
            if found.round.particles:
                self.unfinished[step.number] = found.round
            else:
                self.waiting[step.number] = Found(round=found.round)
        self._count_waiting()

    def _fraction_of(self, state: Round | None) -> float:
        """Return how much of a round is done, as it goes from the median weight to the lightest."""
        if state is None or not state.particles:
            return float(state is not None)
        steps = self.median - len(self.known[0]) + 2
        return min(0.99, (self.median - state.weight + 1) / steps)

    def seconds_needed(self) -> float | None:
        """Estimate one core's time for the rounds that the precision still needs."""
        if self.rounds_timed <= 0:
            return None
        rounds, needed = self.by_weight.rounds, float(LEAST_ROUNDS)
        if self.foresees_its_rounds:
            needed = max(
                needed, rounds * (math.log1p(self.widest()) / math.log1p(self.precision)) ** 2
            )
        done = rounds + len(self.waiting) + sum(map(self._fraction_of, self.unfinished.values()))
        return max(needed - done, 1) * self.seconds_of_rounds / self.rounds_timed

    @property
    def foresees_its_rounds(self) -> bool:
        """Whether the intervals come from the rounds' spread, and narrow as their number grows."""
        return self.by_weight.rounds >= LEAST_ROUNDS

    def _count_waiting(self) -> None:
        if self._has_counted_all:
            self.is_precise |= self.n in self.counts
            while not self.is_precise and self.by_weight.rounds in self.waiting:
                self._count(self.waiting.pop(self.by_weight.rounds))

    def _count(self, found: Found) -> None:
        assert found.round is not None
        rates = np.array(found.round.rates)
        rates[list(self.counts)] = 0
        self.by_weight.add(rates)
        self.by_point.add((self.patterns.weight_probabilities(self.points) * rates).sum(axis=1))
        if last := found.round.weight:
            self.cut_off[last] = self.cut_off.get(last, 0) + found.round.failure_rate
        self.witness = lighter(self.witness, found.round.witness)
        self.is_precise = self.fraction_done() == 1
        if self.is_precise:
            self.unfinished, self.waiting = {}, {}

    def fraction_done(self) -> float:
        if self.is_precise or not self.by_weight.rounds:
            return float(self.is_precise)
        width = self.widest()
        return min(
            1, self.by_weight.rounds / LEAST_ROUNDS, (self.precision / max(width, 1e-9)) ** 2
        )

    def widest(self) -> float:
        """Return the largest relative distance from a rate to an end of its interval."""
        rates, lows, highs = self.estimates().by_point
        return float((np.maximum(highs - rates, rates - lows) / np.maximum(rates, 1e-300)).max())

    def estimates(self) -> Estimates:
        lightest = self.witness.pattern.weight if self.witness else len(self.known[0])
        evidence = Evidence(self.patterns, self.known, self.exact, self.by_weight, self.median)
        return estimate(evidence, self.by_point, self.points, lightest, self.cut_off)
