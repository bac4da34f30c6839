"""What a job is about, for lists of jobs, which leave out the requests."""

from collections.abc import Callable, Mapping
from typing import Any


def subject_of(request: dict[str, Any]) -> dict[str, Any]:
    """Return the code and the channel that a request is about."""
    by_reads = "isi" if request.get("taps") else "symbol-pair" if "received" in request else None
    return {"code": request.get("code"), "channel": request.get("channel", by_reads)}


def code_label(code: dict[str, Any], find: Callable[[str], Mapping[str, Any] | None]) -> str:
    """Name a request's code as a command would, or by what `find` has stored under its id."""
    if "family" in code:
        values = ",".join(f"{key}={value}" for key, value in code.items() if key != "family")
        return f"{code['family']}:{values}".replace(" ", "").rstrip(":")
    if info := find(code["id"]):
        size = f"({info['n']}, {'?' if info['k'] is None else info['k']})"
        return str(info["name"] or info["derivation"] or f"a {size} code")
    return f"a matrix that is not stored ({code['id'][:4]})"
