"""The thread beside a worker's solver, which renews its lease and stops cancelled work."""

import asyncio
import logging
import os
import random
import resource
import select
import sys
import threading
import time
from contextlib import suppress
from typing import NamedTuple, NoReturn

import psutil
from redis import RedisError

from pairdec.runtime import clock
from workers.jobs.kinds import QueueName
from workers.processes.outages import report_outage
from workers.processes.runner import Runner, Work
from workers.settings import Settings
from workers.store import layout, presence
from workers.store.recovery import recover
from workers.store.subscription import listen
from workers.store.tasks import (
    MOST_CRASHES,
    RENEWALS_PER_LEASE,
    SHORTEST_RENEWAL_SECONDS,
    TaskStore,
)

log = logging.getLogger(__name__)

_TICK_SECONDS, _LONGEST_TICK_SECONDS = 0.1, 0.5
_QUICK_SECONDS, _QUIET_SECONDS = 0.35, 30
# With more workers these intervals grow, so that all of them together keep to a rate.
_RENEWALS_PER_SECOND = 100
_PRESENCE_SECONDS, _ANNOUNCEMENTS_PER_SECOND, _LONGEST_PRESENCE_SECONDS = 1, 40, 20
# After this time, native code that ignores its deadline is stopped by ending the process.
_SECONDS_TO_STOP = 1
_PEAK_UNIT = 1 if sys.platform == "darwin" else 1024


class Pipes(NamedTuple):
    """The descriptors that join a worker to its supervisor."""

    stop_signals: list[int]
    """The process ends as soon as one of them can be read."""
    activity: int | None = None
    """A byte is written here at the start, and at each tick that has seen work."""


