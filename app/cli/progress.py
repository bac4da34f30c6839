"""What a terminal shows on standard error while long work runs: a bar, and the counts so far."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from app.cli.console import say
from pairdec.runtime.interrupts import attached_result, ctrl_c_deferred
from pairdec.runtime.throttle import Throttle

Lines: TypeAlias = Callable[[Any, int], Iterable[str]]
"""It gives the lines of a result's JSON, for a screen of that width."""

_QUIET_SECONDS, _SECONDS_BETWEEN_BARS, _SECONDS_BETWEEN_TABLES = 0.5, 0.1, 0.5


class _Display:
    """It draws only when it is told of progress. A thread would keep helpers from being forked."""

    def __init__(self, label: str, lines: Lines | None) -> None:
        from rich import progress
        from rich.console import Console
        from rich.live import Live

        self._lines, self._table = lines, list[str]()
        self._console = Console(stderr=True)
        self._bar = progress.Progress(
            *progress.Progress.get_default_columns(), progress.TimeElapsedColumn()
        )
        self._task = self._bar.add_task(label, total=1)
        self._live = Live(
            console=self._console, transient=True, auto_refresh=False, redirect_stdout=False
        )
        self._bar_due = time.monotonic() + _QUIET_SECONDS
        self._tables = Throttle(_SECONDS_BETWEEN_TABLES)

    def show(self, progress: Any, result_so_far: Callable[[], Any]) -> None:
        from rich.console import Group
        from rich.text import Text

        self._bar.update(self._task, completed=progress.done / progress.total)
        if (now := time.monotonic()) < self._bar_due:
            return
        self._bar_due = now + _SECONDS_BETWEEN_BARS
        if self._lines and self._tables.is_due:
            with self._tables.working():
                if result := result_so_far():
                    lines = self._lines(result.model_dump(mode="json"), self._console.width)
                    self._table = list(lines)
        table = [Text(line, no_wrap=True) for line in self._table]
        with ctrl_c_deferred():  # Otherwise the terminal could be left without its cursor.
            self._live.update(Group(self._bar.get_renderable(), *table))
            self._live.start()
            self._live.refresh()

    def close(self) -> None:
        self._live.stop()


@contextmanager
def progress_bar(label: str, lines: Lines | None = None) -> Iterator[Callable[[Any], None] | None]:
    """Yield an `on_progress` that draws on a terminal, once the work has taken a while."""
    if not sys.stderr.isatty():
        yield None
        return
    from pairdec.campaigns.running import WithResult

    display = _Display(label, lines)
    try:
        yield WithResult(display.show)
    finally:
        display.close()


@contextmanager
def result_so_far(
    function: Callable[..., Any], lines: Lines | None, **arguments: Any
) -> Iterator[Any]:
    """Run long work and yield its result. After Ctrl-C it yields what is known, and then exits."""
    try:
        # The result holds each of the library's warnings, and is printed with them.
        with progress_bar("Running", lines) as show, warnings.catch_warnings(action="ignore"):
            result = function(**arguments, on_progress=show)
    except KeyboardInterrupt as interrupt:
        if result := attached_result(interrupt):
            say("warning", "interrupted: this is the result so far")
            yield result.model_dump(mode="json")
        raise
    yield result.model_dump(mode="json")
