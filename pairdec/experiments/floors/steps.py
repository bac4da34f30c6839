"""What the tasks of an error floor have in common."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Output
from pairdec.engines.inequalities import NO_INEQUALITIES
from pairdec.experiments.floors.failure_test import FailureTest
from pairdec.experiments.floors.options import Rules
from pairdec.experiments.floors.patterns import Errors


class FailingPattern(NamedTuple):
    """An error pattern on which the decoder fails. The likelier ones sort first."""

    weight: int
    slope: float
    errors: Errors


class Witness(Model):
    pattern: FailingPattern
    point: list[float]
    """A vertex of the LP that costs no more than the zero word."""


class Round(Model):
    """A round of splitting in progress. It goes on from `weight` unless `particles` is empty."""

    rates: list[float]
    weight: int
    failure_rate: float
    """The estimated fraction of the patterns of that weight which fail."""
    particles: list[Errors]
    witness: Witness | None = None
    """A failure that is lighter than all the known ones, if the round has met one."""


class Found(Output):
    """The output of any step."""

    seconds: float = 0
    is_complete: bool = True
    """Whether the step ended before its deadline."""
    witness: Witness | None = None
    failing_patterns: list[FailingPattern] = []
    median: int | None = None
    """The weight at which about half of all patterns fail."""
    open_nodes: list[Errors] = []
    failures: int = 0
    round: Round | None = None


class Step(Model):
    rules: Rules

    @abstractmethod
    def perform(self, test: FailureTest) -> Found: ...

    def random(self, *key: int) -> np.random.Generator:
        return np.random.default_rng([self.rules.seed, *key])


def witness_of(test: FailureTest, errors: Errors) -> Witness | None:
    """Confirm a failure with GLOP, whichever method found it, and return its vertex."""
    pattern = test.patterns.dense([errors])
    if (point := test.solve(pattern[0], NO_INEQUALITIES)) is None:
        return None
    slope = round(float(test.patterns.slopes(pattern, point[None])[0]), 9)
    return Witness(
        pattern=FailingPattern(len(errors), min(slope, 0.0), errors), point=point.tolist()
    )


def lighter(*witnesses: Witness | None) -> Witness | None:
    return min(filter(None, witnesses), key=lambda witness: witness.pattern, default=None)
