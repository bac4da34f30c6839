"""What `pairdec serve`, `api` and `worker` do."""

import ipaddress
import math
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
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
from workers.store.preparation import prepare
from workers.store.version import may_start_worker

_SECONDS_BEFORE_NOTE = 8


def serve(settings: Settings) -> None:
    settings.start_logging()
    storage, note = [], "Redis does not answer yet"
    with _listen(settings) as listener, ExitStack() as stack:
        if settings.redis_url is None:
            embedded = EmbeddedServer(settings)
            child = Child("the embedded server", embedded.launch, is_possible=embedded.has_room)
            child.process = stack.enter_context(embedded.claimed())
            settings.redis_url, storage = SecretStr(embedded.url), [child]
            note += f": see {embedded.log_file}"
        redis = connect(settings)
        chores = [] if prepare(redis, settings) else [partial(prepare, redis, settings)]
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
    prepare(connect(settings), settings)  # If Redis is away, the server does this later.
    with _listen(settings) as listener:
        print(f"pairdec listens at {_address(listener)}", flush=True)
        server.serve(settings, listener)


def worker(settings: Settings, idle_seconds: float | None = None) -> None:
    if "workers" not in settings.model_fields_set:
        settings.workers = 1
    settings.start_logging()
    redis = connect(settings)
    chores, may_start = [partial(check_redis, redis, settings)], partial(may_start_worker, redis)
    if idle_seconds is None:
        supervise([_workers_and_compilers(settings, may_start)], chores)
        return
    if not (1 <= idle_seconds < math.inf and settings.workers):
        raise InputError("--exit-when-idle takes a second or more, and needs at least one worker")
    timer = IdleTimer(idle_seconds)
    children = _workers_and_compilers(settings, may_start, [timer.pipe])
    supervise([children], chores, timer.has_run_out)
    if timer.has_run_out():
        say("stopped", f"no worker has had a task for {idle_seconds:g} s")


def _workers_and_compilers(
    settings: Settings, may_start: Callable[[], bool] = lambda: True, pass_fds: Sequence[int] = ()
) -> list[Child]:
    compilers = background_children() if settings.workers else []
    workers = [
        replace(child, is_possible=may_start) for child in worker_children(settings, pass_fds)
    ]
    return [*workers, *compilers]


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
