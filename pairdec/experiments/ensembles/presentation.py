"""An ensemble as a table, as text and as curves of mean distance against length."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from pairdec.catalogue import RateName
from pairdec.reports.curves import draw_limits, series_of
from pairdec.reports.presentation import Chart, Drawing, Presentation, Row, Subject
from pairdec.reports.styles import BARS, next_style
from pairdec.reports.text import aligned, fitted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_EACH_CODE = ("values", "seeds", "open_bounds")


def _rows(result: Any) -> Iterator[Row]:
    for point in result["points"]:
        row = {name: value for name, value in point.items() if name not in _OF_EACH_CODE}
        yield row | {"window": result["window"], "q": result["q"]}


def _text(result: Any) -> Iterator[str]:
    return aligned(result["points"], leaving_out=_OF_EACH_CODE)


def _brief(result: Any, width: int) -> list[str]:
    points = [{k: v for k, v in p.items() if k not in _OF_EACH_CODE} for p in result["points"]]
    bounds = ["lower", "upper"]
    if any(point["mean"] is None for point in points):
        return fitted(points, [*bounds, "std", "min", "max"], width)
    return fitted(points, ["std", "min", "max", *bounds], width)


def _draw(axes: "Axes", subjects: Sequence[Subject], shown: RateName) -> None:
    for label, points in series_of(subjects, "measure", "length"):
        known, style = [point for point in points if point["mean"] is not None], next_style(axes)
        lengths, means, spreads = ([p[key] for p in known] for key in ("length", "mean", "std"))
        axes.plot(lengths, means, label=label, **style)
        if known:
            axes.errorbar(lengths, means, spreads, fmt="none", color=style["color"], **BARS)
        draw_limits(
            axes, {p["length"]: p["lower"] for p in points if p["mean"] is None}, 0.1, style
        )


@contextmanager
def _arrange(axes: "Axes", subjects: Sequence[Subject], shown: RateName) -> Iterator[None]:
    yield
    axes.set_ylim(bottom=0, auto=None)
    weights = {(s.result["column_weight"], s.result["row_weight"]) for s in subjects}
    axes.set_xlabel(f"Length n of {weights.pop()} codes" if len(weights) == 1 else "Length n")
    axes.set_ylabel("Mean distance (bars: standard deviation)")


PRESENTATION = Presentation(
    _rows, _text, itemgetter("warnings"), Drawing(Chart(_arrange), _draw), brief=_brief
)
