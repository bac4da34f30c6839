"""The web page, the API's own documentation, and what the page is told of the catalogue."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from pairdec import catalogue
from pairdec.basics.model import Model
from pairdec.basics.options import declarations
from pairdec.channels.options import Markov
from pairdec.codes.families.parameters import FAMILIES
from pairdec.codes.options import DerivingOptions, StoringOptions
from pairdec.decoding.options import DecoderOptions, own_options
from pairdec.formats.options import FrameOptions, MatrixOptions
from pairdec.jobs.kind import example_of, job_kind
from workers.jobs.requests import FrameRequest, JobRequest

_PAGE = Path(__file__).parents[1] / "page"
_PAGE_POLICY = "default-src 'self'; img-src 'self' blob: data:; base-uri 'none'; form-action 'none'"


def install(app: FastAPI) -> None:
    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_PAGE / "index.html", headers={"Content-Security-Policy": _PAGE_POLICY})

    @app.get("/docs", include_in_schema=False)
    async def documentation() -> FileResponse:
        return FileResponse(_PAGE / "docs.html")

    @app.get("/page/catalogue.js", include_in_schema=False)
    async def page_catalogue() -> Response:
        return Response(_catalogue_script(), media_type="text/javascript")

    app.mount("/page", StaticFiles(directory=_PAGE))


@cache
def _catalogue_script() -> str:
    """Return the catalogue as a script, so that the page offers whatever is registered."""
    tables: dict[str, Mapping[str, Any]] = {
        "decoders": catalogue.DECODERS,
        "channels": catalogue.CHANNELS,
        "measures": catalogue.MEASURES,
    }
    plain = {kind: {k: v._asdict() for k, v in table.items()} for kind, table in tables.items()}
    for name, entry in plain["decoders"].items():
        entry["own_options"] = sorted(own_options(name))
    others = {
        "aliases": catalogue.DECODER_ALIASES,
        "inputs": catalogue.FRAME_INPUTS,
        "decoder_options": list(DecoderOptions.model_fields),
        "families": {name: _help_of(family) for name, family in FAMILIES.items()},
        "code_help": _help_of(StoringOptions) | _help_of(MatrixOptions) | _help_of(DerivingOptions),
        "frame_help": _help_of(FrameOptions),
        "name_help": _help_of(JobRequest)["name"],
        "read_help": _help_of(FrameRequest),
        "chain_help": _help_of(Markov),
        "kinds": {kind: _described(kind) for kind in catalogue.JOB_KINDS},
    }
    return f"export default {json.dumps(plain | others)};\n"


def _help_of(model: type[Model]) -> dict[str, str]:
    fields = model.model_fields.items()
    return {name: " ".join((field.description or "").split()) for name, field in fields}


def _described(kind: str) -> dict[str, Any]:
    entry, example = catalogue.JOB_KINDS[kind], example_of(kind)["request"]
    model = catalogue.options_of(kind)
    samples = {name: field.examples for name, field in model.model_fields.items()}
    placeholders = {name: json.dumps(given[0]) for name, given in samples.items() if given}
    options = [
        option._asdict()
        | {"flag": None, "example": example.get(option.name)}
        | {"placeholder": placeholders.get(option.name, "")}
        for option in declarations(model)
    ]
    has_figure = job_kind(kind).presentation.drawing is not None
    return entry._asdict() | {"options": options, "has_figure": has_figure}
