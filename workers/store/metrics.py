"""Counters that workers keep in Redis, so that any API process can report them all."""

from bisect import bisect_left
from typing import Any, NamedTuple

from redis import Redis
from redis.client import Pipeline

from workers.jobs.kinds import KINDS, QueueName
from workers.store import layout
from workers.store.queues import QUEUE_NAMES
from workers.store.record import STATUSES, Record, read_records

DURATION_BUCKETS = (0.01, 0.1, 1, 10, 60, 600, 3600, 86_400)
# A new worker is worth starting if it will be busy for so long.
_BUSY_SECONDS = 60
_MOST_WORKERS, _MOST_JOBS_READ = 10_000, 1000


class Snapshot(NamedTuple):
    jobs: dict[tuple[str, str], int]
    waiting_tasks: dict[QueueName, int]
    workers: dict[QueueName, int]
    running_tasks: int
    workers_wanted: int
    counters: dict[tuple[str, ...], float]


def count_ended(pipe: Pipeline, record: Record) -> None:
    duration = max(0.0, (record.finished_at or 0) - record.created_at)
    pipe.hincrby(layout.METRICS, f"ended {record.kind} {record.status}", 1)
    pipe.hincrby(
        layout.METRICS, f"bucket {record.kind} {bisect_left(DURATION_BUCKETS, duration)}", 1
    )
    pipe.hincrbyfloat(layout.METRICS, f"seconds {record.kind}", duration)


def count_frames(pipe: Pipeline, frames_by_solver: dict[str, int]) -> None:
    for solver, frames in frames_by_solver.items():
        pipe.hincrby(layout.METRICS, f"frames {solver}", frames)


def count_retry(pipe: Pipeline) -> None:
    pipe.hincrby(layout.METRICS, "retries", 1)


def snapshot(redis: Redis) -> Snapshot:
    groups = [(kind, status) for kind in KINDS for status in STATUSES]
    pipe = layout.one_trip(redis)
    for kind, status in groups:
        pipe.zcard(layout.job_index(kind, status))
    for queue_name in QUEUE_NAMES:
        pipe.zcard(layout.waiting(queue_name))
    *sizes, running, counters = pipe.zcard(layout.LEASES).hgetall(layout.METRICS).execute()
    waiting = dict(zip(QUEUE_NAMES, sizes[len(groups) :], strict=True))
    return Snapshot(
        dict(zip(groups, sizes, strict=False)),
        waiting,
        {queue_name: count_workers(redis, queue_name) for queue_name in QUEUE_NAMES},
        running,
        min(running + sum(waiting.values()) + _further_workers(redis), _MOST_WORKERS),
        {tuple(name.decode().split()): float(value) for name, value in counters.items()},
    )


def _further_workers(redis: Redis) -> int:
    """Return the workers that the jobs held to their share could keep busy, beyond their tasks."""
    job_ids: Any = redis.zrange(layout.THROTTLED, 0, _MOST_JOBS_READ)
    return sum(
        max(0, int(record.seconds_of_work_left / _BUSY_SECONDS) - len(record.tasks_out))
        for record, _ in read_records(redis, [job_id.decode() for job_id in job_ids])
    )


def count_workers(redis: Redis, queue_name: QueueName) -> int:
    """Count the workers that serve this queue and have announced themselves lately."""
    now: Any = redis.time()
    count: Any = redis.zcount(layout.present(queue_name), now[0] + now[1] / 1e6, "+inf")
    return int(count)
