"""What workers do with tasks: lease one, and then complete it, fail it or give it back.

A task that is out is in exactly one of two sorted sets: waiting for its lane, or leased until some
moment. RQ only carries its ticket, so whatever RQ drops, `recovery` finds here.
"""

import logging
from contextlib import suppress
from typing import Any, NamedTuple

from redis import Redis

from pairdec.campaign import Output
from workers.jobs.kinds import Lane
from workers.store import layout, metrics
from workers.store.layout import NewerFormatError, NotFoundError, Ticket
from workers.store.record import Record
from workers.store.transitions import Snapshot, Transition, Transitions

log = logging.getLogger(__name__)

MOST_STRIKES = 4

# Takes the lease (with a third key) or renews it, and returns the time that the job has used.
# Its clock runs while any of its tasks does, and stands still in a long queue or an outage.
_LEASE = """
if KEYS[3] then
  if redis.call('ZREM', KEYS[3], ARGV[1]) == 0 then return false end
elseif not redis.call('ZSCORE', KEYS[1], ARGV[1]) then
  return false
end
local time = redis.call('TIME')
local now = time[1] + time[2] / 1e6
redis.call('ZADD', KEYS[1], now + ARGV[2], ARGV[1])
local clock = redis.call('HMGET', KEYS[2], 'used', 'read_at')
local used, gap = tonumber(clock[1] or 0), now - tonumber(clock[2] or 0)
if gap > 0 and gap < 2 then used = used + gap end
redis.call('HSET', KEYS[2], 'used', used, 'read_at', now)
return tostring(used)
"""
_ANNOUNCE = """
local time = redis.call('TIME')
for _, key in ipairs(KEYS) do
  redis.call('ZREMRANGEBYSCORE', key, '-inf', time[1])
  redis.call('ZADD', key, time[1] + 1 + ARGV[2], ARGV[1])
end
"""


class Lease(NamedTuple):
    ticket: Ticket
    record: Record
    task: bytes
    first_input: bytes | None
    seconds_used: float
    seen: Snapshot


