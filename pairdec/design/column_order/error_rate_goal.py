"""The search for an order with a lower word error rate, and the simulation that must confirm it.

While an order is annealed, short simulations bisect for a p at which the given order fails often
enough to measure. Both orders are then simulated there. The new one is taken only if its confidence
interval lies wholly below the other's.
"""

import math
from functools import lru_cache
from typing import Any, Literal, Self

import numpy as np

from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Progress
from pairdec.channels.forms import ReadForm
from pairdec.codes.code import Code
from pairdec.design.column_order import graph_annealing
from pairdec.design.column_order.findings import Findings
from pairdec.design.column_order.options import ColumnOrderOptions
from pairdec.design.column_order.result import ColumnOrder, SimulatedOrder
from pairdec.experiments.simulation.campaign import SimulationCampaign
from pairdec.experiments.simulation.options import SimulationOptions
from pairdec.experiments.simulation.result import ErrorRate
from pairdec.experiments.simulation.series import Series
from pairdec.experiments.simulation.trials import Trials
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.stopping import run_until

# At about a third of a microsecond for a move, annealing takes at most a quarter of the time limit.
_MOST_MOVES, _MOVES_PER_SECOND_ALLOWED, _MOVES_PER_PAIR = 100_000_000, 700_000, 1000
# A probe is accepted if it has all its errors, in at least the fewest frames.
_PROBE_ERRORS, _PROBE_FRAMES, _FEWEST_PROBE_FRAMES, _MOST_PROBES = 10, 1000, 250, 14
_FRACTION_AFTER_PROBING = 0.7
_ERRORS, _FRAMES_AT_A_PROBED_POINT = 400, 400_000


class AnnealingTask(Model):
    kind: Literal["annealing"] = "annealing"
    seed: int
    moves: int

    def perform(self, code: Code, deadline: Deadline) -> Findings:
        random = np.random.default_rng(self.seed)
        order = run_until(
            deadline, lambda stop: graph_annealing.anneal(code, self.moves, random, stop)
        )
        return Findings(order=order.tolist())


class TrialsTask(Model):
    kind: Literal["trials"] = "trials"
    trials: Trials
    order: list[int] | None
    seconds: float

    def perform(self, code: Code, deadline: Deadline) -> Findings:
        code = _permuted(code, tuple(self.order)) if self.order else code
        return Findings(counts=self.trials.perform(code, deadline.within(self.seconds)))


@lru_cache(maxsize=1)
def _permuted(code: Code, order: tuple[int, ...]) -> Code:
    """Keep the code from task to task, and with it the encoder and the decoder's graph."""
    return code.permuted(order)


