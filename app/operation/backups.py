"""What `pairdec backup` and `pairdec restore` do."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from redis import OutOfMemoryError, Redis, RedisError

from app.cli.console import say
from app.operation.connecting import connect
from pairdec import InputError, ServiceError
from workers.backup.archive import read_archive, spooled, stream_archive, write_archive
from workers.backup.capture import Capture
from workers.backup.restoration import Restoration, check_formats
from workers.processes.interruption import sigterm_as_interrupt
from workers.processes.system import require_unix
from workers.settings import Settings
from workers.store import layout
from workers.store.durability import check_redis
from workers.store.protected_mode import PROTECTED_MODE, is_protected_mode

_STANDARD_STREAM = "-"
_STDIN, _STDOUT = 0, 1
# The timeout is long, since one reply may be a whole batch.
_SECONDS_FOR_REPLY = 120
_KEPT = "there already and left unchanged (--overwrite replaces all that this release reads)"


def back_up(file: str, settings: Settings) -> None:
    """Save every code and job to `file`, or to standard output if that is `-`."""
    settings.start_logging()
    is_stream = file == _STANDARD_STREAM
    name = "standard output" if is_stream else file
    with _plain_errors(name, "no backup was written"), ExitStack() as stack:
        stream = stack.enter_context(_standard_stream(_STDOUT, name)) if is_stream else None
        capture = Capture(stack.enter_context(_server(settings, only_reads=True)))
        if stream is None:
            write_archive(Path(file), capture)
        else:
            stream_archive(stream, capture)
    saved = _listed(capture.counts["code"], capture.counts["job"])
    print(f"saved {saved} to {name}", file=sys.stderr if is_stream else sys.stdout)


def restore(file: str, overwrite: bool, settings: Settings) -> None:
    """Add the codes and jobs of `file`, or of standard input if that is `-`."""
    settings.start_logging()
    is_stream = file == _STANDARD_STREAM
    name = "standard input" if is_stream else file
    aftermath = "what was restored so far is whole, and restoring again adds the rest"
    with _plain_errors(name, aftermath), ExitStack() as stack:
        if is_stream:
            opened = stack.enter_context(_standard_stream(_STDIN, name))
        else:
            opened = stack.enter_context(Path(file).open("rb"))
        if is_stream or not opened.seekable():
            opened = stack.enter_context(spooled(opened, name))
        check_formats(read_archive(opened, name))
        redis = stack.enter_context(_server(settings, only_reads=False))
        check_redis(redis, settings)
        restoration = Restoration(redis, overwrite, settings.retention_days * 86_400)
        for entry in read_archive(opened, name):
            restoration.add(entry)
    counts = restoration.counts
    restored = _listed(counts["restored", "code"], counts["restored", "job"])
    print(f"restored {restored}", file=sys.stderr if is_stream else sys.stdout)
    if any(kept := (counts["kept", "code"], counts["kept", "job"])):
        say("warning", f"{_listed(*kept)}: {_KEPT}")


@contextmanager
def _standard_stream(descriptor: int, name: str) -> Iterator[IO[bytes]]:
    """Open a stream of our own, so that a failed write is reported here rather than at exit."""
    with open(descriptor, "rb" if descriptor == _STDIN else "wb", closefd=False) as stream:
        if stream.isatty():
            raise InputError(
                f"{name} is a terminal, and a backup is binary: redirect it, and give "
                "`docker compose exec` the option -T"
            )
        yield stream


@contextmanager
def _server(settings: Settings, only_reads: bool) -> Iterator[Redis]:
    with ExitStack() as stack:
        # With this, SIGTERM too removes a partial file, and stops a server that was started for us.
        stack.enter_context(sigterm_as_interrupt())
        if settings.redis_url is not None:
            redis = stack.enter_context(connect(settings, _SECONDS_FOR_REPLY))
            try:
                yield redis
            except RedisError as error:
                if is_protected_mode(error, redis):
                    raise ServiceError(PROTECTED_MODE) from None
                raise
            return
        require_unix("the embedded server", "pass --redis-url")
        from workers.processes.embedded import EmbeddedServer, open_for_reading

        url = stack.enter_context(
            open_for_reading(settings) if only_reads else EmbeddedServer(settings).borrowed()
        )
        yield stack.enter_context(layout.connect(url, _SECONDS_FOR_REPLY))


@contextmanager
def _plain_errors(name: str, aftermath: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{name} cannot be used: {error.strerror or error}") from None
    except layout.NewerFormatError as error:
        raise ServiceError(str(error)) from None
    except OutOfMemoryError:
        raise ServiceError(f"Redis is full, and needs more memory: {aftermath}") from None
    except RedisError as error:
        raise ServiceError(f"Redis is away or refuses ({error!s:.200}): {aftermath}") from None


def _listed(codes: int, jobs: int) -> str:
    return f"{codes:,} code{'s' * (codes != 1)} and {jobs:,} job{'s' * (jobs != 1)}"
