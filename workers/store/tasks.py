"""What workers do with tasks: take one, lease it, and then complete it, fail it or queue it again.

A task that is out is in exactly one of two sorted sets: it waits in its queue, or is leased until
some moment. RQ carries only the task's id, so `recovery` finds here whatever RQ drops. Taking a
task writes nothing. Most tasks end within moments, and only those that run longer are leased.
"""

import logging
from contextlib import suppress
from typing import Any, NamedTuple

import orjson
from redis import Redis

from pairdec.campaigns.campaign import Output
from pairdec.migrations.stored import FORMAT
from workers.store import layout, metrics, presence
from workers.store.atomic import Condition, Writes
from workers.store.layout import NotFoundError, TaskId
from workers.store.merging import Merger, interrupt_merging
from workers.store.permissions import REQUIRE_PERMISSION
from workers.store.record import Record, Summary
from workers.store.transitions import Finished, Snapshot, Transition, Transitions, seconds
from workers.store.version import check_worker

log = logging.getLogger(__name__)

# A worker that is lost without a crash report counts as evicted, which is rarely its task's fault.
# Evictions have a limit too, since a task could exhaust the memory of a whole container.
MOST_CRASHES, MOST_EVICTIONS = 4, 20
_CRASHED = (
    f"a worker process died {MOST_CRASHES} times on the same task; "
    "it may be running out of memory, or crashing in a solver: see the workers' logs"
)
_EVICTED = (
    f"{MOST_EVICTIONS} workers vanished while they had the same task; it may be exhausting their "
    "machines' memory, or may take longer than they are left running"
)
RENEWALS_PER_LEASE = 3
SHORTEST_RENEWAL_SECONDS = 0.4
# If a renewal is overdue by more than this, the time since the last one is not charged to the job.
_LATE_RENEWAL_SECONDS = 1.6

# A job's clock runs while any of its tasks does, and stands still in a long queue or an outage.
# The seconds that a task has spent compiling are taken off again. Where several tasks compile at
# once, `excused_at` keeps the same seconds from being taken off twice.
_LEASE = f"""{REQUIRE_PERMISSION}
local id, lease_seconds, compile_seconds, compiling, claimed, longest_gap, worker = unpack(ARGV)
demand('ZADD', KEYS[1], 0, 0)
local time = redis.call('TIME')
if redis.call('ZREM', KEYS[3], id) == 0 and not redis.call('ZSCORE', KEYS[1], id) then
  return 0
end
local now = time[1] + time[2] / 1e6
redis.call('ZADD', KEYS[1], now + lease_seconds, id)
if claimed == '' then return 1 end
local clock = redis.call('HMGET', KEYS[2], 'used', 'read_at', 'excused_at')
local used, gap = tonumber(clock[1] or 0), now - tonumber(clock[2] or 0)
local excused_at = tonumber(clock[3] or 0)
if gap >= 0 and gap < tonumber(longest_gap) then
  local excused = math.max(0, math.min(compile_seconds, now - excused_at, longest_gap))
  used = math.max(0, used + gap - excused)
  if excused > 0 then excused_at = now end
end
redis.call('HSET', KEYS[2], 'used', used, 'read_at', now, 'excused_at', excused_at, claimed, worker)
if compiling ~= '' then
  redis.call('SET', KEYS[4], compiling, 'PX', math.ceil(750 * longest_gap))
end
return 1
"""
_LOST_TASK = """
return {redis.call('ZSCORE', KEYS[1], ARGV[1]), redis.call('HGET', KEYS[2], 'format'),
  redis.call('HMGET', KEYS[3], ARGV[2], ARGV[3], ARGV[4]),
  redis.call('HGET', KEYS[4], ARGV[2]) and redis.call('GET', KEYS[5]), redis.call('TIME')}
"""


class Claim(NamedTuple):
    """A task that a worker has taken, with all that was read along with it."""

    task_id: TaskId
    job: Summary
    task: bytes
    taken_at: float
    seconds_used: float
    was_lost: bool
    """Whether the task has been queued again."""
    is_handed_in: bool = False
    """Whether an output of the task only waits to be merged."""
    first_input: bytes | None = None
    snapshot: Snapshot | None = None
    """The whole job, if this is its only task, as in the quick queue."""


