"""Running a campaign on this machine."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias, TypedDict

from pairdec.basics.errors import InputError
from pairdec.campaigns.campaign import Campaign, Progress, TaskContext
from pairdec.codes.code import Code
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.interrupts import attach_result, ctrl_c_deferred
from pairdec.runtime.resources import usable_cores

OnProgress: TypeAlias = Callable[[Progress], object]

_MOST_WORKERS = 1024


class RunKeywords(TypedDict, total=False):
    workers: int | None
    on_progress: OnProgress | None


@dataclass(frozen=True)
class WithResult:
    """An `on_progress` that is also given a function for the result so far, which may be slow."""

    watch: Callable[[Progress, Callable[[], Any]], object]

    def __call__(self, progress: Progress) -> None:
        self.watch(progress, lambda: None)


def report(
    on_progress: OnProgress | None, progress: Progress, result_so_far: Callable[[], Any]
) -> None:
    if isinstance(on_progress, WithResult):
        on_progress.watch(progress, result_so_far)
    elif on_progress:
        on_progress(progress)


def count_workers(workers: int | None) -> int:
    if workers is None:
        return usable_cores()
    if not isinstance(workers, Integral) or not 1 <= workers <= _MOST_WORKERS:
        raise InputError(
            f"workers is {workers!r:.40}, not a whole number from 1 to {_MOST_WORKERS}"
        )
    return int(workers)


def run(
    campaign: Campaign[Any, Any],
    code: Code | None,
    *,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
    deadline: Deadline | None = None,
    kept: list[Any] | None = None,
) -> Any:
    """Run a campaign, and return its result. Outputs gather in `kept`, which may hold some."""
    count, kept = count_workers(workers), [] if kept is None else kept
    deadline = (deadline or Deadline()).within(campaign.seconds_left(0))
    context = TaskContext.of(code, deadline)
    done = (
        _sequentially(campaign, context)
        if count == 1
        else _in_parallel(campaign, code, deadline, count)
    )
    try:
        with closing(done):
            for task, output in done:
                with ctrl_c_deferred():  # Ctrl-C must not count frames without their errors.
                    if campaign.merge(task, output):
                        kept.append(output)
                if on_progress:
                    report(on_progress, campaign.progress(), lambda: campaign.result(kept))
    except KeyboardInterrupt as interrupt:
        attach_result(interrupt, campaign.result(kept))
        raise
    return campaign.result(kept)


def _sequentially(campaign: Campaign[Any, Any], context: TaskContext) -> Generator[tuple[Any, Any]]:
    while (task := campaign.next_task(context.deadline.remaining())) is not None:
        yield task, campaign.perform(task, context)


def _in_parallel(
    campaign: Campaign[Any, Any], code: Code | None, deadline: Deadline, workers: int
) -> Generator[tuple[Any, Any]]:
    from pairdec.campaigns.pool import Pool  # A short command should not wait for this import.

    with closing(Pool(campaign, code, deadline, workers)) as pool:
        while True:
            while pool.has_room and (task := campaign.next_task(deadline.remaining())) is not None:
                pool.give(task)
            if pool.is_idle:
                return
            if done := pool.take():
                yield done
