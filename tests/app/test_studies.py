"""Jobs that go on from others, and figures of several."""

import pytest

from tests.support.service import EASY, GALLAGER, HAMMING

FIRST = {"code": {"n": 3, "rows": [[0, 1], [1, 2]]}, "points": [0.3], "max_errors": 4}


@pytest.mark.parametrize(
    ("path", "first", "more"),
    [
        ("/simulate", FIRST, {"points": "0.2:0.1:0.3", "decoders": ["bp", "lp"], "max_errors": 9}),
        ("/simulate", FIRST, {}),
        ("/ensemble", {"lengths": [8], "samples": 2}, {"lengths": [12, 8], "samples": 3}),
        ("/ensemble", {"lengths": [8], "samples": 2}, {}),
    ],
)
def test_a_job_is_extended(client, path, first, more):
    earlier = client.ended(client.submit(path, first))
    job = client.ended(client.submit(path, first | more | {"resume": earlier["id"]}))
    assert (job["result"], job["status"]) == (client.result(path, first | more), "succeeded")
    assert (job["request"]["resumed_from"], client.job(earlier["id"])) == (earlier["id"], earlier)


def test_an_extension_does_no_frame_again(client):
    earlier = client.ended(
        client.submit("/simulate", FIRST | {"max_errors": None, "max_frames": 900})
    )
    before = client.metric("pairdec_frames_total")
    client.result(
        "/simulate", FIRST | {"max_errors": None, "max_frames": 1000, "resume": earlier["id"]}
    )
    assert client.metric("pairdec_frames_total") - before == 100


def test_an_extension_has_the_earlier_counts_before_any_worker_takes_it(start, connect, redis):
    client, worker = (
        connect(start("api", redis_url=redis.url)),
        start("worker", redis_url=redis.url),
    )
    earlier = client.ended(client.submit("/simulate", FIRST))
    worker.stop()
    job_id = client.submit("/simulate", FIRST | {"max_errors": 9, "resume": earlier["id"]})
    for job in (client.job(job_id), client.post(f"/jobs/{job_id}/cancel").json()):
        assert job["result"]["points"] == [earlier["result"]["points"][0] | {"stopped_by": None}]


def test_what_cannot_be_extended_is_named(client):
    earlier, decoding = client.submit("/simulate", FIRST), client.submit("/decode", EASY)
    for change, status, message in [
        ({"resume": earlier, "seed": 2}, 422, "resume: it holds another run: seed is 0 there"),
        ({"resume": earlier, "code": HAMMING}, 422, "the code's id is"),
        ({"resume": decoding}, 422, "is a decode job"),
        ({"resume": "0"}, 404, "there is no job"),
        ({"resume": 7}, 422, "resume: it is no saved run"),
        ({"resume": {"format": 1, "kind": "simulate", "request": {}}}, 422, "request.points"),
    ]:
        answer = client.post("/simulate", json=FIRST | change)
        assert (answer.status_code, message in answer.json()["detail"]) == (status, True), message


def test_jobs_are_drawn_together(client):
    bodies = FIRST | {"name": "mine"}, FIRST | {"code": GALLAGER}, FIRST | {"channel": "awgn"}
    first, second, third = (client.ended(client.submit("/simulate", body))["id"] for body in bodies)
    drawn = client.get(f"/jobs/{first}/plot.svg?compare={second}&rate=bit").text
    assert all(text in drawn for text in ("mine, lp", "gallager:n=60,seed=1, lp", "Bit error rate"))
    assert b"/Type3" not in client.get(f"/jobs/{first}/plot.pdf").content
    for query in (f"compare={third}", f"compare={client.submit('/decode', EASY)}", "width=1e6"):
        assert client.get(f"/jobs/{first}/plot.svg?{query}").status_code == 422
