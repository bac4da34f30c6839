"""Writing a backup's codes and jobs into a Redis that may be in use, each in one step."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import orjson
from msgspec.structs import replace
from redis import Redis

from workers.backup.archive import Entry, Hash, Matrix, StoredCode, StoredJob
from workers.backup.capture import record_in
from workers.store import layout
from workers.store.atomic import Condition, Writes
from workers.store.codes import STORED, hold_matrix
from workers.store.queues import Queues
from workers.store.record import Record
from workers.store.transitions import seconds

Outcome: TypeAlias = Literal["restored", "kept"]


def check_formats(entries: Iterable[Entry]) -> None:
    """Refuse a newer format, after reading every entry so that damage is not taken for one."""
    examples = {
        entry.fields.get(b"format"): entry.id for entry in entries if not isinstance(entry, Matrix)
    }
    for format, example in examples.items():
        layout.check_format(format, f"the backup's entry {example}")


class Restoration:
    def __init__(self, redis: Redis, overwrite: bool, retention_seconds: float) -> None:
        self._retention_seconds = retention_seconds
        self._redis: Any = redis
        self._queues, self._overwrite = Queues(redis), overwrite
        self._now = seconds(self._redis.time())
        self._matrices: dict[str, bytes] = {}
        self.counts = Counter[tuple[Outcome, str]]()

    def add(self, entry: Entry) -> None:
        if isinstance(entry, Matrix):
            self._matrices[entry.id] = entry.data
            return
        outcome = None
        while outcome is None:  # Another change came between our read and our write.
            try:
                outcome = self._code(entry) if isinstance(entry, StoredCode) else self._job(entry)
            except layout.NewerFormatError:
                outcome = "kept"
        self.counts[outcome, "code" if isinstance(entry, StoredCode) else "job"] += 1

    def _code(self, code: StoredCode) -> Outcome | None:
        key, writes = layout.code(code.id), Writes(self._redis)
        if format := self._redis.hget(key, "format"):
            if not self._overwrite:
                return "kept"
            layout.check_format(format, f"code {code.id}")
        hold_matrix(writes.pipe, code.id, self._matrices[code.id], STORED)
        writes.pipe.delete(key)
        _set_fields(writes, key, code.fields)
        writes.pipe.zadd(layout.CODES, {code.id: 0})
        return (
            None if writes.apply(Condition(("HGET", key, "format"), format or b"")) else "restored"
        )

    def _job(self, job: StoredJob) -> Outcome | None:
        record, writes = record_in(job.id, job.fields), Writes(self._redis)
        format, stored = self._redis.hmget(record.keys.record, ["format", "record"])
        if stored and not self._overwrite:
            return "kept"
        if record.retention_seconds:
            job = _changed(job, retention_seconds=self._retention_of(record))
        conditions = [Condition(("HGET", record.keys.record, "record"), stored or b"")]
        if key := record.idempotency_key:
            holder = self._redis.get(key)
            conditions.append(Condition(("GET", key), holder or b""))
            if holder not in (None, job.idempotency):  # Another job has taken the key since.
                job = _changed(job, idempotency_key=None)
        # A full Redis refuses a step only if its first write takes memory.
        writes.pipe.zadd(record.index, {record.index_entry: 0})
        if stored:
            present = Record.parse(job.id, format, stored)
            self._remove(writes, present)
            job = _renumbered(job, present.tasks_issued)
        self._write(writes, job)
        return None if writes.apply(*conditions) else "restored"

    def _retention_of(self, record: Record) -> float:
        """No job expires unless a retention is set here. One that is past its own gets that."""
        if not self._retention_seconds:
            return 0
        if record.finished_at is None or self._now < (record.expires_at or 0):
            return record.retention_seconds
        return self._now - record.finished_at + self._retention_seconds

    def _remove(self, writes: Writes, record: Record) -> None:
        writes.pipe.zrem(record.index, record.index_entry)
        writes.pipe.zrem(layout.EXPIRY, record.expiry_entry)
        writes.pipe.zrem(layout.ACTIVE, record.id)
        writes.pipe.zrem(layout.THROTTLED, record.id)
        for number in record.tasks_out:
            self._queues.withdraw(writes.pipe, record.task_id(number))
        if record.code_id:
            writes.release_matrix(record.code_id, record.id)
        writes.pipe.publish(layout.ENDED_CHANNEL, record.id)  # Those who wait look again.

    def _write(self, writes: Writes, job: StoredJob) -> None:
        record, pipe = record_in(job.id, job.fields), writes.pipe
        keys = record.keys
        pipe.delete(*keys)
        pipe.zadd(record.index, {record.index_entry: 0})
        for key, fields in (
            (keys.record, job.fields),
            (keys.tasks, job.tasks),
            (keys.clock, job.clock),
        ):
            _set_fields(writes, key, fields)
        for key, items in (keys.inputs, job.inputs), (keys.outputs, job.outputs):
            for item in items:
                pipe.rpush(key, item)
        if record.idempotency_key and job.idempotency:
            pipe.set(record.idempotency_key, job.idempotency)
        if record.is_active:
            pipe.zadd(layout.ACTIVE, {record.id: 0})
            if record.code_id in self._matrices:
                hold_matrix(pipe, record.code_id, self._matrices[record.code_id], record.id)
            for number in record.tasks_out:
                self._queues.put(pipe, record.task_id(number), self._now)
        if record.expires_at is not None:
            for key in filter(None, [*keys, record.idempotency_key]):
                pipe.pexpireat(key, int(1000 * record.expires_at))
            pipe.zadd(layout.EXPIRY, {record.expiry_entry: record.expires_at})


def _set_fields(writes: Writes, key: str, fields: Hash) -> None:
    for name, value in fields.items():
        writes.pipe.hset(key, name, value)


def _changed(job: StoredJob, **changes: Any) -> StoredJob:
    """Return the job with its record's JSON edited directly, so that it stays in its own format."""
    record = orjson.dumps(orjson.loads(job.fields[b"record"]) | changes)
    return replace(job, fields=job.fields | {b"record": record})


def _renumbered(job: StoredJob, first: int) -> StoredJob:
    """Renumber the tasks, so that a late output for the job that is replaced matches none."""
    record, tasks = record_in(job.id, job.fields), {}
    for name, value in job.tasks.items():
        number, colon, detail = name.partition(b":")
        tasks[b"%d%b%b" % (first + int(number), colon, detail)] = value
    return _changed(
        replace(job, tasks=tasks),
        tasks_issued=first + record.tasks_issued,
        tasks_out=[first + number for number in record.tasks_out],
    )
