"""What `pairdec serve`, `api` and `worker` do."""

import ipaddress
import math
import socket
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from pydantic import SecretStr
from redis import Redis, RedisError

from app.cli.console import say
from app.operation.connecting import connect
from pairdec import InputError, ServiceError
from workers.processes.compilers import background_children
from workers.processes.embedded import EmbeddedServer
from workers.processes.idleness import IdleTimer
from workers.processes.supervisor import Child, launch_module, supervise, worker_children
from workers.settings import Settings
from workers.store import metrics
from workers.store.durability import check_redis
from workers.store.retention import keep_all_jobs

_SECONDS_BEFORE_NOTE = 8


def serve(settings: Settings) -> None:
    settings.start_logging()
    storage, note = [], "Redis does not answer yet"
    if settings.redis_url is None:
        embedded = EmbeddedServer(settings)
        embedded.claim()
        settings.redis_url = SecretStr(embedded.url)
        storage.append(Child("the embedded server", embedded.launch, is_possible=embedded.has_room))
        note += f": see {embedded.log_file}"
    redis = connect(settings)
    chores = [] if _is_prepared(redis, settings) else [partial(_is_prepared, redis, settings)]
    with _listen(settings) as listener:
        socket_number = listener.fileno()
        launch = partial(
            launch_module, "app.api.server", [str(socket_number)], settings, [socket_number]
        )
        stages = [storage, [Child("the API", launch), *_workers_and_compilers(settings)]]
        announcer = _Announcer(redis, settings.workers > 0, _address(listener), note)
        supervise(stages, [*chores, announcer])


def api(settings: Settings) -> None:
    from app.api import server  # FastAPI is slow to import, and the others do not need it.

    settings.start_logging()
    _is_prepared(connect(settings), settings)  # If Redis is away, the server does this later.
    with _listen(settings) as listener:
        print(f"pairdec listens at {_address(listener)}", flush=True)
        server.serve(settings, listener)


def worker(settings: Settings, idle_seconds: float | None = None) -> None:
    if "workers" not in settings.model_fields_set:
        settings.workers = 1
    settings.start_logging()
    chores = [partial(check_redis, connect(settings), settings)]
    if idle_seconds is None:
        supervise([_workers_and_compilers(settings)], chores)
        return
    if not (1 <= idle_seconds < math.inf and settings.workers):
        raise InputError("--exit-when-idle takes a second or more, and needs at least one worker")
    timer = IdleTimer(idle_seconds)
    supervise([_workers_and_compilers(settings, [timer.pipe])], chores, timer.has_run_out)
    if timer.has_run_out():
        say("stopped", f"no worker has had a task for {idle_seconds:g} s")


def _is_prepared(redis: Redis, settings: Settings) -> bool:
    """Check Redis and lift any expiry, before any request. Return False if Redis is away."""
    return check_redis(redis, settings) and (settings.retention_days > 0 or keep_all_jobs(redis))


def _workers_and_compilers(settings: Settings, pass_fds: Sequence[int] = ()) -> list[Child]:
    compilers = background_children() if settings.workers else []
    return [*compilers, *worker_children(settings, pass_fds)]


def _listen(settings: Settings) -> socket.socket:
    """Bind the socket here, so that a port in use is one clear error, and a restart drops no
    caller.
    """
    try:
        found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        is_private = ipaddress.ip_address(address[0]).is_loopback
        if not (is_private or settings.keys or settings.allow_unauthenticated):
            raise InputError(
                f"{settings.host} can be reached from other machines: set PAIRDEC_API_KEYS, "
                "or pass --allow-unauthenticated"
            )
        return socket.create_server(address, family=family, backlog=2048)
    except OSError as error:
        raise ServiceError(
            f"cannot listen on {settings.host}, port {settings.port}: {error.strerror}"
        ) from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class _Announcer:
    """It prints the address once a request would be answered, and says why if that takes long."""

    def __init__(self, redis: Redis, needs_worker: bool, address: str, redis_note: str) -> None:
        self._redis, self._needs_worker, self._address = redis, needs_worker, address
        self._redis_note, self._note_at = redis_note, time.monotonic() + _SECONDS_BEFORE_NOTE

    def __call__(self) -> bool:
        is_ready, note = False, self._redis_note
        with suppress(RedisError):
            is_ready = metrics.count_workers(self._redis, "bulk") >= self._needs_worker
            note = "waiting for a worker to start"
        if is_ready:
            print(f"pairdec is ready at {self._address}", flush=True)
        elif time.monotonic() > self._note_at:
            say("starting", note)
            self._note_at = float("inf")
        return is_ready
