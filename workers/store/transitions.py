"""Every change to a job, as an optimistic transaction that is retried after a conflict."""

import copy
import logging
import random
import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self, TypeVar

import orjson
from redis import Redis

from pairdec.campaigns.campaign import MANY_WORKERS, Campaign, Output
from pairdec.migrations.stored import FORMAT
from workers.jobs.kinds import result_json
from workers.store import layout, metrics
from workers.store.atomic import Condition, Writes, in_groups
from workers.store.queues import Queues
from workers.store.record import Record, Status
from workers.store.upgrading import upgrade

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")

_LARGEST_ANNOUNCED_RESULT = 2**16
_ALWAYS_OUT, _WORKERS_PER_SPARE = 2, 8


def seconds(redis_time: tuple[int, int]) -> float:
    return redis_time[0] + redis_time[1] / 1e6


class Load(NamedTuple):
    """The numbers of unfinished jobs, and of all their tasks that are out."""

    jobs: int
    leased: int
    waiting: int


LOAD_KEYS = layout.ACTIVE, layout.LEASES, layout.waiting("bulk")


class Snapshot(NamedTuple):
    """Everything that a change to a job needs to read."""

    format: bytes | None
    record: bytes | None
    campaign: bytes | None
    now: float
    workers: int
    load: Load | None = None

    @staticmethod
    def request(reads: Any, job_id: str) -> Any:
        """Queue the three reads whose replies `of` takes."""
        reads.hmget(layout.JobKeys.of(job_id).record, ["format", "record", "campaign"])
        return reads.time().zcard(layout.present("bulk"))

    @classmethod
    def of(cls, stored: list[Any], now: tuple[int, int], workers: int) -> Self:
        return cls(stored[0], stored[1], stored[2], seconds(now), workers)


class Finished(NamedTuple):
    """A finished task and its output, which are ready to be merged into their campaign."""

    number: int
    task: Any
    output: Output
    started_at: float


