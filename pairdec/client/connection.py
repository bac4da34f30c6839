"""Requests that are sent again while the service is away."""

import os
import secrets
import time
import weakref
from typing import Any

import httpx
import orjson

from pairdec.basics.errors import InputError, LimitError, ServiceError

# Before its first answer, a silent address is more likely a slip than a restart.
_FIRST_PATIENCE_SECONDS = 15
_PASSING = (429, 502, 503, 504)
_LONGEST_PAUSE_SECONDS = 2


class UnknownError(ServiceError):
    """The service has no such job or code."""


def new_key() -> dict[str, str]:
    """With it, a job that is submitted again is still one job."""
    return {"Idempotency-Key": secrets.token_hex(16)}


class Connection:
    def __init__(self, url: str, api_key: str | None, patience: float) -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        key = (os.environ.get("PAIRDEC_API_KEY", "") if api_key is None else api_key).strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError("the API key holds a character that no key has")
        try:
            self._http = httpx.Client(
                base_url=self.url,
                headers={"Authorization": f"Bearer {key}"} if key else {},
                timeout=httpx.Timeout(300, connect=5),
            )
        except httpx.InvalidURL as error:
            raise InputError(f"{url!r:.100} is no address: {error}") from None
        self._patience, self._was_reached = patience, False
        self.close = weakref.finalize(self, self._http.close)

    def call(
        self,
        method: str,
        path: str,
        body: Any = None,
        headers: dict[str, str] | None = None,
        patience: float | None = None,
    ) -> Any:
        """`patience` counts from the first failure, and may only shorten the usual one."""
        content = None if body is None else _encoded(body)
        most = self._patience if patience is None else min(patience, self._patience)
        failed_at, pause = None, 0.1
        while True:
            try:
                response = self._http.request(method, path, content=content, headers=headers)
                self._was_reached = True
                if response.status_code not in _PASSING:
                    return self._answer(response)
                fault = self._fault(response)
            except httpx.TransportError as error:
                fault = ServiceError(f"{self.url} cannot be reached ({type(error).__name__})")
                if isinstance(error, httpx.UnsupportedProtocol | httpx.LocalProtocolError):
                    raise fault from None
            failed_at = failed_at or time.monotonic()
            limit = most if self._was_reached else min(most, _FIRST_PATIENCE_SECONDS)
            if time.monotonic() - failed_at >= limit:
                raise fault
            time.sleep(pause := min(2 * pause, _LONGEST_PAUSE_SECONDS))

    def _answer(self, response: httpx.Response) -> Any:
        if response.is_success and "json" in response.headers.get("content-type", ""):
            return orjson.loads(response.content)
        raise self._fault(response)

    def _fault(self, response: httpx.Response) -> Exception:
        status = response.status_code
        try:
            detail = orjson.loads(response.content)["detail"]
        except (ValueError, KeyError, TypeError):
            return ServiceError(f"{self.url} is no pairdec: {status}")
        if status in (413, 422):
            return (LimitError if status == 413 else InputError)(detail)
        hint = "; set PAIRDEC_API_KEY, or pass api_key" if status == 401 else ""
        kind = UnknownError if status == 404 else ServiceError
        return kind(f"the server answered {status}: {detail}{hint}")


def _encoded(body: Any) -> bytes:
    try:
        return orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY, default=lambda x: x.tolist())
    except orjson.JSONEncodeError as error:
        raise InputError(f"the request cannot be written as JSON: {error}") from None
