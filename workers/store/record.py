"""A job's record."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self, TypeAlias, TypeVar, get_args

import orjson
from pydantic import ValidationError
from redis import Redis

from pairdec.campaigns.campaign import Campaign
from workers.jobs.kinds import KINDS, QueueName, ServedKind
from workers.store import layout

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
ACTIVE: tuple[Status, ...] = ("queued", "running")
Parsed = TypeVar("Parsed")


def kind_of(job_id: str, name: str) -> ServedKind:
    if name not in KINDS:
        raise layout.NewerFormatError(f"job {job_id} is of a newer kind: upgrade pairdec")
    return KINDS[name]


def parsed(validate: Callable[[bytes], Parsed], stored: bytes, job_id: str) -> Parsed:
    """Read a job's campaign, task or output, which a newer release may have given more choices."""
    try:
        return validate(stored)
    except ValidationError as error:
        faults = error.errors()
        if any(fault["type"] not in ("extra_forbidden", "literal_error") for fault in faults):
            raise
        field = ".".join(map(str, faults[0]["loc"]))[:100]
        raise layout.NewerFormatError(
            f"job {job_id} has a value of {field} that this release does not know: upgrade pairdec"
        ) from None


class Summary(NamedTuple):
    """What a task needs of its job's record. Unlike that, it does not grow with the tasks out."""

    kind: str
    status: Status
    code_id: str | None
    time_limit: float | None


@dataclass
class Record:
    """A job is a hash of `format`, this `record`, its `summary`, and `campaign` or `result`.

    Times are seconds since 1970 on Redis's clock, which all machines share.
    """

    id: str
    kind: str
    lane: QueueName
    """The queue of the job's tasks, under its stored name."""
    name: str | None
    status: Status
    created_at: float
    retention_seconds: float
    progress: dict[str, int]
    code_id: str | None
    request: dict[str, Any]
    idempotency_key: str | None
    time_limit: float | None
    started_at: float | None = None
    finished_at: float | None = None
    error: dict[str, str] | None = None
    retries: int = 0  # Only formats 1 to 3 count them.
    tasks_issued: int = 0
    tasks_out: list[int] = field(default_factory=list)
    run_format: int = 3
    """The format of saved runs in the release that accepted the job, which tells its decoders."""
    done_at_start: int = 0
    """The progress that came from an earlier run."""
    worked_seconds: float = 0
    """The time that workers have spent on the job's tasks, summed over them all."""

    @classmethod
    def read(cls, redis: Redis, job_id: str) -> Self:
        stored: Any = redis.hmget(layout.JobKeys.of(job_id).record, ["format", "record"])
        return cls.parse(job_id, *stored)

    @classmethod
    def parse(cls, job_id: str, format: bytes | None, record: bytes | None) -> Self:
        if format is None and record is None:
            raise layout.NotFoundError(f"there is no job {job_id[:64]!r}: it may have been deleted")
        layout.check_format(format, f"job {job_id}")
        return cls.loads(record or b"")

    @classmethod
    def loads(cls, stored: bytes) -> Self:
        return cls(**orjson.loads(stored))

    def dump(self) -> bytes:
        return orjson.dumps(self)

    @property
    def summary(self) -> Summary:
        return Summary(self.kind, self.status, self.code_id, self.time_limit)

    @property
    def job_kind(self) -> ServedKind:
        return kind_of(self.id, self.kind)

    @property
    def keys(self) -> layout.JobKeys:
        return layout.JobKeys.of(self.id)

    @property
    def is_active(self) -> bool:
        return self.status in ACTIVE

    @property
    def expires_at(self) -> float | None:
        if self.finished_at is None or self.retention_seconds == 0:
            return None
        return self.finished_at + self.retention_seconds

    @property
    def seconds_of_work_left(self) -> float:
        """Estimate the workers' time that the rest of the job takes, from its progress so far."""
        done, total = self.progress["done"], self.progress["total"]
        return self.worked_seconds * (total - done) / max(done - self.done_at_start, 1)

    @property
    def index(self) -> str:
        return layout.job_index(self.kind, self.status)

    @property
    def index_entry(self) -> str:
        """The job's entry in its index, which sorts by age."""
        return f"{round(self.created_at * 1e6):017}.{self.id}"

    @property
    def expiry_entry(self) -> str:
        return f"{self.index} {self.index_entry}"

    def task_id(self, number: int) -> layout.TaskId:
        return layout.TaskId(self.lane, self.id, number)

    def campaign(self, stored: bytes) -> Campaign[Any, Any]:
        return parsed(self.job_kind.campaign.model_validate_json, stored, self.id)

    def outputs(self, stored: list[bytes]) -> list[Any]:
        return list(map(self.job_kind.campaign.output_type.model_validate_json, stored))


def read_records(redis: Redis, job_ids: Sequence[str]) -> Iterator[tuple[Record, bytes]]:
    """Yield the records that are there and readable, each with its stored JSON."""
    reads = layout.one_trip(redis)
    for job_id in job_ids:
        reads.hmget(layout.JobKeys.of(job_id).record, ["format", "record"])
    for job_id, (format, stored) in zip(job_ids, reads.execute(), strict=True):
        with suppress(layout.NotFoundError, layout.NewerFormatError):
            yield Record.parse(job_id, format, stored), stored
