"""No job is lost by default: to age, to a careless Redis, to a failover or to a full disk."""

import json
import select
import socket
import subprocess
import threading
from contextlib import ExitStack, suppress

import pytest

import pairdec
from tests.app.test_cli import run
from tests.support.service import EASY, EASY_ANSWER, ENDLESS, HAMMING, RedisServer, eventually
from workers.settings import Settings
from workers.store import layout

BATCH = {"code": HAMMING, "frames": [{"received": EASY["received"]}]}


def test_jobs_that_were_accepted_with_an_expiry_are_kept_by_default(start, connect, redis):
    earlier = start("api", redis_url=redis.url, retention_days=30)
    worker, client = start("worker", redis_url=redis.url), connect(earlier)
    ended = client.ended(client.submit("/decode/batch", BATCH, headers={"Idempotency-Key": "a"}))
    worker.stop()
    queued = client.submit("/decode", EASY)
    assert ended["expires_at"] is not None
    earlier.stop()

    client = connect(start("api", redis_url=redis.url))
    start("worker", redis_url=redis.url)
    assert client.job(ended["id"]) == ended | {"expires_at": None}
    assert client.ended(queued)["expires_at"] is None
    keys = [*redis.client.keys("pairdec:job:*"), *redis.client.keys("pairdec:idempotency:*")]
    assert ({redis.client.ttl(key) for key in keys}, redis.client.zcard(layout.EXPIRY)) == ({-1}, 0)


def test_old_jobs_are_deleted_together(start, connect, redis):
    client = connect(start("serve", redis_url=redis.url, workers=1))
    running, server = client.submit("/simulate", ENDLESS), ("--server", client.base_url)
    jobs = [client.ended(client.submit("/decode", EASY))["id"] for _ in range(230)]
    cancelled = client.post(f"/jobs/{client.submit('/simulate', ENDLESS)}/cancel").json()["id"]
    assert pairdec.Client(str(client.base_url)).delete_jobs(older_than_days=1) == 0
    assert run("jobs", "delete", jobs[0], *server).stdout == "deleted 1 job\n"
    asked = "jobs", "delete", "--older-than", 0, *server
    assert run(*asked, "--status", "succeeded").stdout == "deleted 229 jobs\n"
    assert [job["id"] for job in client.get("/jobs").json()["jobs"]] == [cancelled, running]
    assert json.loads(run(*asked, "--json").stdout) == {"deleted": 1}
    assert all(running.encode() in key for key in redis.client.keys("pairdec:job:*"))

    redis.client.config_set("maxmemory", 1)
    full = client.post("/decode", json=EASY).json()
    assert (full["type"], "--older-than" in full["detail"]) == ("urn:pairdec:store-full", True)
    client.post(f"/jobs/{running}/cancel")
    assert client.delete("/jobs?older_than_days=0").json() == {"deleted": 1}


@pytest.mark.parametrize(
    ("name", "value", "hides_config"),
    [
        ("appendonly", "no", True),
        ("maxmemory-policy", "allkeys-lru", True),
        ("appendfsync", "everysec", False),
    ],
)
def test_a_redis_that_may_lose_jobs_is_refused_unless_that_is_meant(
    start, connect, tmp_path, name, value, hides_config
):
    server = RedisServer(tmp_path, f"--{name}", value)
    try:
        if hides_config:
            server.client.execute_command("ACL", "SETUSER", "default", "-config")
        for command in ("api", "serve", "worker"):
            program = start(command, redis_url=server.url)
            assert program.process.wait(60) == 1
            assert (f"{name} to" in program.log, "--allow-data-loss" in program.log) == (True, True)
        client = connect(start("api", "--allow-data-loss", redis_url=server.url))
        assert client.post("/decode", json=EASY).status_code == 202
    finally:
        server.stop()


