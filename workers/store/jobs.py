"""What the API does with jobs: submit, read, list, cancel and delete."""

import hashlib
import heapq
import json
import logging
import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple, Self

import orjson
from redis import Redis

from pairdec import InputError
from pairdec.catalogue import JOB_KINDS
from pairdec.codes.serialising import to_bytes
from pairdec.formats.json_pieces import canonical_text
from pairdec.jobs.runs import Run
from pairdec.migrations.stored import FORMAT, run_format_of
from workers.jobs.batches import answers_in
from workers.jobs.kinds import ServedKind, result_json
from workers.jobs.requests import Plan
from workers.settings import Settings
from workers.store import layout, metrics
from workers.store.atomic import Condition, Writes
from workers.store.codes import hold_matrix
from workers.store.merging import interrupt_merging
from workers.store.record import Record
from workers.store.retention import remove
from workers.store.transitions import Snapshot, Transition, Transitions

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_SNAPSHOTS = 5
_BLOCKS_WRITTEN_QUICKLY = 16
_FRAMES_IN_ONE_PIECE = 256


def new_job_id() -> str:
    return secrets.token_hex(16)


class QueueFullError(RuntimeError):
    pass


class Idempotency(NamedTuple):
    key: str
    body_digest: str

    @classmethod
    def of(cls, header: str, kind: ServedKind, body: Any) -> Self:
        digest = hashlib.sha256()
        for part in chain([f"[{json.dumps(kind.name)}, "], canonical_text(body), "]"):
            digest.update(part.encode())
        key = layout.idempotency(hashlib.sha256(header.encode()).hexdigest())
        return cls(key, digest.hexdigest())


