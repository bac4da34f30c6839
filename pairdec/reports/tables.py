"""A result as CSV."""

import csv
import io
from collections.abc import Callable, Iterator
from typing import Any

from pairdec.basics.columns import format_columns

Row = dict[str, Any]


def _frames(result: Any) -> Iterator[Row]:
    for number, frame in enumerate(result.get("frames", [result])):
        scalars = {name: value for name, value in frame.items() if name not in _LISTS}
        # Spaced, or a spreadsheet would read the word as one large number.
        yield {"frame": number, **scalars, **{name: _spaced(frame[name]) for name in _LISTS}}


_LISTS = ("codeword", "error_positions", "pseudocodeword", "warnings")


def _spaced(values: list[Any] | None) -> str:
    return " ".join(map(str, values or []))


def _distances(result: Any) -> Iterator[Row]:
    for measure, bounds in result["measures"].items():
        yield {"measure": measure, **bounds, "witness": _spaced(bounds["witness"])}


_BESIDE_WORD_ERRORS = ("not_converged", "bit_errors", "bit_error_rate", "ml_errors_at_least")


def _error_rates(result: Any) -> Iterator[Row]:
    for rate in result["points"]:
        row = {"channel": result["channel"], **rate, "seed": result["seed"]}
        row["interval_low"], row["interval_high"] = row.pop("interval")
        del row["failures"]
        for name in _BESIDE_WORD_ERRORS:  # Last, so that the other columns keep their places.
            row[name] = row.pop(name)
        # With a word, or a spreadsheet would take 10:20 for a time of day.
        punctured = result["punctured"] and f"columns {format_columns(result['punctured'])}"
        yield row | {"words_only": result["words_only"], "punctured": punctured or ""}


def _means(result: Any) -> Iterator[Row]:
    for point in result["points"]:
        yield {name: value for name, value in point.items() if name not in ("values", "seeds")}


TABLES: dict[str, Callable[[Any], Iterator[Row]]] = {
    "decode": _frames,
    "decode-batch": _frames,
    "distance-bound": _distances,
    "simulate": _error_rates,
    "ensemble": _means,
}


def as_csv(kind: str, result: Any, name: str | None = None) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    label = {"name": _inert(name)} if name else {}
    for number, row in enumerate(TABLES[kind](result)):
        if number == 0:
            writer.writerow(row | label)
        writer.writerow((row | label).values())
    return text.getvalue()


def _inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula."""
    return f"'{text}" if text.lstrip()[:1] in "=+-@" or text[0] in "\t\r\n" else text
