"""Who may use the service: bearer keys, no other site's page, and no client of another version."""

import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import problem
from pairdec.basics.versions import HEADER, OtherVersionError, check_same_version, own_version
from workers.settings import Settings

# They hold no user's data, and a browser or a probe must reach them without a key.
OPEN_PATHS = ("/", "/healthz", "/readyz", "/docs", "/manual", "/openapi.json")
_OPEN_FOLDERS = ("/page/", "/manual/", "/static-offline-docs/")

_RESPONSE_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
    HEADER: own_version(),
}


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


class AccessControl:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._key_digests = [_digest(key) for key in settings.keys]
        self._hosts = {settings.host, *settings.allowed_hosts.lower().replace(",", " ").split()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_RESPONSE_HEADERS)
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        if scope["path"] in OPEN_PATHS or scope["path"].startswith(_OPEN_FOLDERS):
            return None
        headers = Headers(scope=scope)
        try:  # Only pairdec's own client states a version.
            check_same_version("client", headers.get(HEADER, own_version()), own_version())
        except OtherVersionError as error:
            return problem(409, str(error), kind="other-version")
        if self._is_from_another_site(headers):
            return problem(403, "requests from another site's page are refused")
        if not self._key_digests:
            if self._is_our_host(headers.get("host", "")):
                return None
            return problem(
                403, "this Host is not known here: add it to PAIRDEC_ALLOWED_HOSTS, or set API keys"
            )
        scheme, _, key = headers.get("authorization", "").partition(" ")
        # Digests are compared, so that the time taken tells nothing of a key's length either.
        matches = [hmac.compare_digest(_digest(key.strip()), own) for own in self._key_digests]
        if scheme.lower() == "bearer" and any(matches):
            return None
        detail = "send a valid key as `Authorization: Bearer KEY`"
        return problem(401, detail, {"WWW-Authenticate": "Bearer"})

    def _is_from_another_site(self, headers: Headers) -> bool:
        """Tell from `Sec-Fetch-Site` or, on plain HTTP beyond loopback, from `Origin`."""
        if site := headers.get("sec-fetch-site"):
            return site not in ("same-origin", "none")
        origin = headers.get("origin")
        return origin is not None and origin.partition("://")[2] != headers.get("host")

    def _is_our_host(self, host: str) -> bool:
        """Refuse DNS rebinding, in which another site points its own name at this address.

        That cannot be done with an IP address, or with a name that has no dots.
        """
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if "." in name and name not in self._hosts and not name.endswith(".localhost"):
                ipaddress.ip_address(name)
        except ValueError:
            return False
        return True