class JobStore:
    def __init__(self, redis: Redis, patient_redis: Redis, settings: Settings) -> None:
        """`patient_redis` waits longer for a reply, as writing a large batch to disk may need."""
        self._patient_redis = patient_redis
        self._redis, self._settings, self._transitions = redis, settings, Transitions(redis)
        self._last_snapshot: tuple[float, Snapshot] | None = None

    def earlier(self, idempotency: Idempotency | None) -> Record | None:
        """Return the job that was already accepted under this idempotency key, if any."""
        stored: Any = idempotency and self._redis.get(idempotency.key)
        if not idempotency or not stored:
            return None
        digest, job_id = stored.decode().split()
        if digest != idempotency.body_digest:
            raise InputError("this Idempotency-Key was already used with another request")
        return self.record(job_id)

    def submit(
        self,
        job_id: str,
        kind: ServedKind,
        name: str | None,
        plan: Plan,
        idempotency: Idempotency | None,
    ) -> Record:
        """Store a job and its first tasks. They are on Redis's disk when this returns."""
        snapshot = self._snapshot_for(kind)
        record = Record(
            id=job_id,
            kind=kind.name,
            queue_name=kind.queue_name,
            name=name,
            status="queued",
            created_at=snapshot.now,
            retention_seconds=self._settings.retention_days * 86_400,
            progress={},
            code_id=plan.code.id if plan.code else None,
            request=plan.shown,
            idempotency_key=idempotency.key if idempotency else None,
            time_limit=plan.campaign.time_limit,
            done_at_start=plan.campaign.progress().done,
        )
        redis = self._patient_redis if len(plan.inputs) > _BLOCKS_WRITTEN_QUICKLY else self._redis
        change = Transition(redis, self._transitions.queues, record, snapshot)
        change.pipe.zadd(record.index, {record.index_entry: 0})
        change.pipe.zadd(layout.ACTIVE, {job_id: 0})
        if plan.code and not plan.is_fresh:
            hold_matrix(change.pipe, plan.code.id, to_bytes(plan.code), job_id)
        for block in plan.inputs:
            change.pipe.rpush(record.keys.inputs, block)
        change.begin(plan.campaign, list(plan.kept))
        for output in plan.kept if plan.is_fresh else ():
            metrics.count_frames(change.pipe, output.frames_by_solver())
        most = self._settings.max_queued_jobs
        has_room = Condition(("ZRANGE", layout.ACTIVE, most - 1, most - 1))
        conditions = [has_room]
        if idempotency:
            change.pipe.set(idempotency.key, f"{idempotency.body_digest} {job_id}")
            conditions.insert(0, Condition(("GET", idempotency.key)))
        while failed := change.writes.apply(*conditions):
            if failed is has_room:
                raise QueueFullError(f"the queue holds its limit max_queued_jobs = {most:,}")
            if earlier := self.earlier(idempotency):
                return earlier
        log.info("job %s: %s accepted", record.id, record.kind)
        return record

    def has_workers_for(self, kind: ServedKind) -> bool:
        return self._snapshot_for(kind).workers > 0

    def _snapshot_for(self, kind: ServedKind) -> Snapshot:
        """Read Redis's time and the number of workers. A single decode reuses a recent reading."""
        if self._last_snapshot and kind.queue_name == "quick":
            moment, snapshot = self._last_snapshot
            if 0 <= (age := time.time() - moment) < _SECONDS_BETWEEN_SNAPSHOTS:
                return snapshot._replace(now=snapshot.now + age)
        before = time.time()
        snapshot = Snapshot.of(*Snapshot.request(layout.one_trip(self._redis), "").execute())
        self._last_snapshot = (before + time.time()) / 2, snapshot
        return snapshot

    def record(self, job_id: str) -> Record:
        return Record.read(self._redis, job_id)

    def with_result(self, job_id: str) -> tuple[Record, bytes]:
        """Return a job's record, and its result so far as JSON."""
        keys = layout.JobKeys.of(job_id)
        # A script reads both at one moment, and even from a full Redis.
        (format, stored, campaign, result), outputs = self._redis.eval(
            "return {redis.call('HMGET', KEYS[1], unpack(ARGV)), "
            "redis.call('LRANGE', KEYS[2], 0, -1)}",
            2,
            keys.record,
            keys.outputs,
            *("format", "record", "campaign", "result"),
        )
        record = Record.parse(job_id, format, stored)
        if record.started_at is None and not record.progress["done"]:
            return record, b"null"
        if result is None:
            result = result_json(record.campaign(campaign).result(record.outputs(outputs)))
        elif record.format < FORMAT:
            result = record.job_kind.with_defaults(record.upgraded("result", result))
        return record, result

    def answers(self, record: Record) -> Iterator[dict[str, Any]] | None:
        """Return a large batch's answers one by one, or None for a job that `with_result` serves.

        Only one task's output is held at a time.
        """
        if not record.job_kind.stays_packed or record.progress["done"] <= _FRAMES_IN_ONE_PIECE:
            return None
        redis, key = self._patient_redis, record.keys.outputs
        count: Any = redis.llen(key)

        def stored(position: int) -> Any:
            if (output := redis.lindex(key, position)) is None:
                raise layout.NotFoundError(f"job {record.id} was deleted while it was read")
            return output

        order = sorted(range(count), key=lambda position: orjson.loads(stored(position))["start"])
        outputs = (record.outputs([stored(position)])[0] for position in order)
        return answers_in(outputs) if count else None

    def as_run(self, job_id: str) -> Run:
        if not JOB_KINDS[kind := self.record(job_id).job_kind.name].can_be_saved:
            raise InputError(f"job {job_id} is a {kind} job, which has nothing to go on from")
        record, result = self.with_result(job_id)
        return Run(
            format=run_format_of(record.format),
            kind=kind,
            code_id=record.code_id,
            request=record.request,
            result=orjson.loads(result),
        )

    def page(
        self, kinds: Sequence[str], statuses: Sequence[str], after: str | None, limit: int
    ) -> tuple[list[Record], str | None]:
        """Return one page of jobs with the newest first, and the cursor of the next page."""
        indexes = [layout.job_index(kind, status) for kind in kinds for status in statuses]
        # One script reads them all, or a job that moves between two indexes could be missed.
        groups: Any = self._redis.eval(
            "local found = {} for i, key in ipairs(KEYS) do "
            "found[i] = redis.call('ZREVRANGEBYLEX', key, ARGV[1], '-', 'LIMIT', 0, ARGV[2]) "
            "end return found",
            len(indexes),
            *indexes,
            f"({after}" if after else "+",
            limit + 1,
        )
        entries = [entry.decode() for entry in heapq.merge(*groups, reverse=True)]
        records = []
        for entry in entries[:limit]:
            with suppress(layout.NotFoundError, layout.NewerFormatError):
                records.append(self.record(entry.partition(".")[2]))
        return records, entries[limit - 1] if len(entries) > limit else None

    def cancel(self, job_id: str) -> Record:
        """Cancel a job unless it has ended. Its workers find their leases gone, and stop."""

        def apply(change: Transition) -> Record:
            if change.record.is_active:
                change.abort("cancelled")
                log.info("job %s: cancelled", job_id)
            return change.record

        record = self.record(job_id)
        if not record.is_active:
            return record
        return self._transitions.change(job_id, apply, on_conflict=interrupt_merging)

    def delete(self, job_id: str) -> None:
        record = self.cancel(job_id)
        writes = Writes(self._redis)
        remove(writes, record)
        writes.apply()
        log.info("job %s: deleted", job_id)
