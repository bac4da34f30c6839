"""The state of the search for one fractional weight. Its bounds are true at every moment."""

from typing import Any, Literal

from pairdec.basics.model import Model
from pairdec.campaigns.campaign import TaskSizer
from pairdec.catalogue import Measure
from pairdec.distances.findings import Findings, Interval, Intervals, OpenRegion, Search
from pairdec.distances.fractional.tasks import FractionalTask, measure_names
from pairdec.runtime.lanes import LANES

_FIRST_TARGET = 4.0
_MOST_REGIONS_AT_ONCE = 4096
_MOST_DEFERRED = 32


class _Deferred(Model):
    open_region: OpenRegion
    facets: bool
    is_out: bool = False


class FractionalSearch(Search):
    """It makes passes over the faces x_i = 1 with a doubling target, and then one over the facets.

    Only a complete pass raises the lower bound. The early passes are cheap, and leave a useful
    bound if time runs out. The few regions that need GLOP are deferred, and solved during the pass
    over the facets. By then the target is near its final value, and most of them close without
    GLOP.
    """

    kind: Literal["fractional"] = "fractional"
    facet_regions: int | None
    on_facets: bool = False
    regions: int
    target: float = _FIRST_TARGET
    issued: int = 0
    covered: int = 0
    least_bound: float = _FIRST_TARGET
    pace: TaskSizer = TaskSizer()
    deferred: list[_Deferred] = []
    proved: dict[Measure, float] = {}
    """The lower bound from each measure's last pass, apart from its deferred regions."""
    light_columns: list[int] = []

    @property
    def pair(self) -> bool:
        return self.measure == "max_fractional_pair"

    def next_task(self, intervals: Intervals, seconds_left: float) -> FractionalTask | None:
        if self.ended:
            return None
        if task := self._task_for_deferred(intervals):
            return task
        if self.issued == self.regions:
            return None
        left = self.regions - self.issued
        # Tasks shrink towards the end of a pass, which the next one must wait for.
        most = min(max(8, left // (6 * LANES)) * LANES, _MOST_REGIONS_AT_ONCE)
        count = min(self.pace.size(LANES), most, left)
        task = FractionalTask(
            measure=self.measure,
            window=self.window,
            facets=self.on_facets,
            start=self.issued,
            count=count,
            near=self.light_columns,
            may_defer=LANES * (len(self.deferred) < _MOST_DEFERRED),
            target=min(self.target, self._sought(intervals).upper),
            is_first=not self.started,
        )
        self.issued += count
        self.started = True
        return task

    def _task_for_deferred(self, intervals: Intervals) -> FractionalTask | None:
        # Deferred regions wait until a lighter point is unlikely, but not until cores are idle.
        is_due = {False: bool(self.proved), True: 3 * self.issued >= self.regions}
        waiting = [
            deferred
            for deferred in self.deferred
            if is_due[deferred.facets] and not deferred.is_out
        ]
        if not waiting:
            return None
        # The latest ones stayed open at the lowest target, so they are the most promising.
        facets = waiting[-1].facets
        chosen = [deferred for deferred in waiting if deferred.facets == facets][-LANES:]
        for deferred in chosen:
            deferred.is_out = True
        return FractionalTask(
            measure=self.measure,
            window=self.window,
            facets=facets,
            open_regions=[deferred.open_region for deferred in chosen],
            target=intervals[measure_names(self.pair)[facets]].upper,
        )

    def merge(self, task: Any, findings: Findings, intervals: Intervals) -> None:
        assert isinstance(task, FractionalTask)
        self.ended |= not findings.complete
        if self.ended:
            return
        self.deferred = [
            deferred for deferred in self.deferred if deferred.open_region not in task.open_regions
        ]
        self.deferred += [
            _Deferred(open_region=open_region, facets=task.facets)
            for open_region in findings.open_regions
        ]
        if (name := measure_names(self.pair)[task.facets]) in self.proved:
            self.proved[name] = min(self.proved[name], findings.bound)
        else:
            self.least_bound = min(self.least_bound, findings.bound)
        if task.count:
            self.pace.record(task.count, findings.seconds)
            self.covered += task.count
            if self.covered == self.regions:
                self._end_pass(intervals)
        self._raise_bounds(intervals)

    def _end_pass(self, intervals: Intervals) -> None:
        columns, facets = (intervals[measure] for measure in measure_names(self.pair))
        if not self.on_facets and self.target < columns.upper:
            columns.raise_lower(self._least(self.least_bound, facets=False))
            self.target, self.deferred = 2 * self.target, []
        else:
            self.proved[measure_names(self.pair)[self.on_facets]] = self.least_bound
            if self.on_facets or self.facet_regions is None:
                return
            self.on_facets, self.regions, self.target = True, self.facet_regions, facets.upper
            self.light_columns = [
                deferred.open_region.region.inside[0] for deferred in self.deferred
            ]
        self.issued, self.covered, self.least_bound, self.pace = 0, 0, self.target, TaskSizer()
        if self.regions == 0:
            self._end_pass(intervals)

    def _raise_bounds(self, intervals: Intervals) -> None:
        columns, facets = (intervals[measure] for measure in measure_names(self.pair))
        on_columns, on_facets = (self.proved.get(name, 0) for name in measure_names(self.pair))
        columns.raise_lower(self._least(on_columns, facets=False))
        # Every point of a facet that does not contain 0 has an entry of at least 2/3.
        facets.raise_lower(2 / 3 * columns.lower)
        facets.raise_lower(min(self._least(on_facets, facets=True), columns.lower))
        is_covered = self.covered == self.regions and not self.deferred
        self.ended = is_covered or (columns.is_closed and facets.is_closed)

    def _least(self, bound: float, facets: bool) -> float:
        return min(
            [
                bound,
                *(
                    deferred.open_region.lower_bound
                    for deferred in self.deferred
                    if deferred.facets == facets
                ),
            ]
        )

    def fraction_done(self, intervals: Intervals) -> float:
        if self.ended:
            return 1
        interval, within_pass = self._sought(intervals), self.covered / max(1, self.regions)
        if self.on_facets:
            return 0.3 + 0.7 * within_pass
        goal = min(self.target, interval.upper)
        done = (interval.lower + (goal - interval.lower) * within_pass) / (interval.upper or 1)
        return done if self.facet_regions is None else 0.3 * done

    def _sought(self, intervals: Intervals) -> Interval:
        return intervals[measure_names(self.pair)[self.on_facets]]
