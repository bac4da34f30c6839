"""Saved runs: writing them as counts come in, resuming from them, and reading them back."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, get_args

import orjson

from pairdec.basics.errors import InputError
from pairdec.basics.files import FilePath, held_alone, naming_faults, replacing
from pairdec.basics.limits import Limits
from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Progress, Resumable
from pairdec.campaigns.running import OnProgress, WithResult, count_workers, report, run
from pairdec.formats.compression import decompress
from pairdec.formats.json_text import parse_json
from pairdec.jobs.kind import job_kind, saving_of, study
from pairdec.jobs.runs import RUN_KINDS, Run, counted_afresh, fingerprints_in, resumed_outputs
from pairdec.runtime.interrupts import ctrl_c_deferred
from pairdec.runtime.throttle import Throttle

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_WRITES = 1
# This exceeds the size of the largest code with its failing frames, so every saved run reads back.
_LIMITS = Limits(max_bytes=2**33)


class RunFile:
    """The file of a run that can be resumed, which `open_run` gives."""

    def __init__(self, path: Path, asked: Run) -> None:
        self.path, self.run = path, asked.model_copy()
        self._writes, self._rules = Throttle(_SECONDS_BETWEEN_WRITES), saving_of(asked.kind)
        self.found: Any = None
        self._outdated: list[str] = []
        if earlier := _run_in(path):
            self.found, self._outdated = asked.carried_over(earlier)
            self.run.name, self.run.job_id = asked.name or earlier.name, earlier.job_id
            valid = {k: v for k, v in earlier.functions.items() if k not in self._outdated}
            self.run.functions = valid
            self.add_fingerprints(asked.functions)
        if self._outdated:
            log.warning("%s: %s", path, counted_afresh(self._outdated))

    def add_fingerprints(self, functions: dict[str, list[str]]) -> None:
        """A function may keep a cache or a count, so its fingerprint may change during a run."""
        for name, fingerprints in functions.items():
            known = self.run.functions.get(name, [])
            self.run.functions[name] = list(dict.fromkeys(known + fingerprints))

    @property
    def is_due(self) -> bool:
        return self._writes.is_due

    def write_earlier(self, result: Any) -> None:
        """Write the result of a job that was adding to the file before it was opened."""
        self.write(result and self._rules.set_aside(result, self._outdated))

    def write(self, result: Any = None) -> None:
        with self._writes.working(), ctrl_c_deferred():
            if result is not None:
                self.found = self._rules.join(self.found, result) if self.found else result
            self.run.result = self.found.model_dump(mode="json") if self.found else None
            _write(self.path, self.run)


@contextmanager
def open_run(path: FilePath, asked: Run) -> Iterator[RunFile]:
    """Hold a file alone. It must be empty, or hold the start of the run that is asked for."""
    with ExitStack() as stack:
        with naming_faults(path, "written"):
            if Path(path).exists() and not Path(path).is_file():
                raise InputError("it is not a file")
            stack.enter_context(held_alone(Path(path)))
        with naming_faults(path, "read"):
            file = RunFile(Path(path), asked)
        yield file


def run_resuming(
    campaign: Resumable[Any, Any],
    options: Model,
    file: RunFile,
    workers: int | None,
    on_progress: OnProgress | None,
) -> Any:
    """Run a campaign from where the file's run stopped, and write the counts as they come."""
    with naming_faults(file.path, "read"):
        kept = resumed_outputs(campaign, file.found) if file.found else []
    workers = count_workers(workers)
    file.write()  # A mistake in the path must show now, and not after a night's work.

    def step(progress: Progress, result_so_far: Callable[[], Any]) -> None:
        if file.is_due:
            file.write(result_so_far())
        report(on_progress, progress, result_so_far)

    try:
        return run(
            campaign, file.run.code, workers=workers, on_progress=WithResult(step), kept=kept
        )
    finally:
        with ctrl_c_deferred():
            file.add_fingerprints(fingerprints_in(options))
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
    """Read the result in a saved run.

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
