"""Requests that are sent again while the service is away.

Errors here are raised outside `except` blocks. Even `raise ... from None` keeps the first error as
`__context__`, and one from httpx can hold a password.
"""

import math
import os
import secrets
import socket
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

import httpx
import orjson

from pairdec.basics.errors import InputError, LimitError, ServiceError
from pairdec.basics.versions import HEADER, check_same_version, own_version
from pairdec.client.addresses import proxy_for, with_scheme, without_credentials

# Before its first answer, a silent address is more likely a typing error than a restart.
_FIRST_PATIENCE_SECONDS = 15
_PASSING = (429, 502, 503, 504)
_LONGEST_PAUSE_SECONDS = 2
_CONNECT_SECONDS, _SOCKS_HANDSHAKE_SECONDS, _READ_SECONDS = 5, 15, 300
_PROXY_SCHEMES = ("http", "https", "socks5", "socks5h")
_ESCAPING = "check its host and port, and percent-encode any / ? # in a password"


class UnknownError(ServiceError):
    """The service has no such job or code."""


class NoAnswerError(ServiceError, TimeoutError):
    """The caller's timeout ran out while the service was silent or away."""


def new_key() -> dict[str, str]:
    """Return an idempotency key, with which a job that is submitted again is still one job."""
    return {"Idempotency-Key": secrets.token_hex(16)}


class Connection:
    def __init__(self, url: str, api_key: str | None, patience: float) -> None:
        url = with_scheme(url.strip()).rstrip("/")
        self.url = without_credentials(url)
        key = (os.environ.get("PAIRDEC_API_KEY", "") if api_key is None else api_key).strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError("the API key holds a character that no key has")
        if (address := _parsed(url)) is None:
            raise InputError(f"{self.url!r:.100} is no address: {_ESCAPING}")
        proxy = proxy_for(address.scheme, address.host, address.port)
        self._proxy = proxy and without_credentials(proxy)
        self._http = httpx.Client(
            base_url=address.copy_with(userinfo=b""),  # httpx logs the URL of each request.
            auth=(address.username, address.password) if address.userinfo else None,
            headers={HEADER: own_version()} | ({"Authorization": f"Bearer {key}"} if key else {}),
            transport=_transport_through(proxy) if proxy else httpx.HTTPTransport(),
        )
        self._patience, self._was_reached = patience, False
        self.close = weakref.finalize(self, self._http.close)

    def call(
        self,
        method: str,
        path: str,
        body: Any = None,
        headers: dict[str, str] | None = None,
        patience: float | None = None,
        deadline: float = math.inf,
    ) -> Any:
        """Send a request until it is answered, and return the answer's JSON.

        `patience` counts from the first failure, and may only shorten the usual one. At
        `deadline`, a time on the monotonic clock, the call ends with a `NoAnswerError`.
        """
        content = body if body is None or isinstance(body, bytes) else _encoded(body)
        most = self._patience if patience is None else min(patience, self._patience)
        fault: Exception = ServiceError(f"{self._route} does not answer")
        failed_at, pause = None, 0.1
        while (left := deadline - time.monotonic()) > 0:
            outcome = _within(left, partial(self._send, method, path, content, headers, left))
            if outcome is None:
                break
            if isinstance(outcome, httpx.Response):
                if outcome.status_code == 204:
                    return None
                if outcome.is_success and (answer := _json_of(outcome)) is not None:
                    self._was_reached = True
                    _check_version(outcome)
                    return answer
                fault, may_pass = self._fault(outcome), outcome.status_code in _PASSING
                # A proxy answers for a mistyped address too.
                self._was_reached |= not self._proxy or _detail_of(outcome) is not None
            else:
                fault, may_pass = self._failure(outcome), _may_pass(outcome)
            now = time.monotonic()
            failed_at = failed_at or now
            limit = most if self._was_reached else min(most, _FIRST_PATIENCE_SECONDS)
            if not may_pass or failed_at + limit <= now < deadline:
                raise fault
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
            time.sleep(max(0, min(pause, failed_at + limit - now, deadline - now)))
        raise NoAnswerError(f"the timeout ran out: {fault}")

    @property
    def _route(self) -> str:
        return f"{self.url} (through the proxy {self._proxy})" if self._proxy else self.url

    def _send(
        self,
        method: str,
        path: str,
        content: bytes | None,
        headers: dict[str, str] | None,
        seconds: float,
    ) -> httpx.Response | Exception:
        """Return the response, or the network error that prevented one."""
        timeout = httpx.Timeout(min(_READ_SECONDS, seconds), connect=min(_CONNECT_SECONDS, seconds))
        extensions = {"trace": _SocksHandshakeTimer()} if self._proxy else {}
        try:
            return self._http.request(
                method,
                path,
                content=content,
                headers=headers,
                timeout=timeout,
                extensions=extensions,
            )
        except Exception as error:
            # httpx lets the errors of its optional SOCKS package through as they are.
            if isinstance(error, httpx.RequestError) or "socksio" in type(error).__module__:
                return error
            raise

    def _failure(self, error: Exception) -> ServiceError:
        cause = type(error).__name__
        if isinstance(error, httpx.ProxyError):
            cause = f"the proxy refused: {error!s:.100}"
        elif not isinstance(error, httpx.RequestError):
            cause = "the proxy gave no SOCKS 5 answer"
        return ServiceError(f"{self._route} cannot be reached ({cause})")

    def _fault(self, response: httpx.Response) -> Exception:
        status, detail = response.status_code, _detail_of(response)
        if detail is None:
            return ServiceError(self._foreign_answer(status))
        if status in (413, 422):
            _check_version(response)
            return (LimitError if status == 413 else InputError)(detail)
        hint = "; set PAIRDEC_API_KEY, or pass api_key" if status == 401 else ""
        kind = UnknownError if status == 404 else ServiceError
        return kind(f"the server answered {status}: {detail}{hint}")

    def _foreign_answer(self, status: int) -> str:
        """Describe an answer that is not pairdec's. Its text may echo a password, so omit that."""
        said = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
        if self._proxy:
            hint = "check the proxy's user name and password, or " * (status == 407)
            return (
                f"the proxy {self._proxy} answered {said} for {self.url}, with a page that is not "
                f"pairdec's: {hint}list the host in no_proxy to reach it directly"
            )
        if status < 300 or status in (404, 405, 501):
            return f"{self.url} is no pairdec: {status}"
        return f"a proxy or another server at {self.url} answered {said} in pairdec's place"


