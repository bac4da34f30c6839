"""Runs in files: written as counts come in, gone on from, and read back."""

import time
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from pairdec.basics.errors import InputError
from pairdec.basics.files import FilePath, naming_faults, replacing
from pairdec.basics.limits import Limits
from pairdec.campaigns.campaign import Progress, Resumable
from pairdec.campaigns.running import OnProgress, count_workers, run
from pairdec.codes.code import Code
from pairdec.experiments.runs import RUN_KINDS, Result, Run, joined, parse_result
from pairdec.formats.json_text import parse_json
from pairdec.formats.source import decompress
from pairdec.runtime.interrupts import ctrl_c_deferred

_SECONDS_BETWEEN_WRITES = 1
_MOST_SHARE_OF_TIME = 0.02
# Above what the largest code with its failing frames comes to, so that what is written reads back.
_LIMITS = Limits(max_bytes=2**33)


class RunFile:
    """Opening one checks that it holds the start of the run that is asked for, or nothing."""

    def __init__(self, path: FilePath, asked: Run) -> None:
        self._path, self.run, self._due = Path(path), asked.model_copy(), 0.0
        self.found: Result | None = None
        with naming_faults(path, "read"):
            if self._path.exists() and not self._path.is_file():
                raise InputError("it is not a file")
            if self._path.exists() and (data := self._path.read_bytes()).strip():
                earlier = Run.parse(_parsed(data))
                asked.check_continues(earlier)
                self.run.name, self.run.job_id = asked.name or earlier.name, earlier.job_id
                self.found = earlier.found()

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def write(self, result: Result | None = None) -> None:
        started = time.monotonic()
        with ctrl_c_deferred(), naming_faults(self._path, "written"):
            if result is not None:
                self.found = joined(self.run.kind, self.found, result)
            self.run.result = self.found.model_dump(mode="json") if self.found else None
            lines = [orjson.dumps({name: value})[1:-1] for name, value in self.run]
            with replacing(self._path) as file:
                file.write(b"{\n" + b",\n".join(lines) + b"\n}\n")
        taken = time.monotonic() - started
        self._due = started + max(_SECONDS_BETWEEN_WRITES, taken / _MOST_SHARE_OF_TIME)


def run_saving(
    campaign: Resumable[Any, Any],
    code: Code | None,
    file: RunFile | None,
    workers: int | None,
    on_progress: OnProgress | None,
) -> Any:
    """`run`, going on from the file and adding to it."""
    if file is None:
        return run(campaign, code, workers=workers, on_progress=on_progress)
    workers, kept = count_workers(workers), campaign.go_on_from(file.found) if file.found else []
    file.write()  # At once, so that a slip in the path does not cost a night's work.

    def step(progress: Progress) -> None:
        if file.is_due:
            file.write(campaign.result(kept))
        if on_progress:
            on_progress(progress)

    try:
        return run(campaign, code, workers=workers, on_progress=step, kept=kept)
    finally:
        with ctrl_c_deferred():
            file.write(campaign.result(kept))


class NamedResult(NamedTuple):
    result: Result
    name: str | None


def read_result(path: FilePath) -> NamedResult:
    """Of a saved run, of a job as the API gives it, or as `--json` prints it."""
    with naming_faults(path, "read"):
        match _parsed(Path(path).read_bytes()):
            case {"format": _} as value:
                saved = Run.parse(value)
                result, name = saved.found(), saved.name
            case {"kind": kind, "name": str() | None as name, "result": dict() | None as value} if (
                kind in RUN_KINDS
            ):
                result = parse_result(kind, value) if value else None
            case {"points": list(), "seed": _} as value if "code" not in value:
                kind = "ensemble" if "row_weight" in value else "simulate"
                result, name = parse_result(kind, value), None
            case _:
                raise InputError("it is no saved simulation or ensemble")
        if not result:
            raise InputError("it holds no counts yet")
        return NamedResult(result, name)


def load_run(path: FilePath) -> Result:
    """The `Simulation` or `Ensemble` in a file that `save` wrote, with all its points."""
    return read_result(path).result


def _parsed(data: bytes) -> Any:
    try:
        return parse_json(decompress(data, _LIMITS), _LIMITS)
    except InputError as error:
        raise InputError(f"it is no saved run, or is damaged: {error}") from None
