"""Starting a server on a data folder, without harm to one that it cannot read."""

import logging
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from redis import RedisError

from pairdec import ServiceError
from workers.processes.server_programs import (
    HOW_TO_GET_ONE,
    LOG_NAME,
    ServerProgram,
    UnusableServerError,
    comes_to_answer,
    find_programs,
    socket_url,
)
from workers.processes.supervisor import Process
from workers.store import layout

log = logging.getLogger(__name__)

_SNAPSHOT, _LOGS, _MANIFEST = "dump.rdb", "appendonlydir", "appendonly.aof.manifest"


def data_files(folder: Path) -> list[Path]:
    """Return a folder's append-only files or, if there are none, its snapshot if it has one."""
    logs = [*folder.glob("appendonly.aof"), *folder.glob(f"{_LOGS}/appendonly.aof*")]
    return logs or list(folder.glob(_SNAPSHOT))


def start_first_fit(
    folder: Path, socket: Path, options: Mapping[str, object], lock: int
) -> tuple[ServerProgram, Process]:
    """Start the most preferred server that loads the folder, or give the reason for each."""
    if any(folder.glob(f"{_LOGS}/appendonly.aof.*")) and not (folder / _LOGS / _MANIFEST).exists():
        # A server would start empty, and write over those files.
        raise ServiceError(f"{folder / _LOGS} has lost its {_MANIFEST}, and is left as it was")
    passed_over: list[str] = []
    problem = "there is no server to keep the data"
    for program in find_programs(passed_over):
        try:
            process = _start(program, folder, socket, options, lock)
        except UnusableServerError as error:
            passed_over.append(str(error))
            if data_files(folder):
                problem = (
                    f"the embedded server cannot load the data in {folder}, which may be damaged "
                    "or a newer server's, and is left as it was"
                )
            continue
        for reason in passed_over:
            log.info("a server is passed over: %s", reason)
        for unread in folder.glob("*.rdb"):
            log.warning("%s is not read: to load it, put it in a new folder as dump.rdb", unread)
        log.info("the embedded server is %s", program)
        return program, process
    raise ServiceError(
        f"{problem}: {'; '.join(passed_over)}. To get another server, {HOW_TO_GET_ONE}"
    )


def _start(
    program: ServerProgram, folder: Path, socket: Path, options: Mapping[str, object], lock: int
) -> Process:
    # By default a server cuts the incomplete end off any file, and only then refuses the folder.
    has_snapshot = data_files(folder) == [folder / _SNAPSHOT]
    given = {"aof-load-truncated": "no", **options} | ({"appendonly": "no"} if has_snapshot else {})
    with ExitStack() as undo:
        logged = _log_of(folder)
        undo.callback(socket.unlink, missing_ok=True)
        process = undo.enter_context(program.launch(folder, socket, given, lock))
        undo.callback(process.kill)
        if not comes_to_answer(socket, process):
            if process.poll() is None:
                raise UnusableServerError(f"{program} starts but does not answer")
            cause = _last_message(_log_of(folder)[len(logged) :])
            if given["aof-load-truncated"] == "no" and _is_cut_by_a_crash(folder, cause):
                undo.close()
                return _start(program, folder, socket, given | {"aof-load-truncated": "yes"}, lock)
            cause = cause or f"exit code {process.returncode}"
            raise UnusableServerError(f"{program} stops while it starts ({cause})")
        with layout.connect(socket_url(socket)) as redis:
            try:
                redis.eval("return cjson.encode({})", 0)  # Every change to a job is a script.
            except RedisError as error:
                raise UnusableServerError(
                    f"{program} runs no Lua scripts ({error!s:.200})"
                ) from None
            if has_snapshot:
                _adopt_snapshot(redis, folder / _SNAPSHOT)
        undo.pop_all()
    return process


def _log_of(folder: Path) -> bytes:
    return (folder / LOG_NAME).read_bytes() if (folder / LOG_NAME).exists() else b""


def _last_message(logged: bytes) -> str:
    """Leave out the server's advice to "fix" a file, which would cut one that is only too new."""
    line = logged.decode(errors="replace").rstrip().rpartition("\n")[2]
    return line.split(" # ", 1)[-1].partition(": make a backup")[0].partition(". You can")[0][:300]


def _is_cut_by_a_crash(folder: Path, cause: str) -> bool:
    """Only the newest log may end within a command, which then was never answered."""
    if not cause.startswith("Unexpected end of file"):
        return False
    newest = (folder / _LOGS / _MANIFEST).read_text().rpartition("file ")[2].split()[0]
    return cause.endswith(newest)


def _adopt_snapshot(redis: Any, snapshot: Path) -> None:
    """Have the server write what it has loaded as its first append-only file."""
    redis.config_set("appendonly", "yes")
    while (state := redis.info("persistence"))["aof_rewrite_in_progress"]:
        time.sleep(0.02)
    if state["aof_last_bgrewrite_status"] != "ok":
        raise UnusableServerError(f"{snapshot} is loaded, but its log cannot be written")
    loaded = snapshot.replace(snapshot.with_name(f"{_SNAPSHOT}.loaded"))
    log.warning("%s is loaded, and is now named %s", snapshot, loaded.name)
