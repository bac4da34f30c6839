"""The commands `simulate` and `ensemble`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import arguments as shared
from app.cli.arguments import backend, given, listed, numbers
from app.cli.console import print_json, print_table, result_so_far, say
from pairdec import InputError
from pairdec.catalogue import CHANNELS, DECODERS, described

Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Name = Annotated[str | None, typer.Option(help="A label for the job, and the figure's title.")]


@shared.reading_code
def simulate(
    code: shared.NamedCode,
    points: Annotated[list[str], typer.Option(help="Values of p, or of Eb/N0 in dB, with commas.")],
    channel: Annotated[str, typer.Option(help=f"One of {described(CHANNELS)}.")] = "symbol-pair",
    decoders: Annotated[
        list[str] | None,
        typer.Option("--decoders", "--decoder", help=f"With commas, any of {described(DECODERS)}."),
    ] = None,
    max_frames: Annotated[float, typer.Option(help="For each point and decoder.")] = 100_000,
    max_errors: Annotated[int, typer.Option(help="Likewise; 0 for no limit.")] = 100,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for the whole run.")] = None,
    frame_time_limit: Annotated[float, typer.Option(help="Seconds for each frame.")] = 60,
    seed: Seed = 0,
    accelerate: shared.Accelerate = True,
    words_only: Annotated[
        bool | None,
        typer.Option("--words-only", help="Count only word errors: far quicker where frames fail."),
    ] = None,
    punctured: Annotated[
        list[str] | None,
        typer.Option(help="Columns that are not sent, such as `0,8192:10239`, or `none`."),
    ] = None,
    iterations: shared.Iterations = None,
    osd_order: shared.OsdOrder = None,
    name: Name = None,
    table: shared.CsvPath = None,
    plot: shared.PlotPath = None,
    server: shared.Server = None,
    as_json: shared.AsJson = False,
) -> None:
    """Word and bit error rates, with every decoder on the same random frames."""
    body = given(
        code=code.form,
        points=numbers(points, "points"),
        channel=channel,
        decoders=listed(decoders),
        max_frames=max_frames,
        time_limit=time_limit,
        frame_time_limit=frame_time_limit,
        seed=seed,
        accelerate=accelerate,
        words_only=words_only,
        punctured=" ".join(punctured) if punctured else None,
        iterations=iterations,
        osd_order=osd_order,
        name=name,
    )
    body["max_errors"] = max_errors or None
    with _running("simulate", body, server, table, plot) as result:
        if not result["reproducible"]:
            say("warning", "a time limit intervened, so another run may count differently")
        if as_json:
            print_json(result)
        else:
            _print_points(list(map(_briefly, result["points"])), leaving_out=["failures"])


def _briefly(rate: dict[str, Any]) -> dict[str, Any]:
    shares = {k: f"{v:.3e}" for k, v in rate.items() if k.endswith("_rate") and v is not None}
    return rate | shares | {"interval": "{:.2e} to {:.2e}".format(*rate["interval"])}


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
    with _running("ensemble", body, server, table, plot) as result:
        if as_json:
            print_json(result)
        else:
            _print_points(result["points"], leaving_out=["values", "seeds"])


@contextmanager
def _running(
    kind: str, body: dict[str, Any], server: str | None, table: Path | None, plot: Path | None
) -> Iterator[Any]:
    """Run the job, let the caller print its result, and then write the files."""
    from pairdec.reports import figures, tables

    # Checked first, so that a slip in a path does not cost a night's work.
    figure_format = plot.suffix.removeprefix(".").lower() if plot else "svg"
    if figure_format not in figures.MEDIA_TYPES:
        raise InputError(f"--plot is {plot}, but must end in .svg, .png or .pdf")
    for path in filter(None, (table, plot)):
        is_placed = path.parent.is_dir() and not path.is_dir()
        if not (is_placed and os.access(path if path.exists() else path.parent, os.W_OK)):
            raise InputError(f"{path} cannot be written")
    with result_so_far(backend(server), kind, body) as result:
        yield result
        if table:
            table.write_bytes(tables.as_csv(kind, result, body.get("name")).encode())
        if plot:
            plot.write_bytes(figures.draw(kind, result, body.get("name"), figure_format))


def _print_points(points: list[dict[str, Any]], leaving_out: list[str]) -> None:
    columns = [column for point in points[:1] for column in point if column not in leaving_out]
    print_table(columns, [[point[column] for column in columns] for point in points])
