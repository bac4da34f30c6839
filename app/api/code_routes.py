"""Stored codes, and encoding."""

from typing import Annotated, Any, Literal

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, RootModel

from app.api.bodies import download_headers, json_body, location, parse_object
from app.api.intake import Turn
from app.api.problems import documented
from app.api.queries import QueryModel
from app.api.services import Services, Shared
from app.api.uploads import read_form
from pairdec import Encoding, InputError
from pairdec.basics.model import Model, checked
from pairdec.codes.options import DerivingOptions, ExportOptions, StoringOptions
from pairdec.formats.code_forms import CodeForm, build_code
from pairdec.formats.compression import decompress
from pairdec.formats.containers import json_files
from pairdec.formats.exports import WRITERS, exported
from pairdec.formats.json_text import generator_json
from pairdec.formats.matrices import Reading, read_matrix
from pairdec.formats.options import MatrixOptions, refuse_matrix_options
from pairdec.formats.source import Source
from pairdec.reports.figures import MEDIA_TYPES, figure_bytes, new_axes
from pairdec.reports.matrix_picture import draw_matrix
from pairdec.reports.options import ONE_COLUMN
from workers.jobs.code_info import CodeInfo, Weights, positions_of, weights_of
from workers.jobs.deriving import derivation_of, derived
from workers.jobs.encoding import EncodeRequest

router = APIRouter(tags=["codes"], responses=documented(404, 409, 422))

ExportName: Any = Literal[(*WRITERS, *MEDIA_TYPES)]


def _described_as(option: str) -> Any:
    return Field(description=DerivingOptions.model_fields[option].description)


class Upload(StoringOptions, DerivingOptions, MatrixOptions, QueryModel):
    # A query gives each of these as one text, which is then read as a list.
    shorten: Annotated[str | None, _described_as("shorten")] = None  # type: ignore[assignment]
    permute: Annotated[str | None, _described_as("permute")] = None  # type: ignore[assignment]
    name: Annotated[str | None, Field(max_length=200)] = None
    """A label for the code. The default is the name of a multipart file."""


class StoredCode(Weights, CodeInfo):
    rows: list[list[int]]
    """For each row of H, the columns of its nonzero entries, counted from 0."""
    values: list[list[int]] | None = None
    """The entries of H at `rows`, where q > 2."""
    generator_rows: list[list[int]] | None = None
    """Likewise the rows of G, if the code keeps one."""
    generator_values: list[list[int]] | None = None
    """The entries of G at `generator_rows`, where q > 2."""


class Export(ExportOptions, QueryModel):
    format: ExportName = "json"
    """The format of the answer."""


class Renaming(Model):
    name: Annotated[str, Field(min_length=1, max_length=200)] | None
    """The code's new label, or null for none."""


class CodeList(Model):
    codes: list[CodeInfo]
    """One page of the stored codes."""
    next: str | None
    """Pass it as `cursor` for the next page."""


class AnyCode(RootModel[CodeForm]):
    """Any form that `code` takes in a request."""


_AT_THE_CODE = location("The address of the stored code.")
_FILE = {"type": "string", "format": "binary"}
_UPLOAD_BODY = json_body(AnyCode, {"family": "hamming", "order": 3})
_UPLOAD_BODY["requestBody"]["content"] |= {
    "application/octet-stream": {"schema": _FILE},
    "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}}},
}


@router.post(
    "/codes",
    summary="Store a code, from a matrix file or JSON",
    status_code=201,
    responses={
        200: {"model": CodeInfo, "description": "It was stored already.", **_AT_THE_CODE},
        201: _AT_THE_CODE,
        **documented(413),
    },
    openapi_extra=_UPLOAD_BODY,
)
async def store_code(
    request: Request, response: Response, services: Shared, options: Annotated[Upload, Query()]
) -> CodeInfo:
    def store(body: bytes, turn: Turn) -> tuple[CodeInfo, bool]:
        asked = options
        if form := read_form(request, body):
            if len(form.files) != 1:
                raise InputError(
                    f"the form has {len(form.files)} files: send one, as by `curl -F file=@H.alist`"
                )
            (file,) = form.files
            named = {"name": file.name[:200]} if file.name else {}
            body = file.data
            asked = checked(Upload, named | form.with_query(request))
        reading, asked, form_given = _read(services, body, asked, turn)
        operations = DerivingOptions.among(vars(asked))
        code = derived(reading.code, operations, asked.systematic, turn.codes)
        parent = services.codes.label(form_given) if form_given else "a matrix"
        info, is_new = services.codes.store(
            reading._replace(code=code), asked.name, derivation_of(parent, operations)
        )
        positions = positions_of(services.codes.prepared(code))
        return info.model_copy(update=positions), is_new

    info, is_new = await services.intake.read(request, store)
    response.status_code = 201 if is_new else 200
    response.headers["Location"] = f"/codes/{info.id}"
    return info