class _SocksHandshakeTimer:
    """An httpx trace hook that ends a silent SOCKS handshake, for which httpx has no timeout."""

    def __call__(self, event: str, details: dict[str, Any]) -> None:
        step, _, stage = event.rpartition(".")
        if step != "socks.setup_socks5_connection":
            return
        if stage == "started":
            self._socket = details["stream"].get_extra_info("socket")
            self._timer = threading.Timer(_SOCKS_HANDSHAKE_SECONDS, self._interrupt)
            self._timer.daemon = True
            self._timer.start()
            return
        self._timer.cancel()
        if stage == "failed":
            self._socket.close()

    def _interrupt(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)


def _parsed(url: str) -> httpx.URL | None:
    with suppress(httpx.InvalidURL, ValueError):
        address = httpx.URL(url)
        if address.host and 0 <= (address.port or 0) < 2**16:
            return address
    return None


def _transport_through(proxy: str) -> httpx.HTTPTransport:
    address, remedy = _parsed(proxy), _ESCAPING
    if address is not None and address.scheme not in _PROXY_SCHEMES:
        remedy = f"use one of {', '.join(_PROXY_SCHEMES)}"
    elif address is not None:
        with suppress(ImportError):
            return httpx.HTTPTransport(proxy=address)
        remedy = "run `pip install 'httpx[socks]'`"
    raise ServiceError(
        f"the proxy {without_credentials(proxy):.100}, which the environment sets, cannot be used: "
        f"{remedy}, or list the service's host in no_proxy"
    )


def _within(
    seconds: float, send: Callable[[], httpx.Response | Exception]
) -> httpx.Response | Exception | None:
    """Return what `send` returns, or None if that takes longer than `seconds`.

    The timeouts of httpx hold for each read alone, and not for a name's look-up or a whole
    answer. So the request runs in a thread, which is left to end by itself.
    """
    if seconds > threading.TIMEOUT_MAX:
        return send()
    outcome: Future[httpx.Response | Exception] = Future()

    def run() -> None:
        try:
            outcome.set_result(send())
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(seconds)
    return outcome.result() if outcome.done() else None


def _may_pass(error: Exception) -> bool:
    """Tell whether sending the request again could end otherwise."""
    if isinstance(error, httpx.ProxyError):
        # The message starts with a tunnel's status, or says that a SOCKS proxy found no service.
        return str(error).startswith((*map(str, _PASSING), "Proxy Server could not connect"))
    return not isinstance(error, httpx.UnsupportedProtocol | httpx.LocalProtocolError)


def _check_version(response: httpx.Response) -> None:
    """A service refuses another version itself, but for the first, which states none."""
    check_same_version("client", own_version(), response.headers.get(HEADER, "0.1.0"))


def _json_of(response: httpx.Response) -> Any:
    if "json" in response.headers.get("content-type", ""):
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(response.content)
    return None


def _detail_of(response: httpx.Response) -> Any:
    problem = _json_of(response)
    return problem.get("detail") if isinstance(problem, dict) else None


def _encoded(body: Any) -> bytes:
    try:
        return orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY, default=lambda x: x.tolist())
    except orjson.JSONEncodeError as error:
        raise InputError(f"the request cannot be written as JSON: {error}") from None
