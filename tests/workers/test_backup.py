"""`pairdec backup` and `restore`, between real servers."""

import json
import shutil
import subprocess

import pytest
from redis import Redis

import pairdec
from tests.released.record import HERE, dump, restore
from tests.support.lasting import under_way, undisturbed
from tests.support.service import (
    EASY,
    EASY_ANSWER,
    HAMMING,
    PAIRDEC,
    environment,
    holds,
    without_times,
)
from workers.backup.archive import StoredCode, read_archive, write_archive
from workers.backup.capture import Capture
from workers.backup.restoration import Restoration
from workers.processes.runner import Runner
from workers.store import layout
from workers.store.tasks import TaskStore

pytestmark = pytest.mark.slow

BATCH = {"code": HAMMING, "frames": [{"received": EASY["received"]}, {"llr": [1] * 7}] * 20}
KEY = {"Idempotency-Key": "kept"}


def run(*arguments, status=0):
    command = [PAIRDEC, *map(str, arguments)]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def stored(redis):
    """But for the counters, and the moments at which tasks were queued."""
    passing = ("rq:job:", "pairdec:metrics", "pairdec:waiting", "rq:queue:")
    hashes = {
        key: redis.hgetall(key) for key in redis.keys("pairdec:*") if redis.type(key) == b"hash"
    }
    hashes.pop(b"pairdec:metrics", None)
    rest = [c for c in dump(redis) if c[0] != "HSET" and not c[1].startswith(passing)]
    return hashes, rest, sorted(redis.keys("rq:job:*"))


def test_a_running_service_moves_to_another_redis_and_back(start, connect, redis, tmp_path):
    file, first, last = tmp_path / "backup", tmp_path / "first", tmp_path / "last"
    program = start("serve", workers=1, data_dir=first)
    client = connect(program)
    code = client.post("/codes?name=mine", json=HAMMING).headers["Location"]
    done = [client.submit("/decode", EASY, headers=KEY), client.submit("/decode/batch", BATCH)]
    jobs, shown_code = [client.ended(job_id) for job_id in done], client.get(code).json()
    (worker,) = program.children("worker_process", "bulk")
    unfinished = under_way(client)
    worker.suspend()
    assert "saved 1 code and 3 jobs" in run("backup", file, "--data-dir", first)
    assert client.job(unfinished)["status"] == "running"
    worker.resume()
    program.stop()

    def check(client):
        assert [client.job(job_id) for job_id in done] == jobs
        assert client.get(code).json() == shown_code
        assert client.submit("/decode", EASY, headers=KEY) == done[0]
        assert client.ended(unfinished)["result"] == undisturbed()
        listed = client.get("/jobs?status=succeeded").json()["jobs"]
        assert [job["id"] for job in listed] == [own, unfinished, *done[::-1]]

    redis.client.set("another application's", "key")
    client = connect(start("serve", workers=1, redis_url=redis.url))
    own = client.ended(client.submit("/decode", EASY))["id"]
    assert "restored 1 code and 3 jobs" in run("restore", file, "--redis-url", redis.url)
    check(client)
    for key in (f"pairdec:job:{done[1]}:outputs", *redis.client.keys("pairdec:idempotency:*")):
        assert redis.client.ttl(key) == -1  # By default nothing expires.
    assert redis.client.zcard(layout.EXPIRY) == 0
    assert len(redis.client.keys("pairdec:matrix:*")) == 2  # The stored code's, and its users.

    client.delete(code)
    client.post("/codes?name=renamed", json=HAMMING)
    assert "1 code and 3 jobs: there already" in run("restore", file, "--redis-url", redis.url)
    assert client.get(code).json()["name"] == "renamed"
    assert client.job(unfinished)["status"] == "succeeded"
    run("restore", file, "--overwrite", "--redis-url", redis.url)
    redis.client.config_set("maxmemory", 1)
    run("backup", file, "--redis-url", redis.url)  # While the simulation runs once more.
    redis.client.config_set("maxmemory", 0)
    check(client)
    assert redis.client.get("another application's") == b"key"

    run("restore", file, "--data-dir", last)
    assert "saved 1 code and 4 jobs" in run("backup", file, "--data-dir", last)
    check(connect(start("serve", workers=1, data_dir=last)))


