"""`plot` draws any number of runs on one figure."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from pairdec.basics.errors import InputError
from pairdec.basics.files import FilePath, naming_faults
from pairdec.basics.outputs import check_targets, write_output
from pairdec.basics.public import public
from pairdec.catalogue import CHANNELS, RateName
from pairdec.codes.code import Code
from pairdec.design.capacity.limits import limits_of
from pairdec.formats.any_code import CodeLike, as_code, is_matrix
from pairdec.formats.code_names import family_named
from pairdec.formats.curves import read_curves
from pairdec.jobs.saving import read_result
from pairdec.reports.curves import Curve
from pairdec.reports.figures import Plot, figure_bytes, format_of, new_axes
from pairdec.reports.matrix_picture import draw_matrix
from pairdec.reports.options import ONE_COLUMN, FigureOptions
from pairdec.reports.views import Drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plottable: TypeAlias = Drawable | FilePath


@public(FigureOptions)
def plot(
    runs: Plottable | Sequence[Plottable] | CodeLike,
    ax: "Axes | None" = None,
    *,
    labels: Sequence[str] | None = None,
    rate: RateName = "word",
    reference: FilePath | Sequence[FilePath] = (),
    title: str | None = None,
    width: float = ONE_COLUMN,
    out: FilePath | None = None,
    limit: bool = False,
) -> "Axes":
    """Draw simulations, error floors and union bounds together, or runs of one kind, or a code's H.

    Parameters
    ----------
    runs
        A result or a saved run's file, or a list of them. For a code, its matrix or its family's
        name, the figure shows where the parity-check matrix is not 0.
    ax
        The matplotlib axes to draw on. By default there is a new figure.
    labels
        One label for each run. The default is the run's name, or its file's.
    rate
        "word" or "bit", or "all" for both with the lower bound on ML decoding.
    reference
        A table of points and values, such as a published curve, or a list of such files. Where a
        file has more columns, a `UserWarning` says which were drawn.
    title
        A title above the figure.
    out
        A .pdf, .svg or .png file to write.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the runs cannot share a figure, or a file cannot be read or written.

    Examples
    --------
    >>> import pairdec
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "figure.svg")
    >>> run = pairdec.simulate(pairdec.hamming(3), [0.1, 0.2], max_errors=5)
    >>> pairdec.plot(run, out=path).get_yscale()
    'log'
    >>> folder.cleanup()
    """
    options = FigureOptions.validated(rate=rate, width=width, limit=limit)
    format = out and format_of(out, "out")
    if out:
        check_targets({"out": out}, [*_paths_in(runs), *_paths_in(reference)])
    if isinstance(runs, Code) or is_matrix(runs) or (isinstance(runs, str) and family_named(runs)):
        code = as_code(cast(CodeLike, runs))
        axes = draw_matrix(code, ax or new_axes(options.width, is_shown=not out), title)
    else:
        figure = _figure(cast(Plottable, runs), labels, reference, options, title)
        axes = figure.offscreen() if out and ax is None else figure.show(ax)
    if out and format:
        with naming_faults(out, "written"):
            write_output(out, figure_bytes(axes, format))
    return axes


def _paths_in(given: object) -> list[FilePath]:
    items = given if isinstance(given, list | tuple) else [given]
    return [item for item in items if isinstance(item, str | os.PathLike)]


def _figure(
    runs: Plottable | Sequence[Plottable],
    labels: Sequence[str] | None,
    reference: FilePath | Sequence[FilePath],
    options: FigureOptions,
    title: str | None,
) -> Plot:
    is_one = isinstance(runs, Drawable | str | os.PathLike)
    found = [_named(run, number) for number, run in enumerate([runs] if is_one else runs, 1)]  # type: ignore[arg-type]
    if labels is None:
        names = [name for _, name in found] if len(found) > 1 else [""]
    elif len(names := [labels] if isinstance(labels, str) else list(labels)) != len(found):
        raise InputError(f"there are {len(found)} runs, so give as many labels, not {len(names)}")
    subjects = [r._as_subject(name) for (r, _), name in zip(found, names, strict=True)]
    if len(charts := {subject.drawing.chart for subject in subjects}) != 1:
        raise InputError(
            "a figure needs one or more runs: all simulations and error floors, or all ensembles, "
            "or all of one other kind. A union bound goes with simulations"
        )
    chart = charts.pop()
    rates: list[str] = ["word", "bit"] if options.rate == "all" else [options.rate]
    wanted = rates if chart.shows_error_rates else ["mean"]
    paths = [reference] if isinstance(reference, str | os.PathLike) else reference
    channel = CHANNELS.get(subjects[0].result.get("channel"))
    axis = "length"
    if channel and chart.shows_error_rates:
        axis = "dB" if channel.unit == "dB" else "p"
    curves = [curve for path in paths for curve in _curves(path, wanted, axis)]
    return Plot(subjects, options, title, curves, limits_of(subjects) if options.limit else ())


def _named(run: Plottable, number: int) -> tuple[Drawable, str]:
    if isinstance(run, Drawable):
        return run, f"run {number}"
    if not isinstance(run, str | os.PathLike):
        raise InputError(
            f"run {number} is {run!r:.40}, not a Simulation, another such result, or a path"
        )
    result, name = read_result(run)
    return result, name or Path(run).stem


def _curves(path: FilePath, wanted: list[str], axis: str) -> list[Curve]:
    with naming_faults(path, "read"):
        curves = read_curves(Path(path).read_bytes(), wanted, axis)
        for label, _, values in curves:
            if wanted != ["mean"] and not 0 <= min(values) <= max(values) <= 1:
                raise InputError(
                    f"{label or 'its second column'} holds values outside 0 to 1: head the column "
                    "of error rates FER or BER"
                )
    return [Curve(", ".join(filter(None, [Path(path).stem, c.label])), c.x, c.y) for c in curves]
