"""Mean distance measures of random codes from Gallager's ensemble, by length."""

import hashlib
import statistics
from collections.abc import Callable, Sequence
from typing import Annotated, ClassVar, Self

from pydantic import Field

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.basics.model import Count, Model, Seconds, Seed, from_arguments
from pairdec.campaigns.campaign import Campaign, Output, Progress, Workbench, run
from pairdec.catalogue import Measure
from pairdec.codes.families import check_gallager, gallager
from pairdec.distances.campaign import EXACT_MEASURES, DistanceCampaign, DistanceOptions, Distances

DEFAULT_MEASURES: tuple[Measure, ...] = ("fractional", "fractional_pair_bound")
_MOST_CODES = 20_000


class EnsembleOptions(Model):
    lengths: Annotated[list[Count], Field(min_length=1, max_length=100)]
    column_weight: Count = 3
    row_weight: Count = 4
    samples: Count = 10
    """Codes of each length."""
    measures: Annotated[list[Measure], Field(min_length=1)] = list(DEFAULT_MEASURES)
    seed: Seed = 0
    time_limit: Seconds = 600
    """For each code."""


class EnsembleMean(Model):
    length: int
    measure: Measure
    samples: int
    mean: float | None
    """Null, as the spread is, if time ran out on any code: those that finish are not typical."""
    std: float | None
    """The sample standard deviation; 0 for one code."""
    min: float | None
    max: float | None
    lower: float
    """The mean of the lower bounds."""
    upper: float
    values: list[float | None]
    seeds: list[int]
    """With these, the `gallager` family gives the codes."""


class Ensemble(Model):
    column_weight: int
    row_weight: int
    seed: int
    points: list[EnsembleMean]


class _Draw(Model):
    number: int
    length: int
    column_weight: int
    row_weight: int
    seed: int
    distances: DistanceOptions


class _Sample(Output):
    number: int
    length: int
    seed: int
    bounds: dict[Measure, tuple[float | None, float, float]]


class EnsembleCampaign(Campaign[_Draw, _Sample]):
    task_type: ClassVar = _Draw
    output_type: ClassVar = _Sample

    options: EnsembleOptions
    issued: int = 0
    done: int = 0

    @classmethod
    def plan(cls, options: EnsembleOptions, limits: Limits) -> Self:
        for place, n in enumerate(options.lengths):
            name = f"lengths[{place}]"
            check_gallager(n, options.column_weight, options.row_weight, limits, name)
        if options.row_weight < 2:
            raise InputError("row_weight is 1, which forces every bit to 0: there is no distance")
        is_exact = set(options.measures) & set(EXACT_MEASURES)
        if is_exact and options.row_weight % 2 and options.column_weight > options.row_weight:
            raise InputError(
                "column_weight is above an odd row_weight, so nearly every code has k = 0 "
                "and no exact distance"
            )
        if options.samples * len(options.lengths) > _MOST_CODES:
            raise InputError(f"samples × lengths is past the limit of {_MOST_CODES:,} codes a job")
        distinct = {
            "lengths": list(dict.fromkeys(options.lengths)),
            "measures": list(dict.fromkeys(options.measures)),
        }
        return cls(options=options.model_copy(update=distinct))

    def next_task(self, seconds_left: float) -> _Draw | None:
        if self.issued == self.progress().total:
            return None
        options = self.options
        sample, place = divmod(self.issued, len(options.lengths))
        length = options.lengths[place]
        digest = hashlib.sha256(f"ensemble {options.seed} {length} {sample}".encode()).digest()
        self.issued += 1
        return _Draw(
            number=sample,
            length=length,
            column_weight=options.column_weight,
            row_weight=options.row_weight,
            seed=int.from_bytes(digest[:6], "little"),
            distances=DistanceOptions(measures=options.measures, time_limit=options.time_limit),
        )

    @staticmethod
    def perform(task: _Draw, bench: Workbench) -> _Sample:
        ones = task.length * task.column_weight
        # The size was checked when the campaign was planned, against the limits in force there.
        limits = Limits(max_length=task.length, max_checks=ones, max_ones=ones)
        code = gallager(task.length, task.column_weight, task.row_weight, task.seed, limits=limits)
        try:
            campaign = DistanceCampaign.plan(code, task.distances)
            found: Distances = run(campaign, code, deadline=bench.deadline)
        except InputError as error:
            raise InputError(f"at length {task.length} with seed {task.seed}, {error}") from None
        bounds = {name: (b.value, b.lower, b.upper) for name, b in found.measures.items()}
        return _Sample(number=task.number, length=task.length, seed=task.seed, bounds=bounds)

    def absorb(self, task: _Draw, output: _Sample) -> bool:
        self.done += 1
        return True

    def progress(self) -> Progress:
        return Progress(done=self.done, total=self.options.samples * len(self.options.lengths))

    def result(self, kept: Sequence[_Sample]) -> Ensemble:
        options, points = self.options, []
        for length in options.lengths:
            samples = sorted((s for s in kept if s.length == length), key=lambda s: s.number)
            points += [_mean(length, measure, samples) for measure in options.measures if samples]
        return Ensemble(
            column_weight=options.column_weight,
            row_weight=options.row_weight,
            seed=options.seed,
            points=points,
        )


def _mean(length: int, measure: Measure, samples: list[_Sample]) -> EnsembleMean:
    values, lowers, uppers = zip(*(sample.bounds[measure] for sample in samples), strict=True)
    known = None not in values
    return EnsembleMean(
        length=length,
        measure=measure,
        samples=len(samples),
        mean=statistics.fmean(values) if known else None,
        std=(statistics.stdev(values) if len(values) > 1 else 0) if known else None,
        min=min(values) if known else None,
        max=max(values) if known else None,
        lower=statistics.fmean(lowers),
        upper=statistics.fmean(uppers),
        values=list(values),
        seeds=[sample.seed for sample in samples],
    )


def ensemble(
    lengths: Sequence[int],
    *,
    column_weight: int = 3,
    row_weight: int = 4,
    samples: int = 10,
    measures: Sequence[Measure] = DEFAULT_MEASURES,
    seed: int = 0,
    time_limit: float = 600,
    on_progress: Callable[[Progress], object] | None = None,
) -> Ensemble:
    """The mean and spread of distance measures over random regular codes of each length."""
    options = from_arguments(EnsembleOptions, locals())
    campaign = EnsembleCampaign.plan(options, DEFAULT_LIMITS)
    result: Ensemble = run(campaign, None, on_progress=on_progress)
    return result
