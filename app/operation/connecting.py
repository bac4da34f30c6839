"""The Redis that a command was given."""

from redis import Redis

from pairdec import InputError
from workers.settings import Settings
from workers.store import layout


def connect(settings: Settings, timeout: float = 3) -> Redis:
    if settings.redis_url is None:
        raise InputError("pass --redis-url, or set PAIRDEC_REDIS_URL")
    try:
        return layout.connect(settings.redis_url.get_secret_value(), timeout)
    except ValueError:
        raise InputError("the Redis URL must be redis://…, rediss://… or unix://…") from None
