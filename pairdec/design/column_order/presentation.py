"""A column order as a table, as text, and as bars of what it gains."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from pairdec.catalogue import RateName
from pairdec.reports.presentation import Chart, Drawing, Presentation, Row, Subject
from pairdec.reports.styles import COLOURS, as_text
from pairdec.reports.text import aligned, read_noun

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COLUMNS_PRINTED = 1000
_STAGES = ("before", "after")


def _rows(result: Any) -> Iterator[Row]:
    facts = {name: result[name] for name in ("goal", "window", *_STAGES)}
    for position, column in enumerate(result["order"]):
        yield {"position": position, "column": column} | facts


def _text(result: Any) -> Iterator[str]:
    if result["goal"] == "distance":
        name = f"{read_noun(result['window'])}_distance"
        yield from aligned(
            [
                {"order": s, name: result[s], "codewords": result[f"multiplicity_{s}"]}
                for s in _STAGES
            ]
        )
        if bound := result["upper_bound"]:
            yield (
                f"No order gives more than {bound}" + ", so this is optimal" * result["is_optimal"]
            )
    elif result["simulated_before"]:
        yield f"The decoder {result['decoder']} at p = {result['p']:.4g}"
        yield from aligned([_simulated(result, stage) for stage in _STAGES])
    if not result["improved"]:
        yield "The order is kept" + ", but the search has not ended" * (not result["complete"])
    elif len(result["order"]) <= _MOST_COLUMNS_PRINTED:
        yield "The order is " + ",".join(map(str, result["order"]))


def _simulated(result: Any, stage: str) -> Row:
    counts = result[f"simulated_{stage}"]
    interval = "{:.2e} to {:.2e}".format(*counts["interval"])
    return {
        "order": stage,
        "word_error_rate": f"{result[stage]:.3e}",
        **counts,
        "interval": interval,
    }


def _draw(axes: "Axes", subjects: Sequence[Subject], shown: RateName) -> None:
    for _, result, label in subjects:
        for stage, colour in zip(_STAGES, ("#BFDCEC", COLOURS[0]), strict=True):
            name, value = as_text(f"{label}, {stage}" if label else stage), result[stage]
            if value is None:
                axes.barh([f"{name}: not known"], [0])
                continue
            counts = result[f"simulated_{stage}"]
            bars = counts and [[abs(value - end)] for end in counts["interval"]]
            axes.barh([name], [value], 0.5, color=colour, xerr=bars, capsize=3)


@contextmanager
def _arrange(axes: "Axes", subjects: Sequence[Subject], shown: RateName) -> Iterator[None]:
    yield
    axes.yaxis.set_inverted(True)
    axes.set_xlabel(" or ".join(dict.fromkeys(_quantity(subject.result) for subject in subjects)))


def _quantity(result: Any) -> str:
    if result["goal"] == "distance":
        return f"{read_noun(result['window']).title()} distance"
    where = f" of {result['decoder']} at p = {result['p']:.3g}" if result["p"] else ""
    return f"Word error rate{where}"


PRESENTATION = Presentation(_rows, _text, itemgetter("warnings"), Drawing(Chart(_arrange), _draw))
