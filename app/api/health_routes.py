"""Probes and Prometheus metrics."""

from collections.abc import Iterator
from itertools import accumulate

from fastapi import APIRouter, HTTPException, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector
from pydantic import Field

from app.api.problems import documented
from app.api.services import Shared
from pairdec.basics.model import Model
from pairdec.runtime import compile_notices
from workers.jobs.kinds import KINDS
from workers.store import metrics

router = APIRouter(tags=["operation"])


class Health(Model, json_schema_serialization_defaults_required=False):
    status: str
    """It is always `ok`."""
    compiling: str | None = Field(
        None, description="Present while the API itself waits for a kernel, after an installation."
    )


class Readiness(Model):
    status: str
    """It is always `ok`, since the answer is otherwise a 503."""
    workers: int
    """The number of workers that take long jobs."""


@router.get("/healthz", summary="The API is alive", response_model_exclude_none=True)
async def health() -> Health:
    return Health(status="ok", compiling=compile_notices.current())


@router.get("/readyz", summary="Redis and a worker are there", responses=documented(503))
def readiness(services: Shared) -> Readiness:
    workers = metrics.count_workers(services.redis, "bulk")
    if workers == 0:
        raise HTTPException(503, "no worker is ready; jobs are accepted, and wait for one")
    return Readiness(status="ok", workers=workers)


@router.get(
    "/metrics",
    summary="Prometheus metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}, **documented(401, 403, 503)},
)
def get_metrics(services: Shared) -> Response:
    report = generate_latest(_Report(metrics.snapshot(services.redis)))
    return Response(report, media_type=CONTENT_TYPE_LATEST)


class _Report(Collector):
    def __init__(self, snapshot: metrics.Snapshot) -> None:
        self._snapshot = snapshot

    def collect(self) -> Iterator[Metric]:
        snapshot = self._snapshot
        depth = GaugeMetricFamily("pairdec_queue_depth", "Tasks that wait", labels=["lane"])
        workers = GaugeMetricFamily(
            "pairdec_workers", "Workers that serve a queue", labels=["lane"]
        )
        for queue_name, count in snapshot.waiting_tasks.items():
            depth.add_metric([queue_name], count)
            workers.add_metric([queue_name], snapshot.workers[queue_name])
        jobs = GaugeMetricFamily("pairdec_jobs", "Stored jobs", labels=["kind", "status"])
        for labels, count in snapshot.jobs.items():
            jobs.add_metric(labels, count)
        yield from (depth, workers, jobs, self._durations())
        yield GaugeMetricFamily("pairdec_tasks_running", "Leased tasks", snapshot.running_tasks)
        yield GaugeMetricFamily(
            "pairdec_workers_wanted",
            "Workers that the unfinished jobs could keep busy for a minute",
            snapshot.workers_wanted,
        )
        yield self._counter("ended", "pairdec_jobs_ended", "Jobs that ended", ["kind", "status"])
        yield self._counter("frames", "pairdec_frames", "Frames, by what settled them", ["solver"])
        yield self._counter("retries", "pairdec_task_retries", "Tasks queued again", [])

    def _counter(self, group: str, name: str, meaning: str, labels: list[str]) -> Metric:
        counter = CounterMetricFamily(name, meaning, labels=labels)
        for key, value in self._snapshot.counters.items():
            if key[0] == group:
                counter.add_metric(key[1:], value)
        return counter

    def _durations(self) -> Metric:
        counters, edges = self._snapshot.counters, [*map(str, metrics.DURATION_BUCKETS), "+Inf"]
        histogram = HistogramMetricFamily(
            "pairdec_job_duration_seconds", "From acceptance to the end", labels=["kind"]
        )
        for kind in KINDS:
            counts = (
                counters.get(("bucket", kind, str(position)), 0) for position in range(len(edges))
            )
            buckets = list(zip(edges, accumulate(counts), strict=True))
            histogram.add_metric([kind], buckets, counters.get(("seconds", kind), 0))
        return histogram
