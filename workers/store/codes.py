"""Stored codes.

A matrix is kept once, for as long as a stored code or an unfinished job uses it. So deleting a
code never breaks a job.
"""

import hashlib
import threading
from collections import OrderedDict
from contextlib import suppress
from typing import Any

from redis import Redis
from redis.client import Pipeline

from pairdec import Code
from pairdec.codes.code import with_punctured
from pairdec.codes.serialising import as_stored, from_bytes, to_bytes
from pairdec.formats.matrices import Reading
from pairdec.migrations.stored import FORMAT, upgraded_code_info
from workers.jobs.code_info import CodeInfo, describe
from workers.jobs.subjects import code_label
from workers.store import layout
from workers.store.atomic import Condition, Writes

STORED = "stored"  # This user of a matrix is its stored code. The others are the ids of jobs.
_CACHED_CODES = 8


def hold_matrix(pipe: Pipeline, code_id: str, matrix: bytes, user: str) -> None:
    pipe.set(layout.matrix(code_id), matrix, nx=True)
    pipe.sadd(layout.matrix_users(code_id), user)


class CodeStore:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._recent: OrderedDict[str, Code] = OrderedDict()
        self._lock = threading.Lock()

    def prepared(self, code: Code) -> Code:
        """Return this process's cached copy of a code, so that its encoder is made only once."""
        code = as_stored(code, keeps_generator=True)
        with self._lock:
            code = self._recent[code.id] = self._recent.pop(code.id, code)
            if len(self._recent) > _CACHED_CODES:
                self._recent.popitem(last=False)
            return code

    def matrix(self, code_id: str) -> Code:
        if (code := self._recent.get(code_id)) is None:
            stored: Any = self._redis.get(layout.matrix(code_id))
            if stored is None:
                raise layout.NotFoundError(f"the matrix of code {code_id} is no longer in Redis")
            code = from_bytes(stored)
        return self.prepared(code)

    def find(self, code_id: str) -> Code:
        info = self.info(code_id)
        return with_punctured(self.matrix(info.id), info.punctured)

    def info(self, code_id: str) -> CodeInfo:
        stored: Any = self._redis.hmget(layout.code(code_id), ["format", "info"])
        if stored == [None, None]:
            raise layout.NotFoundError(f"there is no stored code with the id {code_id[:64]!r}")
        format = layout.check_format(stored[0], f"code {code_id}")
        info = upgraded_code_info(stored[1], format, lambda: self.matrix(code_id))
        return CodeInfo.model_validate(info)

    def label(self, code: dict[str, Any]) -> str:
        """Return what to call a request's code."""

        def stored(code_id: str) -> dict[str, Any] | None:
            with suppress(layout.NotFoundError, layout.NewerFormatError):
                return vars(self.info(code_id))
            return None

        return code_label(code, stored)

    def store(
        self, reading: Reading, name: str | None, derivation: str | None = None
    ) -> tuple[CodeInfo, bool]:
        """Store a code, and return the description of this upload and whether the code is new.

        What was stored stays as it is, except that it gets a name or a derivation that it lacks.
        """
        code, format, warnings, conventions = reading
        info = describe(self.prepared(code), name, format, warnings).with_punctured(code.punctured)
        info.conventions, info.derivation = conventions, derivation
        while True:
            info.id, earlier = self._place_for(code)
            kept = (earlier or info).model_copy()
            kept.name, kept.derivation = kept.name or name, kept.derivation or derivation
            if kept == earlier or self._replace(earlier, kept, code):
                break
        if name not in (None, kept.name):
            info.warnings.append(f"the code is stored already, as {kept.name!r}")
        info.name = kept.name
        return info, earlier is None

    def rename(self, code_id: str, name: str | None) -> CodeInfo:
        while True:
            earlier = self.info(code_id)
            if self._replace(earlier, renamed := earlier.model_copy(update={"name": name})):
                return renamed

    def _replace(self, earlier: CodeInfo | None, info: CodeInfo, code: Code | None = None) -> bool:
        """Write a code's description and any matrix, unless another request has changed it."""
        key, writes = layout.code(info.id), Writes(self._redis)
        before: Any = self._redis.hget(key, "info") if earlier else None
        if earlier and (before is None or self.info(info.id) != earlier):
            return False
        if code:
            hold_matrix(writes.pipe, info.id, to_bytes(code), STORED)
        stored: dict[Any, Any] = {"format": FORMAT, "info": info.model_dump_json()}
        writes.pipe.hset(key, mapping=stored)
        writes.pipe.zadd(layout.CODES, {info.id: 0})
        return not writes.apply(Condition(("HGET", key, "info"), before or b""))

    def _place_for(self, code: Code) -> tuple[str, CodeInfo | None]:
        """Return the id for a code, and what is stored under it.

        The code's own id does not cover its punctured columns. If it is taken by the same H with
        other such columns, the code gets one that does.
        """
        covering = hashlib.sha256(f"{code.id} {code.punctured}".encode()).hexdigest()[:32]
        with suppress(layout.NotFoundError):
            return covering, self.info(covering)
        with suppress(layout.NotFoundError):
            earlier = self.info(code.id)
            return (code.id, earlier) if earlier.punctured == code.punctured else (covering, None)
        return code.id, None

    def page(self, after: str | None, limit: int) -> tuple[list[CodeInfo], str | None]:
        """Return one page of codes in order of id, and the cursor of the next page."""
        start = f"({after}" if after else "-"
        ids: Any = self._redis.zrangebylex(layout.CODES, start, "+", 0, limit + 1)
        codes = []
        for code_id in ids[:limit]:
            with suppress(layout.NotFoundError, layout.NewerFormatError):
                codes.append(self.info(code_id.decode()))
        return codes, ids[limit - 1].decode() if len(ids) > limit else None

    def delete(self, code_id: str) -> None:
        self.info(code_id)
        writes = Writes(self._redis)
        writes.pipe.delete(layout.code(code_id))
        writes.pipe.zrem(layout.CODES, code_id)
        writes.release_matrix(code_id, STORED)
        writes.apply()
