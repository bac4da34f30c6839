"""The state of the search for one fractional weight. Its bounds are true at every moment."""

from typing import Any, Literal

from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Pace
from pairdec.catalogue import Measure
from pairdec.distances.findings import Findings, Interval, Intervals, Lead, Search
from pairdec.distances.fractional.tasks import FractionalTask, measure_names
from pairdec.runtime.lanes import LANES

_FIRST_TARGET = 4.0
_MOST_REGIONS_AT_ONCE = 4096
_MOST_LEADS = 32


class _Held(Model):
    lead: Lead
    facets: bool
    is_out: bool = False


class FractionalSearch(Search):
    """Passes over the columns with a doubling target, then one over the facets if they are wanted.

    Only a whole pass raises the lower bound. The early ones are cheap, and leave a useful bound if
    time runs out. The few regions that need GLOP are held as leads, and solved beside the facets'
    pass: by then the target is near its last value, and most of them close without it.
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
    held: list[_Held] = []
    proved: dict[Measure, float] = {}
    """What each measure's last pass has shown, but for its leads."""
    light_columns: list[int] = []

    @property
    def pair(self) -> bool:
        return self.measure == "max_fractional_pair"

    def next_task(self, intervals: Intervals, seconds_left: float) -> FractionalTask | None:
        if self.ended:
            return None
        if task := self._follow_leads(intervals):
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
            may_leave=LANES * (len(self.held) < _MOST_LEADS),
            target=min(self.target, self._sought(intervals).upper),
            is_first=not self.started,
        )
        self.issued += count
        self.started = True
        return task

    def _follow_leads(self, intervals: Intervals) -> FractionalTask | None:
        # Not so early that a lighter region is likely to turn up, nor so late that cores idle.
        is_due = {False: bool(self.proved), True: 3 * self.issued >= self.regions}
        waiting = [held for held in self.held if is_due[held.facets] and not held.is_out]
        if not waiting:
            return None
        # The latest have survived the lowest target.
        facets = waiting[-1].facets
        chosen = [held for held in waiting if held.facets == facets][-LANES:]
        for held in chosen:
            held.is_out = True
        return FractionalTask(
            measure=self.measure,
            window=self.window,
            facets=facets,
            leads=[held.lead for held in chosen],
            target=intervals[measure_names(self.pair)[facets]].upper,
        )

    def absorb(self, task: Any, findings: Findings, intervals: Intervals) -> None:
        assert isinstance(task, FractionalTask)
        self.ended |= not findings.complete
        if self.ended:
            return
        self.held = [held for held in self.held if held.lead not in task.leads]
        self.held += [_Held(lead=lead, facets=task.facets) for lead in findings.leads]
        if (name := measure_names(self.pair)[task.facets]) in self.proved:
            self.proved[name] = min(self.proved[name], findings.bound)
        else:
            self.weakest = min(self.weakest, findings.bound)
        if task.count:
            self.pace.record(task.count, findings.seconds)
            self.covered += task.count
            if self.covered == self.regions:
                self._end_pass(intervals)
        self._raise_bounds(intervals)

    def _end_pass(self, intervals: Intervals) -> None:
        columns, facets = (intervals[measure] for measure in measure_names(self.pair))
        if not self.on_facets and self.target < columns.upper:
            columns.raise_lower(self._least(self.weakest, facets=False))
            self.target, self.held = 2 * self.target, []
        else:
            self.proved[measure_names(self.pair)[self.on_facets]] = self.weakest
            if self.on_facets or self.facet_regions is None:
                return
            self.on_facets, self.regions, self.target = True, self.facet_regions, facets.upper
            self.light_columns = [held.lead.region.inside[0] for held in self.held]
        self.issued, self.covered, self.weakest, self.pace = 0, 0, self.target, Pace()
        if self.regions == 0:
            self._end_pass(intervals)

    def _raise_bounds(self, intervals: Intervals) -> None:
        columns, facets = (intervals[measure] for measure in measure_names(self.pair))
        on_columns, on_facets = (self.proved.get(name, 0) for name in measure_names(self.pair))
        columns.raise_lower(self._least(on_columns, facets=False))
        # Every facet that misses 0 has an entry of at least 2/3.
        facets.raise_lower(2 / 3 * columns.lower)
        facets.raise_lower(min(self._least(on_facets, facets=True), columns.lower))
        is_covered = self.covered == self.regions and not self.held
        self.ended = is_covered or (columns.is_closed and facets.is_closed)

    def _least(self, bound: float, facets: bool) -> float:
        return min([bound, *(held.lead.floor for held in self.held if held.facets == facets)])

    def fraction_done(self, intervals: Intervals) -> float:
        if self.ended:
            return 1
        interval, within_pass = self._sought(intervals), self.covered / max(1, self.regions)
        if self.on_facets:
            return 0.3 + 0.7 * within_pass
        reach = min(self.target, interval.upper)
        done = (interval.lower + (reach - interval.lower) * within_pass) / interval.upper
        return done if self.facet_regions is None else 0.3 * done

    def _sought(self, intervals: Intervals) -> Interval:
        return intervals[measure_names(self.pair)[self.on_facets]]
