"""The state of the search for each measure. Its bounds are true at every moment."""

from typing import Literal, TypeAlias

from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Pace
from pairdec.catalogue import Measure
from pairdec.distances.exact import ExactTask
from pairdec.distances.findings import TOLERANCE, Findings
from pairdec.distances.fractional import FractionalTask, measure_names

_FIRST_TARGET = 4.0
_MOST_REGIONS_AT_ONCE = 4096


class Interval(Model):
    lower: float = 1
    upper: float
    has_witness: bool = False

    @property
    def is_closed(self) -> bool:
        return self.has_witness and self.upper - self.lower <= TOLERANCE

    def raise_lower(self, bound: float) -> None:
        self.lower = max(self.lower, min(bound, self.upper))


Intervals: TypeAlias = dict[Measure, Interval]
Task: TypeAlias = FractionalTask | ExactTask


class _Search(Model):
    measure: Measure
    seconds: float = 0
    started: bool = False
    ended: bool = False


class FractionalSearch(_Search):
    """Passes over the columns with a doubling target, then one over the facets if they are wanted.

    Only a whole pass raises the lower bound. The early ones are cheap, and leave a useful bound if
    time runs out.
    """

    kind: Literal["fractional"] = "fractional"
    facet_regions: int | None
    on_facets: bool = False
    regions: int
    target: float = _FIRST_TARGET
    issued: int = 0
    covered: int = 0
    weakest: float = _FIRST_TARGET
    pace: Pace = Pace()

    @property
    def pair(self) -> bool:
        return self.measure == "max_fractional_pair"

    def next_task(self, intervals: Intervals, share: float) -> FractionalTask | None:
        if self.ended or self.issued == self.regions:
            return None
        count = min(self.pace.size(16), _MOST_REGIONS_AT_ONCE, self.regions - self.issued)
        task = FractionalTask(
            measure=self.measure,
            facets=self.on_facets,
            start=self.issued,
            count=count,
            target=min(self.target, self._sought(intervals).upper),
            is_first=not self.started,
        )
        self.issued += count
        self.started = True
        return task

    def absorb(self, task: Task, findings: Findings, intervals: Intervals) -> None:
        assert isinstance(task, FractionalTask)
        self.ended |= not findings.complete
        if self.ended:
            return
        self.pace.record(task.count, findings.seconds)
        self.covered += task.count
        self.weakest = min(self.weakest, findings.bound)
        if self.covered == self.regions:
            self._end_pass(intervals)

    def _end_pass(self, intervals: Intervals) -> None:
        columns, facets = (intervals[measure] for measure in measure_names(self.pair))
        if self.on_facets:
            facets.raise_lower(min(self.weakest, columns.lower))
            self.ended = True
            return
        columns.raise_lower(self.weakest)
        # Every facet that misses 0 has an entry of at least 2/3.
        facets.raise_lower(2 / 3 * columns.lower)
        if self.target < columns.upper:
            self.target *= 2
        elif self.facet_regions is None or facets.is_closed:
            self.ended = True
        else:
            self.on_facets, self.regions, self.target = True, self.facet_regions, facets.upper
        self.issued, self.covered, self.weakest, self.pace = 0, 0, self.target, Pace()
        if self.regions == 0:
            self._end_pass(intervals)

    def fraction_done(self, intervals: Intervals) -> float:
        if self.ended:
            return 1
        interval, within_pass = self._sought(intervals), self.covered / self.regions
        if self.on_facets:
            return 0.3 + 0.7 * within_pass
        reach = min(self.target, interval.upper)
        done = (interval.lower + (reach - interval.lower) * within_pass) / interval.upper
        return done if self.facet_regions is None else 0.3 * done

    def _sought(self, intervals: Intervals) -> Interval:
        return intervals[measure_names(self.pair)[self.on_facets]]


class ExactSearch(_Search):
    """One task at a time, each starting from the bounds of the last."""

    kind: Literal["exact"] = "exact"
    level: int | None = 1
    busy: bool = False

    def next_task(self, intervals: Intervals, share: float) -> ExactTask | None:
        if self.ended or self.busy:
            return None
        self.busy = self.started = True
        interval = intervals[self.measure]
        return ExactTask(
            measure=self.measure,
            level=self.level,
            lower=int(interval.lower),
            upper=int(interval.upper),
            share=share,
        )

    def absorb(self, task: Task, findings: Findings, intervals: Intervals) -> None:
        intervals[self.measure].raise_lower(findings.bound)
        self.busy, self.level = False, findings.next_level
        self.ended = intervals[self.measure].is_closed

    def fraction_done(self, intervals: Intervals) -> float:
        return intervals[self.measure].lower / intervals[self.measure].upper
