"""Errors as RFC 9457 problem details."""

import logging
import re
from collections.abc import Collection, Mapping
from http import HTTPStatus
from typing import Any, Self

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis import RedisError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from pairdec import InputError, LimitError
from pairdec.basics.errors import IntractableError
from pairdec.basics.model import Model, explain
from workers.processes.embedded import disk_fault
from workers.store.jobs import QueueFullError
from workers.store.layout import NewerFormatError, NotFoundError
from workers.store.permissions import is_refusal
from workers.store.protected_mode import PROTECTED_MODE, is_protected_mode

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_FULL = (
    "Redis is full: delete old jobs, with `pairdec jobs delete --older-than DAYS` or "
    "`DELETE /jobs?older_than_days=DAYS`, or give it more memory"
)

_STATUS_OF: dict[type[Exception], int] = {
    ClientDisconnect: 400,
    NotFoundError: 404,
    NewerFormatError: 409,
    IntractableError: 422,
    LimitError: 413,
    InputError: 422,
    QueueFullError: 429,
}
_MEANINGS = {
    401: "The bearer key is missing or wrong",
    403: "The request comes from another site, or names another host",
    404: "There is no such job or stored code",
    409: "It has a newer format or no result yet, or the client is of another version",
    413: "Past a size limit",
    422: "Bad input, or work that could never finish",
    429: "The queue is full",
    503: "Redis is away or full",
}


_TYPES = {
    400: "bad-request",
    401: "unauthorised",
    403: "forbidden",
    404: "not-found",
    405: "method-not-allowed",
    409: "no-result",
    413: "past-a-limit",
    422: "bad-input",
    429: "queue-full",
    500: "unexpected",
    503: "unavailable",
}
_SPECIAL_TYPES = {NewerFormatError: "newer-format", IntractableError: "intractable"}
_PATH = re.compile(r"(\w+)(?:\.\w+|\[\d+\])*(?=[ :,])")


class Problem(Model):
    type: str = "about:blank"
    """The kind of problem, as a name that never changes, such as `urn:pairdec:bad-input`."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    detail: str
    """The cause, with the field and the position at fault."""
    field: str | None = None
    """The field or parameter at fault, such as `code.rows[2]`, or null if it is no single one."""

    @classmethod
    def of(
        cls, status: int, detail: str, kind: str | None = None, field: str | None = None
    ) -> Self:
        return cls(
            type=f"urn:pairdec:{kind or _TYPES.get(status, 'bad-request')}",
            title=HTTPStatus(status).phrase,
            status=status,
            detail=detail.encode(errors="replace").decode(),
            field=field,
        )


def problem(
    status: int,
    detail: str,
    headers: Mapping[str, str] | None = None,
    kind: str | None = None,
    field: str | None = None,
) -> Response:
    body = Problem.of(status, detail, kind, field).model_dump()
    retry = {"Retry-After": "2"} if status in (429, 503) else {}
    return Response(orjson.dumps(body), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def field_in(detail: str, names: Collection[str]) -> str | None:
    """Return the field that a message starts with. Every message about one field does so."""
    found = _PATH.match(detail)
    is_field = found and (found[1] in names or detail.startswith(" is not a known", found.end()))
    return found[0] if found and is_field else None


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def install(app: FastAPI) -> None:
    for kind in (*_STATUS_OF, RedisError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = InputError(explain([{**f, "loc": f["loc"][1:]} for f in error.errors()]))
    for kind, status in _STATUS_OF.items():
        if isinstance(error, kind):
            names = request.app.state.field_names
            field = field_in(str(error), names) if isinstance(error, InputError) else None
            return problem(status, str(error), kind=_SPECIAL_TYPES.get(kind), field=field)
    if isinstance(error, RedisError):
        kind_of_fault, detail = await run_in_threadpool(_cause_of, error, request)
        return problem(503, detail, kind=kind_of_fault)
    if isinstance(error, HTTPException):
        return problem(error.status_code, error.detail, error.headers)
    return problem(500, "an unexpected error: the server's log has it")


def _cause_of(error: RedisError, request: Request) -> tuple[str | None, str]:
    """Return the kind of problem that an error of Redis is, and its detail."""
    services, size = request.app.state.services, request.headers.get("content-length", "")
    if is_protected_mode(error, services.redis):
        log.warning(PROTECTED_MODE)
        return None, PROTECTED_MODE
    log.warning("Redis refused or is away: %.200s", error)
    if "maxmemory" in str(error):
        return "store-full", _FULL
    if is_refusal(error):
        return None, f"Redis's access rules refuse this service: {error!s:.200}"
    if "MISCONF" in str(error):
        return "disk-full", f"Redis cannot write to its disk, which may be full: {error!s:.200}"
    if fault := disk_fault(services.settings, int(size[:30]) if size.isdecimal() else 0):
        return "disk-full", fault
    return None, "Redis is away: try again shortly. If it stays away, see whether its disk is full"
