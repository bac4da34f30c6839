"""The commands `backup` and `restore`. Their work is imported only when they run."""

from typing import Annotated

import typer

from app.cli.service import AllowDataLoss, DataDir, RedisUrl
from app.cli.settings import load_settings


# The files are strings, since a Path cannot tell the file `./-` from `-`.
def backup(
    file: Annotated[str, typer.Argument(help="The backup to write, or `-` for standard output.")],
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
) -> None:
    """Save every code and job to a file, whether or not the service is running."""
    from app.operation import backups

    backups.back_up(file, load_settings(data_dir=data_dir, redis_url=redis_url))


def restore(
    file: Annotated[
        str, typer.Argument(help="What `pairdec backup` wrote, or `-` for standard input.")
    ],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the codes and jobs that are there already.")
    ] = False,
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
    allow_data_loss: AllowDataLoss = None,
) -> None:
    """Add the codes and jobs of a backup, whether or not the service is running."""
    from app.operation import backups

    where = {"data_dir": data_dir, "redis_url": redis_url}
    backups.restore(file, overwrite, load_settings(**where, allow_data_loss=allow_data_loss))
