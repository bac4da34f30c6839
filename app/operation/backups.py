"""What `pairdec backup` and `pairdec restore` do."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from redis import OutOfMemoryError, Redis, RedisError

from app.cli.arguments import load_settings
from app.cli.console import say
from app.operation.connecting import connect
from pairdec import InputError, ServiceError
from workers.backup.archive import read_archive, write_archive
from workers.backup.capture import Capture
from workers.backup.restoration import Outcome, Restoration, check_formats
from workers.processes.system import require_unix
from workers.settings import Settings
from workers.store import layout
from workers.store.permissions import check_permissions

# One reply may be a whole batch.
_SECONDS_FOR_REPLY = 120
_PASSED_OVER: dict[Outcome, str] = {
    "kept": "there already and left unchanged (--overwrite replaces all that this release reads)",
    "expired": "past retention and left out",
}


def back_up(file: Path, data_dir: Path | None, redis_url: str | None) -> None:
    settings = _settings(data_dir, redis_url)
    if settings.redis_url is None and not settings.data_dir.expanduser().is_dir():
        raise InputError(
            f"there is no data folder {settings.data_dir}: pass --data-dir or --redis-url"
        )
    with _plain_errors(file, "no backup was written"), _server(settings) as redis:
        capture = Capture(redis)
        write_archive(file, capture)
    print(f"saved {_listed(capture.counts['code'], capture.counts['job'])} to {file}")


def restore(file: Path, overwrite: bool, data_dir: Path | None, redis_url: str | None) -> None:
    settings = _settings(data_dir, redis_url)
    aftermath = "what was restored so far is whole, and restoring again adds the rest"
    with _plain_errors(file, aftermath), file.open("rb") as opened:
        check_formats(read_archive(opened))
        with _server(settings) as redis:
            check_permissions(redis)
            restoration = Restoration(redis, overwrite)
            for entry in read_archive(opened):
                restoration.add(entry)
    counts = restoration.counts
    print(f"restored {_listed(counts['restored', 'code'], counts['restored', 'job'])}")
    for outcome, reason in _PASSED_OVER.items():
        if any(passed := (counts[outcome, "code"], counts[outcome, "job"])):
            say("warning", f"{_listed(*passed)}: {reason}")


def _settings(data_dir: Path | None, redis_url: str | None) -> Settings:
    if data_dir and redis_url:
        raise InputError("pass --data-dir or --redis-url, but not both")
    settings = load_settings(data_dir=data_dir, redis_url=redis_url)
    if data_dir:
        settings.redis_url = None  # The flag outweighs PAIRDEC_REDIS_URL.
    settings.start_logging()
    return settings


@contextmanager
def _server(settings: Settings) -> Iterator[Redis]:
    with ExitStack() as stack:
        # So that SIGTERM too removes a partial file, and stops a server that was started for us.
        earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, earlier)
        if settings.redis_url is not None:
            yield stack.enter_context(connect(settings, _SECONDS_FOR_REPLY))
            return
        require_unix("the embedded server", "pass --redis-url")
        from workers.processes.embedded import EmbeddedServer

        url = stack.enter_context(EmbeddedServer(settings).borrowed())
        yield stack.enter_context(layout.connect(url, _SECONDS_FOR_REPLY))


@contextmanager
def _plain_errors(file: Path, aftermath: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{file} cannot be used: {error.strerror or error}") from None
    except layout.NewerFormatError as error:
        raise ServiceError(str(error)) from None
    except OutOfMemoryError:
        raise ServiceError(f"Redis is full, and needs more memory: {aftermath}") from None
    except RedisError as error:
        raise ServiceError(f"Redis is away or refuses ({error!s:.200}): {aftermath}") from None


def _listed(codes: int, jobs: int) -> str:
    return f"{codes:,} code{'s' * (codes != 1)} and {jobs:,} job{'s' * (jobs != 1)}"
