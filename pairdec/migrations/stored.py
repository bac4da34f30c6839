"""The steps for jobs and codes in Redis. A backup holds them in the format that they had there."""

import json
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

from pairdec.codes.code import Code
from pairdec.migrations import answers, renamed
from pairdec.migrations.counts import set_outdated_series_aside

FORMAT = 5

Part: TypeAlias = Literal["record", "campaign", "task", "input", "output", "result"]


def _to_3(part: Part, kind: str, value: Any) -> None:
    if part == "input":
        for reads in value:
            reads.setdefault("position", [4] if reads["kind"] == "costs" else [])


def _to_5(part: Part, kind: str, value: Any) -> None:
    if part == "record":
        value["queue_name"] = value.pop("lane")
        value.pop("retries", None)
    elif kind in ("decode", "decode-batch"):
        if part == "result":
            answers.name_proof(value)
        elif part == "output":
            answers.list_caveats(value)
    elif kind == "error-floor":
        renamed.in_error_floor(value)
    elif kind == "distance-bound" and part != "result":
        renamed.in_distance_search(value)
    elif kind in ("simulate", "column-order") and part != "result":
        renamed.in_simulation(value)


_STEPS = {3: _to_3, 5: _to_5}


def upgraded(part: Part, kind: str, stored: bytes, format: int) -> bytes:
    """Return one part of a job in today's format. If no step changes it, that is `stored`."""
    if format == FORMAT:
        return stored
    value = json.loads(stored)
    for target, step in _STEPS.items():
        if format < target and value is not None:
            step(part, kind, value)
    return stored if value == json.loads(stored) else json.dumps(value).encode()


def campaign_to_continue(
    kind: str, stored: bytes, format: int, load_code: Callable[[], Code]
) -> str:
    """Return an unfinished job's campaign, such that no count mixes two versions of a decoder."""
    campaign = json.loads(upgraded("campaign", kind, stored, format))
    if kind in ("simulate", "column-order"):
        set_outdated_series_aside(campaign, run_format_of(format), load_code())
    return json.dumps(campaign)


def run_format_of(format: int) -> int:
    """Return the format of saved runs that goes with a job's, and so tells its decoders."""
    return 3 if format < 5 else 4


def upgraded_code_info(stored: bytes, format: int, load_code: Callable[[], Code]) -> Any:
    info = json.loads(stored)
    if format < 4:
        sent = max(info["n"] - len(info.get("punctured", ())), 1)
        info |= {"girth": load_code().girth, "rate": info["k"] and info["k"] / sent}
    return info
