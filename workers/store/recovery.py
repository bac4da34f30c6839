"""Finding tasks that were dropped. Workers take turns at this, so no one process is needed."""

import logging
from contextlib import suppress
from typing import Any

from redis import OutOfMemoryError

from workers.store import layout
from workers.store.layout import NewerFormatError, NotFoundError, TaskId
from workers.store.queues import QUEUE_NAMES
from workers.store.tasks import TaskStore
from workers.store.transitions import Transition, seconds

log = logging.getLogger(__name__)

_AT_ONCE, _JOBS_AT_ONCE = 200, 20


def recover(task_store: TaskStore) -> None:
    redis = task_store.redis
    now = seconds(redis.time())
    for task_id in _due(task_store, layout.LEASES, now):
        with suppress(NewerFormatError):
            task_store.requeue_expired(TaskId.parse(task_id))
    _lease_popped(task_store, now)
    pipe = layout.one_trip(redis)
    # The expired jobs themselves are gone already: their keys had a time to live.
    for expired in _due(task_store, layout.EXPIRY, now, most=25 * _AT_ONCE):
        pipe.zrem(*expired.split()).zrem(layout.EXPIRY, expired)
    pipe.execute()
    with suppress(OutOfMemoryError):  # The jobs go on with the tasks that they have.
        _feed_idle_workers(task_store, now)


def _lease_popped(task_store: TaskStore, now: float) -> None:
    """Lease the waiting tasks that are in no queue, as when a worker dies just after RQ's pop.

    Queues are served in order, so such tasks are among the oldest. Each is leased on behalf of the
    worker that popped it. A living worker renews that lease, and a dead one's runs out.
    """
    for queue_name in QUEUE_NAMES:
        oldest = _due(task_store, layout.waiting(queue_name), now - 1)
        positions = layout.one_trip(task_store.redis)
        for task_id in oldest:
            positions.lpos(task_store.queues[queue_name].key, task_id)
        for task_id, position in zip(oldest, positions.execute(), strict=True):
            if position is None:
                task_store.lease_for_another(TaskId.parse(task_id))


def _feed_idle_workers(task_store: TaskStore, now: float) -> None:
    """Let the jobs that were held to their share issue more, if the queue has run empty.

    A job issues tasks when one of its own ends, which may be long after workers have come free.
    """
    redis = task_store.redis

    def issue(change: Transition) -> None:
        record = change.record
        if not record.is_active:
            change.pipe.zrem(layout.THROTTLED, record.id)
        elif not redis.exists(record.keys.merger):
            campaign, issued = change.campaign(), record.tasks_issued
            used: Any = redis.hget(record.keys.clock, "used")
            change.issue(campaign, float(used or 0))
            if record.tasks_issued > issued:
                change.save(campaign)

    for job_id in _due(task_store, layout.THROTTLED, now - 1, most=_JOBS_AT_ONCE):
        if redis.llen(task_store.queues["bulk"].key):
            return
        try:
            task_store.transitions.change(job_id, issue)
        except (NotFoundError, NewerFormatError, ValueError):  # Its next merge deals with it.
            redis.zrem(layout.THROTTLED, job_id)


def _due(task_store: TaskStore, key: str, moment: float, most: int = _AT_ONCE) -> list[str]:
    members: Any = task_store.redis.zrangebyscore(key, "-inf", moment, 0, most)
    return [member.decode() for member in members]
