"""A file lock for each cache entry, so that one process compiles it and the others wait.

The holder keeps writing its priority and its share of a core into the lock file. Nobody waits for
a holder that is suspended, or that has a lower priority and is starved of processor time. The locks
only save work: where the system has none, each process compiles for itself.
"""

import os
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from pairdec.runtime import cache_files

_POLL_SECONDS = 0.05
_REPORT_SECONDS = 0.25
_REPORTS_IN_AVERAGE = 8
_LEAST_SHARE = 0.4
_SECONDS_UNTIL_STARVED, _SECONDS_UNTIL_SUSPENDED = 2, 10


@contextmanager
def holding(entry: str, while_waiting: Callable[[], None]) -> Iterator[None]:
    """Hold the lock of a cache entry. `while_waiting` is called often, and may raise to give up."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):  # Windows and some network file systems have none.
            if folder := cache_files.writable_folder():
                (folder / "locks").mkdir(exist_ok=True)
                # Those who pass a stalled holder meet at the next lock, so only one compiles.
                for turn in count():
                    if _acquire(folder / "locks" / f"{entry}.{turn}", while_waiting, stack):
                        break
        yield


def _acquire(path: Path, while_waiting: Callable[[], None], stack: ExitStack) -> bool:
    """Take the lock until `stack` closes, or return False if its holder has stalled."""
    import fcntl

    while True:
        with ExitStack() as held:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            held.callback(os.close, descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if _has_stalled(descriptor, path.parent):
                    return False
            else:
                if os.fstat(descriptor).st_nlink:  # Otherwise its last holder has just removed it.
                    held.callback(_remove, path)
                    held.enter_context(_reporting_progress(descriptor))
                    stack.push(held.pop_all())
                    return True
        while_waiting()
        time.sleep(_POLL_SECONDS)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _has_stalled(descriptor: int, folder: Path) -> bool:
    written_at = os.fstat(descriptor).st_mtime
    if (silence := time.time() - written_at) > _SECONDS_UNTIL_STARVED:
        # On a shared file system, files have the server's time, which may not be this machine's.
        with tempfile.TemporaryFile(dir=folder) as file:
            silence = os.fstat(file.fileno()).st_mtime - written_at
    with suppress(ValueError):  # The holder may not have written yet.
        niceness, share = map(float, os.pread(descriptor, 100, 0).split())
        if niceness > os.nice(0):
            return share < _LEAST_SHARE or silence > _SECONDS_UNTIL_STARVED
    return silence > _SECONDS_UNTIL_SUSPENDED


@contextmanager
def _reporting_progress(descriptor: int) -> Iterator[None]:
    is_done, niceness = threading.Event(), os.nice(0)
    readings = deque[tuple[float, float]](maxlen=_REPORTS_IN_AVERAGE)

    def report() -> None:
        readings.append((time.monotonic(), time.process_time()))
        elapsed, used = (
            last - first for first, last in zip(readings[0], readings[-1], strict=True)
        )
        share = used / elapsed if elapsed > 1 else 1
        with suppress(OSError):
            os.pwrite(descriptor, f"{niceness:3} {share:8.2f}".encode(), 0)
            if elapsed:
                os.fsync(descriptor)  # Otherwise other machines would not see it.

    def keep_reporting() -> None:
        while not is_done.wait(_REPORT_SECONDS):
            report()

    report()
    thread = threading.Thread(target=keep_reporting, daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_done.set()
        thread.join()
