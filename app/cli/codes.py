"""The command `codes`, which lists, renames and deletes the stored codes of a service."""

from typing import Annotated, Any

import typer

from app.cli import arguments as shared
from app.cli.console import print_json
from app.cli.managing import Service, client_of
from pairdec import InputError
from pairdec.reports.text import aligned, as_one_line


def codes(
    *,
    action: Annotated[str, typer.Argument(help="`list`, `rename` or `delete`.")] = "list",
    code: Annotated[
        str | None, typer.Argument(help="A stored code's id, or the start of it, or its name.")
    ] = None,
    name: Annotated[str | None, typer.Argument(help="The code's new name.")] = None,
    server: Service = None,
    as_json: shared.AsJson = False,
) -> None:
    """List a service's stored codes, or rename or delete one."""
    usage = action, code is not None, name is not None
    if usage not in {("list", False, False), ("rename", True, True), ("delete", True, False)}:
        raise InputError(
            "write `pairdec codes`, `pairdec codes rename CODE NAME` or `pairdec codes delete CODE`"
        )
    client = client_of(server)
    listed = client.codes()
    if code is not None:
        listed = [found := _the_one(listed, code)]
        if name is None:
            client.delete_code(found["id"])
        else:
            client.rename_code(found["id"], name)
            found["name"] = name
    if as_json:
        print_json({"deleted" if action == "delete" else "codes": listed})
    elif action == "delete":
        print("deleted 1 code")
    else:
        print("\n".join(aligned(list(map(_row, listed)))) if listed else "There are no codes")


def _the_one(listed: list[dict[str, Any]], text: str) -> dict[str, Any]:
    found = [
        code for code in listed if text and (code["name"] == text or code["id"].startswith(text))
    ]
    if len(found) != 1:
        count = len(found) or "no"
        raise InputError(f"{count} codes have the name {text!r:.100}, or an id that starts so")
    return found[0]


def _row(code: dict[str, Any]) -> dict[str, Any]:
    texts = {key: code[key] and as_one_line(code[key], False) for key in ("name", "derivation")}
    return {key: code[key] for key in ("id", "n", "k", "q", "format")} | texts
