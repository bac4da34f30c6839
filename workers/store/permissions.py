"""What Redis's ACL must allow. Redis does not roll back a script that it stops half way."""

import json
from typing import Any

from redis import Redis, RedisError
from redis.exceptions import AuthenticationError, NoPermissionError

from pairdec import ServiceError
from workers.store import layout
from workers.store.protected_mode import PROTECTED_MODE, is_protected_mode

# A script starts with this function, which checks a permission. Redis 6 has no way to do so.
REQUIRE_PERMISSION = """
local function demand(command, key, ...)
  if redis.acl_check_cmd and not redis.acl_check_cmd(command, key, ...) then
    error({err = 'NOPERM this user may not run ' .. command .. ' on ' .. key})
  end
end
"""
_REFUSED = """
local refused = {}
for name, call in pairs(cjson.decode(ARGV[1])) do
  if redis.acl_check_cmd and not redis.acl_check_cmd(unpack(call)) then
    table.insert(refused, name)
  end
end
return refused
"""

# Every command that we or RQ use, by how many arguments follow its key in a well-formed call.
_ON_KEYS = {
    0: "DEL EXISTS GET HGETALL LLEN SMEMBERS ZCARD",
    1: "BLPOP EXPIRE HDEL HGET HMGET LINDEX LPOS LPUSH PEXPIREAT RPUSH SADD SET SREM ZREM ZSCORE",
    2: "HINCRBY HINCRBYFLOAT HSET LRANGE LREM ZADD ZCOUNT ZRANGE ZRANGEBYLEX ZRANGEBYSCORE "
    "ZREMRANGEBYSCORE ZREVRANGEBYLEX",
}
_OTHER_CALLS = {
    **{command: [command] for command in ("EXEC", "INFO", "MULTI", "PING", "TIME")},
    **{
        f"{command} on the channel {channel}": [command, channel, *message]
        for channel in (layout.ENDED_CHANNEL, layout.stop_channel("ID"))
        for command, message in (("PUBLISH", ["0"]), ("SUBSCRIBE", []))
    },
}
_KEYS = [
    *(layout.ACTIVE, layout.LEASES, layout.EXPIRY, layout.CODES, layout.METRICS, layout.VERSION),
    *(layout.RECOVERY_LOCK, layout.waiting("bulk"), layout.present("bulk")),
    *(layout.code("ID"), layout.matrix("ID"), layout.idempotency("ID")),
    *(layout.JobKeys.of("ID").record, layout.job_index("decode", "queued")),
    *("rq:queues", "rq:queue:pairdec-bulk", "rq:job:bulk-ID-0", "rq:workers", "rq:worker:ID"),
]
_ADVICE = 'see "Your own Redis" in docs/operations.md'


def is_refusal(error: RedisError) -> bool:
    """Return whether Redis answered with a refusal, so that waiting would not help."""
    in_script = "ACL failure in script" in str(error) or "user executing the script" in str(error)
    return in_script or isinstance(error, NoPermissionError | AuthenticationError)


def check_permissions(redis: Redis) -> bool:
    """Return whether Redis answers yet, or raise a `ServiceError` that names all missing rights."""
    try:
        missing = _missing_on_keys(redis)
        # Of the channels on which a command is refused, one is enough to name.
        others = sorted(_refused(redis, _OTHER_CALLS), reverse=True)
        missing += sorted({call.split()[0]: call for call in others}.values())
    except RedisError as error:
        if is_protected_mode(error, redis):
            raise ServiceError(PROTECTED_MODE) from None
        if is_refusal(error) or "unknown command" in str(error):
            raise ServiceError(f"Redis refuses pairdec ({error!s:.200}): {_ADVICE}") from None
        return False
    if missing:
        raise ServiceError(f"Redis's ACL must also allow {', '.join(missing)}: {_ADVICE}")
    return True


def _missing_on_keys(redis: Redis) -> list[str]:
    """Return the refused commands and keys. One that is refused on every key is itself missing."""
    rest = {name: ["0"] * count for count, names in _ON_KEYS.items() for name in names.split()}
    refused = {
        key: _refused(redis, {name: [name, key, *rest[name]] for name in rest}) for key in _KEYS
    }
    commands = set.intersection(*refused.values())
    if commands == set(rest):
        return ["its commands on the keys pairdec:* and rq:*"]
    return sorted(commands) + [f"the key {key}" for key in _KEYS if refused[key] != commands]


def _refused(redis: Redis, calls: dict[str, list[str]]) -> set[str]:
    names: Any = redis.eval(_REFUSED, 0, json.dumps(calls))
    return {name.decode() for name in names}
