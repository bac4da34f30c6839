"""How the service behaves under load and after faults."""

import time
from contextlib import suppress

import httpx
import numpy as np
import orjson

import pairdec
from benchmarks.library import CODES
from benchmarks.measuring import Row, duration, service, timed
from benchmarks.over_http import as_text, batch_body, post, stored
from pairdec.formats.exports import WRITERS
from tests.support.references import noisy_frames
from tests.support.service import ENDLESS, HARD, eventually
from tests.support.shared import SHARED


def _at_most(work, seconds, most):
    return Row(work, duration(seconds), "", seconds, most, is_ceiling=True, unit=" s")


def fairness():
    _, received = noisy_frames(CODES[204], 0.1, 200)
    with service(2) as (client, _):
        form = stored(client, CODES[204])
        client.running(client.submit("/simulate", ENDLESS | {"points": [0.2, 0.35]}))
        times = []
        for pairs in received:
            body = orjson.dumps({"code": form, "received": as_text(pairs)})
            times.append(timed(lambda body=body: post(client, "/decode", body))[0])
            time.sleep(0.03)
    work = "A decode while a simulation fills the workers, 95th percentile"
    yield _at_most(work, np.percentile(times, 95), 1)


def cancelling():
    times = []
    with service(1) as (client, program):
        for decoder in ("ilp", "lp-cuts") * 2:
            job = client.submit("/decode", HARD | {"decoder": decoder})
            time.sleep(2)

            def cancel(job=job):
                assert client.post(f"/jobs/{job}/cancel").json()["status"] == "cancelled"
                eventually(lambda: f"job {job}: task 0 was stopped" in program.log)

            times.append(timed(cancel)[0])
    yield _at_most("A running solve stops after cancel, worst of 4", max(times), 2)


def recovery():
    """One solve is the job's only task, so no other work can hide that it was dropped."""
    with service(1) as (client, program):
        client.running(client.submit("/decode", HARD))

        def kill_and_wait():
            program.kill(program.children())
            eventually(is_running_again)

        def is_running_again():
            with suppress(httpx.TransportError, ValueError):
                names = "pairdec_task_retries", "pairdec_tasks_running"
                return all(map(client.metric, names))

        seconds, _ = timed(kill_and_wait)
    yield _at_most("Work resumes after the API, the workers and Redis are killed", seconds, 30)


def _long_code():
    path = SHARED / "codes" / "PureIRA_R_4_5_N16k_H.alist"
    return pairdec.load(path) if path.exists() else pairdec.gallager(16_640, 4, 20)


def upload():
    text = WRITERS["alist"](_long_code())
    with service(1) as (client, _):
        seconds, answer = timed(lambda: client.post("/codes", content=text))
    assert answer.json()["k"]
    yield _at_most("An alist of n = 16,640 is stored, with its rank", seconds, 5)


def memory():
    """Most frames are the kernel's, and one is past threshold, so that GLOP's model is built."""
    code = _long_code()
    received = np.concatenate([noisy_frames(code, 0.02, 200)[1], noisy_frames(code, 0.12, 1)[1]])
    with service(1) as (client, program):
        (worker,) = program.children("worker_process", "bulk")
        body = orjson.loads(batch_body(client, code, received)) | {"time_limit": 20}
        job, peak = client.submit("/decode/batch", body), 0
        while client.get(f"/jobs/{job}?result=false").json()["status"] in ("queued", "running"):
            peak = max(peak, worker.memory_info().rss / 1e6)
            time.sleep(0.05)
        frames = client.job(job)["result"]["frames"]
    assert {frame["solver"] for frame in frames} == {"admm", "glop"}
    work = "A worker's memory, n = 16,640"
    yield Row(work, f"{peak:.0f} MB", "", peak, 500, is_ceiling=True, unit=" MB")
