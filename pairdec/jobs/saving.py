"""Saved runs: writing them as counts come in, resuming from them, and reading them back."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, get_args

import orjson

from pairdec.basics.errors import InputError
from pairdec.basics.files import FilePath, naming_faults, replacing
from pairdec.basics.limits import Limits
from pairdec.campaigns.campaign import Progress, Resumable
from pairdec.campaigns.running import OnProgress, WithResult, count_workers, report, run
from pairdec.codes.code import Code
from pairdec.formats.json_text import parse_json
from pairdec.formats.source import decompress
from pairdec.jobs.kind import job_kind, saving_of, study
from pairdec.jobs.runs import RUN_KINDS, Run
from pairdec.runtime.interrupts import ctrl_c_deferred
from pairdec.runtime.throttle import Throttle

_SECONDS_BETWEEN_WRITES = 1
# This exceeds the size of the largest code with its failing frames, so every saved run reads back.
_LIMITS = Limits(max_bytes=2**33)


class RunFile:
    """The file of a run that can be resumed.

    Opening it checks that it is empty or holds the start of the run that is asked for.
    """

    def __init__(self, path: FilePath, asked: Run) -> None:
        self._path, self.run = Path(path), asked.model_copy()
        self._writes = Throttle(_SECONDS_BETWEEN_WRITES)
        self.found: Any = None
        with naming_faults(path, "read"):
            if earlier := _run_in(self._path):
                asked.check_continues(earlier)
                self.run.name, self.run.job_id = asked.name or earlier.name, earlier.job_id
                self.found = earlier.found()

    @property
    def is_due(self) -> bool:
        return self._writes.is_due

    def write(self, result: Any = None) -> None:
        with self._writes.working(), ctrl_c_deferred():
            if result is not None:
                join = saving_of(self.run.kind).join
                self.found = join(self.found, result) if self.found else result
            self.run.result = self.found.model_dump(mode="json") if self.found else None
            _write(self._path, self.run)


def run_resuming(
    campaign: Resumable[Any, Any],
    code: Code | None,
    file: RunFile,
    workers: int | None,
    on_progress: OnProgress | None,
) -> Any:
    """Run a campaign from where the file's run stopped, and write the counts as they come."""
    workers, kept = count_workers(workers), campaign.resume_from(file.found) if file.found else []
    file.write()  # A mistake in the path must show now, and not after a night's work.

    def step(progress: Progress, result_so_far: Callable[[], Any]) -> None:
        if file.is_due:
            file.write(result_so_far())
        report(on_progress, progress, result_so_far)

    try:
        return run(campaign, code, workers=workers, on_progress=WithResult(step), kept=kept)
    finally:
        with ctrl_c_deferred():
            file.write(campaign.result(kept))


class NamedResult(NamedTuple):
    result: Any
    name: str | None


def read_result(path: FilePath) -> NamedResult:
    """Read a saved run, a job as the API gives it, or a result as `--json` prints it."""
    with naming_faults(path, "read"):
        match _parsed(Path(path).read_bytes()):
            case {"format": _} as value:
                saved = Run.parse(value)
                result, name = saved.found(), saved.name
            case {"kind": kind, "name": str() | None as name, "result": dict() | None as value} if (
                kind in RUN_KINDS
            ):
                result = job_kind(kind).parse_result(value) if value else None
            case dict() as value if kind := _kind_whose_schema_fits(value):
                result, name = job_kind(kind).parse_result(value), None
            case _:
                raise InputError(
                    "it is no saved simulation or ensemble, nor any other job's result"
                )
        if not result:
            raise InputError("it holds no counts yet")
        return NamedResult(result, name)


def _kind_whose_schema_fits(result: dict[str, Any]) -> str | None:
    """Return the kind whose result has these fields, since `--json` does not print the kind."""
    for kind in RUN_KINDS:
        for model in get_args(study(kind).result) or [study(kind).result]:
            required = {name for name, field in model.model_fields.items() if field.is_required()}
            if required <= result.keys():
                return kind
    return None


def load_run(path: FilePath) -> Any:
    """Read the result in a saved run, from this release or any earlier one.

    Parameters
    ----------
    path
        A file that `save` of `simulate`, or of another long job, wrote.

    Returns
    -------
    object
        Everything that has been found in that file, as the function that wrote it would return it.

    Raises
    ------
    InputError
        If the file is missing, is no saved run, or comes from a newer release.

    Examples
    --------
    >>> import pairdec
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "run.json")
    >>> run = pairdec.simulate(pairdec.hamming(3), [0.2], max_errors=5, save=path)
    >>> pairdec.load_run(path) == run
    True
    >>> folder.cleanup()
    """
    return read_result(path).result


def read_run(path: FilePath) -> Run:
    with naming_faults(path, "read"):
        return Run.parse(_parsed(Path(path).read_bytes()))


def _run_in(path: Path) -> Run | None:
    if path.exists() and not path.is_file():
        raise InputError("it is not a file")
    data = path.read_bytes() if path.exists() else b""
    return Run.parse(_parsed(data)) if data.strip() else None


def _write(path: FilePath, saved: Run) -> None:
    lines = [orjson.dumps({name: value})[1:-1] for name, value in saved]
    with ctrl_c_deferred(), naming_faults(path, "written"), replacing(Path(path)) as file:
        file.write(b"{\n" + b",\n".join(lines) + b"\n}\n")


def _parsed(data: bytes) -> Any:
    try:
        return parse_json(decompress(data, _LIMITS), _LIMITS)
    except InputError as error:
        raise InputError(f"it is no saved run, or is damaged: {error}") from None
