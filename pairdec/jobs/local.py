"""Running a job on this machine, which is what the library's functions do."""

from collections.abc import Mapping
from typing import Any

from pairdec.basics.files import FilePath
from pairdec.basics.limits import DEFAULT_LIMITS
from pairdec.campaigns.campaign import Resumable
from pairdec.campaigns.running import RunKeywords, run
from pairdec.catalogue import options_of
from pairdec.jobs.kind import Planning, study
from pairdec.jobs.runs import Run
from pairdec.jobs.saving import open_run, run_resuming


class SavingKeywords(RunKeywords, total=False):
    save: FilePath | None
    name: str | None


def run_locally(kind: str, arguments: Mapping[str, Any]) -> Any:
    """Run a job for its function's arguments. With `save`, the run is also kept in that file."""
    code, workers, on_progress = map(arguments.get, ("code", "workers", "on_progress"))
    planning = Planning(arguments.get("limits", DEFAULT_LIMITS), is_timed=True)
    campaign, options = study(kind).plan(code, options_of(kind).among(arguments), planning)
    if not (path := arguments.get("save")):
        return run(campaign, code, workers=workers, on_progress=on_progress)
    assert isinstance(campaign, Resumable)
    with open_run(path, Run.asking(kind, code, options, arguments["name"])) as file:
        return run_resuming(campaign, options, file, workers, on_progress)
