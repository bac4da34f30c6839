import os
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers
from playwright.sync_api import expect, sync_playwright

from tests.support.programs import needed
from tests.support.service import EXTERNAL_SERVER, Client, Program, RedisServer

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

expect.set_options(timeout=60_000)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def repeatable_draws():
    """Hypothesis also draws constants from our loaded modules, which vary with the tests' order."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(providers, "_get_local_constants", providers.Constants)
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests of the shared service run in one process, so that only one such service starts.

    Those that start a service of their own or a browser are slow by nature.
    """
    for item in items:
        if {"start", "playwright"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)
        if "service" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("service"))


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """`pairdec serve` with two workers, for the tests that do it no harm."""
    folder = tmp_path_factory.mktemp("service")
    with ExitStack() as stack:
        storage = {"data_dir": folder / "data"}
        if EXTERNAL_SERVER:
            server = RedisServer(folder)
            stack.callback(server.stop)
            storage = {"redis_url": server.url}
        program = Program(folder, "serve", port=0, workers=2, **storage)
        stack.callback(program.stop)
        yield program


@pytest.fixture
def client(service):
    with Client(service.address()) as client:
        yield client
        # Or one failing test's endless job would hold up all that follow.
        for job in client.get("/jobs?status=queued&status=running").json()["jobs"]:
            client.post(f"/jobs/{job['id']}/cancel")


@pytest.fixture
def start(tmp_path):
    """Starts `pairdec` commands that end with the test. Short leases make recovery quick."""
    with ExitStack() as stack:

        def start(*arguments, **settings):
            program = Program(tmp_path, *arguments, **{"lease_seconds": 2, "port": 0, **settings})
            stack.callback(program.stop)
            return program

        yield start


@pytest.fixture
def connect():
    with ExitStack() as stack:
        yield lambda program, **options: stack.enter_context(Client(program.address(), **options))


@pytest.fixture
def redis(tmp_path):
    server = RedisServer(tmp_path)
    yield server
    server.stop()


@pytest.fixture(scope="module")
def playwright():
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="module")
def browser(playwright):
    chosen = os.environ.get("PAIRDEC_TEST_BROWSER")
    path = needed(chosen, "chromium", "chromium-browser", "google-chrome")
    return playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    context, faults = browser.new_context(ignore_https_errors=True), []

    def visit(address, path=""):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: address in sent.url or faults.append(sent.url))
        page.goto(address + path)
        return page

    yield visit
    context.close()
    assert faults == []


@pytest.fixture
def page(visit, client):
    page = visit(str(client.base_url).rstrip("/"))
    expect(page.locator("#strip button")).to_have_count(60)
    return page