class Ledger:
    def __init__(self, redis: Redis, lease_seconds: float) -> None:
        self.redis, self.lease_seconds = redis, lease_seconds
        self._transitions = Transitions(redis)
        self.queues = self._transitions.queues

    def announce(self, worker: str, lanes: list[Lane]) -> None:
        keys = [layout.present(lane) for lane in lanes]
        self.redis.eval(_ANNOUNCE, len(keys), *keys, worker, min(5, self.lease_seconds))

    def retire(self, worker: str, lanes: list[Lane]) -> None:
        for lane in lanes:
            self.redis.zrem(layout.present(lane), worker)

    def lease(self, ticket: Ticket) -> Lease | None:
        """None if another worker has the task, or nobody wants it any more."""
        keys = layout.JobKeys.of(ticket.job_id)
        pipe = Snapshot.request(layout.one_trip(self.redis), ticket.job_id)
        pipe.hget(keys.tasks, str(ticket.number))
        self._take(pipe, ticket, layout.waiting(ticket.lane))
        self.queues.forget(pipe, ticket)
        if ticket.lane == "quick":
            pipe.lindex(keys.inputs, 0)
        stored, now, workers, task, used, _, _, *first_input = pipe.execute()
        seen = Snapshot.of(stored, now, workers)
        if used is None:
            return None
        try:
            record = Record.parse(ticket.job_id, seen.format, seen.record)
            _ = record.job_kind
        except NewerFormatError as error:
            # Left as waiting, it is queued again in time, and a newer worker may get it.
            log.warning("%s", error)
            pipe.zadd(layout.waiting(ticket.lane), {str(ticket): seen.now})
            task = None
        except NotFoundError:
            task = None
        if task is None:
            pipe.zrem(layout.LEASES, str(ticket)).delete(keys.clock).execute()
            return None
        return Lease(ticket, record, task, next(iter(first_input), None), float(used), seen)

    def renew(self, ticket: Ticket) -> bool:
        """False once the job has ended, or the task has been taken away."""
        return self._take(self.redis, ticket) is not None

    def _take(self, redis: Any, ticket: Ticket, *waiting: str) -> Any:
        keys = layout.LEASES, layout.JobKeys.of(ticket.job_id).clock, *waiting
        return redis.eval(_LEASE, len(keys), *keys, str(ticket), self.lease_seconds)

    def show_running(self, lease: Lease) -> None:
        """Not done on leasing, since most jobs end before anyone could see it."""

        def apply(change: Transition) -> None:
            if change.record.status == "queued":
                _start(change, lease)
                change.save()

        with suppress(NotFoundError):
            self._transitions.change(lease.record.id, apply)

    def complete(self, lease: Lease, task: Any, output: Output, seconds: float) -> None:
        """Count an output and issue what follows. Only the first output of a task counts."""
        ticket = lease.ticket

        def apply(change: Transition) -> Record | None:
            record, pipe = change.record, change.pipe
            if ticket.number not in record.tasks_out:
                return None
            campaign = change.campaign()
            kept = [output] if campaign.absorb(task, output) else []
            record.tasks_out = tuple(n for n in record.tasks_out if n != ticket.number)
            pipe.zrem(layout.LEASES, str(ticket))
            pipe.zrem(layout.waiting(ticket.lane), str(ticket))
            metrics.count_frames(pipe, output.frames_by_solver())
            change.issue(campaign, lease.seconds_used + seconds)
            if kept and (record.tasks_out or record.job_kind.stays_packed):
                pipe.rpush(record.keys.outputs, output.model_dump_json())
            if record.tasks_out:
                if record.status == "queued":
                    _start(change, lease)
                pipe.hdel(record.keys.tasks, str(ticket.number), _strikes_field(ticket))
                change.save(campaign)
            else:
                record.started_at = record.started_at or lease.seen.now
                change.end("succeeded", campaign, kept)
            return record

        # A job's only task most likely finds the job as it left it.
        is_alone = len(lease.record.tasks_out) == 1
        seen = lease.seen._replace(now=lease.seen.now + seconds) if is_alone else None
        with suppress(NotFoundError):
            record = self._transitions.change(ticket.job_id, apply, seen)
            if record and not record.is_active:
                log.info("job %s: succeeded", record.id)

    def fail(self, ticket: Ticket, title: str, detail: str) -> None:
        def apply(change: Transition) -> None:
            if ticket.number in change.record.tasks_out:
                _fail(change, title, detail)

        with suppress(NotFoundError):
            self._transitions.change(ticket.job_id, apply)

    def give_back(self, ticket: Ticket, strikes: int = 0, cause: str = "") -> None:
        """Queue a leased task again. After too many strikes its job fails, with `cause`."""

        def apply(change: Transition) -> None:
            record, pipe, field = change.record, change.pipe, _strikes_field(ticket)
            if self.redis.zscore(layout.LEASES, str(ticket)) is None:
                return
            pipe.zrem(layout.LEASES, str(ticket))
            if ticket.number not in record.tasks_out:
                return
            earlier: Any = self.redis.hget(record.keys.tasks, field)
            if int(earlier or 0) + strikes >= MOST_STRIKES:
                _fail(change, "The job kept stopping its worker", cause)
                return
            pipe.hincrby(record.keys.tasks, field, strikes)
            self.queues.put(pipe, ticket, change.now, first=True)
            metrics.count_retry(pipe)
            record.retries += 1
            change.save()
            log.warning("job %s: task %d is queued again", record.id, ticket.number)

        try:
            self._transitions.change(ticket.job_id, apply)
        except NotFoundError:
            self.redis.zrem(layout.LEASES, str(ticket))


def _strikes_field(ticket: Ticket) -> str:
    return f"{ticket.number}:strikes"


def _start(change: Transition, lease: Lease) -> None:
    change.move_to("running")
    change.record.started_at = lease.seen.now


def _fail(change: Transition, title: str, detail: str) -> None:
    change.abort("failed", {"title": title, "detail": detail})
    log.error("job %s: failed: %s", change.record.id, detail)
