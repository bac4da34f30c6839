"""Word error rates.

Stretches of frames are counted in order, and a series stops at the very frame of its last allowed
error. So the counts do not depend on how the frames were cut up, or on who decoded them.
"""

from collections.abc import Callable, Sequence
from typing import Annotated, ClassVar, Literal, Self, TypeAlias

from pydantic import Field, StrictBool

from pairdec.basics.model import Count, Model, Number, Seconds, Seed, checked
from pairdec.campaigns.campaign import Campaign, Pace, Progress, Workbench, run
from pairdec.catalogue import ChannelName, DecoderName
from pairdec.channels.random_frames import channel_model
from pairdec.codes.code import Code, quick_dimension
from pairdec.experiments.trials import FailedFrame, FailureKind, Tally, Trials, check_has_messages
from pairdec.runtime import clock

StopRule: TypeAlias = Literal["max_frames", "max_errors", "time_limit"]

_EXAMPLES = 3
# Stretches that may wait behind a slow one, which bounds the state.
_MOST_WAITING = 256


class SimulationOptions(Model):
    channel: ChannelName = "symbol-pair"
    points: Annotated[list[Number], Field(min_length=1, max_length=100)]
    """Values of p or, on `awgn`, of Eb/N0 in dB."""
    decoders: Annotated[list[DecoderName], Field(min_length=1)] = ["lp"]
    max_frames: Count = 100_000
    """For each point and decoder."""
    max_errors: Count | None = 100
    """For each point and decoder; null for no limit."""
    time_limit: Seconds | None = None
    """For the whole run."""
    frame_time_limit: Seconds = 60
    seed: Seed = 0
    accelerate: StrictBool = True


class ErrorRate(Model):
    point: float
    decoder: DecoderName
    frames: int
    word_errors: int
    word_error_rate: float | None
    """Null before the first frame."""
    interval: tuple[float, float]
    """Clopper-Pearson, 95 %."""
    fractional: int
    wrong_codeword: int
    timed_out: int
    stopped_by: StopRule | None
    """Null while the series runs, or if it was cancelled."""
    failures: list[FailedFrame]
    """The first few failing frames."""


class Simulation(Model):
    channel: ChannelName
    seed: int
    points: list[ErrorRate]
    reproducible: bool
    """False if a time limit intervened, so that another run may count differently."""


class _Stretch(Model):
    frames: int
    failures: list[tuple[int, FailureKind]]
    out_of_time: bool


class _Series(Model):
    point: float
    decoder: DecoderName
    frames: int = 0
    failures: dict[FailureKind, int] = {}
    stopped_by: StopRule | None = None
    issued: int = 0
    tasks_issued: int = 0
    waiting: dict[int, _Stretch] = {}
    pace: Pace = Pace()

    @property
    def errors(self) -> int:
        return sum(self.failures.values())

    def count_waiting(self, max_frames: int, max_errors: int) -> None:
        while self.stopped_by is None and self.frames in self.waiting:
            stretch = self.waiting.pop(self.frames)
            self.frames += stretch.frames
            for frame, kind in stretch.failures:
                self.failures[kind] = self.failures.get(kind, 0) + 1
                if self.errors == max_errors:
                    self.frames, self.stopped_by = frame + 1, "max_errors"
                    break
            if self.stopped_by is None and self.frames == max_frames:
                self.stopped_by = "max_frames"
            elif self.stopped_by is None and stretch.out_of_time:
                self.stopped_by = "time_limit"
        if self.stopped_by is not None:
            self.waiting.clear()


