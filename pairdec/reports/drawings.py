"""What is drawn of each kind of result."""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.catalogue import CHANNELS, RateName
from pairdec.reports.styles import BARS, COLOURS, THIN, as_text, next_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_BITS: dict[str, Any] = THIN | {"linestyle": ":", "markerfacecolor": "white"}
_REFERENCE_MARKERS = "x+1234|"
_RATE_LABELS = {"word": "Word error rate", "bit": "Bit error rate", "all": "Error rate"}


class Subject(NamedTuple):
    result: Any
    label: str | None = None


class Curve(NamedTuple):
    label: str
    x: list[float]
    y: list[float]


def _series(subjects: Sequence[Subject], key: str, along: str) -> Iterator[tuple[str, list[Any]]]:
    for result, label in subjects:
        for name in dict.fromkeys(point[key] for point in result["points"]):
            own = sorted((p for p in result["points"] if p[key] == name), key=lambda p: p[along])
            yield as_text(f"{label}, {name}" if label else name), own


def _key(axes: "Axes", label: str, **style: Any) -> None:
    """A line of the legend that explains a sign."""
    if label not in axes.get_legend_handles_labels()[1]:
        axes.plot([], [], color="dimgrey", label=label, **style)


def _error_rates(axes: "Axes", subjects: Sequence[Subject], shown: RateName) -> None:
    """Of simulations and error floors alike."""
    axis_label = _axis_label([subject.result for subject in subjects])
    floors = [subject for subject in subjects if "ties" in subject.result]
    subjects = [subject for subject in subjects if "ties" not in subject.result]
    rates = [rate for subject in subjects for rate in subject.result["points"]]
    if floors and shown == "bit":
        raise InputError("rate is bit, but an error floor has only word error rates")
    if not all(floor.result["points"] for floor in floors):
        raise InputError("an error floor without points has no curve to draw")
    for label, own in _series(subjects, "decoder", "point"):
        if shown == "bit" and all(rate["bit_errors"] is None for rate in own):
            raise InputError(
                f"rate is bit, but {label.strip()} has no bit errors: simulate without words_only"
            )
    has_bits = any(rate["bit_errors"] for rate in rates)
    axes.set_yscale("log")
    for label, own in _series(subjects, "decoder", "point"):
        style = next_style(axes)
        style["label"] = label + ", time-outs included" * any(rate["timed_out"] for rate in own)
        if shown == "bit":
            axes.plot(*_bit_error_rates(own), **style)
        else:
            _word_error_rates(axes, own, style)
        if shown == "all":
            axes.plot(
                *_bit_error_rates(own), color=style["color"], marker=style["marker"], **_OF_BITS
            )
    for floor in floors:
        _floor(axes, floor)
    if shown == "all":
        for subject in subjects:
            _bound_on_ml(axes, subject)
        if has_bits:
            _key(axes, "of bits, not words", marker="o", **_OF_BITS)
    if shown != "bit" and any(rate["frames"] and not rate["word_errors"] for rate in rates):
        _key(axes, "no errors: 95 % upper limit", linestyle="", marker=r"$\downarrow$")
    if not np.isfinite(axes.dataLim.ymax):
        asked = rates + [rate for floor in floors for rate in floor.result["points"]]
        axes.update_datalim([(rate["point"], y) for rate in asked for y in (1e-3, 1)])
        axes.autoscale_view()
    axes.set_ylim(top=min(1.3, axes.get_ylim()[1]), auto=None)
    axes.set_xlabel(axis_label)
    name = _RATE_LABELS["word" if shown == "all" and not has_bits else shown]
    axes.set_ylabel(name + " (bars: 95 % interval)" * (shown != "bit"))


def _floor(axes: "Axes", subject: Subject) -> None:
    """A line in its band, on an axis of log p if it spans a decade."""
    result, style = subject.result, next_style(axes)
    style["markersize"] = 2.5
    rates = sorted(filter(itemgetter("word_error_rate"), result["points"]), key=itemgetter("point"))
    points, values = [r["point"] for r in rates], [r["word_error_rate"] for r in rates]
    name = "lp, estimated" + ", ties pass" * (result["ties"] == "pass")
    axes.plot(
        points, values, label=as_text(", ".join(filter(None, [subject.label, name]))), **style
    )
    if rates:
        lows, highs = np.array([rate["interval"] for rate in rates]).T
        lows = np.maximum(lows, min(values) / 100)
        axes.fill_between(points, lows, highs, color=style["color"], alpha=0.25, linewidth=0.6)
        if points[-1] >= 10 * points[0]:
            axes.set_xscale("log")


