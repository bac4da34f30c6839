"""Reading every code and job out of a Redis that is in use, each as it is at one moment."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from redis import Redis

from workers.backup.archive import Entry, Hash, Matrix, StoredCode, StoredJob
from workers.store import layout
from workers.store.record import Record

# This reads all that changes while a job runs. Unlike MULTI, a script works on a full Redis.
_JOB_STATE = """
return {redis.call('HGETALL', KEYS[1]), redis.call('HGETALL', KEYS[2]),
  redis.call('HGETALL', KEYS[3]), redis.call('LRANGE', KEYS[4], 0, -1)}
"""


class Capture:
    def __init__(self, redis: Redis) -> None:
        self._redis: Any = redis
        self._matrices: set[str] = set()
        self.counts = Counter[str]()

    def __iter__(self) -> Iterator[Entry]:
        for code_id in self._redis.zrange(layout.CODES, 0, -1):
            yield from self._code(code_id.decode())
        # Jobs are found by their keys, since they move between the indexes.
        prefix = layout.JobKeys.of("").record
        keys = self._redis.scan_iter(f"{prefix}*", count=1000)
        for job_id in {key.decode(errors="replace").removeprefix(prefix) for key in keys}:
            if ":" not in job_id:
                with suppress(layout.NotFoundError):  # It has just been deleted, or has expired.
                    yield from self._job(job_id)

    def _matrix(self, code_id: str) -> Iterator[Matrix]:
        if code_id not in self._matrices and (data := self._redis.get(layout.matrix(code_id))):
            self._matrices.add(code_id)
            yield Matrix(code_id, data)

    def _code(self, code_id: str) -> Iterator[Entry]:
        if fields := self._redis.hgetall(layout.code(code_id)):
            layout.check_format(fields.get(b"format"), f"code {code_id}")
            yield from self._matrix(code_id)
            if code_id in self._matrices:
                self.counts["code"] += 1
                yield StoredCode(code_id, fields)

    def _job(self, job_id: str) -> Iterator[Entry]:
        """Yield a job's entries. Constant parts are read first, so none can vanish unnoticed."""
        redis, keys = self._redis, layout.JobKeys.of(job_id)
        record = Record.read(redis, job_id)
        idempotency = redis.get(record.idempotency_key) if record.idempotency_key else None
        inputs = redis.lrange(keys.inputs, 0, -1) if record.is_active else []
        if record.is_active and record.code_id:
            yield from self._matrix(record.code_id)
        *hashes, outputs = redis.eval(
            _JOB_STATE, 4, keys.record, keys.tasks, keys.clock, keys.outputs
        )
        fields, tasks, clock = map(_paired, hashes)
        if not record_in(job_id, fields).is_active:
            inputs = []
        self.counts["job"] += 1
        yield StoredJob(job_id, fields, tasks, clock, inputs, outputs, idempotency)


def record_in(job_id: str, fields: Hash) -> Record:
    return Record.parse(job_id, fields.get(b"format"), fields.get(b"record"))


def _paired(flat: list[bytes]) -> Hash:
    return dict(zip(flat[::2], flat[1::2], strict=True))
