"""The pieces that figures of several kinds are drawn from."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pairdec.reports.presentation import Subject
from pairdec.reports.styles import BARS, THIN, as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REFERENCE_MARKERS = "x+1234|"


class Curve(NamedTuple):
    label: str
    x: list[float]
    y: list[float]


class Limit(NamedTuple):
    """The Shannon limit of a code rate."""

    point: float
    rate: float
    label: str | None = None


def series_of(subjects: Sequence[Subject], key: str, along: str) -> Iterator[tuple[str, list[Any]]]:
    """Yield the label and the points of each curve: those with one `key`, sorted by `along`."""
    for _, result, label in subjects:
        for name in dict.fromkeys(point[key] for point in result["points"]):
            own = sorted((p for p in result["points"] if p[key] == name), key=lambda p: p[along])
            yield as_text(f"{label}, {name}" if label else name), own


def draw_limits(
    axes: "Axes", limits: dict[float, float], length: float, style: dict[str, Any]
) -> None:
    """Draw an arrow at each point where only a limit is known, towards the true value.

    An arrow's `length` is a fraction of its limit, and is negative for an upper limit.
    """
    if limits:
        heights = np.array(list(limits.values()))
        appearance: dict[str, Any] = (
            THIN | BARS | {"uplims" if length < 0 else "lolims": True, "color": style["color"]}
        )
        axes.errorbar(
            list(limits), heights, abs(length) * heights, fmt=style["marker"], **appearance
        )


def draw_reference(axes: "Axes", curve: Curve) -> None:
    """Draw a curve thin and black, so that it looks unlike any series."""
    position = sum((line.get_gid() or "").startswith("reference-") for line in axes.lines)
    marker = _REFERENCE_MARKERS[position % len(_REFERENCE_MARKERS)]
    appearance: dict[str, Any] = THIN | {
        "color": "black",
        "marker": marker,
        "markersize": 5,
        "gid": f"reference-{position}",
    }
    is_log = axes.get_yscale() == "log"
    values = [y if y > 0 or not is_log else np.nan for y in curve.y]
    axes.plot(curve.x, values, label=as_text(curve.label), **appearance)


def draw_shannon_limit(axes: "Axes", limit: Limit) -> None:
    position = sum((line.get_gid() or "").startswith("limit-") for line in axes.lines)
    words = filter(None, [limit.label, f"Shannon limit, rate {limit.rate:.3g}"])
    axes.axvline(
        limit.point,
        color="black",
        linewidth=0.9,
        linestyle=(0, (6, 2, *(1, 2) * position)),
        gid=f"limit-{position}",
        label=as_text(", ".join(words)),
    )
