"""The service, as a client sees it: from sending a request to holding the answer's bytes."""

import statistics
from contextlib import closing
from http.client import HTTPConnection

import numpy as np
import orjson

import pairdec
from benchmarks.library import CODES, lp_baselines
from benchmarks.measuring import Row, duration, fastest, in_turns, on_cores, service, timed
from tests.support.references import noisy_frames
from tests.support.service import GALLAGER

_WAIT = {"Prefer": "wait=60"}


def stored(client, code):
    return {"id": client.post("/codes", json={"n": code.n, "rows": code.rows}).json()["id"]}


def as_text(pairs):
    return " ".join(f"{first}{second}" for first, second in pairs.tolist())


def batch_body(client, code, received):
    frames = [{"received": as_text(pairs)} for pairs in received]
    return orjson.dumps({"code": stored(client, code), "frames": frames})


def post(client, path, body):
    response = client.post(path, content=body, headers=_WAIT)
    assert response.status_code == 200, response.text[:500]
    return response


def _objectives(response):
    return [frame["objective"] for frame in orjson.loads(response.content)["result"]["frames"]]


def batch():
    code = CODES[1008]
    _, received = noisy_frames(code, 0.1, 1000)
    baselines = lp_baselines(code)
    with on_cores(1), service(1) as (client, _):
        body = batch_body(client, code, received)
        name = fastest(baselines, received[:8], _objectives(post(client, "/decode/batch", body)))
        ours, theirs = in_turns(
            lambda: post(client, "/decode/batch", body),
            lambda: [baselines[name](pairs) for pairs in received[:8]],
        )
    ours, theirs = ours / 1000, theirs / 8
    work = "`lp` over HTTP, 1,000 frames of n = 1008, one worker"
    yield Row(work, duration(ours), f"{duration(theirs)}, {name}", theirs / ours, 100, 500)


def latency():
    """Time it with the standard library's client, since httpx would take a fifth of the time."""
    code = CODES[204]
    _, received = noisy_frames(code, 0.1, 600)
    baselines = lp_baselines(code)
    with (
        on_cores(1),
        service(1) as (client, _),
        closing(HTTPConnection(client.base_url.netloc.decode())) as line,
    ):

        def decode(body):
            line.request("POST", "/decode", body, _WAIT)
            return orjson.loads(line.getresponse().read())["result"]["objective"]

        def through_a_worker(body):
            line.request("POST", "/decode", body)
            line.request(
                "GET", f"/jobs/{orjson.loads(line.getresponse().read())['id']}", None, _WAIT
            )
            return orjson.loads(line.getresponse().read())["result"]["objective"]

        form = stored(client, code)
        bodies = [orjson.dumps({"code": form, "received": as_text(pairs)}) for pairs in received]
        name = fastest(baselines, received[:20], list(map(decode, bodies[:20])))
        ours, queued, theirs = [], [], []
        for first in range(0, 600, 30):
            part = slice(first, first + 30)
            ours += [timed(lambda body=body: decode(body))[0] for body in bodies[part]]
            queued += [timed(lambda body=body: through_a_worker(body))[0] for body in bodies[part]]
            theirs += [timed(lambda y=y: baselines[name](y))[0] for y in received[part]]
    ours, queued, theirs = map(statistics.median, (ours, queued, theirs))
    work = "One `lp` decode over HTTP, n = 204, median"
    yield Row(work, duration(ours), f"{duration(theirs)}, {name}", theirs / ours, 2, 5)
    work = "The same through a worker: queued, and then fetched"
    yield Row(work, duration(queued), f"{duration(theirs)}, {name}", theirs / queued)


def two_workers():
    """Time frames near the threshold, where solving rather than JSON is the work."""
    code = CODES[204]
    _, received = noisy_frames(code, 0.18, 5000)
    answers = []
    with service(1) as (one, _), service(2) as (two, _):
        body = batch_body(one, code, received)
        stored(two, code)
        alone, together = in_turns(
            *(lambda c=c: answers.append(post(c, "/decode/batch", body)) for c in (one, two)),
            rounds=3,
        )
    np.testing.assert_array_equal(_objectives(answers[0]), _objectives(answers[1]))
    work = "5,000 frames of n = 204, p = 0.18, two workers"
    yield Row(
        work, duration(together), f"{duration(alone)}, one worker", alone / together, 1.6, 1.9
    )


def simulation():
    options = {"points": [0.1], "max_frames": 10**6, "max_errors": None}
    body = orjson.dumps({"code": GALLAGER, **options})
    with on_cores(1), service(1) as (client, _):
        counts = []
        ours, alone = in_turns(
            lambda: counts.append(post(client, "/simulate", body).json()["result"]),
            lambda: counts.append(pairdec.simulate(CODES[60], **options).model_dump(mode="json")),
        )
    assert counts[0] == counts[1]
    work = "`/simulate`, a million frames, n = 60, p = 0.1"
    yield Row(
        work, duration(ours), f"{duration(alone)}, library", 100 * alone / ours, 70, unit=" %"
    )