class TaskStore:
    def __init__(self, redis: Redis, lease_seconds: float, worker: str | None = None) -> None:
        self.redis, self.lease_seconds = redis, lease_seconds
        self.worker = worker or presence.new_worker_id()
        self.renewal_seconds = SHORTEST_RENEWAL_SECONDS
        """The time between two renewals of a lease, which grows with the number of workers."""
        self.transitions = Transitions(redis)
        self.queues = self.transitions.queues
        self.merger = Merger(redis, self.queues, lease_seconds)

    def take(self, task_id: TaskId) -> Claim | None:
        """Read a task, or return None if nobody wants it any more."""
        job_id, number = task_id.job_id, task_id.number
        keys, is_quick = layout.JobKeys.of(job_id), task_id.queue_name == "quick"
        reads = layout.one_trip(self.redis).get(layout.VERSION)
        reads.hmget(keys.tasks, [number, layout.crashes_field(number)]).hget(keys.clock, "used")
        if is_quick:
            Snapshot.request(reads, job_id).lindex(keys.inputs, 0)
        else:
            reads.hmget(keys.record, ["format", "summary"]).time().hget(keys.finished, number)
        version, (task, crashes), used, stored, now, *more = reads.execute()
        check_worker(version)
        if stored[0] is not None and layout.check_format(stored[0], f"job {job_id}") < FORMAT:
            self.transitions.change(job_id, lambda change: None)  # It queues the tasks anew.
            task = None
        if task is None or stored[0] is None:
            self.queues.forget(reads, task_id)
            reads.execute()
            return None
        facts = task, seconds(now), float(used or 0), crashes is not None
        if is_quick:
            job, snapshot = Record.loads(stored[1]).summary, Snapshot.of(stored, now, more[0])
            return Claim(task_id, job, *facts, first_input=more[1], snapshot=snapshot)
        job = Summary(*orjson.loads(stored[1]))
        return Claim(task_id, job, *facts, is_handed_in=more[0] is not None)

    def hand_back(self, task_id: TaskId) -> None:
        """Leave a task that has just been popped to the other workers."""
        self.redis.rpush(self.queues[task_id.queue_name].key, str(task_id))

    def lease(
        self, task_id: TaskId, compile_seconds: float = 0, compiling: str | None = None
    ) -> bool:
        """Lease a task or renew its lease, and return False once it is done or its job has ended.

        `compile_seconds` is the time that the task has spent compiling since its last lease, and
        `compiling` describes what it is compiling now.
        """
        return self._lease(
            task_id, compile_seconds, compiling or "", layout.claimed_field(task_id.number)
        )

    def lease_for_another(self, task_id: TaskId) -> None:
        """Lease a task on behalf of the worker that has it, which may be dead."""
        self._lease(task_id, 0, "", "")

    def _lease(self, task_id: TaskId, *details: float | str) -> bool:
        clock, notice = layout.JobKeys.of(task_id.job_id).clock, layout.compiling(task_id.job_id)
        keys = layout.LEASES, clock, layout.waiting(task_id.queue_name), notice
        arguments = (
            str(task_id),
            self.lease_seconds,
            *details,
            self.renewal_seconds + _LATE_RENEWAL_SECONDS,
            self.worker,
        )
        return bool(self.redis.eval(_LEASE, len(keys), *keys, *arguments))

    def show_running(self, claim: Claim) -> None:
        def apply(change: Transition) -> None:
            if change.record.status == "queued":
                change.start(claim.taken_at)
                change.save()

        with suppress(NotFoundError):
            self.transitions.change(claim.task_id.job_id, apply)

    def complete_alone(self, claim: Claim, task: Any, output: Output, taken: float) -> None:
        """Merge the output of a job's only task, which took so many seconds, in one round trip."""
        number = claim.task_id.number

        def apply(change: Transition) -> bool:
            if is_out := number in change.record.tasks_out:
                change.merge([Finished(number, task, output, claim.taken_at)], claim.seconds_used)
            return is_out

        # The job has probably not changed since the task was taken.
        snapshot = claim.snapshot and claim.snapshot._replace(now=claim.taken_at + taken)
        with suppress(NotFoundError):
            if self.transitions.change(claim.task_id.job_id, apply, snapshot):
                log.info("job %s: succeeded", claim.task_id.job_id)

    def fail(self, job_id: str, title: str, detail: str, number: int | None = None) -> None:
        """End a job as failed. With the `number` of a task, that must still be out."""

        def apply(change: Transition) -> None:
            if change.record.is_active and number in (None, *change.record.tasks_out):
                change.abort("failed", {"title": title, "detail": detail})
                log.error("job %s: failed: %s", job_id, detail)

        with suppress(NotFoundError):
            self.transitions.change(job_id, apply, on_conflict=interrupt_merging)

    def demote(self, task_id: TaskId) -> None:
        """Move this task's job to the bulk queue if other quick tasks wait. That ends its lease."""

        def apply(change: Transition) -> None:
            record = change.record
            if record.queue_name == "quick" and record.tasks_out == [task_id.number]:
                self.queues.forget(change.pipe, task_id)
                record.queue_name = "bulk"
                self.queues.put(change.pipe, record.task_id(task_id.number), change.now, first=True)
                change.save()
                log.info("job %s: moved to the bulk queue", record.id)

        if self.redis.llen(self.queues["quick"].key):
            with suppress(NotFoundError):
                self.transitions.change(task_id.job_id, apply)

    def requeue_expired(self, task_id: TaskId) -> None:
        """Queue a task whose lease has run out, and count its worker's crash or eviction."""
        clock = layout.JobKeys.of(task_id.job_id).clock
        worker: Any = self.redis.hget(clock, layout.claimed_field(task_id.number))
        if worker is None:  # It was lost before its first lease, so the task is not to blame.
            self.requeue(task_id)
        elif presence.has_crashed(self.redis, worker.decode()):
            self.requeue(task_id, crashes=1, cause=_CRASHED)
        else:
            self.requeue(task_id, evictions=1, cause=_EVICTED)

    def requeue(
        self, task_id: TaskId, crashes: int = 0, cause: str = "", evictions: int = 0
    ) -> None:
        """Queue a task again. After too many crashes or evictions, its job fails with `cause`.

        The job's record stays as it is, so that this gets in no merger's way.
        """
        job_id, number, text = task_id.job_id, task_id.number, str(task_id)
        keys = layout.JobKeys.of(job_id)
        added = {layout.crashes_field(number): crashes, layout.evictions_field(number): evictions}
        names = layout.LEASES, keys.record, keys.tasks, keys.finished, keys.merger
        lease, format, (task, *earlier), is_being_merged, now = self.redis.eval(
            _LOST_TASK, len(names), *names, text, number, *added
        )
        if lease is None:
            return  # Another worker has just done this.
        if format is not None:
            layout.check_format(format, f"job {job_id}")
        if task is None:
            self.redis.zrem(layout.LEASES, text)
            return
        if is_being_merged:
            self.lease_for_another(task_id)
            return
        earlier_crashes, earlier_evictions = (int(count or 0) for count in earlier)
        if (
            earlier_crashes + crashes >= MOST_CRASHES
            or earlier_evictions + evictions >= MOST_EVICTIONS
        ):
            self.fail(job_id, "The job kept stopping its worker", cause, number)
            return
        writes = Writes(self.redis)
        writes.pipe.zrem(layout.LEASES, text)
        writes.pipe.hdel(keys.clock, layout.claimed_field(number))
        for field, count in added.items():
            writes.pipe.hincrby(keys.tasks, field, count)
        self.queues.put(writes.pipe, task_id, seconds((int(now[0]), int(now[1]))), first=True)
        metrics.count_retry(writes.pipe)
        if writes.apply(Condition(("ZSCORE", layout.LEASES, text), lease)) is None:
            log.warning("job %s: task %d is queued again", job_id, number)