class ErrorRateSearch(Model):
    kind: Literal["error-rate"] = "error-rate"
    options: ColumnOrderOptions
    moves: int
    is_annealing: bool = False
    candidate: list[int] | None = None
    largest_p: float
    log_odds: tuple[float, float] = (-12.0, 3.0)
    """The range that is bisected, as the log-odds of p over `largest_p`."""
    probes: int = 0
    p: float | None
    given: SimulationCampaign
    """The simulation of the given order, which is a probe until `p` is chosen."""
    reordered: SimulationCampaign | None = None
    tasks_out: int = 0
    warnings: list[str] = []

    @classmethod
    def plan(cls, code: Code, options: ColumnOrderOptions, is_timed: bool) -> Self:
        form = ReadForm(code.q, options.window)
        if options.p is not None:
            form.check_p(options.p)
        simulated = SimulationOptions(
            points=[0.1],
            decoders=[options.decoder],
            window=options.window,
            words_only=True,
            frame_time_limit=10**8,
            time_limit=options.time_limit,
        )
        moves = (
            _MOST_MOVES,
            _MOVES_PER_PAIR * code.n**2,
            _MOVES_PER_SECOND_ALLOWED * options.time_limit,
        )
        search = cls(
            options=options,
            moves=math.ceil(min(moves)),
            given=SimulationCampaign.plan(code, simulated, is_timed),
            largest_p=1 - 1 / form.trellis.windows,
            p=options.p,
        )
        search._simulate_at(options.p or 0.1)
        return search

    def resume_from(self, earlier: ColumnOrder) -> None:
        if earlier.improved:
            self.candidate, self.is_annealing = earlier.order, True

    def _simulate_at(self, p: float) -> None:
        """Begin a probe or, once p is chosen, the comparison. Their seeds are far from a user's."""
        is_probe = self.p is None
        frames = 10**13 if self.options.p else _FRAMES_AT_A_PROBED_POINT
        changes = {
            "points": [p],
            "seed": 2**62 + (2 * self.options.seed + is_probe) % 2**62,
            "max_errors": _PROBE_ERRORS if is_probe else _ERRORS,
            "max_frames": _PROBE_FRAMES if is_probe else frames,
        }
        self.given = SimulationCampaign(
            options=self.given.options.model_copy(update=changes),
            series=[Series(point=p, decoder=self.options.decoder)],
        )
        self.reordered = None if is_probe else self.given.model_copy(deep=True)

    def next_task(self, seconds_left: float) -> AnnealingTask | TrialsTask | None:
        if seconds_left == 0:
            return None
        while self.p is None:
            seconds = max(0, seconds_left - _FRACTION_AFTER_PROBING * self.options.time_limit)
            if task := self._trials(self.given, seconds):
                return task
            if self.tasks_out:
                break
            self._end_probe(is_late=seconds == 0)
        if not self.is_annealing:
            self.is_annealing = True
            return AnnealingTask(seed=self.options.seed, moves=self.moves)
        if self.reordered is None:
            return None
        runs = [self.given, self.reordered] if self.candidate else [self.given]
        tasks = (
            self._trials(run, seconds_left)
            for run in sorted(runs, key=lambda r: r.series[-1].seconds)
        )
        return next(filter(None, tasks), None)

    def _trials(self, run: SimulationCampaign, seconds: float) -> TrialsTask | None:
        if (trials := run.next_task(seconds)) is None:
            return None
        self.tasks_out += 1
        order = self.candidate if run is self.reordered else None
        trials.examples_wanted = 0
        return TrialsTask(trials=trials, order=order, seconds=seconds)

    def _end_probe(self, is_late: bool) -> None:
        series, (low, high) = self.given.series[-1], self.log_odds
        here, self.probes = (
            math.log(series.point / (self.largest_p - series.point)),
            self.probes + 1,
        )
        fails_often = series.errors == _PROBE_ERRORS
        if (
            is_late
            or self.probes == _MOST_PROBES
            or (fails_often and series.frames >= _FEWEST_PROBE_FRAMES)
        ):
            self.p = series.point
            self._simulate_at(self.p)
            if is_late:
                self.warnings.append("time ran short while p was chosen, so give p or more time")
            return
        low, high = self.log_odds = (low, here) if fails_often else (here, high)
        # A step is at most 1, since frames far above the waterfall are slow.
        middle = min(max((low + high) / 2, here - 2), here + 1)
        self._simulate_at(float(f"{self.largest_p / (1 + math.exp(-middle)):.3g}"))

    def merge(self, task: Any, findings: Findings) -> None:
        if findings.counts is None:
            self.candidate = findings.order
            return
        self.tasks_out -= 1
        run = self.reordered if task.order and self.reordered else self.given
        run.merge(task.trials, findings.counts)

    def progress(self) -> Progress:
        runs = [self.given.progress(), self.reordered.progress()] if self.reordered else []
        probing = self.probes / _MOST_PROBES if self.p is None else 1
        parts = [probing, self.candidate is not None, *(run.done / run.total for run in runs)]
        return Progress(done=int(100 * sum(parts)), total=400)

    def fields_of_result(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"p": self.p, "decoder": self.options.decoder, "order": None}
        rates = [run.result([]).points[0] for run in (self.given, self.reordered or self.given)]
        (before, candidate), warnings = rates, list(self.warnings)
        is_complete = all(rate.stopped_by in ("max_errors", "max_frames") for rate in rates)
        if not (self.reordered and before.frames and candidate.frames):
            advice = "give more time" + ", or the decoder bp" * (self.options.decoder != "bp")
            warnings.append(
                f"the orders have not been compared, so the given one is kept: {advice}"
            )
            return fields | {"before": None, "after": None, "complete": False, "warnings": warnings}
        is_gain = candidate.interval[1] < before.interval[0]
        if not is_gain:
            warnings.append(
                "no gain was shown, so the given order is kept: it had "
                f"{_in_words(before)}, and the annealed order had {_in_words(candidate)}"
            )
        if not is_complete:
            warnings.append("the simulations have not ended, so another run may count differently")
        after = candidate if is_gain else before
        return fields | {
            "order": self.candidate if is_gain else None,
            "before": before.word_error_rate,
            "after": after.word_error_rate,
            "simulated_before": before.model_dump(include=set(SimulatedOrder.model_fields)),
            "simulated_after": after.model_dump(include=set(SimulatedOrder.model_fields)),
            "complete": is_complete,
            "warnings": warnings,
        }


def _in_words(rate: ErrorRate) -> str:
    return f"{rate.word_errors:,} errors in {rate.frames:,} frames"
