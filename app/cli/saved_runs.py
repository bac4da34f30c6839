"""The commands `resume` and `repeat`, which are a job's own command with a file for its input."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.console import reporting_errors
from app.cli.flags import GroupedFlags
from app.cli.studies import SavedRun, study_command

# Which flags there are is known only once the file has been read.
PASSING_FLAGS_ON = {"allow_interspersed_args": False, "ignore_unknown_options": True}

File = Annotated[Path, typer.Argument(help="A run that `--save` wrote.")]
Flags = Annotated[
    list[str] | None,
    typer.Argument(
        help="Flags of the command that wrote the file, such as `--max-errors 500`. After the "
        "file, `--help` lists them."
    ),
]


def resume(*, file: File, flags: Flags = None) -> None:
    """Go on with a saved run, with the code and the options that its file holds."""
    _run("resume", SavedRun(file, resumes=True), flags or [])


def repeat(*, file: File, flags: Flags = None) -> None:
    """Do a saved run again from the start. Its file is not changed."""
    _run("repeat", SavedRun(file, resumes=False), flags or [])


def _run(name: str, saved: SavedRun, flags: list[str]) -> None:
    from pairdec.jobs.saving import read_run

    kind = read_run(saved.path).kind
    program = typer.Typer(
        add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    help = f"The file holds a run of `{kind}`. Its options stand in place of the defaults below."
    settings = {"help_option_names": ["-h", "--help"]}
    program.command(cls=GroupedFlags, help=help, context_settings=settings)(
        reporting_errors(study_command(kind, saved))
    )
    program(args=flags, prog_name=f"pairdec {name} {saved.path}")
