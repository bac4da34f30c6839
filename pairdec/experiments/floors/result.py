"""The result of `error_floor`."""

import math
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from pairdec.basics.model import Model
from pairdec.experiments.floors.curve import LEAST_ROUNDS, Curve
from pairdec.experiments.floors.options import Rules, Ties
from pairdec.experiments.floors.patterns import Patterns
from pairdec.experiments.floors.presentation import PRESENTATION
from pairdec.experiments.floors.steps import Witness
from pairdec.reports.text import rough_duration
from pairdec.reports.views import Drawable

_NOT_PRECISE = "the curve has not reached its precision: more time would narrow it"


class SmallestFailure(Model):
    weight: int
    """The number of wrong reads in the pattern."""
    received: str
    """The reads when the zero word is sent, for /decode. On `bsc`, each pair's second bit is
    erased."""
    error_positions: list[int]
    """The positions of the errors, counted from 0."""
    pseudocodeword: list[float]
    """A point of the LP that costs no more than the zero word."""
    is_tie: bool
    """Whether that point costs just as much as the zero word, so that `lp` may give either."""
    proved: bool
    """Whether no smaller failure exists."""


class WeightRate(Model):
    weight: int
    """The number of wrong reads in a pattern."""
    failure_rate: float | None
    """The fraction of the patterns of this weight that fail, or null before the first estimate."""
    interval: tuple[float, float]
    """The 95 % confidence interval of `failure_rate`."""
    exact: bool
    """Whether every pattern was accounted for."""


class PointRate(Model):
    point: float
    """The error probability p."""
    word_error_rate: float | None
    """The estimate, or null before the first round."""
    interval: tuple[float, float]
    """The 95 % confidence interval of `word_error_rate`, from independent rounds."""


class ErrorFloor(Drawable, Model):
    """The LP decoder's smallest failure on a code, and its word error rates at low noise.

    Examples
    --------
    >>> import pairdec
    >>> floor = pairdec.error_floor(pairdec.Code(2, [[1]]), [0.1])
    >>> round(floor.points[0].word_error_rate, 4)
    0.07
    """

    _presentation: ClassVar = PRESENTATION

    channel: Literal["symbol-pair", "bsc"]
    """The channel on which the error floor was sought."""
    ties: Ties
    """Whether a point of the LP that ties with the word sent counts as a failure."""
    seed: int
    """The seed of the search and the sampling."""
    always_corrected: int
    """It is proved that no pattern of at most this many errors fails."""
    smallest_failure: SmallestFailure | None
    """The lightest failing pattern that was found, or null if none was."""
    weights: list[WeightRate]
    """The fraction of failing patterns for each number of errors."""
    points: list[PointRate]
    """The word error rate at each value of p."""
    rounds: int
    """The number of independent estimates behind the rates."""
    warnings: list[str]
    """A precision that was not reached, and weights that are counted as 0 without proof."""
    checkpoint: dict[str, Any] | None = Field(None, repr=False)
    """The state from which a later run goes on. Its contents are no part of the interface."""


def result_of(
    rules: Rules,
    n: int,
    points: list[float],
    about_the_code: list[str],
    corrected: int,
    witness: Witness | None,
    curve: Curve | None,
    checkpoint: dict[str, Any],
) -> ErrorFloor:
    lightest = witness.pattern.weight if witness else n + 1
    by_weight = np.tile([[np.nan], [0], [1]], corrected + 1)
    by_point = np.tile([[np.nan if corrected < n else 0], [0], [corrected < n]], len(points))
    warnings = list(about_the_code)
    if curve:
        by_weight, by_point = curve.estimates()
    by_weight[:, : corrected + 1] = 0
    exact = {*range(corrected + 1), *(curve.exact if curve else ())}
    if witness and corrected + 1 < lightest:
        span = (
            f"weight {corrected + 1}"
            if corrected + 2 == lightest
            else f"weights {corrected + 1} to {lightest - 1}"
        )
        outcome = "the curve counts none there, without proof" if points else "one may exist"
        warnings.append(f"no failure was found at {span}: {outcome}")
    if not witness and corrected < n:
        warnings.append("no failure has been found in the time so far")
    elif points and corrected < n and not (curve and curve.is_precise):
        # Without a search that has ended, no work has been timed.
        is_timed = bool(checkpoint["searches_done"])
        warnings.append(_time_needed(curve) if is_timed else _NOT_PRECISE)
    return ErrorFloor(
        **rules.model_dump(),
        always_corrected=corrected,
        smallest_failure=witness and _smallest(rules, witness, lightest == corrected + 1),
        weights=[
            WeightRate(weight=w, failure_rate=_known(rate), interval=(low, high), exact=w in exact)
            for w, (rate, low, high) in enumerate(by_weight.T.tolist()[1:], 1)
        ],
        points=[
            PointRate(point=point, word_error_rate=_known(rate), interval=(low, high))
            for point, (rate, low, high) in zip(points, by_point.T.tolist(), strict=True)
        ],
        rounds=curve.by_weight.rounds if curve else 0,
        warnings=warnings,
        checkpoint=checkpoint,
    )


def _time_needed(curve: Curve | None) -> str:
    has_rates = curve is not None and not np.isnan(curve.estimates().by_point[0]).any()
    state = "the curve has not reached its precision" if has_rates else "no rate is estimated yet"
    if curve is None or (seconds := curve.seconds_needed()) is None:
        return (
            f"{state}, and the time was too short to tell how long that takes: resume the run with "
            "ten times the time limit"
        )
    rest = f"The rest takes one core about {rough_duration(seconds)}"
    if not curve.foresees_its_rounds:
        state += f", after {curve.by_weight.rounds} of at least {LEAST_ROUNDS} rounds"
        state += ", and until then its intervals can be many orders wide" * has_rates
        rest += " or more"
    return f"{state}. {rest}: resume the run, or give it more time"


def is_consistent(rate: PointRate) -> bool:
    low, high = rate.interval
    return 0 < rate.point < 1 and 0 <= low <= (rate.word_error_rate or low) <= high <= 1


def _known(rate: float) -> float | None:
    return None if math.isnan(rate) else rate


def _smallest(rules: Rules, witness: Witness, is_proved: bool) -> SmallestFailure:
    (pattern,) = Patterns.of(len(witness.point), rules.channel).dense([witness.pattern.errors])
    reads = ["0?", "1?"] if rules.channel == "bsc" else ["00", "01", "10", "11"]
    return SmallestFailure(
        weight=witness.pattern.weight,
        received=" ".join(reads[entry] for entry in pattern),
        error_positions=pattern.nonzero()[0].tolist(),
        pseudocodeword=witness.point,
        is_tie=witness.pattern.slope == 0,
        proved=is_proved,
    )
