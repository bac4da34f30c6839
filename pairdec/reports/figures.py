"""A result as a figure."""

import io
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from pairdec.catalogue import CHANNELS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FigureFormat: TypeAlias = Literal["svg", "png", "pdf"]
MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}

# Told apart without colour vision, and by their markers without colour.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#444444")
_MARKERS = "osD^vP"
_BITS: dict[str, Any] = {"linestyle": "--", "linewidth": 1, "markerfacecolor": "white"}
_drawing = threading.Lock()  # Matplotlib's font cache is not safe between threads.


def _series(points: list[Any], key: str, along: str) -> Iterator[tuple[str, list[Any], Any]]:
    for place, label in enumerate(dict.fromkeys(point[key] for point in points)):
        own = sorted((point for point in points if point[key] == label), key=lambda p: p[along])
        yield label, own, {"color": _COLOURS[place], "marker": _MARKERS[place], "markersize": 4.5}


def _error_rates(axes: "Axes", result: Any) -> None:
    has_limits = False
    for decoder, rates, style in _series(result["points"], "decoder", "point"):
        seen = [rate for rate in rates if rate["word_errors"]]
        values = np.array([rate["word_error_rate"] for rate in seen])
        intervals = np.array([rate["interval"] for rate in seen]).reshape(-1, 2).T
        points = [rate["point"] for rate in seen]
        note = ", time-outs included" * any(rate["timed_out"] for rate in rates)
        axes.plot(points, values, label=decoder + note, **style)
        if seen:
            bars = np.abs(intervals - values)
            axes.errorbar(points, values, bars, fmt="none", capsize=3, color=style["color"])
        for rate in rates:
            if rate["frames"] and not rate["word_errors"]:
                top, has_limits = rate["interval"][1], True
                axes.errorbar(
                    rate["point"], top, 0.4 * top, uplims=True, marker="_", color=style["color"]
                )
        _bit_error_rates(axes, rates, style)
    if has_bits := any(rate["bit_errors"] for rate in result["points"]):
        axes.plot(
            [], [], color="grey", label="of bits, not words", marker="o", markersize=4.5, **_BITS
        )
    _bound_on_ml(axes, result["points"])
    if has_limits:
        label = "no errors: 95 % upper limit"
        axes.plot([], [], linestyle="", marker=r"$\downarrow$", color="grey", label=label)
    if not any(rate["frames"] for rate in result["points"]):
        axes.set_ylim(1e-3, 1)
    axes.set_yscale("log")
    axes.set_ylim(top=min(1.3, axes.get_ylim()[1]))
    punctured = f", with {len(result['punctured']):,} of the bits punctured" * bool(
        result["punctured"]
    )
    axes.set_xlabel(CHANNELS[result["channel"]].axis_label + punctured)
    axes.set_ylabel(f"{'Error' if has_bits else 'Word error'} rate (bars: 95 % interval)")


def _bit_error_rates(axes: "Axes", rates: list[Any], style: Any) -> None:
    seen = [rate for rate in rates if rate["bit_errors"]]
    axes.plot([r["point"] for r in seen], [r["bit_error_rate"] for r in seen], **style, **_BITS)


def _bound_on_ml(axes: "Axes", rates: list[Any]) -> None:
    """At each point, from the decoder that met the most codewords likelier than the one sent."""
    best = {}
    for rate in sorted(rates, key=lambda rate: (rate["point"], rate["ml_errors_at_least"])):
        if rate["ml_errors_at_least"]:
            best[rate["point"]] = rate["ml_errors_at_least"] / rate["frames"]
    if best:
        axes.plot(list(best), list(best.values()), "x:", color="black", label="ML, at least")


def _means(axes: "Axes", result: Any) -> None:
    for measure, points, style in _series(result["points"], "measure", "length"):
        known = [point for point in points if point["mean"] is not None]
        lengths, means, spreads = ([p[key] for p in known] for key in ("length", "mean", "std"))
        axes.errorbar(lengths, means, spreads, capsize=3, label=measure, **style)
        for point in points:
            if point["mean"] is None:
                rise = 0.1 * point["lower"]
                axes.errorbar(
                    point["length"], point["lower"], rise, lolims=True, color=style["color"]
                )
    axes.set_ylim(bottom=0)
    axes.set_xlabel(f"Length n of ({result['column_weight']}, {result['row_weight']}) codes")
    axes.set_ylabel("Mean distance (bars: standard deviation)")


def _distances(axes: "Axes", result: Any) -> None:
    names, bounds = list(result["measures"]), result["measures"].values()
    lowers = [measure["lower"] for measure in bounds]
    gaps = [measure["upper"] - measure["lower"] for measure in bounds]
    axes.barh(names, lowers, 0.5, color=_COLOURS[0], label="proved")
    if any(gaps):
        axes.barh(names, gaps, 0.5, lowers, color=_COLOURS[0], alpha=0.25, label="not ruled out")
    axes.invert_yaxis()
    axes.set_xlabel("Distance")
    axes.set_ylabel("Measure")


DRAWINGS: dict[str, Callable[["Axes", Any], None]] = {
    "simulate": _error_rates,
    "ensemble": _means,
    "distance-bound": _distances,
}


def draw(kind: str, result: Any, title: str | None, format: str) -> bytes:
    from matplotlib.figure import Figure  # Slow to import, and most processes never draw.

    with _drawing, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(6.4, 4.4), dpi=150, layout="constrained")
        axes = figure.subplots()
        DRAWINGS[kind](axes, result)
        if title:
            printable = "".join(c if c.isprintable() else " " for c in title)
            axes.set_title(textwrap.fill(printable, 64), parse_math=False)
        axes.set_axisbelow(True)
        axes.grid(which="major", alpha=0.4)
        axes.grid(which="minor", alpha=0.12)
        if axes.get_legend_handles_labels()[0]:
            axes.legend()
        file = io.BytesIO()
        figure.savefig(file, format=format)
        return file.getvalue()
