"""The campaign that finds distance measures of random codes from Gallager's ensemble."""

import hashlib
import math
from collections.abc import Collection, Sequence
from itertools import product
from typing import ClassVar, Self

from pairdec.basics.errors import InputError, IntractableError
from pairdec.basics.limits import Limits
from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Output, Progress, Resumable, TaskContext
from pairdec.campaigns.running import run
from pairdec.catalogue import Measure
from pairdec.channels.forms import check_window
from pairdec.channels.trellis import Trellis
from pairdec.codes.families.gallager import check_gallager, gallager
from pairdec.codes.fields import field_of
from pairdec.distances.campaign import EXACT_MEASURES, DistanceCampaign, measures_over
from pairdec.distances.geometry import window_of
from pairdec.distances.options import DistanceOptions
from pairdec.distances.result import Distances
from pairdec.experiments.ensembles.options import ENSEMBLE_MEASURES, EnsembleOptions
from pairdec.experiments.ensembles.result import Bounds, Ensemble, EnsembleMean, bounds_by_seed

_MOST_CODES = 20_000


class _Draw(Model):
    number: int
    length: int
    column_weight: int
    row_weight: int
    seed: int
    q: int = 2
    distances: DistanceOptions


class _Sample(Output):
    number: int
    length: int
    seed: int
    bounds: dict[Measure, Bounds]
    time_given: float = 0


class EnsembleCampaign(Resumable[_Draw, _Sample]):
    task_type: ClassVar = _Draw
    output_type: ClassVar = _Sample

    options: EnsembleOptions
    issued: int = 0
    done: int = 0
    known: list[int] = []
    """For each code, a bit mask of the measures that need no more work."""

    @classmethod
    def plan(cls, options: EnsembleOptions, limits: Limits) -> Self:
        for position, n in enumerate(options.lengths):
            name = f"lengths[{position}]"
            check_gallager(n, options.column_weight, options.row_weight, limits, name)
            check_window(options.window, n)
        _check_has_distances(options)
        if options.samples * len(options.lengths) > _MOST_CODES:
            raise InputError(f"samples × lengths is past the limit of {_MOST_CODES:,} codes a job")
        measures = measures_over(field_of(options.q).q, options.measures, ENSEMBLE_MEASURES)
        if any(window_of(m, options.window) > 2 for m in measures if m not in EXACT_MEASURES):
            Trellis(2, options.window).check_size(max(options.lengths), error=IntractableError)
        distinct = {"lengths": list(dict.fromkeys(options.lengths)), "measures": measures}
        return cls(options=options.model_copy(update=distinct))

    def resume_from(self, earlier: Ensemble) -> list[_Sample]:
        found = {(mean.length, mean.measure): bounds_by_seed(mean) for mean in earlier.points}
        given = {(mean.length, mean.measure): mean.time_given or 0 for mean in earlier.points}
        measures, kept, self.known = self.options.measures, [], []
        for number, length, seed in map(self._code, range(self.progress().total)):
            bounds = {m: b for m in measures if (b := found.get((length, m), {}).get(seed))}
            times = {m: given[length, m] for m, b in bounds.items() if b.value is None}
            settled = [m for m in bounds if times.get(m, math.inf) >= self.options.time_limit]
            self.known.append(sum(1 << measures.index(measure) for measure in settled))
            self.done += len(settled) == len(measures)
            if bounds:
                code = {"number": number, "length": length, "seed": seed}
                kept.append(
                    _Sample(**code, bounds=bounds, time_given=min(times.values(), default=0))
                )
        return kept

    def _code(self, position: int) -> tuple[int, int, int]:
        """Return a code's number among those of its length, that length, and the code's seed."""
        number, turn = divmod(position, len(self.options.lengths))
        length = self.options.lengths[turn]
        digest = hashlib.sha256(f"ensemble {self.options.seed} {length} {number}".encode()).digest()
        return number, length, int.from_bytes(digest[:6], "little")

    def next_task(self, seconds_left: float) -> _Draw | None:
        options, missing = self.options, list[Measure]()
        while not missing:
            if self.issued == self.progress().total:
                return None
            known = self.known[self.issued] if self.known else 0
            missing = [
                m for position, m in enumerate(options.measures) if not known >> position & 1
            ]
            self.issued += 1
        number, length, seed = self._code(self.issued - 1)
        return _Draw(
            number=number,
            length=length,
            column_weight=options.column_weight,
            row_weight=options.row_weight,
            seed=seed,
            q=options.q,
            distances=DistanceOptions(
                measures=missing, window=options.window, time_limit=options.time_limit
            ),
        )

    @staticmethod
    def perform(task: _Draw, context: TaskContext) -> _Sample:
        deadline = context.deadline.within(task.distances.time_limit)
        ones = task.length * task.column_weight
        # The size was checked when the campaign was planned, against the limits in force there.
        limits = Limits(max_length=task.length, max_checks=ones, max_ones=ones)
        code = gallager(
            task.length, task.column_weight, task.row_weight, task.seed, q=task.q, limits=limits
        )
        try:
            campaign = DistanceCampaign.plan(code, task.distances)
            found: Distances = run(campaign, code, deadline=deadline)
        except InputError as error:
            raise InputError(f"at length {task.length} with seed {task.seed}, {error}") from None
        bounds = {name: Bounds(b.value, b.lower, b.upper) for name, b in found.measures.items()}
        drawn = task.model_dump(include={"number", "length", "seed"})
        return _Sample(**drawn, bounds=bounds, time_given=task.distances.time_limit)

    def merge(self, task: _Draw, output: _Sample) -> bool:
        self.done += 1
        return True

    def progress(self) -> Progress:
        return Progress(done=self.done, total=self.options.samples * len(self.options.lengths))

    def result(self, kept: Sequence[_Sample]) -> Ensemble:
        options, found = self.options, dict[tuple[int, Measure], dict[int, _Sample]]()
        # A code that was tried again comes after its earlier attempt, and replaces it.
        for sample in sorted(kept, key=lambda sample: sample.number):
            for measure in sample.bounds:
                found.setdefault((sample.length, measure), {})[sample.seed] = sample
        wanted = product(options.lengths, options.measures)
        points = [_mean(*key, found[key].values()) for key in wanted if key in found]
        return Ensemble(
            column_weight=options.column_weight,
            row_weight=options.row_weight,
            seed=options.seed,
            points=points,
            window=options.window,
            q=options.q,
        )


def _mean(length: int, measure: Measure, samples: Collection[_Sample]) -> EnsembleMean:
    times = [sample.time_given for sample in samples if sample.bounds[measure].value is None]
    by_seed = {sample.seed: sample.bounds[measure] for sample in samples}
    return EnsembleMean.of(length, measure, by_seed, min(times, default=None))


def _check_has_distances(options: EnsembleOptions) -> None:
    """Refuse weights with which the codes hold only the zero word."""
    if options.row_weight < 2:
        raise InputError("row_weight is 1, which forces every bit to 0: there is no distance")
    is_exact = set(options.measures) & set(EXACT_MEASURES)
    # A binary code whose checks all have even weight holds the word of all ones.
    holds_all_ones = options.q == 2 and options.row_weight % 2 == 0
    if is_exact and not holds_all_ones and options.column_weight > options.row_weight:
        row_weight = "an odd row_weight" if options.q == 2 else "row_weight"
        raise InputError(
            f"column_weight is above {row_weight}, so nearly every code has k = 0 "
            "and no exact distance"
        )
