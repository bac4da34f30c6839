"""Every change to a job, each as one Redis transaction that is retried if it meets another."""

import logging
import random
import time
from collections.abc import Callable
from typing import Any, TypeVar

from redis import Redis, WatchError
from redis.client import Pipeline

from pairdec.campaign import Campaign
from workers.jobs.kinds import result_json
from workers.store import layout, metrics
from workers.store.codes import release_matrix
from workers.store.queues import Queues
from workers.store.record import Record, Status

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")


def seconds(redis_time: tuple[int, int]) -> float:
    return redis_time[0] + redis_time[1] / 1e6


def transact(redis: Redis, keys: list[str], attempt: Callable[[Pipeline], Answer]) -> Answer:
    """`attempt` reads what it needs, and queues its writes. They apply if `keys` did not change."""
    pause = 0.001
    while True:
        with redis.pipeline() as pipe:
            try:
                pipe.watch(*keys)  # type: ignore[no-untyped-call]
                pipe.multi()
                answer = attempt(pipe)
                pipe.execute()
                return answer
            except WatchError:
                time.sleep(random.uniform(0, pause))
                pause = min(2 * pause, 0.05)


class Transition:
    """One job's change in the making."""

    def __init__(
        self, redis: Redis, queues: Queues, pipe: Pipeline, record: Record, now: float
    ) -> None:
        self._redis, self._queues = redis, queues
        self.pipe, self.record, self.now = pipe, record, now

    def move_to(self, status: Status) -> None:
        self.pipe.zrem(self.record.index, self.record.index_entry)
        self.record.status = status
        self.pipe.zadd(self.record.index, {self.record.index_entry: 0})

    def save(self, campaign: Campaign[Any, Any] | None = None) -> None:
        stored: dict[Any, Any] = {"format": layout.FORMAT}
        if campaign is not None:
            self.record.progress = campaign.progress().model_dump()
            stored["campaign"] = campaign.model_dump_json()
        self.pipe.hset(self.record.keys.record, mapping={**stored, "record": self.record.dump()})

    def issue(self, campaign: Campaign[Any, Any], elapsed: float, workers: int) -> None:
        """Keep one task more out than there are workers: none idles, and jobs take turns."""
        record = self.record
        while len(record.tasks_out) <= max(1, workers):
            task = campaign.next_task(campaign.seconds_left(elapsed))
            if task is None:
                return
            number, record.tasks_issued = record.tasks_issued, record.tasks_issued + 1
            record.tasks_out = (*record.tasks_out, number)
            self.pipe.hset(record.keys.tasks, str(number), task.model_dump_json())
            self._queues.put(self.pipe, record.ticket(number), self.now)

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
        record.finished_at, record.error = self.now, error
        for number in record.tasks_out:
            self._queues.withdraw(pipe, record.ticket(number))
        record.tasks_out = ()
        if campaign is not None:
            record.progress = campaign.progress().model_dump()
        if status == "succeeded":
            record.progress["done"] = record.progress["total"]
        if campaign is None or not record.job_kind.stays_packed:
            pipe.hset(keys.record, "result", self._result(campaign, unstored_outputs))
            pipe.hdel(keys.record, "campaign")
            pipe.delete(keys.outputs)
        self.save()
        pipe.delete(keys.tasks, keys.inputs, keys.clock)
        if record.code_id is not None:
            release_matrix(pipe, record.code_id, record.id)
        if record.expires_at is not None:
            for key in filter(None, (keys.record, keys.outputs, record.idempotency_key)):
                pipe.pexpireat(key, int(1000 * record.expires_at))
            pipe.zadd(layout.EXPIRY, {f"{record.index} {record.index_entry}": record.expires_at})
        metrics.count_ended(pipe, record)
        pipe.publish(layout.ENDED_CHANNEL, record.id)

    def abort(self, status: Status, error: dict[str, str] | None = None) -> None:
        stored: Any = self._redis.hget(self.record.keys.record, "campaign")
        try:
            campaign = self.record.campaign(stored)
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

    def change(self, job_id: str, apply: Callable[[Transition], Answer]) -> Answer:
        """Raises `NotFoundError` or `NewerFormatError`, and then changes nothing."""
        key = layout.JobKeys.of(job_id).record

        def attempt(pipe: Pipeline) -> Answer:
            reads = layout.one_trip(self.redis)
            stored, now = reads.hmget(key, ["format", "record"]).time().execute()
            record = Record.parse(job_id, *stored)
            return apply(Transition(self.redis, self.queues, pipe, record, seconds(now)))

        return transact(self.redis, [key], attempt)
