"""The command `fit-channel`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli import arguments as shared
from app.cli.console import print_json
from app.cli.flags import OptionFlags
from app.cli.settings import load_settings

if TYPE_CHECKING:
    from pairdec import ChannelFit


def fit_channel(
    *,
    sent: Annotated[str, typer.Argument(help="A file of the words that were stored.")],
    received: Annotated[str, typer.Argument(help="A file with a frame of reads for each word.")],
    options: Annotated[dict[str, Any], OptionFlags("pairdec.channels.options:FitOptions")],
    reading: Annotated[
        dict[str, Any], OptionFlags("pairdec.formats.options:FrameOptions", ["input", "variable"])
    ],
    as_json: shared.AsJson = False,
) -> None:
    """Estimate a channel from reads of known words. What it prints is a file for `--confusion`."""
    from app.cli.inputs import read_file
    from pairdec.channels.options import FitOptions
    from pairdec.fitting import fit_capture
    from pairdec.formats.options import FrameOptions

    asked = FitOptions.validated(**options), FrameOptions.validated(**reading)
    fit = fit_capture(read_file(sent), read_file(received), *asked, load_settings().limits)
    if as_json:
        print_json(fit.model_dump())
    else:
        print("\n".join(_lines(fit)))


def _lines(fit: "ChannelFit") -> Iterator[str]:
    yield f"# {sum(map(sum, fit.counts)):,} reads give a mean error probability of {fit.p:.4g}."
    if fit.has_bursts:
        yield (
            f"# The errors come in bursts: one follows another {fit.burst_ratio:.3g} times as "
            "often as the matrix predicts."
        )
    else:
        yield "# There is no sign that the errors come in bursts."
    yield "# Row w has the probability of each read of the window w."
    yield from (" ".join(f"{entry:<11.6g}" for entry in row).rstrip() for row in fit.confusion)
    yield "# Their 95 % intervals are:"
    for row in fit.intervals:
        yield "# " + "  ".join(f"[{low:.3g}, {high:.3g}]".ljust(20) for low, high in row).rstrip()
