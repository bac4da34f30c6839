"""The commands `serve`, `api` and `worker`."""

import ipaddress
import socket
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from pydantic import SecretStr
from redis import RedisError

from app.cli.arguments import load_settings
from app.cli.console import say
from pairdec import InputError
from workers.processes.embedded import EmbeddedServer
from workers.processes.supervisor import (
    Child,
    StartError,
    launch_module,
    supervise,
    worker_children,
)
from workers.settings import Settings
from workers.store import layout, metrics

Host = Annotated[str | None, typer.Option(help="The address to bind; loopback by default.")]
Port = Annotated[int | None, typer.Option(help="8000 by default; 0 picks a free one.")]
Workers = Annotated[int | None, typer.Option(help="Solver processes; one a core by default.")]
RedisUrl = Annotated[str | None, typer.Option(help="Such as `redis://host:6379/0`.")]
AllowUnauthenticated = Annotated[
    bool | None,
    typer.Option("--allow-unauthenticated", help="Serve beyond loopback without PAIRDEC_API_KEYS."),
]

_SECONDS_BEFORE_NOTE = 8


def serve(
    host: Host = None,
    port: Port = None,
    workers: Workers = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(help="The embedded server's; `~/.local/share/pairdec` by default."),
    ] = None,
    redis_url: RedisUrl = None,
    allow_unauthenticated: AllowUnauthenticated = None,
) -> None:
    """Run the API, the workers and, without a Redis URL, an embedded server."""
    settings = load_settings(
        host=host,
        port=port,
        workers=workers,
        data_dir=data_dir,
        redis_url=redis_url,
        allow_unauthenticated=allow_unauthenticated,
    )
    settings.start_logging()
    storage, note = [], "Redis does not answer yet"
    if settings.redis_url is None:
        embedded = EmbeddedServer(settings.data_dir)
        settings.redis_url = SecretStr(embedded.url)
        storage.append(Child("the embedded server", embedded.launch))
        note += f": see {embedded.log_file}"
    _require_redis(settings)
    with _listen(settings) as listener:
        socket_number = listener.fileno()
        launch = partial(
            launch_module, "app.api.server", [str(socket_number)], settings, [socket_number]
        )
        stages = [storage, [Child("the API", launch), *worker_children(settings)]]
        supervise(stages, _Announcer(settings, _address(listener), note))


def api(
    host: Host = None,
    port: Port = None,
    redis_url: RedisUrl = None,
    allow_unauthenticated: AllowUnauthenticated = None,
) -> None:
    """Run the API alone, against a Redis that workers share."""
    from app.api import server  # FastAPI is slow to import, and other commands do not need it.

    settings = load_settings(
        host=host, port=port, redis_url=redis_url, allow_unauthenticated=allow_unauthenticated
    )
    settings.start_logging()
    _require_redis(settings)
    with _listen(settings) as listener:
        print(f"pairdec listens at {_address(listener)}", flush=True)
        server.serve(settings, listener)


def worker(
    workers: Annotated[int | None, typer.Option(help="Solver processes; 1 by default.")] = None,
    redis_url: RedisUrl = None,
) -> None:
    """Run workers alone, against the Redis that the API uses."""
    settings = load_settings(workers=workers, redis_url=redis_url)
    if "workers" not in settings.model_fields_set:
        settings.workers = 1
    settings.start_logging()
    _require_redis(settings)
    supervise([worker_children(settings)], lambda: None)


def _require_redis(settings: Settings) -> None:
    if settings.redis_url is None:
        raise InputError("pass --redis-url, or set PAIRDEC_REDIS_URL")
    try:
        layout.connect(settings.redis_url.get_secret_value())
    except ValueError:
        raise InputError("the Redis URL must be redis://…, rediss://… or unix://…") from None


def _listen(settings: Settings) -> socket.socket:
    """Bound here, so that a port in use is one clear error, and an API restart drops no caller."""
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
        raise StartError(
            f"cannot listen on {settings.host}, port {settings.port}: {error.strerror}"
        ) from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class _Announcer:
    """Prints the address once a request would be answered, and says why if that takes long."""

    def __init__(self, settings: Settings, address: str, redis_note: str) -> None:
        assert settings.redis_url is not None
        self._redis = layout.connect(settings.redis_url.get_secret_value())
        self._needs_worker, self._address = settings.workers > 0, address
        self._redis_note, self._note_at = redis_note, time.monotonic() + _SECONDS_BEFORE_NOTE
        self._is_done = False

    def __call__(self) -> None:
        if self._is_done:
            return
        note = self._redis_note
        with suppress(RedisError):
            self._is_done = metrics.count_workers(self._redis, "bulk") >= self._needs_worker
            note = "the first start compiles the decoder, which takes up to a minute"
        if self._is_done:
            print(f"pairdec is ready at {self._address}", flush=True)
        elif time.monotonic() > self._note_at:
            say("starting", note)
            self._note_at = float("inf")
