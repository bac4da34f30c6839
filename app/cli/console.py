"""What the commands print: messages to standard error, answers to standard output."""

import functools
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import typer

from pairdec import InputError, ServiceError, SolverError

FAILED, BAD_INPUT, NOT_DECODED = 1, 2, 3

files_read: list[str] = []
"""The files that the running command has read, which it must not write."""


def say(label: str, message: str) -> None:
    print(f"{label}: {message}", file=sys.stderr)


@contextmanager
def saying_warnings() -> Iterator[None]:
    """Print the library's warnings as the commands print their own."""
    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = lambda message, *_, **__: say("warning", str(message))
        yield


def reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
        except (InputError, ServiceError, SolverError) as error:
            say("error", str(error))
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        except KeyboardInterrupt:
            _exit_if_compiling()
            raise
        finally:
            files_read.clear()

    return run


def _exit_if_compiling() -> None:
    """End at once, since an ordinary exit would wait some seconds for numba's present pass."""
    compiling = sys.modules.get("pairdec.runtime.compiling")  # Importing it would take a while.
    if compiling is not None and compiling.is_compiling():
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(128 + signal.SIGINT)


def print_json(value: Any) -> None:
    import orjson

    print(orjson.dumps(value).decode())
