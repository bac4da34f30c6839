"""Keeping child processes running, and leaving none behind."""

import logging
import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from redis import RedisError

import workers
from workers.settings import Settings
from workers.store import layout, presence

log = logging.getLogger(__name__)

Process: TypeAlias = "subprocess.Popen[bytes]"

_SECONDS_TO_STOP = 8
_SECONDS_BETWEEN_STARTS = 1


@dataclass
class Child:
    name: str
    launch: Callable[[], Process]
    restarts: bool = True
    on_crash: Callable[[], None] | None = None
    is_possible: Callable[[], bool] = lambda: True
    process: "Process | None" = None
    started_at: float = float("-inf")

    def keep_running(self) -> None:
        if self.process is not None and (code := self.process.poll()) is not None:
            if self.restarts:
                log.warning("%s ended with code %d, and restarts", self.name, code)
            elif code not in (0, -signal.SIGINT):
                log.warning("%s ended with code %d", self.name, code)
            if code and self.on_crash:
                self.on_crash()
            self.reap(0)
        if self.process is None and self._may_start():
            self.process = self.launch() if self.is_possible() else None
            self.started_at = time.monotonic()

    def _may_start(self) -> bool:
        rest = time.monotonic() - self.started_at
        return rest > _SECONDS_BETWEEN_STARTS if self.restarts else math.isinf(rest)

    def reap(self, seconds: float) -> None:
        if self.process is not None:
            with self.process as process:
                try:
                    process.wait(seconds)
                except subprocess.TimeoutExpired:
                    process.kill()
            self.process = None


def launch_module(
    module: str,
    arguments: Sequence[str],
    settings: Settings | None = None,
    pass_fds: Sequence[int] = (),
) -> Process:
    """Start a child. It watches its standard input, which closes however this process ends."""
    # Without -P, a folder named app or workers in the user's directory would shadow ours.
    command = [sys.executable, "-P", "-m", module, *arguments]
    # Each worker should use one core, and a pool of BLAS threads would only cost memory.
    environment = {
        "OPENBLAS_NUM_THREADS": "1",
        **(settings.environment() if settings else os.environ),
    }
    # In a wheel, app and workers are in a private folder that Python does not search.
    search_path = [str(Path(workers.__file__).parents[1]), environment.get("PYTHONPATH")]
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, search_path))
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, pass_fds=pass_fds)


def worker_children(settings: Settings, pass_fds: Sequence[int] = ()) -> list[Child]:
    """Return the workers that were asked for, and one more that only decodes single frames.

    That one is nearly always idle, and passes a slow frame on to the others if more are waiting.
    """
    queue_names = [["quick", "bulk"]] * settings.workers + [["quick"]] * (settings.workers > 0)
    return [
        _worker_child(f"worker {number}", own, settings, pass_fds)
        for number, own in enumerate(queue_names, 1)
    ]


def _worker_child(
    name: str, queue_names: list[str], settings: Settings, pass_fds: Sequence[int]
) -> Child:
    """Return a worker whose crashes are reported to Redis, so that none counts as an eviction."""
    worker_id = ""

    def launch() -> Process:
        nonlocal worker_id
        worker_id = presence.new_worker_id()
        arguments = [worker_id, *queue_names]
        return launch_module("workers.processes.worker_process", arguments, settings, pass_fds)

    def report_crash() -> None:
        assert settings.redis_url is not None
        with suppress(RedisError), layout.connect(settings.redis_url.get_secret_value()) as redis:
            presence.report_crash(redis, worker_id)

    return Child(name, launch, on_crash=report_crash)


def supervise(
    stages: Sequence[Sequence[Child]],
    chores: Sequence[Callable[[], bool]],
    is_done: Callable[[], bool] = lambda: False,
) -> None:
    """Run until a signal asks to stop or `is_done`, and then stop the stages in reverse order.

    Meanwhile each chore is tried again and again, until it says that it is done.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Under nohup, a hang-up is to be ignored.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, frame: signals.append(number))
    try:
        while not (signals or is_done()):
            for stage in stages:
                for child in stage:
                    child.keep_running()
            chores = [chore for chore in chores if not chore()]
            time.sleep(0.1)
    finally:
        for stage in reversed(stages):
            for child in stage:
                if child.process is not None:
                    child.process.terminate()
            end = time.monotonic() + _SECONDS_TO_STOP
            for child in stage:
                child.reap(max(0.0, end - time.monotonic()))
