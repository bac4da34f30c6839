"""The `pairdec` command.

The modules that declare commands import nothing slow at their top, so that `--help` is quick. Each
command imports what it needs when it runs.
"""

from typing import Annotated

import typer

import pairdec
from app.cli import backup, coding, experiments, service
from app.cli.console import reporting_errors

commands = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    epilog="Exit codes: 0 done, 1 a job or the server failed, 2 bad input, 3 a frame not decoded "
    "or not proved.",
)

for _command in (
    coding.decode,
    coding.verify,
    coding.distance_bound,
    coding.encode,
    coding.info,
    experiments.simulate,
    experiments.error_floor,
    experiments.ensemble,
    experiments.plot,
    coding.compile,
    service.serve,
    service.api,
    service.worker,
    backup.backup,
    backup.restore,
):
    commands.command()(reporting_errors(_command))


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(pairdec.__version__)
        raise typer.Exit


@commands.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """LP and ML decoding of linear codes on the symbol-pair read channel, and its kin."""


def main() -> None:
    commands(prog_name="pairdec")
