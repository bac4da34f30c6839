"""An error floor as a table, as text and as a curve."""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.catalogue import RateName
from pairdec.reports.error_rate_chart import ERROR_RATES
from pairdec.reports.presentation import Drawing, Presentation, Row, Subject
from pairdec.reports.styles import as_text, next_style
from pairdec.reports.text import aligned, with_short_rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _rows(result: Any) -> Iterator[Row]:
    """Yield a row for each point or, if there are none, one row for the smallest failure."""
    smallest = result["smallest_failure"] or {}
    facts = {name: result[name] for name in ("channel", "ties", "seed", "always_corrected")}
    facts |= {"smallest_failure": smallest.get("weight"), "proved": smallest.get("proved")}
    for rate in result["points"]:
        low, high = rate["interval"]
        shown = {name: rate[name] for name in ("point", "word_error_rate")}
        yield shown | {"interval_low": low, "interval_high": high} | facts
    if not result["points"]:
        yield facts | {"error_positions": smallest.get("error_positions")}


def _text(result: Any) -> Iterator[str]:
    failure = result["smallest_failure"]
    at_least = "at least " * (not (failure and failure["proved"]))
    yield f"Errors that the LP decoder always corrects: {at_least}{result['always_corrected']}"
    if failure:
        title = "The smallest failure" + " found" * (not failure["proved"])
        positions = " ".join(map(str, failure["error_positions"]))
        yield f"{title} has {failure['weight']}{', a tie' * failure['is_tie']}, at {positions}"
        yield failure["received"]
    if any(rate["word_error_rate"] is not None for rate in result["points"]):
        yield ""
        yield from aligned(list(map(with_short_rates, result["points"])))
    elif result["points"] and failure:
        yield "\nNo word error rate is estimated yet. The failures found give only lower bounds."
        yield from aligned(
            [{"point": r["point"], "at_least": f"{r['interval'][0]:.2e}"} for r in result["points"]]
        )


def _brief(result: Any, width: int) -> Iterator[str]:
    """Leave out the reads of the smallest failure, if they would fill more than a line."""
    reads = (result["smallest_failure"] or {}).get("received")
    return (line for line in _text(result) if line != reads or len(line) <= width)


def _draw(axes: "Axes", subjects: Sequence[Subject], shown: RateName) -> None:
    if shown == "bit":
        raise InputError("rate is bit, but an error floor has only word error rates")
    if not all(subject.result["points"] for subject in subjects):
        raise InputError("an error floor without points has no curve to draw")
    for subject in subjects:
        _draw_curve(axes, subject)


def _draw_curve(axes: "Axes", subject: Subject) -> None:
    """Draw the estimate in its confidence band. If p spans a decade, its axis is logarithmic."""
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


_DRAWING = Drawing(ERROR_RATES, _draw, order=1, needs=("points",))
PRESENTATION = Presentation(_rows, _text, itemgetter("warnings"), _DRAWING, brief=_brief)
