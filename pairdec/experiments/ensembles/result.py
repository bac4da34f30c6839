"""The result of `ensemble`."""

import statistics
from itertools import chain
from typing import ClassVar, NamedTuple, Self

from pydantic import model_validator

from pairdec.basics.model import Model
from pairdec.catalogue import Measure
from pairdec.distances.unfinished import only_bounds
from pairdec.experiments.ensembles.presentation import PRESENTATION
from pairdec.reports.views import Drawable


class Bounds(NamedTuple):
    value: float | None
    lower: float
    upper: float


class EnsembleMean(Model):
    length: int
    """The length of the codes."""
    measure: Measure
    """The distance measure."""
    samples: int
    """The number of codes."""
    mean: float | None
    """The mean. It is null, as the other statistics are, if time ran out on any code, since the
    codes that finish are not typical."""
    std: float | None
    """The sample standard deviation, which is 0 for one code."""
    min: float | None
    """The least value of the measure among the codes."""
    max: float | None
    """The greatest value of the measure among the codes."""
    lower: float
    """The mean of the lower bounds."""
    upper: float
    """The mean of the upper bounds."""
    values: list[float | None]
    """Each code's value, or null where its time ran out."""
    seeds: list[int]
    """The seeds with which the family `gallager` gives these codes."""
    open_bounds: dict[int, tuple[float, float]] = {}
    """The lower and upper bound of each code whose value is null, by its seed."""
    time_given: float | None = None
    """The least `time_limit` that such a code has had. A run with more tries them again."""

    @classmethod
    def of(
        cls, length: int, measure: Measure, by_seed: dict[int, Bounds], time_given: float | None
    ) -> Self:
        values, lowers, uppers = zip(*by_seed.values(), strict=True)
        known = None not in values
        return cls(
            length=length,
            measure=measure,
            samples=len(values),
            mean=statistics.fmean(values) if known else None,
            std=(statistics.stdev(values) if len(values) > 1 else 0) if known else None,
            min=min(values) if known else None,
            max=max(values) if known else None,
            lower=statistics.fmean(lowers),
            upper=statistics.fmean(uppers),
            values=list(values),
            seeds=list(by_seed),
            open_bounds={seed: b[1:] for seed, b in by_seed.items() if b.value is None},
            time_given=time_given,
        )


class Ensemble(Drawable, Model):
    """Distance measures of random regular codes, by length.

    Examples
    --------
    >>> import pairdec
    >>> found = pairdec.ensemble([12, 20], samples=1, measures=["pair"])
    >>> [mean.length for mean in found.points]
    [12, 20]
    """

    _presentation: ClassVar = PRESENTATION

    column_weight: int
    """The number of checks on each symbol."""
    row_weight: int
    """The number of symbols in each check."""
    seed: int
    """The seed from which the seeds of the codes were drawn."""
    points: list[EnsembleMean]
    """One entry for each length and measure."""
    window: int = 2
    """The number of symbols in one read, which is 2 for pairs."""
    q: int = 2
    """The size of the field."""
    warnings: list[str] = []
    """Which means have only bounds, if any."""

    @model_validator(mode="after")
    def _with_warnings(self) -> Self:
        self.warnings = only_bounds(
            [
                f"{mean.values.count(None)} of the {mean.samples} codes of length {mean.length} "
                f"by {mean.measure}"
                for mean in self.points
                if None in mean.values
            ]
        )
        return self


def bounds_by_seed(mean: EnsembleMean) -> dict[int, Bounds]:
    """Return each code's bounds, as far as the result holds them."""
    found = {seed: Bounds(None, *bounds) for seed, bounds in mean.open_bounds.items()}
    known = zip(mean.seeds, mean.values, strict=True)
    return found | {seed: Bounds(x, x, x) for seed, x in known if x is not None}


def is_consistent(mean: EnsembleMean) -> bool:
    if not (len(mean.values) == len(mean.seeds) == mean.samples > 0 and mean.lower >= 0):
        return False
    values = [value for value in mean.values if value is not None]
    if not all(0 < x < 1e13 for x in chain(values, *mean.open_bounds.values())):
        return False
    if len(values) < mean.samples:
        return mean.mean is None
    return mean.mean == statistics.fmean(values) and mean.std is not None and mean.std >= 0
