"""The steps for saved runs."""

import re
from contextlib import suppress
from typing import Any

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS
from pairdec.codes.words import quick_dimension
from pairdec.formats.code_forms import build_code, no_stored_codes
from pairdec.migrations import renamed

RUN_FORMAT = 4


def _to_4(kind: str, request: dict[str, Any], result: dict[str, Any]) -> None:
    # A generator's bare digits were octal, and are now refused if they also fit as bits.
    match request.get("code"):
        case {"family": "cyclic", "generator": digits} if re.fullmatch("[01]+", str(digits)):
            request["code"]["generator"] = f"0o{digits}"
    if kind == "weight-distribution":  # It counted every column.
        request.setdefault("punctured", [])
    if kind == "error-floor":
        renamed.in_error_floor(result)
    if kind == "simulate" and result and "code_rate" not in result:  # Formats 1 and 2 lack it.
        _add_rate(request.get("code"), result)


def _add_rate(form: Any, result: dict[str, Any]) -> None:
    with suppress(InputError, TypeError):  # The counts of a run open even if its code does not.
        code = build_code(form, DEFAULT_LIMITS, no_stored_codes)
        k, sent = quick_dimension(code), code.n - len(result.get("punctured", ()))
        result |= {"q": code.q, "code_rate": k / sent if k and sent > 0 else None}


_STEPS = {4: _to_4}


def upgrade_run(
    format: int, kind: str, request: dict[str, Any], result: dict[str, Any] | None
) -> None:
    for target, step in _STEPS.items():
        if format < target:
            step(kind, request, result or {})
