"""The RQ queues, which carry the ids of tasks to workers. The tasks stay in our own keys."""

from typing import get_args

from redis import Redis
from redis.client import Pipeline
from rq import Queue
from rq.job import Job
from rq.serializers import JSONSerializer

from workers.jobs.kinds import QueueName
from workers.store import layout
from workers.store.atomic import in_groups

QUEUE_NAMES: tuple[QueueName, ...] = get_args(QueueName)
# This is only a label for RQ's tools, since a worker never calls a function that Redis names.
_TASK_NAME = "pairdec.task"


class Queues:
    def __init__(self, redis: Redis) -> None:
        self._queues = {
            queue_name: Queue(f"pairdec-{queue_name}", connection=redis, serializer=JSONSerializer)
            for queue_name in QUEUE_NAMES
        }

    def __getitem__(self, queue_name: QueueName) -> Queue:
        return self._queues[queue_name]

    def put(self, pipe: Pipeline, task_id: layout.TaskId, now: float, first: bool = False) -> None:
        queue = self._queues[task_id.queue_name]
        pipe.zadd(layout.waiting(task_id.queue_name), {str(task_id): now})
        job = queue.create_job(
            _TASK_NAME, job_id=str(task_id), timeout=-1, description=str(task_id)
        )
        queue.enqueue_job(job, pipeline=pipe, at_front=first)

    def forget(self, pipe: Pipeline, *task_ids: layout.TaskId) -> None:
        """Drop every trace of some tasks of one queue. A worker skips a queued id that is gone."""
        for group in in_groups(map(str, task_ids)):
            pipe.zrem(layout.LEASES, *group)
            pipe.zrem(layout.waiting(task_ids[0].queue_name), *group)
            pipe.delete(*map(Job.key_for, group))

    def withdraw(self, pipe: Pipeline, task_id: layout.TaskId) -> None:
        self.forget(pipe, task_id)
        pipe.lrem(self._queues[task_id.queue_name].key, 0, str(task_id))
