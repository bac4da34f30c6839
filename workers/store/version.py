"""The version of the service, which is that of the API that started last."""

from contextlib import suppress
from typing import Any

from redis import Redis, RedisError

from pairdec.basics.versions import check_same_version, own_version
from workers.store import layout
from workers.store.atomic import Writes


def declare_version(redis: Redis) -> bool:
    """Return whether Redis was there to take it."""
    writes = Writes(redis)
    writes.pipe.delete(layout.VERSION)  # A full Redis takes a step that starts so.
    writes.pipe.set(layout.VERSION, own_version())
    try:
        writes.apply()
    except RedisError:
        return False
    return True


def check_worker(declared: Any) -> None:
    if declared is not None:
        check_same_version("worker", own_version(), declared.decode(errors="replace"))


def may_start_worker(redis: Redis) -> bool:
    """Return True, or refuse this version. While Redis is away, a worker may start and wait."""
    with suppress(RedisError):
        check_worker(redis.get(layout.VERSION))
    return True
