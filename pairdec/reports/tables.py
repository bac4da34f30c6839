"""A result as rows, and those as CSV or HTML."""

import csv
import io
import json
from collections.abc import Callable, Iterator
from html import escape
from itertools import islice, starmap
from typing import Any

from pairdec.basics.ranges import format_columns

Row = dict[str, Any]


_LISTS = ("codeword", "error_positions", "pseudocodeword", "warnings", "states")
_MOST_ROWS_SHOWN, _MOST_CHARACTERS_SHOWN = 100, 60


def _frames(result: Any) -> Iterator[Row]:
    for number, frame in enumerate(result.get("frames", [result])):
        scalars = {name: value for name, value in frame.items() if name not in _LISTS}
        scalars.pop("certificate", None)
        yield {"frame": number, **scalars, **{name: frame.get(name) for name in _LISTS}}


def _distances(result: Any) -> Iterator[Row]:
    for measure, bounds in result["measures"].items():
        yield {"measure": measure, **bounds, "window": result["window"]}


_BESIDE_WORD_ERRORS = ("not_converged", "bit_errors", "bit_error_rate", "ml_errors_at_least")


_OF_THE_RUN = ("words_only", "punctured", "window", "markov", "taps", "ignore_memory")


def _error_rates(result: Any) -> Iterator[Row]:
    for rate in result["points"]:
        row = {"channel": result["channel"], **rate, "seed": result["seed"]}
        row["interval_low"], row["interval_high"] = row.pop("interval")
        del row["failures"]
        for name in _BESIDE_WORD_ERRORS:  # Last, so that the other columns keep their places.
            row[name] = row.pop(name)
        yield row | {name: result[name] for name in _OF_THE_RUN}


def _floor(result: Any) -> Iterator[Row]:
    """Its points or, without them, one row for its smallest failure."""
    smallest = result["smallest_failure"] or {}
    facts = {name: result[name] for name in ("channel", "ties", "seed", "always_corrected")}
    facts |= {"smallest_failure": smallest.get("weight"), "proved": smallest.get("proved")}
    for rate in result["points"]:
        low, high = rate["interval"]
        shown = {name: rate[name] for name in ("point", "word_error_rate")}
        yield shown | {"interval_low": low, "interval_high": high} | facts
    if not result["points"]:
        yield facts | {"error_positions": smallest.get("error_positions")}


_OF_EACH_CODE = ("values", "seeds", "open_bounds")


def _means(result: Any) -> Iterator[Row]:
    for point in result["points"]:
        row = {name: value for name, value in point.items() if name not in _OF_EACH_CODE}
        yield row | {"window": result["window"], "q": result["q"]}


TABLES: dict[str, Callable[[Any], Iterator[Row]]] = {
    "decode": _frames,
    "decode-batch": _frames,
    "distance-bound": _distances,
    "simulate": _error_rates,
    "error-floor": _floor,
    "ensemble": _means,
}


def as_csv(kind: str, result: Any, name: str | None = None) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    label = {"name": _inert(name)} if name else {}
    for number, row in enumerate(TABLES[kind](result)):
        if number == 0:
            writer.writerow(row | label)
        writer.writerow(starmap(_cell, (row | label).items()))
    return text.getvalue()


def as_html(rows: Iterator[Row]) -> str:
    """The first rows, without the columns that are empty in all of them."""
    first = list(islice(rows, _MOST_ROWS_SHOWN))
    names = (
        [name for name in first[0] if any(_brief(name, row[name]) for row in first)]
        if first
        else []
    )
    lines = ["".join(f"<th>{name}</th>" for name in names)]
    lines += ["".join(f"<td>{escape(_brief(n, row[n]))}</td>" for n in names) for row in first]
    note = f"<p>The first {len(first)} rows.</p>" if next(rows, None) else ""
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>{note}"


def _brief(name: str, value: Any) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(_cell(name, value))
    return text[:_MOST_CHARACTERS_SHOWN] + "…" * (len(text) > _MOST_CHARACTERS_SHOWN)


def _cell(name: str, value: Any) -> Any:
    if name == "punctured" and value:  # With a word, or 10:20 would be taken for a time of day.
        return f"columns {format_columns(value)}"
    if name == "taps" and value:  # Likewise, or a minus would start a formula.
        return str(value)
    if isinstance(value, dict):
        return json.dumps(value)
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "; ".join(_cell(name, row) for row in value)
    if isinstance(value, list):  # Spaced, or a word would be taken for one large number.
        return " ".join(map(str, value))
    return "" if value is None else value


def _inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula."""
    return f"'{text}" if text.lstrip()[:1] in "=+-@" or text[0] in "\t\r\n" else text