class LeaseKeeper(threading.Thread):
    def __init__(
        self,
        task_store: TaskStore,
        runner: Runner,
        queue_names: list[QueueName],
        settings: Settings,
        pipes: Pipes,
    ) -> None:
        super().__init__(daemon=True)
        self._task_store, self._runner, self._queue_names = task_store, runner, queue_names
        self._memory_mb, self._heartbeat_file = settings.worker_memory_mb, settings.heartbeat_file
        assert settings.redis_url is not None
        self._url = settings.redis_url.get_secret_value()
        self._worker, self._pipes = task_store.worker, pipes
        self.is_ready = self._is_announced = self._is_listening = False
        self.fellow_workers = 0
        """The number of workers. A worker for single decodes keeps 0, so that it always waits."""
        self._process = psutil.Process()
        self._connected_since = time.monotonic()
        self._next_renewal = self._next_presence = self._next_heartbeat = 0.0
        self._presence_seconds: float = _PRESENCE_SECONDS
        self._tick_seconds = _TICK_SECONDS
        self._leased: Work | None = None
        self._leased_at, self._tasks_seen = 0.0, -1
        self._stopping: tuple[Work, float, float] | None = None
        """The cancelled work, when it was last seen, and for how long it has gone on."""

    def run(self) -> None:
        try:
            while not select.select(self._pipes.stop_signals, [], [], self._tick_seconds)[0]:
                try:
                    self._tick()
                except RedisError as error:
                    # RQ retries in silence, so an idle worker has only this thread to say so.
                    report_outage(error)
                    self._connected_since, self._is_announced = time.monotonic(), False
                    self._next_presence = min(
                        self._next_presence, time.monotonic() + _PRESENCE_SECONDS
                    )
        except Exception:
            log.exception("the worker's lease keeper failed")
        self._exit()

    def _tick(self) -> None:
        now, work = time.monotonic(), self._runner.current
        if self._pipes.activity is not None:
            self._report_activity(self._pipes.activity)
        if work is not None:
            self._check_memory()
            if work.deadline.cancelled[0]:
                self._force_stop(work)
            elif work is not self._leased or now >= self._next_renewal:
                # Only a worker that serves the quick queue alone has to watch its task's length.
                is_bulk = "bulk" in self._queue_names
                self._next_renewal = now + (
                    self._task_store.renewal_seconds if is_bulk else SHORTEST_RENEWAL_SECONDS
                )
                self._keep_leased(work)
        if self.is_ready and now >= self._next_presence:
            self._announce(now)
        if self._heartbeat_file and self._is_announced and now >= self._next_heartbeat:
            self._next_heartbeat = now + _PRESENCE_SECONDS
            with suppress(OSError):  # Then the health check fails, which says enough.
                self._heartbeat_file.touch()

    def _report_activity(self, pipe: int) -> None:
        runner, seen = self._runner, self._tasks_seen
        self._tasks_seen = runner.tasks_begun
        if runner.current or runner.is_merging or self._tasks_seen != seen:
            with suppress(OSError):
                os.write(pipe, b".")

    def _announce(self, now: float) -> None:
        store, waited = self._task_store, self._presence_seconds
        self._next_presence = now + waited
        # After an outage every lease has run out. Living workers get time to renew theirs.
        may_recover = now - self._connected_since > store.lease_seconds / 2 + _PRESENCE_SECONDS
        alive_for = min(5, store.lease_seconds) + 2 * (waited - _PRESENCE_SECONDS)
        reply = presence.announce(
            store.redis, self._worker, self._queue_names, alive_for, may_recover
        )
        self._is_announced = True
        self._adapt_to(reply.workers)
        if reply.has_turn_to_recover:
            recover(store)

    def _adapt_to(self, workers: int) -> None:
        store = self._task_store
        longest = store.lease_seconds / RENEWALS_PER_LEASE
        store.renewal_seconds = max(
            SHORTEST_RENEWAL_SECONDS, min(workers / _RENEWALS_PER_SECOND, longest)
        )
        if "bulk" in self._queue_names:
            self.fellow_workers = workers
            # With longer ticks, short tasks end before they are leased at all.
            self._tick_seconds = min(store.renewal_seconds / 4, _LONGEST_TICK_SECONDS)
        # Workers that start together should not announce themselves together ever after.
        spread = min(workers / _ANNOUNCEMENTS_PER_SECOND, _LONGEST_PRESENCE_SECONDS)
        self._presence_seconds = max(_PRESENCE_SECONDS, spread * random.uniform(0.7, 1))
        if store.renewal_seconds > SHORTEST_RENEWAL_SECONDS and not self._is_listening:
            self._is_listening = True
            # Renewals are now too far apart to tell in time that a job is cancelled.
            channel = layout.stop_channel(self._worker)
            stops = listen(self._url, channel, self._on_stop, _QUIET_SECONDS, watches_role=False)
            threading.Thread(target=asyncio.run, args=[stops], daemon=True).start()

    def _on_stop(self, job_id: bytes | None) -> None:
        if (work := self._runner.current) and job_id == work.claim.task_id.job_id.encode():
            work.deadline.cancel()
        elif job_id is None:
            self._next_renewal = 0

    def _keep_leased(self, work: Work) -> None:
        # Compiling does not make a task slow: any other worker would have to wait for it too.
        if work is not self._leased:
            self._leased_at = clock.now()
        elif "bulk" not in self._queue_names and clock.now() - self._leased_at > _QUICK_SECONDS:
            self._task_store.demote(work.claim.task_id)
        is_first, self._leased = work is not self._leased, None
        if not self._runner.lease(work.claim.task_id):
            work.deadline.cancel()
        elif is_first and work.claim.job.status == "queued":
            self._task_store.show_running(work.claim)
        self._leased = work

    def _force_stop(self, work: Work) -> None:
        """End the process if its solver goes on. Waiting for Redis or for a core is not that."""
        work.deadline.cancel()
        now = clock.now()  # It stands still during a slow import, which will end by itself.
        if self._stopping is None or self._stopping[0] is not work or not self._runner.is_solving:
            self._stopping = work, now, 0
            return
        seconds = self._stopping[2] + min(now - self._stopping[1], _LONGEST_TICK_SECONDS)
        self._stopping = work, now, seconds
        if seconds > _SECONDS_TO_STOP and self._runner.current is work:
            log.error(
                "job %s: the solver did not stop, so its process ends", work.claim.task_id.job_id
            )
            self._runner.current = None
            self._exit()

    def _check_memory(self) -> None:
        limit = self._memory_mb * 2**20
        # The peak is far quicker to read than the present size.
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _PEAK_UNIT
        if peak > limit and self._process.memory_info().rss > limit:
            cause = f"it needs more memory than the limit worker_memory_mb = {self._memory_mb:,}"
            log.error("a task is given up, and its process ends: %s", cause)
            # It gets a second try, since earlier jobs may have left the memory in use.
            self._exit(crashes=MOST_CRASHES // 2, cause=cause)

    def _exit(self, crashes: int = 0, cause: str = "") -> NoReturn:
        """Queue the task again and exit at once. If Redis is away, the lease runs out instead."""
        try:
            with suppress(RedisError):
                if (work := self._runner.current) and self._task_store.lease(work.claim.task_id):
                    self._task_store.requeue(work.claim.task_id, crashes, cause)
                presence.retire(self._task_store.redis, self._worker, self._queue_names)
        finally:
            os._exit(0)
