"""What a job is about, for lists of jobs, which leave out the requests."""

from typing import Any


def subject_of(request: dict[str, Any]) -> dict[str, Any]:
    """Return the code and the channel that a request is about."""
    by_reads = "isi" if request.get("taps") else "symbol-pair" if "received" in request else None
    return {"code": request.get("code"), "channel": request.get("channel", by_reads)}