class Forwarder:
    """An address on loopback whose new connections go to the port `target`."""

    def __init__(self, target):
        self.target, self.listener = target, socket.create_server(("127.0.0.1", 0))
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                first = self.listener.accept()[0]
                threading.Thread(target=self._copy, args=[first], daemon=True).start()

    def _copy(self, first):
        with (
            first,
            suppress(OSError),
            socket.create_connection(("127.0.0.1", self.target)) as second,
        ):
            while data := (ready := select.select([first, second], [], [])[0][0]).recv(2**16):
                (second if ready is first else first).sendall(data)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def test_the_service_follows_a_failover(start, connect, tmp_path):
    with ExitStack() as stack:
        ports, servers = [], []
        for name in ("old", "new"):
            (tmp_path / name).mkdir()
            ports.append(free_port())
            options = (
                "--bind",
                "127.0.0.1",
                "--port",
                str(ports[-1]),
                "--repl-diskless-sync-delay",
                "0",
            )
            servers.append(RedisServer(tmp_path / name, *options))
            stack.callback(servers[-1].stop)
        old, new = (server.client for server in servers)
        new.replicaof("127.0.0.1", ports[0])
        forwarder = Forwarder(ports[0])
        stack.enter_context(forwarder.listener)
        url = f"redis://127.0.0.1:{forwarder.listener.getsockname()[1]}"
        client, idle = (connect(start("api", redis_url=url)) for _ in range(2))
        start("worker", redis_url=url)
        long_job = client.submit("/simulate", ENDLESS)
        client.running(long_job)
        idle.ready()
        eventually(lambda: new.exists(layout.JobKeys.of(long_job).record))

        new.replicaof("NO", "ONE")
        forwarder.target = ports[1]
        old.replicaof("127.0.0.1", free_port())  # It follows nobody, so its data goes stale.
        job = client.ended(client.submit("/decode", EASY))
        assert job["result"]["codeword"] == EASY_ANSWER
        eventually(lambda: idle.get(f"/jobs/{job['id']}").status_code == 200)
        done = client.job(long_job)["progress"]["done"]
        eventually(lambda: client.job(long_job)["progress"]["done"] > done)


def test_a_full_disk_is_named_and_the_service_goes_on_once_it_has_room(start, connect, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user may not mount a small file system")
    try:
        service = start("serve", workers=1, data_dir=disk / "data")
        client = connect(service)
        before = client.ended(client.submit("/decode", EASY))
        with suppress(OSError):
            (disk / "filler").write_bytes(bytes(2**23))
        eventually(lambda: client.post("/decode", json=EASY).status_code == 503)
        answer = client.post("/decode", json=EASY).json()
        assert (answer["type"], str(disk) in answer["detail"]) == ("urn:pairdec:disk-full", True)
        eventually(lambda: f"the disk of the data folder {disk}" in service.log)
        (disk / "filler").unlink()
        eventually(lambda: client.get("/readyz").status_code == 200)
        assert service.log.count("the embedded server ended") == 1
        assert client.job(before["id"]) == before
        assert client.result("/decode", EASY)["codeword"] == EASY_ANSWER
        service.stop()
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_the_workers_that_are_wanted_grow_with_the_work_that_is_left(start, connect, redis):
    client = connect(start("api", redis_url=redis.url))
    assert client.metric("pairdec_workers_wanted") == 0
    job = client.submit("/simulate", ENDLESS)
    assert 1 <= client.metric("pairdec_workers_wanted") <= 3
    start("worker", redis_url=redis.url)
    eventually(lambda: client.metric("pairdec_workers_wanted") > 100)
    client.post(f"/jobs/{job}/cancel")
    assert client.metric("pairdec_workers_wanted") == 0


def test_the_variable_that_kubernetes_sets_for_a_service_is_no_port(monkeypatch):
    monkeypatch.setenv("PAIRDEC_PORT", "tcp://10.96.0.12:8000")
    assert Settings().port == 8000
    monkeypatch.setenv("PAIRDEC_PORT", "9000")
    assert Settings().port == 9000
