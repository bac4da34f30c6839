"""Keeping jobs that were accepted with an expiry, and deleting many jobs by their age."""

import logging
from collections.abc import Sequence
from typing import Any

import orjson
from redis import Redis, RedisError

from pairdec import ServiceError
from workers.store import layout
from workers.store.atomic import Condition, Writes
from workers.store.permissions import is_refusal
from workers.store.record import Record, read_records

log = logging.getLogger(__name__)

_AT_ONCE = 200


def keep_all_jobs(redis: Redis) -> bool:
    """Lift the expiry of every job, and return whether Redis was there for that."""
    try:
        # The unfinished jobs go first, since one that ends meanwhile moves to the other set.
        for key in (layout.ACTIVE, layout.EXPIRY):
            entries: Any = redis.zrange(key, 0, -1)
            job_ids = [entry.decode().rpartition(".")[2] for entry in entries]
            for first in range(0, len(job_ids), _AT_ONCE):
                group = job_ids[first : first + _AT_ONCE]
                if not _keep(redis, group):  # One of them has just changed.
                    for job_id in group:
                        while not _keep(redis, [job_id]):
                            pass
    except RedisError as error:
        if is_refusal(error):
            raise ServiceError(
                "Redis's ACL must also allow PERSIST, so that the jobs which it holds stop expiring"
            ) from None
        return False
    return True


def _keep(redis: Redis, job_ids: Sequence[str]) -> bool:
    """Each record's JSON is edited directly, so that it stays in its own format."""
    writes, conditions = Writes(redis), []
    for record, stored in read_records(redis, job_ids):
        if record.retention_seconds:
            # A full Redis takes the step only if its first write frees memory.
            writes.pipe.zrem(layout.EXPIRY, record.expiry_entry)
            for key in filter(
                None, [record.keys.record, record.keys.outputs, record.idempotency_key]
            ):
                writes.pipe.persist(key)
            kept = orjson.dumps(orjson.loads(stored) | {"retention_seconds": 0})
            writes.pipe.hset(record.keys.record, "record", kept)
            conditions.append(Condition(("HGET", record.keys.record, "record"), stored))
    return writes.apply(*conditions) is None


def remove(writes: Writes, record: Record) -> None:
    """Add the writes that delete a job which has ended."""
    writes.pipe.delete(*record.keys, *filter(None, [record.idempotency_key]))
    writes.pipe.zrem(record.index, record.index_entry)
    writes.pipe.zrem(layout.EXPIRY, record.expiry_entry)


def delete_ended(redis: Redis, kinds: Sequence[str], statuses: Sequence[str], days: float) -> int:
    """Delete the jobs that ended at least so many days ago, and return their number."""
    now: Any = redis.time()
    latest, count = now[0] + now[1] / 1e6 - days * 86_400, 0
    last = f"({max(0, round(latest * 1e6)) + 1:017}"  # An index is in order of acceptance.
    for index in (layout.job_index(kind, status) for kind in kinds for status in statuses):
        entries: Any = redis.zrangebylex(index, "-", last, 0, _AT_ONCE)
        while entries:
            writes = Writes(redis)
            for record, _ in read_records(
                redis, [each.decode().partition(".")[2] for each in entries]
            ):
                if record.finished_at is not None and record.finished_at <= latest:
                    remove(writes, record)
                    count += 1
            writes.apply()
            entries = redis.zrangebylex(index, b"(" + entries[-1], last, 0, _AT_ONCE)
    log.info("%d jobs deleted, which ended at least %g days ago", count, days)
    return count
