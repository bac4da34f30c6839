"""One worker process: an RQ worker that solves in its own process, and lives for many tasks.

A supervisor starts it as a module, with its id and the names of its queues as arguments, and
replaces it when it ends.
"""

import logging
import os
import random
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NoReturn, cast

from redis import OutOfMemoryError, RedisError
from rq import Queue, SimpleWorker
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.worker_registration import clean_worker_registry

from pairdec.basics.versions import OtherVersionError
from pairdec.runtime import memory
from workers.jobs.kinds import QueueName
from workers.processes.compilers import Step
from workers.processes.idleness import activity_pipe
from workers.processes.lease_keeper import LeaseKeeper, Pipes
from workers.processes.outages import retrying
from workers.processes.runner import Runner
from workers.processes.warm_up import STEPS, load
from workers.settings import Settings
from workers.store import layout
from workers.store.queues import Queues
from workers.store.tasks import TaskStore

log = logging.getLogger("workers.worker_process")

_RQ_WORKER_SECONDS = 20
_MOST_WAITING, _WAIT_SECONDS = 300, 5
_PAUSE_SECONDS = 0.5
_log_once = lru_cache(log.error)


class TaskJob(Job):
    @classmethod
    def fetch(cls, id: str, connection: Any = None, serializer: Any = None) -> Job:
        """Return a job with only its id. The rest names functions to call, so it is never read."""
        job = cls(connection=connection, serializer=serializer)
        job._id = id
        return job


class TaskWorker(SimpleWorker):
    """RQ's loop and registration, without its ways of calling what Redis names.

    `TaskStore` tracks tasks, so RQ's registries, callbacks and remote commands are all unused.
    """

    job_class = TaskJob
    max_connection_wait_time = 1.0
    runner: Runner
    lease_keeper: LeaseKeeper
    steps_to_load: deque[Step]
    _next_heartbeat = 0.0

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        """Wait for a task. While there is none, load the kernels that later tasks will need."""
        while self.steps_to_load:
            if any(queue.count for queue in self.queues):
                self.lease_keeper.is_ready = True
                # The wait is short, since another worker may take the task first.
                if found := super().dequeue_job_and_maintain_ttl(1, 1):
                    return found
            else:
                load(self.steps_to_load.popleft())
        self.lease_keeper.is_ready = True
        # At each push Redis goes through all who wait on the list, so many workers take turns.
        while True:
            turns = self.lease_keeper.fellow_workers / _MOST_WAITING
            seconds = 1 if turns > 1 else _WAIT_SECONDS
            if found := super().dequeue_job_and_maintain_ttl(seconds, seconds):
                return found
            time.sleep(max(0, turns - 1) * random.uniform(0.5, 1.5))

    def execute_job(self, job: Job, queue: Queue) -> None:
        try:
            task_id = layout.TaskId.parse(job.id)
        except ValueError:
            log.warning("dropped %r from the queue: it is not one of our tasks", job.id[:80])
            self.connection.delete(job.key)
            return
        try:
            self.runner.run(task_id)
        except OtherVersionError as error:
            log.error("%s", error)
            signal.raise_signal(signal.SIGTERM)  # The supervisor then starts no other.
            threading.Event().wait()
        except layout.NewerFormatError as error:  # The whole service has been downgraded.
            _log_once(str(error))
            time.sleep(_PAUSE_SECONDS)

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """Send a heartbeat only now and then. RQ sends three a job, and each waits for the disk."""
        if time.monotonic() >= self._next_heartbeat:
            with suppress(OutOfMemoryError):
                super().heartbeat(timeout, pipeline)
            self._next_heartbeat = time.monotonic() + _RQ_WORKER_SECONDS

    def register_birth(self) -> None:
        """Register with RQ, but work on if Redis is full, since only finished work frees memory."""
        with suppress(OutOfMemoryError):
            super().register_birth()  # type: ignore[no-untyped-call]

    def run_maintenance_tasks(self) -> None:
        for queue in self.queues:
            with suppress(OutOfMemoryError):
                if queue.acquire_maintenance_lock():  # Cleaning looks at every worker.
                    clean_worker_registry(queue)
        self.last_cleaned_at = datetime.now(UTC)  # type: ignore[assignment]

    def set_state(self, state: str, pipeline: Any = None) -> None:
        self._state = state

    def check_for_suspension(self, burst: bool) -> None:
        pass

    def subscribe(self) -> None:
        pass

    def _set_ip_address(self, connection: Any) -> None:
        """RQ would ask for it with CLIENT commands, which the documented ACL does not allow."""
        self.ip_address = "unknown"

    def _install_signal_handlers(self) -> None:
        pass


def _stop_signals() -> list[int]:
    """Return descriptors that become readable on SIGTERM and when the supervisor ends.

    Unlike a signal handler, they work during a native solve.
    """
    readable, writable = os.pipe()
    os.set_blocking(writable, False)
    signal.set_wakeup_fd(writable)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    return [readable, sys.stdin.fileno()]


def main(worker_id: str, queue_names: list[QueueName]) -> None:
    settings = Settings()
    settings.start_logging()
    memory.declare_limit(settings.worker_memory_mb * 2**20)
    work(settings, queue_names, Pipes(_stop_signals(), activity_pipe()), STEPS, worker_id)


def work(
    settings: Settings,
    queue_names: list[QueueName],
    pipes: Pipes,
    steps: Sequence[Step],
    worker_id: str | None = None,
) -> NoReturn:
    """Do tasks until the lease keeper ends the process. When idle, load the kernels of `steps`."""
    assert settings.redis_url is not None
    url = settings.redis_url.get_secret_value()
    task_store = TaskStore(layout.connect(url), settings.lease_seconds, worker_id)
    runner = Runner(task_store)
    lease_keeper = LeaseKeeper(task_store, runner, queue_names, settings, pipes)
    lease_keeper.start()
    steps_to_load = deque(steps)
    # RQ gets a client of its own, since it blocks for longer than ours may.
    connection = layout.connect(url, timeout=_RQ_WORKER_SECONDS)
    # Given one queue, RQ would move each id to a second list, and leave it to us to clear.
    queues = [Queues(connection)[queue_name] for queue_name in (queue_names[0], queue_names[-1])]
    while True:
        retrying(task_store.redis.ping)
        with suppress(RedisError):
            worker = TaskWorker(
                queues,
                connection=connection,
                serializer=JSONSerializer,
                worker_ttl=_RQ_WORKER_SECONDS,
            )
            worker.runner, worker.lease_keeper = runner, lease_keeper
            worker.steps_to_load = steps_to_load
            worker.work(logging_level="CRITICAL")
        time.sleep(0.2)


if __name__ == "__main__":
    main(sys.argv[1], cast(list[QueueName], sys.argv[2:]))