def _read(
    services: Services, body: bytes, options: Upload, turn: Turn
) -> tuple[Reading, Upload, dict[str, Any] | None]:
    """Return the code, the options with any `systematic` in the body, and any family or id."""
    limits = turn.limits
    source = Source(decompress(body, limits), limits)
    if options.format in (None, "json") and json_files.matches(source):
        value = json_files.parsed(source)
        fields = value if isinstance(value, dict) else {}
        is_written = fields.keys() & {"matrix", "result"} or isinstance(fields.get("rows"), list)
        if fields.keys() & {"family", "id"} and not is_written:
            refuse_matrix_options(options, "a family or an id", but=["format"])
            code = build_code(value, turn.codes, services.codes.find)
            return Reading(code, value.get("family", "json"), [], []), options, value
        if fields.get("generator") and "systematic" in fields:
            stated = checked(StoringOptions, {"systematic": fields["systematic"]})
            if options.systematic not in (None, stated.systematic):
                raise InputError("systematic differs between the query and the body")
            options = options.model_copy(update=vars(stated))
        del value, fields  # It is parsed again below.
    return read_matrix(source.data, options, limits), options, None


@router.get("/codes", summary="List stored codes")
def list_codes(
    services: Shared,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most codes on a page.")] = 100,
    cursor: Annotated[
        str | None, Query(max_length=100, description="The `next` of the previous page.")
    ] = None,
) -> CodeList:
    codes, following = services.codes.page(cursor, limit)
    return CodeList(codes=codes, next=following)


@router.get(
    "/codes/{id}",
    summary="A stored code with its rows and weights, as a file, or as a picture of H",
    response_model=StoredCode,
    responses={200: {"content": {kind: {} for kind in ("text/plain", *MEDIA_TYPES.values())}}},
)
def get_code(id: str, services: Shared, asked: Annotated[Export, Query()]) -> Response:
    info, code, format = services.codes.info(id), services.codes.find(id), asked.format
    if format == "json":
        entries = {"rows": code.rows, "values": code.values if code.q > 2 else None}
        entries |= {"generator_rows": None, "generator_values": None} | generator_json(code)
        whole = orjson.dumps(info.model_dump() | positions_of(code) | weights_of(code) | entries)
        return Response(whole, media_type="application/json")
    headers = download_headers(info.name or id, format)
    if format in MEDIA_TYPES:
        axes = draw_matrix(code, new_axes(ONE_COLUMN, is_shown=False), info.name)
        return Response(figure_bytes(axes, format), 200, headers, MEDIA_TYPES[format])
    return Response(exported(code, format, asked.checks_only), 200, headers, "text/plain")


@router.patch(
    "/codes/{id}",
    summary="Rename a stored code",
    responses=documented(413),
    openapi_extra=json_body(Renaming, {"name": "The code that ships"}),
)
async def rename_code(id: str, request: Request, services: Shared) -> CodeInfo:
    def rename(body: bytes, turn: Turn) -> CodeInfo:
        return services.codes.rename(id, checked(Renaming, parse_object(body, turn.limits)).name)

    return await services.intake.read(request, rename)


@router.delete("/codes/{id}", summary="Remove a stored code; its jobs go on", status_code=204)
def delete_code(id: str, services: Shared) -> None:
    services.codes.delete(id)


@router.post(
    "/encode",
    summary="A message to its codeword and pairs, optionally through the channel",
    responses=documented(413),
    openapi_extra=json_body(
        EncodeRequest, {"code": {"family": "hamming", "order": 3}, "p": 0.1, "seed": 1}
    ),
)
async def encode(request: Request, services: Shared) -> Encoding:
    def answer(body: bytes, turn: Turn) -> Encoding:
        asked = checked(EncodeRequest, parse_object(body, turn.limits))
        code = build_code(asked.code, turn.codes, services.codes.find)
        return asked.encode(services.codes.prepared(code))

    return await services.intake.read(request, answer)
