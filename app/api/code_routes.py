"""Stored codes, and encoding."""

from typing import Annotated, Any, Literal

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, RootModel

from app.api.bodies import download_headers, json_body, parse_object
from app.api.problems import documented
from app.api.services import Services, Shared
from app.api.uploads import read_form
from pairdec import Encoding, InputError, Limits
from pairdec.basics.model import Model, checked
from pairdec.codes.code import has_nonsystematic_generator, is_identified_with_generator
from pairdec.codes.options import DerivingOptions, StoringOptions
from pairdec.formats.code_forms import CodeForm, build_code
from pairdec.formats.containers import json_files
from pairdec.formats.matrices import WRITERS, Reading, read_matrix
from pairdec.formats.options import MatrixOptions
from pairdec.formats.source import Source, decompress
from pairdec.reports.figures import MEDIA_TYPES, figure_bytes, new_axes
from pairdec.reports.matrix_picture import draw_matrix
from pairdec.reports.options import ONE_COLUMN
from workers.jobs.code_info import CodeInfo, Weights, weights_of
from workers.jobs.deriving import derived
from workers.jobs.encoding import EncodeRequest

router = APIRouter(tags=["codes"], responses=documented(404, 409, 422))

ExportName: Any = Literal[(*WRITERS, *MEDIA_TYPES)]
_WITHOUT_GENERATOR = (
    "G was not stored, so /encode gives systematic codewords, which differ from m·G; store the "
    "code with systematic=false to keep G"
)


def _described_as(option: str) -> Any:
    return Field(description=DerivingOptions.model_fields[option].description)


class Upload(StoringOptions, DerivingOptions, MatrixOptions):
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


class CodeList(Model):
    codes: list[CodeInfo]
    """One page of the stored codes."""
    next: str | None
    """Pass it as `cursor` for the next page."""


class AnyCode(RootModel[CodeForm]):
    """Any form that `code` takes in a request."""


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
        200: {"model": CodeInfo, "description": "It was stored already."},
        **documented(413),
    },
    openapi_extra=_UPLOAD_BODY,
)
async def store_code(
    request: Request, response: Response, services: Shared, options: Annotated[Upload, Query()]
) -> CodeInfo:
    def store(body: bytes, limits: Limits) -> tuple[CodeInfo, bool]:
        asked = options
        if form := read_form(request, body):
            if len(form.files) != 1:
                raise InputError(
                    f"the form has {len(form.files)} files: send one, as by `curl -F file=@H.alist`"
                )
            (file,) = form.files
            named = {"name": file.name[:200]} if file.name else {}
            body = file.data
            asked = checked(Upload, named | form.fields | options.model_dump(exclude_none=True))
        (code, format, warnings), asked = _read(services, body, asked, limits)
        code = derived(code, DerivingOptions.among(vars(asked)), asked.systematic, limits)
        if not is_identified_with_generator(code) and has_nonsystematic_generator(code):
            warnings = [*warnings, _WITHOUT_GENERATOR]
        return services.codes.store(code, asked.name, format, warnings)

    info, is_new = await services.intake.read(request, store)
    response.status_code = 201 if is_new else 200
    response.headers["Location"] = f"/codes/{info.id}"
    return info


def _read(
    services: Services, body: bytes, options: Upload, limits: Limits
) -> tuple[Reading, Upload]:
    """Return the code, and the options with any `systematic` that a JSON body holds."""
    source = Source(decompress(body, limits), limits)
    if options.format in (None, "json") and json_files.matches(source):
        value = json_files.parsed(source)
        fields = value if isinstance(value, dict) else {}
        is_written = "matrix" in fields or isinstance(fields.get("rows"), list)
        if fields.keys() & {"family", "id"} and not is_written:
            code = build_code(value, limits, services.codes.find)
            return Reading(code, value.get("family", "json"), []), options
        if fields.get("generator") and options.systematic is None:
            stated = checked(StoringOptions, {"systematic": fields.get("systematic")})
            options = options.model_copy(update=vars(stated))
        del value, fields  # It is parsed again below.
    return read_matrix(source.data, options, limits), options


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
def get_code(
    id: str,
    services: Shared,
    format: Annotated[ExportName, Query(description="The format of the answer.")] = "json",
) -> Response:
    info = services.codes.info(id)
    code = services.codes.matrix(id)
    if format == "json":
        entries = {"rows": code.rows, "values": code.values if code.q > 2 else None}
        whole = orjson.dumps(info.model_dump() | weights_of(code) | entries)
        return Response(whole, media_type="application/json")
    headers = download_headers(info.name or id, format)
    if format in MEDIA_TYPES:
        axes = draw_matrix(code, new_axes(ONE_COLUMN, is_shown=False), info.name)
        return Response(figure_bytes(axes, format), 200, headers, MEDIA_TYPES[format])
    return Response(WRITERS[format](code), 200, headers, "text/plain")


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
    def answer(body: bytes, limits: Limits) -> Encoding:
        asked = checked(EncodeRequest, parse_object(body, limits))
        code = build_code(asked.code, limits, services.codes.find)
        return asked.encode(code, services.codes.prepared(code))

    return await services.intake.read(request, answer)
