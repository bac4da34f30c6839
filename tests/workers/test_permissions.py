"""The service as a Redis user who may do exactly what the manual lists."""

import re

import pytest

from pairdec import ServiceError
from pairdec.basics.versions import own_version
from tests.released.record import dump
from tests.support.service import EASY, EASY_ANSWER, ENDLESS, HAMMING, HARD, eventually
from tests.support.shared import ROOT
from workers.jobs.kinds import KINDS
from workers.store import layout
from workers.store.permissions import check_permissions

_MANUAL = (ROOT / "docs" / "operations.md").read_text()
RULES = re.search(r"ACL SETUSER pairdec on '>PASSWORD' ([^`]*)", _MANUAL)[1]
RULES = RULES.replace("\\", "").replace("'", "").split()


def allow(redis, *rules):
    """The URL of a user with just these rules."""
    redis.client.execute_command("ACL", "SETUSER", "pairdec", "reset", "on", ">secret", *rules)
    return redis.url.replace("unix://", "unix://pairdec:secret@")


def test_whatever_is_missing_is_named(redis):
    causes = {
        "~pairdec:*": "the key pairdec:active",
        "~rq:*": "the key rq:queues",
        "&pairdec:*": "SUBSCRIBE on the channel pairdec:ended",
        "+eval": "(?i)eval",
    }
    # These three are not needed at every start. The tests of retention cover PERSIST.
    for rule in set(RULES) - {"+scan", "+select", "+persist"}:
        url = allow(redis, *(other for other in RULES if other != rule))
        cause = causes.get(rule, rf"allow {rule[1:].upper()}\b[^,]*$")
        with layout.connect(url) as user, pytest.raises(ServiceError, match=cause):
            check_permissions(user)
    with layout.connect(allow(redis, *RULES)) as user:
        assert check_permissions(user)
    wrong = allow(redis, *RULES).replace("secret", "guess")
    with layout.connect(wrong) as user, pytest.raises(ServiceError, match="password"):
        check_permissions(user)


@pytest.mark.slow
def test_the_documented_rules_are_enough_and_a_later_refusal_writes_nothing(
    start, connect, redis, tmp_path
):
    url = allow(redis, *RULES) + "?db=1"
    program = start("serve", workers=1, redis_url=url)
    client = connect(program)
    code = client.post("/codes", json=HAMMING).headers["Location"]
    for kind in KINDS.values():
        job_id = client.submit(kind.path, kind.example, headers={"Idempotency-Key": kind.name})
        assert client.ended(job_id)["status"] == "succeeded"
    endless, hard = client.submit("/simulate", ENDLESS), client.submit("/decode", HARD)
    client.running(hard)
    assert client.result("/decode", EASY)["codeword"] == EASY_ANSWER
    program.kill(program.children("worker_process"))
    eventually(lambda: client.metric("pairdec_task_retries_total"))
    for command in (["backup"], ["restore", "--overwrite"]):
        assert start(*command, tmp_path / "backup", redis_url=url).process.wait(60) == 0
    client.ready()
    for path in ("/jobs", "/codes", code):
        assert client.get(path).status_code == 200
    for path in (f"/jobs/{endless}", f"/jobs/{hard}", code):
        assert client.delete(path).status_code == 204
    program.stop()
    # The clients name themselves and read the configuration if they may, and go on if not.
    refused = {entry["object"].partition("|")[0] for entry in redis.client.acl_log(1000)}
    assert refused <= {"client", "config"}
    used = {
        name.removeprefix("cmdstat_").partition("|")[0]
        for name in redis.client.info("commandstats")
    }
    assert used - {"acl", "auth", "client", "config"} <= {rule[1:] for rule in RULES}

    client = connect(start("api", redis_url=allow(redis, *RULES)))
    assert client.get("/jobs").status_code == 200
    allow(redis, *RULES, "-rpush")
    answer = client.post("/decode", json=EASY)
    assert answer.status_code == 503
    assert "may not run RPUSH" in answer.json()["detail"]
    # The API declared its version when it started.
    assert list(dump(redis.client)) == [["SET", layout.VERSION, own_version()]]


@pytest.mark.slow
def test_each_command_stops_with_the_cause_even_if_redis_comes_later(start, redis, tmp_path):
    url = allow(redis, *RULES, "-rpush")
    later = tmp_path / "later"
    at_once = start("api", redis_url=url)
    assert at_once.process.wait(60) == 1
    assert at_once.log.startswith("error: Redis's ACL must also allow RPUSH:")

    socket = url.partition("@")[2]
    programs = [
        start(command, workers=1, redis_url=url.replace(socket, str(later)))
        for command in ("api", "worker", "serve")
    ]
    programs[0].address()
    eventually(lambda: all(program.children("worker_process") for program in programs[1:]))
    later.symlink_to(socket)
    for program in programs:
        assert program.process.wait(60) == 1
        assert "error: Redis's ACL must also allow RPUSH:" in program.log
        assert "Traceback" not in program.log