class Transition:
    """The writes of one change to a job, as they are collected."""

    def __init__(self, redis: Redis, queues: Queues, record: Record, snapshot: Snapshot) -> None:
        self._redis, self._queues, self._snapshot = redis, queues, snapshot
        self.writes = Writes(redis)
        self.pipe, self.record, self.now = self.writes.pipe, record, snapshot.now

    def campaign(self) -> Campaign[Any, Any]:
        return self.record.campaign(self._snapshot.campaign or b"")

    def move_to(self, status: Status) -> None:
        self.pipe.zrem(self.record.index, self.record.index_entry)
        self.record.status = status
        self.pipe.zadd(self.record.index, {self.record.index_entry: 0})

    def save(self, campaign: Campaign[Any, Any] | None = None) -> None:
        stored: dict[Any, Any] = {"format": FORMAT}
        stored["summary"] = orjson.dumps(list(self.record.summary))
        if campaign is not None:
            self.record.progress = campaign.progress().model_dump()
            stored["campaign"] = campaign.model_dump_json()
        self.pipe.hset(self.record.keys.record, mapping={**stored, "record": self.record.dump()})

    def begin(self, campaign: Campaign[Any, Any], kept: list[Any]) -> None:
        """Issue a job's first tasks, or end it at once if the outputs of an earlier run suffice."""
        record = self.record
        record.tasks_issued = len(kept)
        self.issue(campaign, 0)
        if record.tasks_out:
            for output in kept:
                self.pipe.rpush(record.keys.outputs, output.model_dump_json())
            self.save(campaign)
        else:
            record.started_at = self.now
            self.end("succeeded", campaign, kept)

    def issue(self, campaign: Campaign[Any, Any], elapsed: float, merged: int = 0) -> None:
        """Hand out tasks, up to the job's share of the workers. `merged` ones have just ended."""
        record, before = self.record, len(self.record.tasks_out) + merged
        campaign.workers, most = max(1, self._snapshot.workers), None
        if campaign.workers > MANY_WORKERS:
            # A job's first task may take no time. If it does take long, recovery issues more.
            campaign.share = most = self._most_tasks_out(before) if before else 1
        while True:
            if most is None and len(record.tasks_out) >= _ALWAYS_OUT:
                most = self._most_tasks_out(before)  # Most small jobs never need this read.
            if is_throttled := most is not None and len(record.tasks_out) >= most:
                break
            task = campaign.next_task(campaign.seconds_left(elapsed))
            if task is None:
                break
            self.hand_out(task.model_dump_json())
        if is_throttled and record.queue_name == "bulk":
            self.pipe.zadd(layout.THROTTLED, {record.id: self.now})
        elif record.queue_name == "bulk":
            self.pipe.zrem(layout.THROTTLED, record.id)

    def hand_out(self, task: Any) -> None:
        """Store a task's JSON under the next number, and queue it."""
        record = self.record
        number, record.tasks_issued = record.tasks_issued, record.tasks_issued + 1
        record.tasks_out.append(number)
        self.pipe.hset(record.keys.tasks, str(number), task)
        self._queues.put(self.pipe, record.task_id(number), self.now)

    def _most_tasks_out(self, own: int) -> int:
        """Return an equal share of the workers, or else all that the other jobs leave idle.

        Some more tasks wait in the queue, so that no worker idles while outputs are merged.
        """
        jobs, leased, waiting = self._snapshot.load or self._read_load()
        jobs += own == 0  # A job that is being accepted is not stored yet.
        workers, others = max(1, self._snapshot.workers), max(0, leased + waiting - own)
        idle = workers + workers // _WORKERS_PER_SPARE - others
        return max(workers // max(jobs, 1), idle) + 1

    def _read_load(self) -> Load:
        reads = layout.one_trip(self._redis)
        for key in LOAD_KEYS:
            reads.zcard(key)
        return Load(*reads.execute())

    def merge(self, finished: Sequence[Finished], elapsed: float) -> None:
        """Count the outputs of tasks that are out, and issue what follows or end the job."""
        record, pipe, keys = self.record, self.pipe, self.record.keys
        campaign, frames = self.campaign(), Counter[str]()
        kept = [each.output for each in finished if campaign.merge(each.task, each.output)]
        for each in finished:
            frames.update(each.output.frames_by_solver())
            record.worked_seconds += max(0.0, self.now - each.started_at)
        numbers = {each.number for each in finished}
        record.tasks_out = [number for number in record.tasks_out if number not in numbers]
        # A full Redis takes the step only if its first write frees memory.
        self._queues.forget(pipe, *map(record.task_id, numbers))
        metrics.count_frames(pipe, frames)
        self.issue(campaign, elapsed, len(finished))
        if record.tasks_out or record.job_kind.stays_packed:
            for output in kept:
                pipe.rpush(keys.outputs, output.model_dump_json())
        started_at = min(each.started_at for each in finished)
        if record.tasks_out:
            self.start(started_at)
            for group in in_groups(numbers):
                counters = *map(layout.crashes_field, group), *map(layout.evictions_field, group)
                pipe.hdel(keys.tasks, *map(str, group), *counters)
                pipe.hdel(keys.clock, *map(layout.claimed_field, group))
            self.save(campaign)
        else:
            record.started_at = record.started_at or max(started_at, record.created_at)
            self.end("succeeded", campaign, kept)

    def start(self, moment: float) -> None:
        if self.record.status == "queued":
            self.move_to("running")
            # The API only estimates Redis's time.
            self.record.started_at = max(moment, self.record.created_at)

    def end(
        self,
        status: Status,
        campaign: Campaign[Any, Any] | None,
        unstored_outputs: list[Any],
        error: dict[str, str] | None = None,
    ) -> None:
        """Keep the result so far, and drop all that was only needed to go on."""
        record, pipe, keys = self.record, self.pipe, self.record.keys
        self.move_to(status)
        pipe.zrem(layout.ACTIVE, record.id)
        record.finished_at, record.error = self.now, error
        for number in record.tasks_out:
            self._queues.withdraw(pipe, record.task_id(number))
        if record.tasks_out:
            pipe.zrem(layout.THROTTLED, record.id)
            fields = list(map(layout.claimed_field, record.tasks_out))
            workers: Any = self._redis.hmget(keys.clock, fields)
            for worker in filter(None, workers):
                pipe.publish(layout.stop_channel(worker.decode()), record.id)
        record.tasks_out = []
        if campaign is not None:
            record.progress = campaign.progress().model_dump()
        if status == "succeeded":
            record.progress["done"] = record.progress["total"]
        announcement = [record.id.encode()]
        kept = [keys.record, record.idempotency_key]
        dropped = [keys.tasks, keys.inputs, keys.clock, keys.finished, keys.merger]
        if campaign is None or not record.job_kind.stays_packed:
            result = self._result(campaign, unstored_outputs)
            if status == "succeeded" and len(result) <= _LARGEST_ANNOUNCED_RESULT:
                announcement += [record.dump(), result]  # It saves whoever waits a round trip.
            pipe.hset(keys.record, "result", result)
            pipe.hdel(keys.record, "campaign")
            dropped.append(keys.outputs)
        else:
            kept.append(keys.outputs)
        self.save()
        pipe.delete(*dropped)
        if record.code_id is not None:
            self.writes.release_matrix(record.code_id, record.id)
        if record.expires_at is not None:
            for key in filter(None, kept):
                pipe.pexpireat(key, int(1000 * record.expires_at))
            pipe.zadd(layout.EXPIRY, {record.expiry_entry: record.expires_at})
        metrics.count_ended(pipe, record)
        pipe.publish(layout.ENDED_CHANNEL, b"\n".join(announcement))

    def abort(self, status: Status, error: dict[str, str] | None = None) -> None:
        try:
            campaign = self.campaign()
        except ValueError:  # A job must be able to end even if its state is damaged.
            log.exception("job %s: its stored state cannot be read", self.record.id)
            campaign = None
        self.end(status, campaign, [], error)

    def _result(self, campaign: Campaign[Any, Any] | None, unstored_outputs: list[Any]) -> bytes:
        if campaign is None:
            return b"null"
        stored: Any = []
        if self.record.tasks_issued > len(unstored_outputs):
            stored = self._redis.lrange(self.record.keys.outputs, 0, -1)
        return result_json(campaign.result(self.record.outputs(stored) + unstored_outputs))


class Transitions:
    def __init__(self, redis: Redis) -> None:
        self.redis, self.queues = redis, Queues(redis)

    def change(
        self,
        job_id: str,
        make: Callable[[Transition], Answer],
        snapshot: Snapshot | None = None,
        on_conflict: Callable[[Redis, str], None] | None = None,
    ) -> Answer:
        """Apply `make` to a job, and try again until no other change has come in between.

        Every change alters the record, so an unchanged record proves that. `NotFoundError` and
        `NewerFormatError` leave the job as it is.
        """
        read, pause = ("HGET", layout.JobKeys.of(job_id).record, "record"), 0.0005
        while True:
            snapshot = snapshot or Snapshot.of(
                *Snapshot.request(layout.one_trip(self.redis), job_id).execute()
            )
            record = Record.parse(job_id, snapshot.format, snapshot.record)
            change = Transition(self.redis, self.queues, record, snapshot)
            is_unchanged = Condition(read, snapshot.record or b"")
            if record.is_active and record.format < FORMAT:
                self._upgraded(record, snapshot).writes.apply(is_unchanged)
            else:
                answer = make(change)
                if change.writes.apply(is_unchanged) is None:
                    return answer
            if on_conflict:
                on_conflict(self.redis, job_id)
            time.sleep(random.uniform(0, pause))
            snapshot, pause = None, min(2 * pause, 0.05)

    def _upgraded(self, record: Record, snapshot: Snapshot) -> Transition:
        """Return the change that brings an unfinished job to today's format, or else fails it."""
        change = Transition(self.redis, self.queues, copy.deepcopy(record), snapshot)
        try:
            change.save(upgrade(self.redis, self.queues, change, snapshot.campaign or b""))
        except (ValueError, LookupError) as error:
            log.exception("job %s: its stored state cannot be read", record.id)
            change = Transition(self.redis, self.queues, record, snapshot)
            fault = {"title": "The job's stored state is damaged", "detail": f"{error!s:.1000}"}
            change.end("failed", None, [], fault)
        return change
