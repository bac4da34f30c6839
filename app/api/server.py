"""Serving the API on a socket. Run as a module, it is the child of `pairdec serve`."""

import os
import socket
import sys
import threading
import time
import warnings
from contextlib import suppress

import uvicorn

from app.api.factory import create_app
from app.api.services import Services
from pairdec import ServiceError
from workers.processes.warm_up import load_for_api
from workers.settings import Settings
from workers.store.preparation import prepare

_SECONDS_BETWEEN_LOOKS = 10


class _Server(uvicorn.Server):
    services: Services

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.services.waiters.close()  # Held answers go out now, each with its job's id.
        await super().shutdown(sockets)


def serve(settings: Settings, listener: socket.socket, follow_input: bool = False) -> None:
    """Serve the API. With `follow_input`, it stops when standard input closes."""
    # FastAPI silences this only for a moment, which the warm-up's thread can cut short.
    warnings.filterwarnings("ignore", "The 'alias' attribute with value", module="pydantic")
    app = create_app(settings)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=5,
        timeout_keep_alive=75,
    )
    server = _Server(config)
    server.services = app.state.services

    refusals: list[ServiceError] = []

    def prepare_redis() -> None:
        try:
            while not prepare(server.services.redis, settings):
                time.sleep(0.5)
        except ServiceError as refusal:
            refusals.append(refusal)
            server.should_exit = True

    def load_kernels() -> None:
        while not load_for_api():
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        server.services.at_once.is_loaded = True

    def stop_with_input() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    for chore in [prepare_redis, load_kernels, stop_with_input][: 2 + follow_input]:
        threading.Thread(target=chore, daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run([listener])
    if refusals:
        raise refusals[0]


if __name__ == "__main__":
    _settings = Settings()
    _settings.start_logging()
    try:
        serve(_settings, socket.socket(fileno=int(sys.argv[1])), follow_input=True)
    except ServiceError as _refusal:
        sys.exit(f"error: {_refusal}")
