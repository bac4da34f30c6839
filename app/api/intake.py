"""Request bodies, in a bounded amount of memory however many arrive at once.

A body waits in a temporary file, so a slow sender holds nothing that others need. It is then parsed
by the threads of its size class, so it never waits behind a far larger one. More threads would gain
nothing, since parsing holds the interpreter's lock. A small body may still name a code that takes
seconds to build, so the quickest class takes only small codes.
"""

import asyncio
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple, TypeAlias, TypeVar

from fastapi import HTTPException, Request

from pairdec import LimitError, Limits

Answer = TypeVar("Answer")

_SMALL_BYTES, _MEDIUM_BYTES = 2**17, 2**22
_QUICK_AT_ONCE, _QUICK_LENGTH, _QUICK_ONES = 32, 2048, 2**15


class Turn(NamedTuple):
    """The limits on one reading of a body. Past them, it is read again in the next class."""

    limits: Limits
    """On the body and its files."""
    codes: Limits
    """On any code that is built or described."""


Reader: TypeAlias = Callable[[bytes, Turn], Answer]


class Intake:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        small_codes = replace(
            limits,
            max_length=min(limits.max_length, _QUICK_LENGTH),
            max_checks=min(limits.max_checks, _QUICK_LENGTH),
            max_ones=min(limits.max_ones, _QUICK_ONES),
        )
        size_classes = [
            (_SMALL_BYTES, small_codes, _QUICK_AT_ONCE),
            (_SMALL_BYTES, limits, 2),
            (_MEDIUM_BYTES, limits, 2),
            (limits.max_bytes, limits, 1),
        ]
        self._size_classes = [
            (
                Turn(replace(limits, max_bytes=min(size, limits.max_bytes)), codes),
                ThreadPoolExecutor(threads),
            )
            for size, codes, threads in size_classes
        ]

    async def read(self, request: Request, reader: Reader[Answer]) -> Answer:
        """Run `reader` on the body, off the event loop.

        It must expand nothing past the limits that it is given, and store nothing before that is
        known: a body that outgrows its class, by its expansion or its code, moves to the next.
        """
        run = asyncio.get_running_loop().run_in_executor
        with SpooledTemporaryFile(_SMALL_BYTES) as file:
            size = await self._receive(request, file)
            *tries, last = (each for each in self._size_classes if size <= each[0].limits.max_bytes)
            for turn, threads in tries:
                try:
                    return await run(threads, _read, reader, file, turn)
                except LimitError as error:
                    if turn.codes == self._limits and "max_bytes" not in str(error):
                        raise
            return await run(last[1], _read, reader, file, last[0])

    async def _receive(self, request: Request, file: IO[bytes]) -> int:
        declared = request.headers.get("content-length", "")
        if declared.isdecimal():
            self._limits.check_bytes(int(declared[:30]), "the request body")
        size = 0
        async for chunk in request.stream():
            size += len(chunk)
            self._limits.check_bytes(size, "the request body")
            try:
                file.write(chunk)
                file.flush()
            except OSError as error:
                detail = f"the server's temporary folder cannot hold the body: {error.strerror}"
                raise HTTPException(503, detail) from None
        return size


def _read(reader: Reader[Answer], file: IO[bytes], turn: Turn) -> Answer:
    file.seek(0)
    try:
        return reader(file.read(), turn)
    except Exception as error:
        # Otherwise the error would keep all that was parsed, while its thread takes the next body.
        cause: BaseException | None = error
        while cause is not None:
            traceback.clear_frames(cause.__traceback__)
            cause = cause.__context__
        if error.__suppress_context__:
            error.__context__ = None
        raise
