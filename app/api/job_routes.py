"""Submitting, following and ending jobs."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from typing import Annotated, Any, TypeAlias

import orjson
from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.responses import StreamingResponse
from redis import RedisError
from starlette.concurrency import run_in_threadpool

from app.api.bodies import collector_paused, json_body, location, parse_object
from app.api.intake import Turn
from app.api.job_labels import axes_of, label_of
from app.api.job_views import (
    ANY_JOB,
    JOB_MODELS,
    Deleted,
    JobFilter,
    JobList,
    OldJobs,
    batch_json,
    job_json,
    summary,
)
from app.api.problems import documented
from app.api.services import Services, Shared
from app.api.uploads import BATCH_FILE, BATCH_FORM, BATCH_QUERY, read_batch
from app.api.waiting import Watch, preferred_wait
from pairdec.basics.model import checked
from pairdec.catalogue import JOB_KINDS, function_name
from pairdec.formats.code_forms import build_code
from workers.jobs.kinds import KINDS, ServedKind
from workers.jobs.requests import ResumableRequest
from workers.jobs.subjects import subject_of
from workers.store import layout
from workers.store.jobs import Idempotency, new_job_id
from workers.store.layout import NotFoundError
from workers.store.record import STATUSES, Record
from workers.store.retention import delete_ended

router = APIRouter(tags=["jobs"], responses=documented(404, 409, 422))

Prefer = Annotated[
    str | None, Header(description="`wait=N` holds the answer until the job ends, for N ≤ 60 s.")
]
IdempotencyKey = Annotated[
    str | None, Header(max_length=255, description="The same key and body give the same job.")
]
WithResult = Annotated[bool, Query(description="False leaves the result out, for cheap polling.")]
MayPack = Annotated[bool, Query(description="False gives lists, although `packed` was asked for.")]
JobJson: TypeAlias = bytes | Iterator[bytes]

_JSON = "application/json"
_AT_THE_JOB = location("The address of the job.")
_POLL_AGAIN = {"Retry-After": "1"}


@collector_paused()
def _accept(
    services: Services,
    job_id: str,
    kind: ServedKind,
    sent: Request,
    key: str | None,
    is_awaited: bool,
    body: bytes,
    turn: Turn,
) -> Record:
    limits = turn.limits
    upload = read_batch(sent, body, limits) if kind.takes_files else None
    value = upload.body if upload else parse_object(body, limits)
    idempotency = Idempotency.of(key, kind, upload.identity if upload else value) if key else None
    # Before validation, so that a repeat still works after its stored code was deleted.
    if earlier := services.jobs.earlier(idempotency):
        return earlier
    request = checked(kind.request, value)
    build = partial(build_code, limits=turn.codes, find_stored=services.codes.find)
    plan = request.plan(services.settings, build)
    if isinstance(request, ResumableRequest):
        plan = request.resumed(kind.name, plan, services.jobs.as_run)
    if upload and upload.warnings:
        plan.shown["warnings"] = upload.warnings + plan.shown.get("warnings", [])
    # A service without workers is paused, and only queues.
    if is_awaited and kind.queue_name == "quick" and services.jobs.has_workers_for(kind):
        plan = services.at_once.finished(plan)
    return services.jobs.submit(job_id, kind, request.name, plan, idempotency)


def _read(
    services: Services, job_id: str, with_result: bool, if_active: bool, may_pack: bool = True
) -> tuple[bool, JobJson]:
    """Return whether a job is active, and its JSON. An active one has a result only `if_active`."""
    record = services.jobs.record(job_id)
    if not with_result or (record.is_active and not if_active):
        return record.is_active, job_json(record, compiling=_compiling(services, record))
    if answers := services.jobs.answers(record):
        return record.is_active, batch_json(record, answers, _compiling(services, record), may_pack)
    record, result = services.jobs.with_result(job_id)
    return record.is_active, job_json(record, result, _compiling(services, record), may_pack)


def _response(job: JobJson, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    if isinstance(job, bytes):
        return Response(job, status, headers, _JSON)
    return StreamingResponse(job, status, headers, _JSON)


def _compiling(services: Services, record: Record) -> str | None:
    """Return what one of the job's tasks is compiling or waiting for, if anything."""
    if record.status != "running":
        return None
    notice: Any = services.redis.get(layout.compiling(record.id))
    return notice.decode() if notice else None


async def _wait(
    services: Services,
    job_id: str,
    watch: Watch,
    seconds: float,
    with_result: bool = True,
    may_pack: bool = True,
) -> tuple[bool, JobJson]:
    """Return what `_read` does, once the job has ended or the time is up."""
    clock = asyncio.get_running_loop().time
    end = clock() + seconds
    while True:
        with suppress(TimeoutError):
            async with asyncio.timeout_at(end + 0.002):
                await watch.wait()
        if watch.ending and with_result:
            record, result = watch.ending
            return False, job_json(Record.loads(record), result, may_pack=may_pack)
        is_last = clock() >= end or services.waiters.is_closing
        watch.clear()
        is_active, job = await run_in_threadpool(
            _read, services, job_id, with_result, is_last, may_pack
        )
        if is_last or not is_active:
            return is_active, job