def _axis_label(results: list[Any]) -> str:
    channels = {result["channel"]: CHANNELS[result["channel"]] for result in results}
    if len({channel.unit for channel in channels.values()}) > 1:
        raise InputError(
            f"{' and '.join(channels)} cannot share a figure: their points differ in kind"
        )
    first = CHANNELS[results[0]["channel"]]
    counts = {len(result.get("punctured", ())) for result in results}
    label = first.axis_label if len(channels) == 1 else first.unit
    if label.startswith("Pair") and any(result.get("window", 2) != 2 for result in results):
        label = label.replace("Pair", "Window")
    if any(result.get("markov") for result in results):
        label = f"Mean {label[0].lower()}{label[1:]}"
    is_alike = len(counts) == 1 and counts != {0}
    return f"{label}, {counts.pop():,} of the bits punctured" if is_alike else label


def _word_error_rates(axes: "Axes", rates: list[Any], style: dict[str, Any]) -> None:
    seen = [rate for rate in rates if rate["word_errors"]]
    points, values = [r["point"] for r in seen], np.array([r["word_error_rate"] for r in seen])
    axes.plot(points, values, **style)
    if seen:
        bars = np.abs(np.array([rate["interval"] for rate in seen]).T - values)
        axes.errorbar(points, values, bars, fmt="none", color=style["color"], **BARS)
    clean = [rate for rate in rates if rate["frames"] and not rate["word_errors"]]
    _arrows(axes, {rate["point"]: rate["interval"][1] for rate in clean}, -0.5, style)


def _arrows(axes: "Axes", limits: dict[float, float], share: float, style: dict[str, Any]) -> None:
    """Where only a limit is known. Each is `share` of its limit long, and points to the truth."""
    if limits:
        heights = np.array(list(limits.values()))
        look: dict[str, Any] = (
            THIN | BARS | {"uplims" if share < 0 else "lolims": True, "color": style["color"]}
        )
        axes.errorbar(list(limits), heights, abs(share) * heights, fmt=style["marker"], **look)


def _bit_error_rates(rates: list[Any]) -> tuple[list[float], list[float]]:
    seen = [rate for rate in rates if rate["bit_errors"]]
    return [rate["point"] for rate in seen], [rate["bit_error_rate"] for rate in seen]


def _bound_on_ml(axes: "Axes", subject: Subject) -> None:
    """At each point, from the decoder that met the most codewords likelier than the one sent."""
    best = {}
    for rate in sorted(
        subject.result["points"], key=lambda r: (r["point"], r["ml_errors_at_least"])
    ):
        if rate["ml_errors_at_least"]:
            best[rate["point"]] = rate["ml_errors_at_least"] / rate["frames"]
    if best:
        label = f"{subject.label}, ML, at least" if subject.label else "ML, at least"
        reference(axes, Curve(label, list(best), list(best.values())))


def reference(axes: "Axes", curve: Curve) -> None:
    """Thin and black, and so unlike any series."""
    place = sum((line.get_gid() or "").startswith("reference-") for line in axes.lines)
    marker = _REFERENCE_MARKERS[place % len(_REFERENCE_MARKERS)]
    look: dict[str, Any] = THIN | {
        "color": "black",
        "marker": marker,
        "markersize": 5,
        "gid": f"reference-{place}",
    }
    is_log = axes.get_yscale() == "log"
    values = [y if y > 0 or not is_log else np.nan for y in curve.y]
    axes.plot(curve.x, values, label=as_text(curve.label), **look)


def _means(axes: "Axes", subjects: Sequence[Subject], shown: RateName) -> None:
    for label, points in _series(subjects, "measure", "length"):
        known, style = [point for point in points if point["mean"] is not None], next_style(axes)
        lengths, means, spreads = ([p[key] for p in known] for key in ("length", "mean", "std"))
        axes.plot(lengths, means, label=label, **style)
        if known:
            axes.errorbar(lengths, means, spreads, fmt="none", color=style["color"], **BARS)
        _arrows(axes, {p["length"]: p["lower"] for p in points if p["mean"] is None}, 0.1, style)
    axes.set_ylim(bottom=0, auto=None)
    weights = {(s.result["column_weight"], s.result["row_weight"]) for s in subjects}
    axes.set_xlabel(f"Length n of {weights.pop()} codes" if len(weights) == 1 else "Length n")
    axes.set_ylabel("Mean distance (bars: standard deviation)")


def _distances(axes: "Axes", subjects: Sequence[Subject], shown: RateName) -> None:
    bounds = [
        (as_text(f"{label}, {name}" if label else name), measure["lower"], measure["upper"])
        for result, label in subjects
        for name, measure in result["measures"].items()
    ]
    names, lowers, uppers = zip(*bounds, strict=True)
    axes.barh(names, lowers, 0.5, color=COLOURS[0], label="proved")
    if (gaps := np.subtract(uppers, lowers)).any():
        axes.barh(names, gaps, 0.5, lowers, color="#BFDCEC", label="not ruled out")
    axes.yaxis.set_inverted(True)
    axes.set_xlabel("Distance")


DRAWINGS: dict[str, Callable[["Axes", Sequence[Subject], RateName], None]] = {
    "simulate": _error_rates,
    "error-floor": _error_rates,
    "ensemble": _means,
    "distance-bound": _distances,
}
