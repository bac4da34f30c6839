"""A worker or a client of another version than the service's is refused."""

import pytest

import pairdec
from pairdec.client import connection
from tests.support.service import EASY, EASY_ANSWER, eventually
from workers.store import layout

OURS = f"pairdec {pairdec.__version__}"


def test_a_worker_does_not_start_or_go_on_beside_another_version(start, connect, redis):
    client = connect(start("api", redis_url=redis.url))
    running = start("worker", redis_url=redis.url)
    assert client.result("/decode", EASY)["codeword"] == EASY_ANSWER

    redis.client.set(layout.VERSION, "9.9.9")
    job_id = client.submit("/decode", EASY)
    late = start("worker", redis_url=redis.url)
    assert late.process.wait(60) != 0
    assert f"error: the worker is {OURS}, and the service is pairdec 9.9.9" in late.log
    eventually(lambda: running.process.poll())
    assert "the service is pairdec 9.9.9" in running.log
    assert client.job(job_id)["status"] == "queued"

    start("serve", redis_url=redis.url, workers=1)
    assert client.ended(job_id)["result"]["codeword"] == EASY_ANSWER


def test_a_client_of_another_version_starts_no_job(client, monkeypatch):
    before = client.get("/jobs").json()["jobs"]
    monkeypatch.setattr(connection, "own_version", lambda: "9.9.9")
    refusal = pytest.raises(pairdec.ServiceError, match=f"client is pairdec 9.9.9, .* is {OURS}")
    with pairdec.Client(str(client.base_url)) as other, refusal:
        other.decode("hamming:3", EASY["received"])
    assert [job["id"] for job in client.get("/jobs").json()["jobs"]] == [j["id"] for j in before]
