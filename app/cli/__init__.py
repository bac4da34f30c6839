"""The `pairdec` command.

The modules that declare commands import nothing slow at their top, so that `--help` is quick. Each
command imports what it needs when it runs.
"""

import sys
from collections.abc import Callable, Container
from typing import Annotated

import typer

import pairdec
from app.cli import backup, coding, saved_runs, service, studies
from app.cli.codes import codes
from app.cli.console import reporting_errors
from app.cli.fitting import fit_channel
from app.cli.flags import GroupedFlags, with_option_flags
from app.cli.info import info
from app.cli.jobs import jobs
from pairdec.catalogue import JOB_KINDS

_STUDIES = [name for name, entry in JOB_KINDS.items() if not entry.takes_frames]
_OTHERS: dict[str, Callable[..., None]] = {
    command.__name__.replace("_", "-"): command
    for command in (
        *(coding.decode, coding.verify, coding.encode, fit_channel, info, studies.plot),
        *(saved_runs.resume, saved_runs.repeat, jobs, codes, coding.compile),
        *(service.serve, service.api, service.worker, backup.backup, backup.restore),
    )
}
COMMANDS = ["decode", *_STUDIES, *(name for name in _OTHERS if name != "decode")]


def program(with_flags: Container[str] = COMMANDS) -> typer.Typer:
    """Return all the commands. Only those in `with_flags` can be run, as flags are slow to make."""
    commands = typer.Typer(
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        epilog="Exit codes: 0 done, 1 a job or the server failed, 2 bad input, 3 a frame not "
        "decoded or not proved.",
    )
    commands.callback()(_main)
    for name in COMMANDS:
        help = _OTHERS[name].__doc__ if name in _OTHERS else f"{JOB_KINDS[name].summary}."
        settings = saved_runs.PASSING_FLAGS_ON if name in ("resume", "repeat") else {}
        commands.command(
            name, cls=GroupedFlags, help=help, short_help=help, context_settings=settings
        )(_runnable(name) if name in with_flags else lambda: None)
    return commands


def _runnable(name: str) -> Callable[..., None]:
    command = with_option_flags(_OTHERS[name]) if name in _OTHERS else studies.study_command(name)
    return reporting_errors(command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(pairdec.__version__)
        raise typer.Exit


def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """LP and ML decoding of linear codes on the symbol-pair read channel and related channels."""


def main() -> None:
    program(with_flags=sys.argv[1:])(prog_name="pairdec")
