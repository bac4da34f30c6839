"""The counts of earlier releases to which today's decoders must not add."""

from collections.abc import Collection
from typing import Any

from pairdec.codes.code import Code, encoders_of
from pairdec.codes.encoders import QUICK_SECONDS
from pairdec.migrations.renamed import objects_in
from pairdec.runtime.deadline import Deadline


def outdated_decoders(decoders: Collection[str], run_format: int, code: Code | None) -> set[str]:
    """Return those of the decoders that decoded otherwise in that format, or got other frames."""
    if run_format >= 4:
        return set()
    # The message lay wherever the first encoder put it, so a seed gave other codewords.
    if code and not encoders_of(code).is_first_systematic(Deadline(QUICK_SECONDS)):
        return set(decoders)
    return {"bp", "bp-osd"}.intersection(decoders)  # They saturated at large LLRs.


def set_outdated_series_aside(campaign: Any, run_format: int, code: Code) -> None:
    """End each outdated series of a simulation as it is, and add one that starts afresh."""
    for simulation in [fields for fields in objects_in(campaign) if "series" in fields]:
        begun = [each for each in simulation["series"] if each["frames"] or each["tasks_issued"]]
        outdated = outdated_decoders([each["decoder"] for each in begun], run_format, code)
        for series in (each for each in begun if each["decoder"] in outdated):
            fresh = {name: series[name] for name in ("point", "decoder")}
            simulation["series"].append(fresh | {"bit_errors": series.get("bit_errors") and 0})
            series |= {"is_set_aside": True, "waiting": {}, "unfinished": []}
            series["stopped_by"] = series["stopped_by"] or "time_limit"
