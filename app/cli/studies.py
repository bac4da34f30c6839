"""The command of every kind of job that takes no frames, and the command `plot`."""

import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import pairdec
from app.cli import arguments as shared
from app.cli.console import print_json, result_so_far, say, saying_warnings
from app.cli.flags import OptionFlags, with_option_flags
from app.cli.settings import load_settings
from pairdec import InputError
from pairdec.basics.files import naming_faults
from pairdec.catalogue import JOB_KINDS, RateName, function_name

Name = Annotated[str | None, typer.Option(help="A label for the run, and the figure's title.")]
Save = Annotated[
    Path | None,
    typer.Option(
        help="Keep the run in this file, for `plot` and, if its kind allows, to resume from."
    ),
]
CsvPath = Annotated[Path | None, typer.Option("--csv", help="Also write the result as a table.")]
CodePath = Annotated[
    Path | None,
    typer.Option(
        help="Write the reordered matrix as .alist, .mtx or .json, and the order beside it, in a "
        "file of the same name that ends in .order.txt."
    ),
]
PlotPath = Annotated[Path | None, typer.Option("--plot", help="Also draw a .svg, .png or .pdf.")]


def study_command(kind: str) -> Callable[..., None]:
    entry = JOB_KINDS[kind]
    flags = OptionFlags(f"{entry.package}.options:{entry.options}")

    def command(
        *,
        code: shared.CodeName,
        matrix: shared.MatrixFlags,
        options: Annotated[dict[str, Any], flags],
        name: Name = None,
        save: Save = None,
        out: CodePath = None,
        table: CsvPath = None,
        figure: PlotPath = None,
        workers: shared.Workers = None,
        server: shared.Server = None,
        as_json: shared.AsJson = False,
    ) -> None:
        from app.cli.inputs import read_code

        arguments = options | {"workers": workers}
        if entry.takes_code:
            arguments["code"] = read_code(code, matrix).built
        if entry.can_be_saved:
            arguments |= {"name": name, "save": save}
        if "limits" in inspect.signature(getattr(pairdec, function_name(kind))).parameters:
            arguments["limits"] = load_settings().limits
        _check_outputs(kind, options, table, figure, save, out)
        function = getattr(shared.library_or_client(server), function_name(kind))
        with result_so_far(function, **arguments) as result:
            _report(kind, result, name, as_json, table, figure)
            if out:
                _write_code(result, out)

    absent = ["code", "matrix"] * (not entry.takes_code) + ["save"] * (not entry.can_be_saved)
    return with_option_flags(command, leaving_out=absent + ["out"] * (not entry.makes_code))


def _check_outputs(
    kind: str,
    options: dict[str, Any],
    table: Path | None,
    figure: Path | None,
    save: Path | None,
    out: Path | None,
) -> None:
    """Refuse a file that cannot be written now, and not after a night's work."""
    from pairdec.formats.matrices import WRITERS
    from pairdec.jobs.kind import job_kind
    from pairdec.reports.figures import format_of

    if figure:
        if not (drawing := job_kind(kind).presentation.drawing):
            raise InputError(f"--plot does not apply to {kind}, which has no figure")
        for option in (option for option in drawing.needs if option not in options):
            raise InputError(f"--plot needs --{option.replace('_', '-')}")
        format_of(figure, "--plot")
    if out and out.suffix.removeprefix(".").lower() not in WRITERS:
        raise InputError(f"--out is {out}, but must end in .{', .'.join(WRITERS)}")
    for path in filter(None, (table, figure, out, out and _order_file(out))):
        is_in_a_folder = path.parent.is_dir() and not path.is_dir()
        if not (is_in_a_folder and os.access(path if path.exists() else path.parent, os.W_OK)):
            raise InputError(f"{path} cannot be written")
        if save and path.resolve() == save.resolve():
            raise InputError(f"{path} is the file of --save, whose counts would be lost")


def _report(
    kind: str, result: Any, name: str | None, as_json: bool, table: Path | None, figure: Path | None
) -> None:
    from pairdec.jobs.kind import job_kind
    from pairdec.reports.figures import Plot, format_of
    from pairdec.reports.options import FigureOptions
    from pairdec.reports.tables import as_csv

    presentation = job_kind(kind).presentation
    for warning in presentation.warnings(result):
        say("warning", warning)
    if as_json:
        print_json(result)
    else:
        print("\n".join(presentation.text(result)))
    if table:
        table.write_bytes(as_csv(presentation.rows(result), name).encode())
    if figure and presentation.drawing:
        drawn = Plot([presentation.subject(result)], FigureOptions(), name)
        figure.write_bytes(drawn.as_bytes(format_of(figure, "--plot")))


def _order_file(matrix: Path) -> Path:
    return matrix.with_suffix(".order.txt")


def _write_code(result: Any, out: Path) -> None:
    from pairdec.design.column_order.result import code_from

    code = code_from(result["code"])
    with naming_faults(out, "written"):
        pairdec.save(code, out)
        _order_file(out).write_text(",".join(map(str, result["order"])) + "\n")
    if code.punctured and out.suffix.lower() != ".json":
        say("warning", f"{out} does not say which columns are punctured, as a .json file would")


def plot(
    *,
    files: Annotated[list[Path], typer.Argument(help="Runs that `--save` wrote.")],
    out: Annotated[Path, typer.Option(help="The figure to write: a .pdf, .svg or .png.")],
    labels: Annotated[
        list[str] | None,
        typer.Option("--label", "--labels", help="The label of each run, by default its name."),
    ] = None,
    rate: Annotated[
        str, typer.Option(help="`word`, `bit`, or `all` for both with the lower bound on ML.")
    ] = "word",
    reference: Annotated[
        list[Path] | None, typer.Option(help="A table of points and rates, to draw as well.")
    ] = None,
    title: Annotated[str | None, typer.Option(help="A title above the figure.")] = None,
    figure: Annotated[
        dict[str, Any],
        OptionFlags("pairdec.reports.options:FigureOptions", only=["limit", "width"]),
    ],
) -> None:
    """Draw saved simulations, error floors and union bounds, or runs of one kind, on one figure."""
    if labels and len(labels) == 1 < len(files):
        labels = [label.strip() for label in labels[0].split(",")]
    with saying_warnings():
        pairdec.plot(
            files,
            out=out,
            labels=labels,
            rate=cast(RateName, rate),
            reference=reference or (),
            title=title,
            **figure,
        )
