"""The child process in which libraries open files, with a cap on its time and memory.

A small file can make a library inflate, loop or crash. The child is kept for the next file, since
starting it takes far longer than reading most.
"""

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from pairdec.basics.errors import InputError, LimitError
from pairdec.basics.limits import Limits

Value = TypeVar("Value")

_SECONDS_TO_START, _FILE_BYTES_PER_SECOND, _EXPANDED_BYTES_PER_SECOND = 4, 2**18, 2**22
_MEMORY_TO_START, _COPIES = 2**29, 6
_idle: dict[int, "subprocess.Popen[bytes]"] = {}  # A forked process must not use its parent's.


def capped(read: Callable[..., Value], data: bytes, limits: Limits, *more: Any) -> Value:
    """Return `read(data, limits, *more)`, which the child works out."""
    child: Any = _idle.pop(os.getpid(), None)
    if child is None or child.poll() is not None:
        _stop(child)
        child = _start()
    try:
        pickle.dump((read, data, limits, more), child.stdin)
        child.stdin.flush()
        answer: Value | InputError = pickle.load(child.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        raise _too_heavy(limits) from None
    else:
        # A library that has run out of memory may never give it back.
        if not isinstance(answer, LimitError) and _idle.setdefault(os.getpid(), child) is child:
            child = None
    finally:
        _stop(child)
    if isinstance(answer, InputError):
        raise answer
    return answer


@contextmanager
def blaming_the_file(kind: str, limits: Limits) -> Iterator[None]:
    """Report any error as a damaged file, on which libraries raise errors of nearly every type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError):
        raise
    except MemoryError:
        raise _too_heavy(limits) from None
    except Exception as error:
        if "memory allocation failed" in str(error):  # HDF5 says so in words.
            raise _too_heavy(limits) from None
        raise InputError(f"the {kind} file is damaged or cut short: {error!s:.200}") from None


def _too_heavy(limits: Limits) -> LimitError:
    return LimitError(
        "the file is damaged, or takes more time or memory to open than the limit max_bytes = "
        f"{limits.max_bytes:,} allows: save the one array alone, uncompressed"
    )


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
    )


def _stop(child: "subprocess.Popen[bytes] | None") -> None:
    if child:
        with suppress(OSError), child:
            child.kill()


def _cap(size: int, limits: Limits) -> None:
    seconds = _SECONDS_TO_START + min(
        size / _FILE_BYTES_PER_SECOND, limits.max_bytes / _EXPANDED_BYTES_PER_SECOND
    )
    faulthandler.dump_traceback_later(10 * seconds, exit=True)  # Windows has no other cap.
    with suppress(ImportError, ValueError):
        import resource

        signal.setitimer(signal.ITIMER_PROF, seconds)  # It counts processor time, and then kills.
        most = _MEMORY_TO_START + _COPIES * limits.max_bytes
        resource.setrlimit(
            resource.RLIMIT_DATA, (most, resource.getrlimit(resource.RLIMIT_DATA)[1])
        )


def _answer_one() -> None:
    read, data, limits, more = pickle.load(sys.stdin.buffer)
    _cap(len(data), limits)
    try:
        answer = read(data, limits, *more)
    except InputError as error:
        answer = error
    pickle.dump(answer, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
    sys.stdout.flush()
    faulthandler.cancel_dump_traceback_later()


atexit.register(lambda: _stop(_idle.pop(os.getpid(), None)))

if __name__ == "__main__":
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        _answer_one()
