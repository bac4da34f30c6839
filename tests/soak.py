"""For scripts/soak: jobs on many workers through random kills, against an undisturbed run."""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

import pairdec
from pairdec.catalogue import DECODERS
from tests.support.crowd import Crowd
from tests.support.service import Client, Program, RedisServer, without_times

FAULTS = ["worker process", "whole worker", "API", "Redis", "everything"]
# A result depends on the load once its time limit is reached, and fifty workers share one solver.
AMPLE_TIME = {"time_limit": 10**5}
STALLED_SECONDS = 300


def make_jobs(count, generator):
    for number in range(count):
        form = {
            "family": "gallager",
            "n": generator.choice([24, 40, 60]),
            "seed": generator.randrange(5),
        }
        code = pairdec.gallager(form["n"], seed=form["seed"])
        decoder = generator.choice(list(DECODERS))
        frames = [
            {"received": pairdec.encode(code, p=0.2, seed=generator.randrange(2**32)).received}
            for _ in range(100 if number % 10 == 6 else 1)
        ]
        simulation = {"points": [0.1, 0.2], "decoders": [decoder], "max_frames": 3000}
        simulation["words_only"] = generator.random() < 0.5
        long_jobs = {
            5: ("/error-floor", {"code": form | {"n": 24}, "points": [0.01], "ties": "pass"}),
            25: ("/weight-distribution", {"code": form | {"n": 100}, "points": [0.01]}),
            45: ("/column-order", {"code": form, "seed": number}),
            65: ("/code-search", {"q": 5, "n": 24, "k": generator.randrange(17, 21)}),
            85: ("/capacity", {"points": [0.1], "rate": 0.5, "symbols": 10**6, "seed": number}),
        }
        path, body = long_jobs.get(number % 100) or {
            6: ("/decode/batch", {"code": form, "decoder": decoder, "frames": frames}),
            7: ("/distance-bound", {"code": form, "measures": ["fractional_pair_bound", "pair"]}),
            8: ("/simulate", {"code": form, **simulation, "seed": number}),
            9: ("/ensemble", {"lengths": [20, 40], "samples": 2, "seed": number}),
        }.get(number % 10, ("/decode", {"code": form, "decoder": decoder, **frames[0]}))
        yield path, body | AMPLE_TIME


def comparable(job):
    """Distances are exact to 1e-6, and of witnesses that tie any may be found first."""
    result = without_times(job["result"])
    if job["kind"] == "distance-bound" and result:
        result["measures"] = {
            name: (bounds["value"] and round(bounds["value"], 6), bounds["corrects"])
            for name, bounds in result["measures"].items()
        }
    return job["status"], result


class Deployment:
    def __init__(self, folder, crowd=0):
        self._folder, self.redis = folder, RedisServer(folder)
        self._api = self._start("api", port=0)
        self.client = Client(self._api.address())
        self._workers = [self._start("worker") for _ in range(2)]
        self._crowd = Crowd(self.redis, "working")
        self._crowd.add(crowd)
        self._crowd.wait_for(crowd)

    def _start(self, command, **settings):
        return Program(self._folder, command, redis_url=self.redis.url, **settings)

    def suffer(self, fault, generator, outage):
        if fault == "worker process":
            worker = generator.choice(self._workers)
            worker.kill(worker.children("bulk"))
        places = {"whole worker": [generator.randrange(2)], "everything": [0, 1]}.get(fault, [])
        for place in places:
            self._workers[place].kill()
        crowds = {"whole worker": 1, "everything": len(self._crowd.processes)}.get(fault, 0)
        killed = generator.sample(self._crowd.processes, min(crowds, len(self._crowd.processes)))
        workers = sum(map(self._crowd.kill, killed))
        if fault in ("API", "everything"):
            self._api.kill()
        if fault in ("Redis", "everything"):
            self.redis.kill()
            time.sleep(outage)
            self.redis.start()
        if fault in ("API", "everything"):
            self._api = self._start("api", port=self.client.base_url.port)
        for place in places:
            self._workers[place] = self._start("worker")
        self._crowd.add(workers)

    def ask(self, method, path, **options):
        """As a careful client does: again, until there is an answer."""
        while True:
            with suppress(httpx.TransportError):
                response = self.client.request(method, path, **options)
                if response.status_code not in (429, 503):
                    response.raise_for_status()
                    return response.json()
            time.sleep(0.3)

    def run(self, jobs, may_submit):
        """Return each job as it ended, or as it stood once its progress had stalled."""

        def one(number):
            path, body = jobs[number]
            may_submit(number)
            job = self.ask("POST", path, json=body, headers={"Idempotency-Key": str(number)})
            end = time.monotonic() + STALLED_SECONDS
            while job["status"] in ("queued", "running") and time.monotonic() < end:
                progress = job["progress"]
                job = self.ask("GET", f"/jobs/{job['id']}", headers={"Prefer": "wait=20"})
                if job["progress"] != progress:
                    end = time.monotonic() + STALLED_SECONDS
            return job

        with ThreadPoolExecutor(64) as pool:
            return list(pool.map(one, range(len(jobs))))

    def stop(self):
        self.client.close()
        self._crowd.stop()
        for part in (self._api, *self._workers, self.redis):
            part.stop()


def disturbed(deployment, jobs, options, generator):
    """Each kill comes after its share of the jobs was sent, so that each hits running work."""
    faults = [FAULTS[kill % len(FAULTS)] for kill in range(options.kills)]
    generator.shuffle(faults)
    share, one_at_a_time = len(jobs) // (options.kills + 1), threading.Lock()
    long_outage = faults.index("Redis") if "Redis" in faults else None

    def may_submit(number):
        kill, rest = divmod(number, share)
        with one_at_a_time:
            if rest == 0 and 1 <= kill <= options.kills:
                time.sleep(generator.random() / 4)
                outage = options.outage if kill - 1 == long_outage else generator.random() * 2
                print(f"kill {kill}: {faults[kill - 1]}", flush=True)
                deployment.suffer(faults[kill - 1], generator, outage)

    return deployment.run(jobs, may_submit)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--kills", type=int, default=25)
    parser.add_argument("--outage", type=float, default=60, help="seconds, for one of Redis's")
    parser.add_argument("--crowd", type=int, default=150, help="more workers, many to a process")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    generator = random.Random(options.seed)
    jobs, runs = list(make_jobs(options.jobs, generator)), []
    for crowd, run in (
        (0, lambda d: d.run(jobs, lambda _: None)),
        (options.crowd, lambda d: disturbed(d, jobs, options, generator)),
    ):
        with tempfile.TemporaryDirectory() as folder:
            deployment = Deployment(folder, crowd)
            try:
                runs.append(run(deployment))
                stored = deployment.client.metric("pairdec_jobs{")
                retried = deployment.client.metric("pairdec_task_retries_total")
            finally:
                deployment.stop()
    statuses = Counter(job["status"] for job in runs[1])
    differing = [(a, b) for a, b in zip(*runs, strict=True) if comparable(a) != comparable(b)]
    print(f"{dict(statuses)}; {stored:.0f} stored; {retried:.0f} tasks run again")
    print(f"{len(differing)} results differ from the undisturbed run's")
    for undisturbed, job in differing[:10]:
        print(f"expected: {undisturbed}\nfound: {job}")
    sys.exit(bool(differing) or not statuses["succeeded"] == stored == len(jobs))


if __name__ == "__main__":
    main()
