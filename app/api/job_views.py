"""A job as the API shows it."""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

import orjson
from pydantic import Field, create_model

from app.api.packed_words import PACKED_RESULTS, packed_answer
from app.api.queries import QueryModel
from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Progress
from pairdec.reports.tables import in_pieces
from workers.jobs.kinds import KINDS, ServedKind, result_json
from workers.store.record import Record, Status


class JobError(Model):
    title: str
    """The kind of failure."""
    detail: str
    """The cause of the failure."""


class _JobState(Model):
    id: str
    """The id by which the job is polled."""
    kind: str
    """The kind of job."""
    name: str | None
    """The label that the request gave, if any."""
    status: Status
    """The state of the job. It also succeeds with a fractional optimum, or at its time limit."""
    created_at: datetime
    """When the job was accepted."""
    started_at: datetime | None
    """When a worker first took up the job."""
    finished_at: datetime | None
    """When the job ended."""
    expires_at: datetime | None
    """When the job will be removed. It is null unless it has ended, with a retention set."""
    progress: Progress
    """How much of the work is done."""
    error: JobError | None
    """Why the job failed, if it did."""


class JobSummary(_JobState):
    label: str = ""
    """The job's code and the options that are not at their defaults, in a few words."""
    code: dict[str, Any] | None = None
    """The job's code, as its family and parameters or as its `id`, if it has one."""
    channel: str | None = None
    """The channel that the job is about. It is null where the reads were costs or LLRs, and for a
    job that has no channel."""


KindName: Any = Literal[tuple(KINDS)]


class JobFilter(QueryModel):
    status: list[Status] = []
    """List only the jobs in these states."""
    kind: list[KindName] = []
    """List only the jobs of these kinds."""
    limit: Annotated[int, Field(ge=1, le=1000)] = 50
    """The most jobs on a page."""
    cursor: Annotated[str | None, Field(max_length=100)] = None
    """The `next` of the previous page."""
    beside: Annotated[str | None, Field(max_length=64)] = None
    """List only the other jobs that can share a figure with the job of this id. A page may then be
    short, or empty, although another follows."""


class OldJobs(QueryModel):
    older_than_days: Annotated[float, Field(ge=0, le=36_500)]
    """Delete the jobs that ended at least so many days ago. An unfinished job is never deleted."""
    status: list[Literal["succeeded", "failed", "cancelled"]] = []
    """Delete only the jobs in these states."""
    kind: list[KindName] = []
    """Delete only the jobs of these kinds."""


class Deleted(Model):
    deleted: int
    """The number of jobs that were deleted."""


class JobList(Model):
    jobs: list[JobSummary]
    """One page of jobs, without their requests and results."""
    next: str | None
    """Pass it as `cursor` for the next page."""


def _job_model(kind: ServedKind) -> type[_JobState]:
    fields: dict[str, Any] = {
        "kind": (Literal[kind.name], Field(description="The kind of job.")),
        "request": (
            dict[str, Any],
            Field(description="The job's options, without matrices or frames."),
        ),
        "compiling": (
            str | None,
            Field(None, description="What the job waits to have compiled, after an installation."),
        ),
        "result": (
            kind.result | PACKED_RESULTS.get(kind.name) | None,
            Field(description="The result, which is partial until the job has succeeded."),
        ),
    }
    return create_model(f"{kind.name.title().replace('-', '')}Job", __base__=_JobState, **fields)


JOB_MODELS = {name: _job_model(kind) for name, kind in KINDS.items()}
ANY_JOB: Any = Annotated[reduce(or_, JOB_MODELS.values()), Field(discriminator="kind")]


def summary(record: Record) -> dict[str, Any]:
    def moment(seconds: float | None) -> datetime | None:
        return None if seconds is None else datetime.fromtimestamp(seconds, UTC)

    return {
        "id": record.id,
        "kind": record.kind,
        "name": record.name,
        "status": record.status,
        "created_at": moment(record.created_at),
        "started_at": moment(record.started_at),
        "finished_at": moment(record.finished_at),
        "expires_at": moment(record.expires_at),
        "progress": record.progress,
        "error": record.error,
    }


def job_json(
    record: Record, result: bytes = b"null", compiling: str | None = None, may_pack: bool = True
) -> bytes:
    job = summary(record) | {"compiling": compiling, "request": record.request}
    is_packed = may_pack and record.request.get("packed") and result != b"null"
    job["result"] = packed_answer(orjson.loads(result)) if is_packed else orjson.Fragment(result)
    return orjson.dumps(job, option=orjson.OPT_UTC_Z)


def batch_json(
    record: Record, answers: Iterator[dict[str, Any]], compiling: str | None, may_pack: bool
) -> Iterator[bytes]:
    """Yield a batch's job in pieces. The result is its last field."""
    if may_pack and record.request.get("packed"):
        answers = map(packed_answer, answers)
    yield job_json(record, b'{"frames":[', compiling, may_pack=False).removesuffix(b"}")
    yield from in_pieces(b"," * (n > 0) + result_json(each) for n, each in enumerate(answers))
    yield b"]}}"
