"""Doing a command's work on a server."""

import json
import os
import secrets
import time
from contextlib import suppress
from typing import Any

import httpx
import orjson

from app.cli.backends import Interrupted, OnProgress
from pairdec import InputError
from workers.errors import ServiceError
from workers.jobs.kinds import KINDS

# Once a job is accepted, its server may restart without the command giving up.
_PATIENCE_SECONDS = 300


class Remote:
    def __init__(self, url: str) -> None:
        key = os.environ.get("PAIRDEC_API_KEY")
        self._url = url if "://" in url else f"http://{url}"
        self._headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}

    def _send(self, method: str, path: str, body: Any, headers: dict[str, str]) -> httpx.Response:
        try:
            return httpx.request(
                method,
                self._url.rstrip("/") + path,
                content=None if body is None else json.dumps(body),
                headers=self._headers | headers,
                timeout=httpx.Timeout(300, connect=5),
            )
        except httpx.InvalidURL as error:
            raise InputError(f"--server is no address: {error}") from None

    def run(self, kind: str, body: dict[str, Any], on_progress: OnProgress) -> Any:
        wait = {"Prefer": "wait=1"}
        once = {"Idempotency-Key": secrets.token_hex(16)}
        job = self._call("POST", KINDS[kind].path, body, wait | once)
        path = f"/jobs/{job['id']}"
        try:
            while job["status"] in ("queued", "running"):
                on_progress(job["progress"]["done"] / job["progress"]["total"])
                job = self._call("GET", f"{path}?result=false", None, wait)
        except KeyboardInterrupt:
            with suppress(httpx.HTTPError, ServiceError):
                cancelled = self._answer(self._send("POST", f"{path}/cancel", None, {}))
                raise Interrupted(cancelled["result"]) from None
            raise
        if job["status"] != "succeeded":
            cause = f": {job['error']['detail']}" if job["error"] else ""
            raise ServiceError(f"job {job['id']} is {job['status']}{cause}")
        return job["result"] or self._call("GET", path)["result"]

    def encode(self, body: dict[str, Any]) -> Any:
        return self._call("POST", "/encode", body)

    def describe(self, code: dict[str, Any]) -> Any:
        return self._call("POST", "/codes", code)

    def _call(
        self, method: str, path: str, body: Any = None, headers: dict[str, str] | None = None
    ) -> Any:
        end = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                response = self._send(method, path, body, headers or {})
                if response.status_code not in (429, 503) or time.monotonic() > end:
                    return self._answer(response)
            except httpx.TransportError as error:
                was_reached = not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
                is_final = isinstance(error, httpx.UnsupportedProtocol | httpx.LocalProtocolError)
                if is_final or time.monotonic() > end or (method == "POST" and not was_reached):
                    cause = type(error).__name__
                    raise ServiceError(f"{self._url} cannot be reached ({cause})") from None
            time.sleep(1)

    def _answer(self, response: httpx.Response) -> Any:
        try:
            answer = orjson.loads(response.content)
            if response.is_success:
                return answer
            detail = answer["detail"]
        except (ValueError, KeyError, TypeError):
            raise ServiceError(f"{self._url} is no pairdec: {response.status_code}") from None
        if response.status_code in (413, 422):
            raise InputError(detail)
        hint = "; set PAIRDEC_API_KEY" if response.status_code == 401 else ""
        raise ServiceError(f"the server answered {response.status_code}: {detail}{hint}")
