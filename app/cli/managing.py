"""The service that the commands `jobs` and `codes` manage."""

from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

import pairdec
from app.cli.settings import load_settings
from pairdec import ServiceError

if TYPE_CHECKING:
    from pairdec import Client

Service: TypeAlias = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        help="The service, by default that of `pairdec serve` on this machine. Its key goes in "
        "PAIRDEC_API_KEY.",
    ),
]


def client_of(server: str | None) -> "Client":
    client = pairdec.Client(server or f"http://127.0.0.1:{load_settings().port}", patience=2)
    try:
        if not server:
            client.jobs(limit=1)
    except ServiceError as error:
        raise ServiceError(f"{error}: start `pairdec serve`, or name one with --server") from None
    return client