def test_released_jobs_come_back_and_a_stale_worker_cannot_spoil_them(redis):
    released = json.loads((HERE / "format-1.json").read_text())
    restore(redis.client, released["redis"])
    before, entries = stored(redis.client), list(Capture(redis.client))
    redis.client.flushall()

    def restored(overwrite):
        restoration = Restoration(redis.client, overwrite, retention_seconds=0)
        for entry in entries:
            restoration.add(entry)
        return restoration.counts

    assert restored(False) == {("restored", "code"): 1, ("restored", "job"): 20}
    assert stored(redis.client) == before

    task_store = TaskStore(redis.client, 1)
    for _ in range(2):  # The first round only brings the jobs to today's format.
        queued = task_store.queues["bulk"].job_ids
        held = [task_store.take(layout.TaskId.parse(text)) for text in queued]
    restored(True)
    assert held
    assert not any(task_store.lease(claim.task_id) for claim in held)
    assert redis.client.llen(task_store.queues["bulk"].key) == len(held)
    while texts := redis.client.zunion([layout.waiting("quick"), layout.waiting("bulk")]):
        Runner(task_store).run(layout.TaskId.parse(texts[0].decode()))
    assert redis.client.zcard(layout.ACTIVE) == 0
    results = [
        without_times(json.loads(result))
        for entry in redis.client.zrange(layout.job_index("simulate", "succeeded"), 0, -1)
        if (result := redis.client.hget(b"pairdec:job:" + entry.split(b".")[1], "result"))
    ]
    assert [holds(result, results[0]) for result in results] == [True] * 3

    # A key that another job has taken since stays that job's, also when the restored one ends.
    redis.client.flushall()
    keys = [command[1] for command in released["redis"] if ":idempotency:" in command[1]]
    redis.client.mset(dict.fromkeys(keys, "digest another"))
    restored(True)
    assert redis.client.mget(keys) == [b"digest another"] * 20
    assert not any(job.idempotency for job in Capture(redis.client) if hasattr(job, "tasks"))


def test_a_bad_file_is_named_and_changes_nothing(redis, tmp_path):
    restore(redis.client, json.loads((HERE / "format-1.json").read_text())["redis"])
    file, url = tmp_path / "backup", ("--redis-url", redis.url)
    write_archive(file, entries := list(Capture(redis.client)))
    redis.client.flushall()
    good = file.read_bytes()
    for place in [*range(0, len(good), 97), len(good) - 1]:
        flipped = good[:place] + bytes([good[place] ^ 1]) + good[place + 1 :]
        for bad in (good[:place], flipped, good + good[: place + 1]):
            file.write_bytes(bad)
            with file.open("rb") as opened, pytest.raises(pairdec.InputError):
                list(read_archive(opened))

    for content, cause in (
        (good[:-1], "damaged or cut short"),
        (good.replace(b"backup 1", b"backup 2", 1), "backup of version 2"),
        (b"REDIS0010", "put it in a new folder as dump.rdb"),
    ):
        file.write_bytes(content)
        assert cause in run("restore", file, *url, status=2)
    assert "is no pairdec backup" in run("backup", file, *url, status=2)
    file.unlink()
    write_archive(file, [*entries, StoredCode("new", {b"format": b"99"})])
    assert "format version 99" in run("restore", file, *url, status=1)
    assert redis.client.keys() == []

    write_archive(file, entries)
    redis.client.config_set("maxmemory", 1)
    assert "Redis is full" in run("restore", file, *url, status=1)
    assert redis.client.keys() == []
    redis.kill()
    assert "no backup was written" in run("backup", file, *url, status=1)
    assert "no data folder" in run("backup", file, "--data-dir", tmp_path / "typo", status=2)
    assert (file.read_bytes(), list(tmp_path.glob("*.partial"))) == (good, [])


def test_a_snapshot_is_loaded_and_stored_data_opens_past_the_limit(start, connect, tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    program = start("serve", workers=0, data_dir=old)
    job_id = connect(program).submit("/decode", EASY)
    with Redis(unix_socket_path=str(old / "redis.sock")) as embedded:
        assert int(embedded.config_get("maxmemory")["maxmemory"]) > 0
        embedded.set("ballast", bytes(2**23))
        embedded.save()
    program.stop()
    assert "dump.rdb is not read" in run("backup", tmp_path / "backup", "--data-dir", old)

    new.mkdir()
    (new / "dump.rdb").write_bytes((old / "dump.rdb").read_bytes()[:-20])
    assert "cannot load" in run("serve", "--port", 0, "--data-dir", new, status=1)
    shutil.copy(old / "dump.rdb", new)
    program = start("serve", workers=1, data_dir=new, redis_memory_mb=4)
    client = connect(program)
    assert client.ended(job_id)["result"]["codeword"] == EASY_ANSWER
    assert client.post("/decode", json=EASY).json()["detail"].startswith("Redis is full")
    program.stop()
    assert connect(start("serve", workers=0, data_dir=new)).job(job_id)["status"] == "succeeded"