class SimulationCampaign(Campaign[Trials, Tally]):
    task_type: ClassVar = Trials
    output_type: ClassVar = Tally

    options: SimulationOptions
    series: list[_Series]

    @classmethod
    def plan(cls, code: Code, options: SimulationOptions) -> Self:
        for place, point in enumerate(options.points):
            channel_model(options.channel).check_point(point, f"points[{place}]")
        if code.m >= code.n:
            check_has_messages(quick_dimension(code))
        series = [
            _Series(point=point, decoder=decoder)
            for point in dict.fromkeys(options.points)
            for decoder in dict.fromkeys(options.decoders)
        ]
        return cls(time_limit=options.time_limit, options=options, series=series)

    @property
    def _max_errors(self) -> int:
        return self.options.max_errors or self.options.max_frames + 1

    def next_task(self, seconds_left: float) -> Trials | None:
        if seconds_left == 0:
            for series in self.series:
                if series.stopped_by is None and series.issued == series.frames:
                    series.stopped_by = "time_limit"
                series.count_waiting(self.options.max_frames, self._max_errors)
            return None
        # Series take turns, so that every curve grows and a time limit is shared.
        ready = [number for number, series in enumerate(self.series) if self._wanted(series) > 0]
        if not ready:
            return None
        number = min(ready, key=lambda number: self.series[number].tasks_issued)
        series, options = self.series[number], self.options
        task = Trials(
            series=number,
            channel=options.channel,
            point=series.point,
            decoder=series.decoder,
            seed=options.seed,
            start=series.issued,
            count=min(series.pace.size(1), self._wanted(series)),
            enough_failures=self._max_errors - series.errors,
            examples_wanted=max(0, _EXAMPLES - series.errors),
            frame_time_limit=options.frame_time_limit,
            accelerate=options.accelerate,
        )
        series.issued += task.count
        series.tasks_issued += 1
        return task

    def _wanted(self, series: _Series) -> int:
        """Frames worth issuing: a little more than the missing errors are expected to take."""
        if series.stopped_by is not None or len(series.waiting) >= _MOST_WAITING:
            return 0
        needed = 1.25 * (self._max_errors - series.errors) * (series.frames + 1)
        expected_end = series.frames + 16 + int(needed / (series.errors + 1))
        return min(self.options.max_frames, expected_end) - series.issued

    @staticmethod
    def perform(task: Trials, bench: Workbench) -> Tally:
        return task.perform(bench.load_code(), bench.deadline)

    def absorb(self, task: Trials, output: Tally) -> bool:
        series = self.series[task.series]
        is_useful = bool(output.examples) and series.errors < _EXAMPLES
        series.pace.record(output.frames, output.seconds)
        series.waiting[task.start] = _Stretch(
            frames=output.frames, failures=output.failures, out_of_time=output.out_of_time
        )
        series.count_waiting(self.options.max_frames, self._max_errors)
        return is_useful

    def progress(self) -> Progress:
        """In frames, where a series that nears `max_errors` counts as nearing `max_frames`."""
        frames = self.options.max_frames
        done = sum(
            frames if s.stopped_by else max(s.frames, frames * s.errors // self._max_errors)
            for s in self.series
        )
        return Progress(done=done, total=frames * len(self.series))

    def result(self, kept: Sequence[Tally]) -> Simulation:
        rates = []
        for number, series in enumerate(self.series):
            examples = [
                example
                for tally in kept
                for example in tally.examples
                if tally.series == number and example.frame < series.frames
            ]
            rates.append(
                ErrorRate(
                    point=series.point,
                    decoder=series.decoder,
                    frames=series.frames,
                    word_errors=series.errors,
                    word_error_rate=series.errors / series.frames if series.frames else None,
                    interval=clopper_pearson(series.errors, series.frames),
                    fractional=series.failures.get("fractional", 0),
                    wrong_codeword=series.failures.get("wrong_codeword", 0),
                    timed_out=series.failures.get("timed_out", 0),
                    stopped_by=series.stopped_by,
                    failures=sorted(examples, key=lambda example: example.frame)[:_EXAMPLES],
                )
            )
        return Simulation(
            channel=self.options.channel,
            seed=self.options.seed,
            points=rates,
            reproducible=not any(r.timed_out or r.stopped_by == "time_limit" for r in rates),
        )


def clopper_pearson(errors: int, frames: int) -> tuple[float, float]:
    """The exact two-sided 95 % interval for a binomial proportion."""
    betaincinv = clock.imported("scipy.special").betaincinv
    low = betaincinv(errors, frames - errors + 1, 0.025) if errors else 0
    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1
    return float(low), float(high)


def simulate(
    code: Code,
    points: Sequence[float],
    *,
    channel: ChannelName = "symbol-pair",
    decoders: Sequence[DecoderName] = ("lp",),
    max_frames: int = 100_000,
    max_errors: int | None = 100,
    time_limit: float | None = None,
    frame_time_limit: float = 60,
    seed: int = 0,
    accelerate: bool = True,
    on_progress: Callable[[Progress], object] | None = None,
) -> Simulation:
    """Word error rates of decoders that all see the same random codewords and noise.

    >>> import pairdec
    >>> rate = pairdec.simulate(pairdec.hamming(3), [0.2], max_errors=10).points[0]
    >>> rate.word_errors, rate.stopped_by
    (10, 'max_errors')
    """
    options = checked(
        SimulationOptions,
        {
            "channel": channel,
            "points": points,
            "decoders": decoders,
            "max_frames": max_frames,
            "max_errors": max_errors,
            "time_limit": time_limit,
            "frame_time_limit": frame_time_limit,
            "seed": seed,
            "accelerate": accelerate,
        },
    )
    result: Simulation = run(SimulationCampaign.plan(code, options), code, on_progress=on_progress)
    return result
