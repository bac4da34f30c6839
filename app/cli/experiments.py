"""The commands `simulate` and `ensemble`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import arguments as shared
from app.cli.arguments import backend, given, listed, load_code, numbers
from app.cli.console import print_json, print_table, progress_bar, say
from app.exports import figures, tables
from pairdec import InputError

Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Name = Annotated[str | None, typer.Option(help="A label for the job, and the figure's title.")]


def simulate(
    code: shared.CodeName,
    points: Annotated[list[str], typer.Option(help="Values of p, or of Eb/N0 in dB, with commas.")],
    channel: Annotated[str, typer.Option(help="`symbol-pair`, `bsc` or `awgn`.")] = "symbol-pair",
    decoders: Annotated[
        list[str] | None,
        typer.Option("--decoders", "--decoder", help="Any of `lp`, `lp-cuts` and `ilp`."),
    ] = None,
    max_frames: Annotated[float, typer.Option(help="For each point and decoder.")] = 100_000,
    max_errors: Annotated[int, typer.Option(help="Likewise; 0 for no limit.")] = 100,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for the whole run.")] = None,
    frame_time_limit: Annotated[float, typer.Option(help="Seconds for each frame.")] = 60,
    seed: Seed = 0,
    accelerate: shared.Accelerate = True,
    name: Name = None,
    table: shared.CsvPath = None,
    plot: shared.PlotPath = None,
    server: shared.Server = None,
    as_json: shared.AsJson = False,
    format: shared.Format = None,
    transpose: shared.Transpose = None,
    variable: shared.Variable = None,
    index_base: shared.IndexBase = None,
) -> None:
    """Word error rates, with every decoder on the same random frames."""
    body = given(
        code=load_code(code, format, transpose, variable, index_base).form,
        points=numbers(points, "points"),
        channel=channel,
        decoders=listed(decoders),
        max_frames=max_frames,
        time_limit=time_limit,
        frame_time_limit=frame_time_limit,
        seed=seed,
        accelerate=accelerate,
        name=name,
    )
    result = _run("simulate", body | {"max_errors": max_errors or None}, server, table, plot)
    if not result["reproducible"]:
        say("warning", "a time limit intervened, so another run may count differently")
    if as_json:
        print_json(result)
        return
    for rate in result["points"]:
        rate["interval"] = "{:.2e} to {:.2e}".format(*rate["interval"])
        if rate["frames"]:
            rate["word_error_rate"] = f"{rate['word_error_rate']:.3e}"
    _print_points(result, leaving_out=["failures"])


def ensemble(
    lengths: Annotated[list[str], typer.Option(help="Code lengths, with commas.")],
    column_weight: int = 3,
    row_weight: int = 4,
    samples: Annotated[int, typer.Option(help="Codes of each length.")] = 10,
    measures: shared.Measures = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for each code.")] = 600,
    seed: Seed = 0,
    name: Name = None,
    table: shared.CsvPath = None,
    plot: shared.PlotPath = None,
    server: shared.Server = None,
    as_json: shared.AsJson = False,
) -> None:
    """Mean distance measures of random codes from Gallager's ensemble, by length."""
    body = given(
        lengths=numbers(lengths, "lengths"),
        column_weight=column_weight,
        row_weight=row_weight,
        samples=samples,
        measures=listed(measures),
        time_limit=time_limit,
        seed=seed,
        name=name,
    )
    result = _run("ensemble", body, server, table, plot)
    if as_json:
        print_json(result)
    else:
        _print_points(result, leaving_out=["values", "seeds"])


def _run(
    kind: str, body: dict[str, Any], server: str | None, table: Path | None, plot: Path | None
) -> Any:
    # Checked first, so that a slip in a path does not cost a night's work.
    figure_format = plot.suffix.removeprefix(".").lower() if plot else "svg"
    if figure_format not in figures.MEDIA_TYPES:
        raise InputError(f"--plot is {plot}, but must end in .svg, .png or .pdf")
    for path in filter(None, (table, plot)):
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{path} cannot be written")
    with progress_bar("Running") as show:
        result = backend(server).run(kind, body, show)
    if table:
        table.write_bytes(tables.as_csv(kind, result, body.get("name")).encode())
    if plot:
        plot.write_bytes(figures.draw(kind, result, body.get("name"), figure_format))
    return result


def _print_points(result: Any, leaving_out: list[str]) -> None:
    columns = [column for column in result["points"][0] if column not in leaving_out]
    print_table(columns, [[point[column] for column in columns] for point in result["points"]])
