"""The Shannon limits that go on a figure of error rates."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from pairdec.basics.errors import InputError
from pairdec.catalogue import CHANNELS
from pairdec.design.capacity.options import CapacityOptions
from pairdec.design.capacity.result import limit_in
from pairdec.jobs.local import run_locally
from pairdec.reports.curves import Limit
from pairdec.reports.presentation import Subject

# With these the error is far below the width of a line, and a figure still takes only seconds.
_EFFORT = {"symbols": 4_000_000, "time_limit": 10}


def limits_of(subjects: Sequence[Subject]) -> list[Limit]:
    """Return a limit for each distinct channel and code rate among simulations and union bounds."""
    labels: dict[str, str | None] = {}
    for drawing, result, label in subjects:
        if drawing.chart.shows_error_rates and "q" in result:
            labels.setdefault(_options(result).model_dump_json(), label)
    if not labels:
        raise InputError(
            "limit needs a simulation or a union bound, which record their code's rate"
        )
    rates = [CapacityOptions.model_validate_json(options).rate for options in labels]
    return [
        Limit(_limit(options), rate, label if rates.count(rate) > 1 else None)
        for (options, label), rate in zip(labels.items(), rates, strict=True)
    ]


def _options(result: Any) -> CapacityOptions:
    rate = result["k"] / result["n"] if "k" in result else result["code_rate"]
    if rate is None or result["q"] is None:
        raise InputError(
            "limit needs the code's rate, which this run has not recorded: resume it to count "
            "more, which adds the rate"
        )
    if not 0 < rate < 1:
        raise InputError(f"limit needs a code rate between 0 and 1, and this run's is {rate:.4g}")
    channel = {name: result.get(name) for name in ("channel", "q", "taps", "markov", "confusion")}
    window = result["window"] if CHANNELS[result["channel"]].reads == "received" else 2
    return CapacityOptions.validated(**channel, window=window, rate=rate, **_EFFORT)


@lru_cache(maxsize=64)
def _limit(options: str) -> float:
    return limit_in(run_locally("capacity", json.loads(options) | {"workers": 1}))
