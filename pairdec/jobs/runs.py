"""A run is what was asked and what has been found. A larger run can resume from it.

The result holds all that resuming needs, so no campaign's state has to be kept. That is why a file
and a job can be resumed in the same way.
"""

import math
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import numpy as np

import pairdec
from pairdec.basics.errors import InputError
from pairdec.basics.model import Model, checked
from pairdec.basics.ranges import format_columns
from pairdec.campaigns.campaign import Resumable
from pairdec.catalogue import JOB_KINDS, options_of
from pairdec.codes.code import Code
from pairdec.formats.json_text import as_request
from pairdec.jobs.kind import job_kind, saving_of
from pairdec.migrations.runs import RUN_FORMAT, upgrade_run

RUN_KINDS = tuple(name for name, entry in JOB_KINDS.items() if entry.can_be_saved)

if TYPE_CHECKING:
    RunKind: TypeAlias = str
else:
    RunKind = Literal[RUN_KINDS]


class Run(Model):
    """A saved run, as `save` writes it."""

    format: int = 1
    """The version of the file's format, which also tells the decoders that made its counts."""
    release: str = ""
    """The version of pairdec that wrote the run."""
    kind: RunKind
    """The kind of job."""
    name: str | None = None
    """The label of the run."""
    code_id: str | None = None
    """The id of the code."""
    job_id: str | None = None
    """The job that is adding to the run, if a service is doing the work."""
    request: dict[str, Any]
    """The latest request, as a body for the API."""
    result: dict[str, Any] | None = None
    """Everything that has been found so far."""
    functions: dict[str, list[str]] = {}
    """For each of a user's decoders, fingerprints of the function that has counted."""

    _code: Code | None = None

    @classmethod
    def asking(cls, kind: RunKind, code: Code | None, options: Model, name: str | None) -> Self:
        request = ({"code": as_request(code)} if code else {}) | options.model_dump(mode="json")
        asked = {"kind": kind, "name": name, "code_id": code and code.id, "request": request}
        made_by = {"release": pairdec.__version__, "functions": fingerprints_in(options)}
        return checked(cls, {"format": RUN_FORMAT, **asked, **made_by}).about(code)

    def about(self, code: Code | None) -> Self:
        """Attach the code, which a run that is asked for has at hand."""
        self._code = code
        return self

    @property
    def code(self) -> Code | None:
        return self._code

    @classmethod
    def parse(cls, value: Any) -> Self:
        if not isinstance(value, dict) or type(value.get("format")) is not int:
            raise InputError("it is no saved run")
        if not 1 <= value["format"] <= RUN_FORMAT:
            raise InputError(
                f"it is in format version {value['format']}, and this release reads up to version "
                f"{RUN_FORMAT}: upgrade pairdec to open it"
            )
        run = checked(cls, value)
        upgrade_run(run.format, run.kind, run.request, run.result)
        return run

    def found(self) -> Any:
        return None if self.result is None else job_kind(self.kind).parse_result(self.result)

    def carried_over(self, earlier: "Run") -> tuple[Any, list[str]]:
        """Return the result that this run goes on from, and the series that it counts afresh."""
        self._check_continues(earlier)
        rules, found = saving_of(self.kind), earlier.found()
        outdated = sorted(rules.outdated(earlier, self)) if found else []
        return (rules.set_aside(found, outdated) if outdated else found), outdated

    def _check_continues(self, earlier: "Run") -> None:
        """Raise `InputError` unless the counts of `earlier` are the start of this run's."""
        rules = saving_of(self.kind)
        if earlier.kind != self.kind:
            raise InputError(f"it holds {saving_of(earlier.kind).noun}, not {rules.noun}")
        found, then, now = earlier.found(), earlier._options(), self._options()
        was_cut_short = found is not None and rules.was_cut_short(found)
        free = {
            *rules.may_change,
            *rules.unused(found),
            *(() if was_cut_short else [rules.time_limit]),
        }
        differences = [
            f"{name} is {_shown(then[name])} there and {_shown(value)} here"
            + ", after time ran out there" * (name == rules.time_limit)
            for name, value in now.items()
            if name not in free and then[name] != value
        ]
        if earlier.code_id != self.code_id:
            differences.insert(
                0, f"the code's id is {earlier.code_id} there and {self.code_id} here"
            )
        if differences:
            raise InputError(f"it holds another run: {'; '.join(differences)}")

    def _options(self) -> dict[str, Any]:
        """Return the options, where any that the request leaves out takes its default."""
        model = options_of(self.kind)
        # The decoders are never compared, and may include a user's, which no option admits.
        names = model.model_fields.keys() - {"decoders"}
        given = {name: value for name, value in self.request.items() if name in names}
        return saving_of(self.kind).comparable(checked(model, given, "request").model_dump())


def with_columns_as_text(options: dict[str, Any]) -> dict[str, Any]:
    return options | {"punctured": format_columns(options["punctured"] or []) or "none"}


def fingerprints_in(options: Model) -> dict[str, list[str]]:
    decoders = getattr(options, "decoders", ())
    return {str(each): [each.fingerprint()] for each in decoders if hasattr(each, "fingerprint")}


def counted_afresh(outdated: list[str]) -> str:
    return (
        f"the earlier counts of {', '.join(outdated)} came from another release or another "
        "function, so they are kept apart, and the counting starts afresh"
    )


def resumed_outputs(campaign: Resumable[Any, Any], found: Any) -> list[Any]:
    """Resume a campaign from a result that a user gave, and refuse one that it cannot work with."""
    try:
        with np.errstate(over="raise"):
            kept = campaign.resume_from(found)
            campaign.result(kept)
            campaign.model_copy(deep=True).next_task(math.inf)
    except InputError:
        raise
    except (ArithmeticError, LookupError, ValueError):
        raise InputError("result is damaged: its numbers do not agree") from None
    return kept


def _shown(value: Any) -> str:
    return str(value).lower()[:100]
