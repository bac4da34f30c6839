"""`Client` behind proxies and before servers that misbehave, all of them on loopback."""

import base64
import logging
import os
import socket
import sys
from contextlib import ExitStack
from functools import partial

import pytest

import pairdec
from pairdec import Client, InputError, ServiceError
from pairdec.client import connection
from pairdec.client.addresses import proxy_for
from tests.support.proxies import Server, answer, drip, hang, job, page, socks5

SERVICE, SECRET = "pairdec.test:8000", "hunter2"
BASIC = "Basic " + base64.b64encode(f"ann:{SECRET}".encode()).decode()


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """Clear the environment's proxies, and fail a test before it looks up any other host."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    look_up = socket.getaddrinfo

    def checked(host, *arguments, **options):
        assert host in ("127.0.0.1", "localhost")
        return look_up("127.0.0.1", *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", checked)


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def serve(*replies, **options):
            server = Server(*replies or [answer(job())], **options)
            stack.callback(server.stop)
            return server

        yield serve


@pytest.fixture
def closed_port():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{unused.getsockname()[1]}"


def fetch(url, **options):
    with Client(url, **{"patience": 0} | options) as client:
        assert SECRET not in repr(client)
        return client.job("a")


def failure_of(url, kind=ServiceError, **options):
    """Return the message of the error, which must hold no password and no other error."""
    with pytest.raises(kind) as caught:
        fetch(url, **options)
    assert (caught.value.__cause__, caught.value.__context__) == (None, None)
    assert SECRET not in repr(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("variable", ["http_proxy", "HTTP_PROXY", "ALL_PROXY"])
@pytest.mark.parametrize("scheme", ["http", "socks5", "socks4"])
def test_a_loopback_request_goes_past_every_proxy(serve, monkeypatch, variable, scheme):
    service, proxy = serve(), serve()
    monkeypatch.setenv(variable, f"{scheme}://{proxy.address}")
    for host in ("127.0.0.1", "LocalHost"):
        assert fetch(f"{host}:{service.server_port}", api_key="key").id == "a"
    assert [headers["Authorization"] for _, headers in service.requests] == ["Bearer key"] * 2
    assert proxy.requests == []


@pytest.mark.parametrize(
    ("host", "no_proxy", "is_direct"),
    [
        *[(host, "", True) for host in ("127.8.9.1", "127.1", "::1", "::ffff:127.0.0.1")],
        *[(host, "", True) for host in ("0.0.0.0", "::", "localhost.", "a.localhost")],
        *[(host, "", False) for host in ("localhost.test", "127.0.0.1.test", "192.0.2.1")],
        *[("a.pairdec.test", entry, True) for entry in ("b, *", ".test", "b, pairdec.test")],
        *[("pairdec.test", entry, True) for entry in ("pairdec.test:81", "http://pairdec.test")],
        *[("pairdec.test", entry, False) for entry in ("dec.test", "pairdec.test:82", "[::1],")],
        ("192.0.2.1", "192.0.2.0/24", True),
        ("2001:db8::1", "2001:db8::1", True),
    ],
)
def test_which_hosts_have_no_proxy(monkeypatch, host, no_proxy, is_direct):
    monkeypatch.setenv("http_proxy", "proxy.test:1")
    monkeypatch.setenv("no_proxy", no_proxy)
    assert proxy_for("http", host, 81) == (None if is_direct else "http://proxy.test:1")


def test_another_host_is_reached_through_an_http_proxy(serve, monkeypatch):
    proxy = serve()
    monkeypatch.setenv("http_proxy", f"http://ann:{SECRET}@{proxy.address}")
    monkeypatch.setenv("all_proxy", "socks4://unused.test")
    assert fetch(SERVICE).status == "running"
    ((path, headers),) = proxy.requests
    assert (path, headers["Proxy-Authorization"]) == (f"http://{SERVICE}/jobs/a", BASIC)


@pytest.mark.parametrize("scheme", ["socks5", "socks5h", "socks"])
def test_another_host_is_reached_through_a_socks_proxy(serve, monkeypatch, scheme):
    proxy = serve(socks=socks5)
    monkeypatch.setenv("all_proxy", f"{scheme}://ann:{SECRET}@{proxy.address}")
    assert fetch(SERVICE).status == "running"
    assert proxy.handshakes == [(SECRET, "pairdec.test", 8000)]


@pytest.mark.parametrize(
    ("handshake", "cause"),
    [
        (partial(socks5, accepts=False), "refused: Invalid username/password"),
        (lambda handler: handler.rfile.read(3) and None, "no SOCKS 5 answer"),
        (hang, "no SOCKS 5 answer"),
    ],
    ids=["refuses", "hangs up", "is silent"],
)
def test_a_failing_socks_proxy_is_named(serve, monkeypatch, handshake, cause):
    if handshake is hang:
        monkeypatch.setattr(connection, "_SOCKS_HANDSHAKE_SECONDS", 0.05)
    proxy = serve(socks=handshake)
    monkeypatch.setenv("all_proxy", f"socks5://ann:{SECRET}@{proxy.address}")
    message = failure_of(SERVICE)
    assert f"the proxy socks5://{proxy.address}" in message
    assert cause in message


@pytest.mark.parametrize(
    ("proxy", "cause"),
    [
        ("socks5://ann:{}@{}", "httpx[socks]"),
        ("socks4://ann:{}@{}", "use one of http, https, socks5"),
        ("http://ann:{}/x@{}", "percent-encode"),
        ("ann:{}@{}", "cannot be reached (ConnectError)"),
    ],
)
def test_a_proxy_that_cannot_be_used_is_named(monkeypatch, closed_port, proxy, cause):
    monkeypatch.setitem(sys.modules, "socksio", None)
    monkeypatch.setenv("all_proxy", proxy.format(SECRET, closed_port))
    message = failure_of(SERVICE)
    assert f"://{closed_port}" in message
    assert cause in message


@pytest.mark.parametrize(
    ("scheme", "status"),
    [("http", 200), ("http", 403), ("http", 407), ("http", 502), ("https", 407), ("https", 503)],
)
def test_a_proxys_error_page_is_blamed_on_the_proxy(serve, monkeypatch, scheme, status):
    proxy = serve(page(status, f"No way for ann:{SECRET}"))
    monkeypatch.setenv(f"{scheme}_proxy", f"http://ann:{SECRET}@{proxy.address}")
    # A refusal that will not pass is not sent again, however patient the client is.
    message = failure_of(f"{scheme}://ann:{SECRET}@{SERVICE}", patience=5 * (status < 500))
    assert f"the proxy http://{proxy.address}" in message
    assert f" {status} " in message
    assert len(proxy.requests) == 1


def test_a_proxys_passing_error_is_waited_out(serve, monkeypatch):
    proxy = serve(page(502), answer(job()))
    monkeypatch.setenv("http_proxy", proxy.address)
    assert (fetch(SERVICE, patience=60).id, len(proxy.requests)) == ("a", 2)


def test_a_proxys_error_does_not_count_as_the_services_first_answer(serve, monkeypatch):
    monkeypatch.setattr(connection, "_FIRST_PATIENCE_SECONDS", 0)
    monkeypatch.setenv("http_proxy", serve(page(502), answer(job())).address)
    assert "502 Bad Gateway" in failure_of(SERVICE, patience=60)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (page(502), "a proxy or another server at http://{} answered 502 Bad Gateway"),
        (page(413), "a proxy or another server at http://{} answered 413"),
        (page(404), "http://{} is no pairdec: 404"),
        (page(200, "{", "application/json"), "http://{} is no pairdec: 200"),
    ],
)
def test_a_gateways_page_is_told_from_another_site(serve, reply, cause):
    address = serve(reply).address
    assert cause.format(address) in failure_of(f"ann:{SECRET}@{address}")


def test_a_password_is_sent_but_not_logged(serve, caplog):
    service = serve()
    with caplog.at_level(logging.DEBUG):
        fetch(f"http://ann:{SECRET}@{service.address}/user/a@b")
    ((path, headers),) = service.requests
    assert (path, headers["Authorization"]) == ("/user/a@b/jobs/a", BASIC)
    assert (service.address in caplog.text, SECRET in caplog.text) == (True, False)


@pytest.mark.parametrize(
    ("url", "kind"),
    [
        ("http://ann:{}@{}", ServiceError),
        ("{}@{}", ServiceError),
        ("http://ann:a@{}@{}", ServiceError),
        ("ftp://ann:{}@{}", ServiceError),
        ("http://ann:{}@{}x", InputError),
        ("http://ann:{}@{}99999", InputError),
        *[(f"ann:{{}}{sign}x@{{}}", InputError) for sign in ("/", "#", "?", "://", "\n")],
    ],
)
def test_no_error_shows_a_password(closed_port, url, kind):
    assert closed_port in failure_of(url.format(SECRET, closed_port), kind)


@pytest.mark.parametrize(
    "replies",
    [[hang], [drip], [answer(job()), drip], [answer(job("succeeded")), drip], [page(503)]],
    ids=["silent", "endless", "endless later", "endless result", "away"],
)
def test_a_wait_ends_though_the_server_never_answers(serve, monkeypatch, replies):
    monkeypatch.setattr("pairdec.client.client._SHORTEST_WAIT_SECONDS", 0)
    with Client(serve(*replies).address) as client, pytest.raises(TimeoutError, match="ran out"):
        client.wait("a", 0.05)


def test_a_wait_never_sleeps_past_its_timeout(closed_port, monkeypatch):
    class SimulatedClock:
        now = 1000.0

        def monotonic(self):
            return self.now

        def sleep(self, seconds):
            self.now += seconds

    monkeypatch.setattr(connection, "time", clock := SimulatedClock())
    monkeypatch.setattr("pairdec.client.client.time", clock)
    with Client(closed_port) as client, pytest.raises(TimeoutError, match="cannot be reached"):
        client.wait("a", 10)
    assert clock.now == pytest.approx(1010.25)


def test_a_timeout_of_zero_still_looks_once(serve, monkeypatch):
    monkeypatch.setattr("pairdec.client.client._SHORTEST_WAIT_SECONDS", 60)
    with Client(serve().address) as client, pytest.raises(TimeoutError, match="is still running"):
        client.wait("a", 0)


def test_a_service_that_states_no_version_is_refused(serve):
    cause = f"the client is pairdec {pairdec.__version__}, and the service is pairdec 0.1.0"
    assert cause in failure_of(serve(answer({}, version=None)).address)
