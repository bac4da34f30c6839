"""Whether a Redis is fit to hold jobs: it must allow our commands, and neither evict nor forget."""

import logging
from contextlib import suppress
from typing import Any

from redis import Redis, RedisError, ResponseError

from pairdec import ServiceError
from workers.settings import Settings
from workers.store.permissions import check_permissions

log = logging.getLogger(__name__)

_WANTED = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


def check_redis(redis: Redis, settings: Settings) -> bool:
    """Return whether Redis answers yet, or raise a `ServiceError` that says why it is unfit."""
    if not check_permissions(redis):
        return False
    try:
        found = _settings_of(redis)
    except RedisError:
        return False
    faults = [
        f"its {name} to {_WANTED[name]} (it is {value})"
        for name, value in found.items()
        if value != _WANTED[name]
    ]
    if faults and not settings.allow_data_loss:
        raise ServiceError(
            f"Redis can lose accepted jobs: set {' and '.join(faults)}. If that loss is meant, "
            "pass --allow-data-loss or set PAIRDEC_ALLOW_DATA_LOSS"
        )
    if faults:
        log.warning("Redis can lose accepted jobs, unless you set %s", " and ".join(faults))
    for name in _WANTED.keys() - found.keys():
        log.warning("Redis does not tell its %s, which must be %s", name, _WANTED[name])
    return True


def _settings_of(redis: Redis) -> dict[str, str]:
    """INFO tells two of the three, even where a managed server blocks CONFIG."""
    info: Any = redis.info()
    found = {"appendonly": "yes" if info.get("aof_enabled") else "no"}
    if "maxmemory_policy" in info:
        found["maxmemory-policy"] = info["maxmemory_policy"]
    with suppress(ResponseError):
        configured: Any = redis.config_get("appendfsync")
        found |= configured
    return found
