"""The names of everything in Redis. docs/architecture.md says what each holds."""

from functools import lru_cache
from typing import Any, NamedTuple, Self, cast, get_args
from urllib.parse import quote

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from pairdec.migrations.stored import FORMAT
from workers.jobs.kinds import QueueName
from workers.store.failover import following_the_primary

_READABLE = {b"%d" % format: format for format in range(1, FORMAT + 1)}

ACTIVE = "pairdec:active"
LEASES = "pairdec:leases"
EXPIRY = "pairdec:expiry"
CODES = "pairdec:codes"
THROTTLED = "pairdec:throttled"
METRICS = "pairdec:metrics"
RECOVERY_LOCK = "pairdec:recovery"
VERSION = "pairdec:version"
ENDED_CHANNEL = f"pairdec:ended:{FORMAT}"


class NotFoundError(LookupError):
    pass


class NewerFormatError(RuntimeError):
    pass


def check_format(stored: bytes | None, what: str) -> int:
    if stored is None or stored not in _READABLE:
        found = (stored or b"?").decode(errors="replace")[:20]
        raise NewerFormatError(
            f"{what} is stored in format version {found}, and this release reads up to version "
            f"{FORMAT}: upgrade pairdec to open it. It has not been changed"
        )
    return _READABLE[stored]


class JobKeys(NamedTuple):
    record: str
    tasks: str
    inputs: str
    outputs: str
    clock: str
    finished: str
    merger: str

    @classmethod
    @lru_cache(maxsize=256)
    def of(cls, job_id: str) -> Self:
        record = f"pairdec:job:{quote(job_id)}"  # A bare colon could name one of the other keys.
        return cls(record, *(f"{record}:{part}" for part in cls._fields[1:]))


class TaskId(NamedTuple):
    """The id of one task. As text, it is also the id of the RQ job that carries the task."""

    queue_name: QueueName
    job_id: str
    number: int

    @classmethod
    def parse(cls, text: str) -> Self:
        queue_name, job_id, number = text.split("-")
        if queue_name not in get_args(QueueName):
            raise ValueError(f"{queue_name} is no queue")
        return cls(cast(QueueName, queue_name), job_id, int(number))

    def __str__(self) -> str:
        return f"{self.queue_name}-{self.job_id}-{self.number}"


def crashes_field(number: int) -> str:
    """Return the field of a job's `tasks` that counts the workers which crashed on a task."""
    return f"{number}:crashes"


def evictions_field(number: int) -> str:
    """Return the field of a job's `tasks` that counts the workers evicted during a task."""
    return f"{number}:evictions"


def claimed_field(number: int) -> str:
    """Return the field of a job's `clock` that names the worker which has begun a task."""
    return f"{number}:claimed"


def job_index(kind: str, status: str) -> str:
    return f"pairdec:jobs:{kind}:{status}"


def waiting(queue_name: QueueName) -> str:
    return f"pairdec:waiting:{queue_name}"


def present(queue_name: QueueName) -> str:
    return f"pairdec:workers:{queue_name}"


def crashed(worker: str) -> str:
    return f"pairdec:crashed:{worker}"


def stop_channel(worker: str) -> str:
    """Return the channel on which a worker is told that its job has ended."""
    return f"pairdec:stop:{worker}"


def compiling(job_id: str) -> str:
    return f"{JobKeys.of(job_id).record}:compiling"


def idempotency(key_digest: str) -> str:
    return f"pairdec:idempotency:{key_digest}"


def code(code_id: str) -> str:
    return f"pairdec:code:{code_id}"


def matrix(code_id: str) -> str:
    return f"pairdec:matrix:{code_id}"


def matrix_users(code_id: str) -> str:
    return f"pairdec:matrix:{code_id}:users"


def connect(url: str, timeout: float = 3) -> Redis:
    """Return a client that fails fast. Callers retry, as only they know what is safe to repeat."""
    client = Redis.from_url(
        url,
        socket_timeout=timeout,
        socket_connect_timeout=2,
        retry=Retry(NoBackoff(), 0),
        protocol=2,
        max_connections=1000,
    )
    pool = client.connection_pool
    pool.connection_class = following_the_primary(pool.connection_class)
    return client


def one_trip(redis: Redis) -> Any:
    """Return a pipeline without a transaction. It is untyped, as redis-py mistypes its chaining."""
    return redis.pipeline(transaction=False)
