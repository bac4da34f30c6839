"""What the commands print: progress and messages to standard error, answers to standard output."""

import functools
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from app.cli.backends import Backend, Interrupted
from pairdec import InputError, SolverError
from workers.errors import ServiceError

FAILED, BAD_INPUT, NOT_DECODED = 1, 2, 3


def say(label: str, message: str) -> None:
    print(f"{label}: {message}", file=sys.stderr)


def reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
        except (InputError, ServiceError, SolverError) as error:
            say("error", str(error))
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None

    return run


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Give it the share that is done. It shows on a terminal, once the work has taken a while."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console, started = Console(stderr=True), time.monotonic()
    bar = Progress(console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(label, total=1)

    def show(share: float) -> None:
        if time.monotonic() - started > 0.5:
            bar.start()
        bar.update(task, completed=share)

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def result_so_far(backend: Backend, kind: str, body: dict[str, Any]) -> Iterator[Any]:
    """Run a long job. After Ctrl-C the caller still reports what is known, before the exit."""
    try:
        with progress_bar("Running") as show:
            result = backend.run(kind, body, show)
    except Interrupted as interruption:
        if interruption.result:
            say("warning", "interrupted: this is the result so far")
            yield interruption.result
        raise
    yield result


def print_json(value: Any) -> None:
    import orjson

    print(orjson.dumps(value).decode())


def print_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Plain columns, which never wrap or drop a digit to fit a window."""
    cells = [list(header), *([cell(value) for value in row] for row in rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def cell(value: Any) -> str:
    if value is None:
        return "-"
    return f"{value:.8g}" if isinstance(value, float) else str(value)
