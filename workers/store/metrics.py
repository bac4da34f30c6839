"""Counters that workers keep in Redis, so that any API process can report them all."""

from bisect import bisect_left
from typing import Any, NamedTuple

from redis import Redis
from redis.client import Pipeline

from workers.jobs.kinds import KINDS, Lane
from workers.store import layout
from workers.store.queues import LANES
from workers.store.record import STATUSES, Record

DURATION_BUCKETS = (0.01, 0.1, 1, 10, 60, 600, 3600, 86_400)


class Snapshot(NamedTuple):
    jobs: dict[tuple[str, str], int]
    waiting_tasks: dict[Lane, int]
    workers: dict[Lane, int]
    running_tasks: int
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
    for lane in LANES:
        pipe.zcard(layout.waiting(lane))
    *sizes, running, counters = pipe.zcard(layout.LEASES).hgetall(layout.METRICS).execute()
    return Snapshot(
        dict(zip(groups, sizes, strict=False)),
        dict(zip(LANES, sizes[len(groups) :], strict=True)),
        {lane: count_workers(redis, lane) for lane in LANES},
        running,
        {tuple(name.decode().split()): float(value) for name, value in counters.items()},
    )


def count_workers(redis: Redis, lane: Lane) -> int:
    """Those that take this lane's tasks, and have been heard from lately."""
    now: Any = redis.time()
    count: Any = redis.zcount(layout.present(lane), now[0] + now[1] / 1e6, "+inf")
    return int(count)
