"""Which workers are alive or have crashed, and whose turn it is to look for lost tasks."""

import secrets
from typing import Any, NamedTuple

from redis import Redis

from workers.jobs.kinds import QueueName
from workers.store import layout

# A full Redis runs a script whose first write frees memory. KEYS[2] is the quick queue's, which
# every worker serves.
_ANNOUNCE = """
local time = redis.call('TIME')
for i = 2, #KEYS do
  redis.call('ZREMRANGEBYSCORE', KEYS[i], '-inf', time[1])
  redis.call('ZADD', KEYS[i], time[1] + 1 + ARGV[2], ARGV[1])
end
local has_turn = ARGV[3] == '1' and redis.call('SET', KEYS[1], 1, 'NX', 'PX', 900)
return {redis.call('ZCARD', KEYS[2]), has_turn and 1 or 0}
"""
# A report has to outlast the longest lease.
_REPORT_SECONDS = 2 * 3600


def new_worker_id() -> str:
    return secrets.token_hex(8)


class AnnouncementReply(NamedTuple):
    workers: int
    has_turn_to_recover: bool


def announce(
    redis: Redis, worker: str, queue_names: list[QueueName], seconds: float, may_recover: bool
) -> AnnouncementReply:
    """Count a worker as alive for so many seconds."""
    keys = [layout.RECOVERY_LOCK, *map(layout.present, queue_names)]
    reply: Any = redis.eval(_ANNOUNCE, len(keys), *keys, worker, seconds, int(may_recover))
    return AnnouncementReply(reply[0], bool(reply[1]))


def retire(redis: Redis, worker: str, queue_names: list[QueueName]) -> None:
    for queue_name in queue_names:
        redis.zrem(layout.present(queue_name), worker)


def report_crash(redis: Redis, worker: str) -> None:
    """Record that a worker's process has died while its supervisor lived."""
    redis.set(layout.crashed(worker), 1, ex=_REPORT_SECONDS)


def has_crashed(redis: Redis, worker: str) -> bool:
    return bool(redis.exists(layout.crashed(worker)))
