"""The command `jobs`, which lists, shows, cancels and deletes the jobs of a service."""

import re
import shutil
import sys
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli import arguments as shared
from app.cli.console import FAILED, print_json, say
from app.cli.managing import Service, client_of
from app.cli.outputs import Outputs
from pairdec import InputError
from pairdec.reports.text import aligned, as_one_line, fitted, read_noun, rough_duration
from workers.jobs.subjects import code_label, subject_of

if TYPE_CHECKING:
    from pairdec import Client

_ID_DIGITS, _SHORT_ID_DIGITS = 32, 8
_USUAL_LIMIT = 50
# These are the flags of each action, with one job or without.
_FLAGS = {
    ("list", False): {"status", "limit"},
    ("show", True): {"csv", "plot"},
    ("cancel", True): {"csv", "plot"},
    ("delete", True): set(),
    ("delete", False): {"status", "older-than"},
}


def jobs(
    *,
    action: Annotated[str, typer.Argument(help="`list`, `show`, `cancel` or `delete`.")] = "list",
    job: Annotated[
        str | None, typer.Argument(help="A job's id, or the start of it, or its name.")
    ] = None,
    server: Service = None,
    status: Annotated[
        str | None,
        typer.Option(help="Take only `queued`, `running`, `succeeded`, `failed` or `cancelled`."),
    ] = None,
    limit: Annotated[int, typer.Option(min=1, help="The most jobs to list.")] = _USUAL_LIMIT,
    older_than: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help="Delete all jobs that ended at least so long ago."),
    ] = None,
    table: shared.CsvPath = None,
    figure: shared.PlotPath = None,
    wide: shared.Wide = False,
    as_json: shared.AsJson = False,
) -> None:
    """List a service's jobs, show or cancel one, or delete one or all the old ones."""
    from pairdec.client.client import delete_job, fetch_job, listing

    flags = {"status": status, "older-than": older_than, "csv": table, "plot": figure}
    flags["limit"] = None if limit == _USUAL_LIMIT else limit
    _check_usage(action, job is not None, {name for name in flags if flags[name] is not None})
    client = client_of(server)
    if action == "delete":
        if job is not None:
            delete_job(client, _id_of(client, job))
        count = 1 if older_than is None else client.delete_jobs(older_than, status)
        if as_json:
            print_json({"deleted": count})
        else:
            print(f"deleted {count:,} job{'s' * (count != 1)}")
        return
    if job is None:
        listed = list(listing(client, "jobs", {"status": status}, limit))
        if as_json:
            print_json({"jobs": listed})
        else:
            print(_table(client, listed, wide) if listed else "There are no jobs")
        return
    job_id = _id_of(client, job)
    if action == "cancel":
        client.cancel(job_id)
    _show(client, fetch_job(client, job_id), Outputs(as_json, wide, table, figure))


def _check_usage(action: str, has_job: bool, flags: set[str]) -> None:
    takes = _FLAGS.get((action, has_job))
    if takes is None or "older-than" in takes - flags:
        raise InputError(
            "write `pairdec jobs`, `pairdec jobs show JOB`, `pairdec jobs cancel JOB`, "
            "`pairdec jobs delete JOB` or `pairdec jobs delete --older-than DAYS`"
        )
    if not has_job and flags & {"csv", "plot"}:
        raise InputError("--csv and --plot are for one job: write `pairdec jobs show JOB`")
    for flag in sorted(flags - takes):
        raise InputError(f"--{flag} does not apply to `pairdec jobs {action}{' JOB' * has_job}`")


def _id_of(client: "Client", text: str) -> str:
    if re.fullmatch(f"[0-9a-f]{{{_ID_DIGITS}}}", text):
        return text
    every = client.jobs(limit=None)
    found = [job.id for job in every if text and (job.name == text or job.id.startswith(text))]
    if not found:
        raise InputError(f"no job has the name {text!r:.100}, or an id that starts so")
    if len(found) > 1:
        raise InputError(f"{len(found)} jobs match {text!r:.100}, such as {', '.join(found[:3])}")
    return found[0]


def _show(client: "Client", job: dict[str, Any], outputs: Outputs) -> None:
    from pairdec.decoding.presentation import in_words

    kind, result = job["kind"], job["result"]
    outputs.check(kind, job["request"])
    if outputs.as_json:
        print_json(job)
    else:
        print(
            _table(client, [job | subject_of(job["request"])], outputs.is_wide),
            end="\n\n" if result else "\n",
        )
        if result and kind.startswith("decode"):
            noun = read_noun(job["request"].get("window"))
            for number, answer in enumerate(result.get("frames", [result])):
                print(
                    f"frame {number}: {in_words(answer, max(answer['codeword'] or [0]) + 1, noun)}"
                )
        elif result:
            outputs.print(kind, result)
    if result:
        outputs.write_files(kind, result, job["name"])
    elif outputs.table or outputs.figure:
        raise InputError(f"the job is {job['status']}, and has no result to write")
    if job["error"]:
        say("error", f"{job['error']['title']}: {job['error']['detail']}")
        raise typer.Exit(FAILED)


def _table(client: "Client", listed: list[dict[str, Any]], is_wide: bool) -> str:
    from pairdec.client.client import listing

    codes = {}
    if any("id" in (job.get("code") or ()) for job in listed):
        codes = {code["id"]: code for code in listing(client, "codes", {}, None)}
    is_narrow = sys.stdout.isatty() and not is_wide
    rows = [_row(job, codes, is_narrow) for job in listed]
    if not is_narrow:
        return "\n".join(aligned(rows))
    return "\n".join(fitted(rows, ["name", "code", "channel"], shutil.get_terminal_size().columns))


def _row(job: dict[str, Any], codes: dict[str, Any], is_narrow: bool) -> dict[str, Any]:
    age = datetime.now(UTC) - datetime.fromisoformat(job["created_at"])
    done = 100 * job["progress"]["done"] // job["progress"]["total"]
    texts = {"name": job["name"], "code": job.get("code") and code_label(job["code"], codes.get)}
    plain = {key: text and as_one_line(text, is_narrow) for key, text in texts.items()}
    return {
        "id": job["id"][: _SHORT_ID_DIGITS if is_narrow else None],
        "kind": job["kind"],
        "status": job["status"] + f" {done} %" * (job["status"] == "running"),
        "age": rough_duration(age.total_seconds()),
        **plain,
        "channel": job.get("channel"),
    }
