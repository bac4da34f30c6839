"""Running a job on this machine, which is what the library's functions do."""

from typing import Any

from pairdec.basics.files import FilePath
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.basics.options import Options
from pairdec.campaigns.campaign import Resumable
from pairdec.campaigns.running import OnProgress, run
from pairdec.codes.code import Code
from pairdec.jobs.kind import Planning, study
from pairdec.jobs.runs import Run
from pairdec.jobs.saving import open_run, run_resuming


def run_locally(
    kind: str,
    code: Code | None,
    options: Options,
    workers: int | None,
    on_progress: OnProgress | None,
    *,
    save: FilePath | None = None,
    name: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Any:
    """Plan a job, run it, and return its result. With `save`, the run is also kept in that file."""
    campaign, options = study(kind).plan(code, options, Planning(limits, is_timed=True))
    if not save:
        return run(campaign, code, workers=workers, on_progress=on_progress)
    assert isinstance(campaign, Resumable)
    with open_run(save, Run.asking(kind, code, options, name)) as file:
        return run_resuming(campaign, options, file, workers, on_progress)
