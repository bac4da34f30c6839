"""What an API does to its Redis before any request."""

from redis import Redis

from workers.settings import Settings
from workers.store.durability import check_redis
from workers.store.retention import keep_all_jobs
from workers.store.version import declare_version


def prepare(redis: Redis, settings: Settings) -> bool:
    """Check Redis, declare our version, and lift any expiry. Return False if Redis is away."""
    return (
        check_redis(redis, settings)
        and declare_version(redis)
        and (settings.retention_days > 0 or keep_all_jobs(redis))
    )
