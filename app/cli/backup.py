"""The commands `backup` and `restore`. Their work is imported only when they run."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.service import DataDir, RedisUrl


def backup(
    file: Annotated[Path, typer.Argument(help="The backup to write.")],
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
) -> None:
    """Save every code and job to a file, whether or not the service is running."""
    from app.operation import backups

    backups.back_up(file, data_dir, redis_url)


def restore(
    file: Annotated[Path, typer.Argument(help="What `pairdec backup` wrote.")],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the codes and jobs that are there already.")
    ] = False,
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
) -> None:
    """Add the codes and jobs of a backup, whether or not the service is running."""
    from app.operation import backups

    backups.restore(file, overwrite, data_dir, redis_url)
