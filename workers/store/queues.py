"""The RQ queues, which carry tickets to workers. What is to be done stays in our own keys."""

from typing import get_args

from redis import Redis
from redis.client import Pipeline
from rq import Queue
from rq.job import Job
from rq.serializers import JSONSerializer

from workers.jobs.kinds import Lane
from workers.store import layout

LANES: tuple[Lane, ...] = get_args(Lane)
# Only a label for RQ's tools: a worker runs nothing that Redis names.
_TASK_NAME = "pairdec.task"


class Queues:
    def __init__(self, redis: Redis) -> None:
        self._queues = {
            lane: Queue(f"pairdec-{lane}", connection=redis, serializer=JSONSerializer)
            for lane in LANES
        }

    def __getitem__(self, lane: Lane) -> Queue:
        return self._queues[lane]

    def put(self, pipe: Pipeline, ticket: layout.Ticket, now: float, first: bool = False) -> None:
        queue = self._queues[ticket.lane]
        pipe.zadd(layout.waiting(ticket.lane), {str(ticket): now})
        job = queue.create_job(_TASK_NAME, job_id=str(ticket), timeout=-1, description=str(ticket))
        queue.enqueue_job(job, pipeline=pipe, at_front=first)

    def forget(self, pipe: Pipeline, ticket: layout.Ticket) -> None:
        """Drop every trace of a task. RQ skips a queued id whose job is gone."""
        pipe.zrem(layout.LEASES, str(ticket))
        pipe.zrem(layout.waiting(ticket.lane), str(ticket))
        pipe.delete(Job.key_for(str(ticket)))

    def withdraw(self, pipe: Pipeline, ticket: layout.Ticket) -> None:
        self.forget(pipe, ticket)
        pipe.lrem(self._queues[ticket.lane].key, 0, str(ticket))
