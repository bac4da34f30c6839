"""The commands `serve`, `api` and `worker`. Their work is imported only when they run."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.settings import load_settings
from workers.processes.system import require_unix

Host = Annotated[str | None, typer.Option(help="The address to bind; loopback by default.")]
Port = Annotated[int | None, typer.Option(help="8000 by default; 0 picks a free one.")]
Workers = Annotated[int | None, typer.Option(help="Solver processes; one a core by default.")]
DataDir = Annotated[
    Path | None, typer.Option(help="The embedded server's; `~/.local/share/pairdec` by default.")
]
RedisUrl = Annotated[str | None, typer.Option(help="Such as `redis://host:6379/0`.")]
AllowUnauthenticated = Annotated[
    bool | None,
    typer.Option("--allow-unauthenticated", help="Serve beyond loopback without PAIRDEC_API_KEYS."),
]
AllowDataLoss = Annotated[
    bool | None,
    typer.Option("--allow-data-loss", help="Use a Redis that may evict or forget jobs."),
]

_OTHERWISE = "use the local commands, or their --server"


def serve(
    host: Host = None,
    port: Port = None,
    workers: Workers = None,
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
    allow_unauthenticated: AllowUnauthenticated = None,
    allow_data_loss: AllowDataLoss = None,
) -> None:
    """Run the API, the workers and, without a Redis URL, an embedded server."""
    require_unix("`pairdec serve`", _OTHERWISE)
    from app.operation import running

    settings = load_settings(
        host=host,
        port=port,
        workers=workers,
        data_dir=data_dir,
        redis_url=redis_url,
        allow_unauthenticated=allow_unauthenticated,
        allow_data_loss=allow_data_loss,
    )
    running.serve(settings)


def api(
    host: Host = None,
    port: Port = None,
    redis_url: RedisUrl = None,
    allow_unauthenticated: AllowUnauthenticated = None,
    allow_data_loss: AllowDataLoss = None,
) -> None:
    """Run the API alone, against a Redis that workers share."""
    require_unix("`pairdec api`", _OTHERWISE)
    from app.operation import running

    settings = load_settings(
        host=host,
        port=port,
        redis_url=redis_url,
        allow_unauthenticated=allow_unauthenticated,
        allow_data_loss=allow_data_loss,
    )
    running.api(settings)


def worker(
    workers: Annotated[int | None, typer.Option(help="Solver processes; 1 by default.")] = None,
    redis_url: RedisUrl = None,
    exit_when_idle: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Exit once no worker has had a task for so long."),
    ] = None,
    allow_data_loss: AllowDataLoss = None,
) -> None:
    """Run workers alone, against the Redis that the API uses."""
    require_unix("`pairdec worker`", _OTHERWISE)
    from app.operation import running

    settings = load_settings(workers=workers, redis_url=redis_url, allow_data_loss=allow_data_loss)
    running.worker(settings, exit_when_idle)
