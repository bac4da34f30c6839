"""How much work many workers do on one Redis that syncs each write. Their tasks only sleep."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import datetime
from functools import partial

import numpy as np
import psutil

from benchmarks.measuring import Row, duration, timed
from pairdec.formats.code_forms import build_code, no_stored_codes
from tests.support.crowd import DECODE_SECONDS, FRAME_SECONDS, Crowd
from tests.support.service import EASY, ENDLESS, HAMMING, Client, Program, RedisServer, eventually
from workers.jobs.kinds import KINDS
from workers.settings import Settings
from workers.store.jobs import JobStore, new_job_id

# For each number of workers, the work that is required of them and the aim, in workers.
TARGETS = {300: (270,), 1000: (None, 900), 2000: ()}
SECONDS = 60
SERIES = 20
_POINTS = [1e-5 * (1 + series) for series in range(SERIES)]
_SMALL_JOB_FRAMES, _SENDERS = 5000, 16


@contextmanager
def cluster(workers):
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        stack.callback((redis := RedisServer(folder)).stop)
        api = Program(folder, "api", port=0, redis_url=redis.url, log_level="error")
        stack.callback(api.stop)
        stack.callback((crowd := Crowd(redis)).stop)
        crowd.add(workers)
        crowd.wait_for(workers)
        yield stack.enter_context(Client(api.address())), redis
        ended = [process.returncode for process in crowd.processes if process.poll() is not None]
        assert not ended, f"some workers have died, with the exit codes {ended}"


def _moment(job, name):
    return datetime.fromisoformat(job[name]).timestamp()


def _ended(client, job_id):
    path, wait = f"/jobs/{job_id}?result=false", {"Prefer": "wait=30"}
    while not (job := client.get(path, headers=wait).json()).get("finished_at"):
        assert "id" in job, job
    assert job["status"] == "succeeded", job["error"]
    return job


@contextmanager
def _load(redis):
    """Yield a list that gets a description of the load on Redis and on the machine."""
    server, described, started = psutil.Process(redis.process.pid), [], time.monotonic()
    before, _ = sum(server.cpu_times()[:2]), psutil.cpu_percent()
    yield described
    share = (sum(server.cpu_times()[:2]) - before) / (time.monotonic() - started)
    described.append(f"Redis {share:.0%} of a core, the machine {psutil.cpu_percent():.0f}% busy")


def _one_simulation(client, redis, workers):
    """The time runs from the job's acceptance to its end, so its start and its tail count."""
    frames = int(workers * SECONDS / FRAME_SECONDS / SERIES)
    body = {"code": HAMMING, "points": _POINTS, "max_frames": frames, "max_errors": None}
    with _load(redis) as load:
        job = _ended(client, client.submit("/simulate", body))
    assert [rate["frames"] for rate in client.job(job["id"])["result"]["points"]] == [
        frames
    ] * SERIES
    seconds = _moment(job, "finished_at") - _moment(job, "created_at")
    work = f"{workers:,} workers, one simulation of {SERIES} series"
    return Row(
        work, duration(seconds), load[0], workers * SECONDS / seconds, *TARGETS[workers], unit=""
    )


def _small_jobs(redis, workers, name, kind_name, body, seconds_each):
    """Senders keep a quarter more jobs unfinished than there are workers, if they are able to.

    They call what the API's route calls. HTTP itself would take much of the two cores.
    """
    warm_up, measured, settings = 15, 30, Settings(max_queued_jobs=10**6)
    kind, store = KINDS[kind_name], JobStore(redis.client, redis.client, settings)
    end = time.monotonic() + warm_up + measured

    def submit(_):
        while time.monotonic() < end:
            if redis.client.zcard("pairdec:active") < 1.25 * workers:
                build = partial(build_code, limits=settings.limits, find_stored=no_stored_codes)
                plan = kind.request(**body).plan(settings, build)
                store.submit(new_job_id(), kind, None, plan, None)
            else:
                time.sleep(0.05)

    def frames_done():
        counters = redis.client.hgetall("pairdec:metrics").items()
        return sum(int(count) for name, count in counters if name.startswith(b"frames "))

    with ThreadPoolExecutor(_SENDERS) as pool:
        sending = pool.map(submit, range(_SENDERS))
        time.sleep(warm_up)
        with _load(redis) as load:
            before = frames_done()
            time.sleep(measured)
            frames = frames_done() - before
        list(sending)
    jobs = frames / body.get("max_frames", 1) / measured
    for job_id in redis.client.zrange("pairdec:active", 0, -1):
        store.cancel(job_id.decode())
    work = f"{workers:,} workers, {name} of {seconds_each:g} s each"
    return Row(
        work, f"{jobs:.0f} jobs a second", load[0], jobs * seconds_each, *TARGETS[workers], unit=""
    )


def _waste(client, workers):
    """Return the frames that were decoded past the stopping rule, where errors end every point."""
    rate = 100 * SERIES * FRAME_SECONDS / (workers * 30)
    points = [rate * (1 + series / SERIES) for series in range(SERIES)]
    before = client.metric("pairdec_frames_total")
    job = _ended(
        client,
        client.submit("/simulate", {"code": HAMMING, "points": points, "max_frames": 10**12}),
    )
    counted = sum(rate["frames"] for rate in client.job(job["id"])["result"]["points"])
    wasted = 100 * ((client.metric("pairdec_frames_total") - before) / counted - 1)
    seconds = _moment(job, "finished_at") - _moment(job, "created_at")
    work = f"{workers:,} workers, frames decoded past the 100th error"
    return Row(
        work,
        duration(seconds),
        f"the work of {counted * FRAME_SECONDS / seconds:.0f}",
        wasted,
        unit=" %",
    )


def _promptness(client, workers):
    job_id, changes, done = client.submit("/simulate", ENDLESS | {"points": _POINTS}), [], 0
    time.sleep(15)
    end = time.monotonic() + 15
    while time.monotonic() < end:
        progress = client.get(f"/jobs/{job_id}?result=false").json()["progress"]["done"]
        changes, done = changes + [time.monotonic()] * (progress > done), progress
        time.sleep(0.1)
    longest = np.diff([*changes, end]).max()
    yield Row(
        f"{workers:,} workers, the longest wait for progress",
        duration(longest),
        "",
        longest,
        unit=" s",
    )

    def cancel_and_decode():
        client.post(f"/jobs/{job_id}/cancel")
        client.result("/decode", EASY)

    seconds, _ = timed(cancel_and_decode)
    work = f"{workers:,} workers, from cancelling to the first free worker's answer"
    yield Row(work, duration(seconds), "", seconds, 2, is_ceiling=True, unit=" s")
    eventually(lambda: client.metric("pairdec_tasks_running") == 0)


def many_workers(counts=TARGETS):
    small = {"code": HAMMING, "points": [1e-5], "max_frames": _SMALL_JOB_FRAMES}
    batch = {"code": HAMMING, "frames": [{"received": EASY["received"]}]}
    for workers in counts:
        with cluster(workers) as (client, redis):
            yield _one_simulation(client, redis, workers)
            if workers in (300, 1000):
                yield _waste(client, workers)
                yield from _promptness(client, workers)
            yield _small_jobs(
                redis,
                workers,
                "simulations",
                "simulate",
                small,
                _SMALL_JOB_FRAMES * FRAME_SECONDS,
            )
            yield _small_jobs(
                redis, workers, "one-task batches", "decode-batch", batch, DECODE_SECONDS
            )