async def _poll(
    services: Services, job_id: str, seconds: float, with_result: bool = True, may_pack: bool = True
) -> tuple[bool, JobJson]:
    with services.waiters.watching(job_id) as watch:
        watch.set()  # It may have ended before the watch began.
        return await _wait(services, job_id, watch, seconds, with_result, may_pack)


def _add_job_route(kind: ServedKind) -> None:
    model, body = JOB_MODELS[kind.name], json_body(kind.request, kind.example)
    if kind.takes_files:
        body["parameters"] = BATCH_QUERY
        body["requestBody"]["content"] |= {
            "multipart/form-data": {"schema": BATCH_FORM},
            "application/octet-stream": {"schema": BATCH_FILE},
        }

    @router.post(
        kind.path,
        summary=JOB_KINDS[kind.name].summary,
        operation_id=function_name(kind.name),
        status_code=202,
        response_model=model,
        response_description="Accepted and stored. Poll `Location`.",
        responses={
            200: {"model": model, "description": "It ended within `Prefer: wait`.", **_AT_THE_JOB},
            202: _AT_THE_JOB,
            **documented(413, 429),
        },
        openapi_extra=body,
    )
    async def submit(
        request: Request,
        services: Shared,
        prefer: Prefer = None,
        idempotency_key: IdempotencyKey = None,
    ) -> Response:
        job_id, seconds = new_job_id(), preferred_wait(prefer)
        with services.waiters.watching(job_id) as watch:
            accept = partial(_accept, services, job_id, kind, request, idempotency_key, seconds > 0)
            record = await services.intake.read(request, accept)
            job: JobJson | None = None
            status, headers = 202, {"Location": f"/jobs/{record.id}"}
            # The job is stored, so the caller must learn its id whatever happens now.
            with suppress(RedisError, NotFoundError):
                if record.id != job_id or not (record.is_active or seconds):
                    is_active, job = await _poll(services, record.id, seconds)
                elif seconds:
                    is_active, job = await _wait(services, job_id, watch, seconds)
                status = 200 if seconds and not is_active else 202
        job = job or job_json(record)
        return _response(job, status, headers | (_POLL_AGAIN if status == 202 else {}))


for _kind in KINDS.values():
    _add_job_route(_kind)


@router.get("/jobs", summary="List jobs, newest first", response_model=JobList)
def list_jobs(services: Shared, asked: Annotated[JobFilter, Query()]) -> Any:
    kinds, statuses = list(set(asked.kind or KINDS)), list(set(asked.status or STATUSES))
    records, following = services.jobs.page(kinds, statuses, asked.cursor, asked.limit)
    if asked.beside is not None:
        axes = axes_of(services.jobs.record(asked.beside))
        started = (job for job in records if job.started_at and job.id != asked.beside)
        records = [job for job in started if axes and axes_of(job) == axes]
    labels = cache(lambda code: services.codes.label(orjson.loads(code)))
    return {
        "jobs": [
            summary(record)
            | subject_of(record.request)
            | {"label": label_of(record, lambda code: labels(orjson.dumps(code)))}
            for record in records
        ],
        "next": following,
    }


@router.delete("/jobs", summary="Remove all jobs that ended long enough ago")
def delete_jobs(services: Shared, asked: Annotated[OldJobs, Query()]) -> Deleted:
    kinds, statuses = list(set(asked.kind or KINDS)), list(set(asked.status or STATUSES))
    return Deleted(deleted=delete_ended(services.redis, kinds, statuses, asked.older_than_days))


@router.get("/jobs/{id}", summary="Poll a job", response_model=ANY_JOB)
async def get_job(
    id: str,
    services: Shared,
    prefer: Prefer = None,
    result: WithResult = True,
    packed: MayPack = True,
) -> Response:
    is_active, job = await _poll(services, id, preferred_wait(prefer), result, packed)
    return _response(job, headers=_POLL_AGAIN if is_active else {})


@router.post(
    "/jobs/{id}/cancel", summary="Stop a job, keeping its result so far", response_model=ANY_JOB
)
def cancel_job(id: str, services: Shared) -> Response:
    services.jobs.cancel(id)
    return _response(_read(services, id, with_result=True, if_active=True)[1])


@router.delete("/jobs/{id}", summary="Stop and remove a job", status_code=204)
def delete_job(id: str, services: Shared) -> None:
    services.jobs.delete(id)
