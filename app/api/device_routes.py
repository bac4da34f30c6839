"""The routes for work with a device: fitting its channel, files as bytes, and test vectors."""

import io
import zipfile
from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np
import orjson
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import SkipValidation

from app.api.bodies import json_body, parse_object
from app.api.intake import Turn
from app.api.problems import documented
from app.api.queries import QueryModel
from app.api.report_routes import attachment_headers
from app.api.services import Services, Shared
from app.api.uploads import query_parameters, query_value, read_form
from pairdec import ChannelFit, LimitError, NotDecodedError
from pairdec.basics.model import checked
from pairdec.channels.byte_frames import FileEncoder
from pairdec.channels.options import FileEncodeOptions, FitOptions
from pairdec.codes.byte_messages import ByteCollector
from pairdec.decoding.decode import one_frame
from pairdec.decoding.options import DecodeOptions
from pairdec.fitting import fit_capture
from pairdec.formats.code_forms import CodeForm, build_code
from pairdec.formats.options import FrameOptions
from pairdec.runtime.clock import imported
from workers.jobs.encoding import check_is_quick_to_encode
from workers.jobs.requests import DecodeRequest

router = APIRouter(tags=["devices"], responses=documented(404, 409, 413, 422))

_MOST_TRACED_WORDS = 2**26
_BINARY = "application/octet-stream"
_HAMMING = {"family": "hamming", "order": 3}
_CAPTURE = {"sent": ["0011", "0101"], "received": ["0 1 1 1", "0 1 0 1"], "window": 1}
_TRACED = {"code": _HAMMING, "received": "11 10 01 10 11 00 01", "p": 0.1, "decoder": "min-sum"}


class FitRequest(FitOptions):
    sent: SkipValidation[list[list[int]] | list[str] | str]
    """The words that were stored: a list, or text with one on each line."""
    received: SkipValidation[list[list[list[int]]] | list[list[str]] | list[str] | str]
    """A frame of reads for each word, likewise."""


class _FileRequest(FileEncodeOptions):
    code: CodeForm
    """A stored code's id, or the code as JSON."""


class _Bytes(QueryModel):
    bytes: Annotated[int, Query(ge=0)] | None = None
    """The number of bytes, without the zeros that fill the last message. The default is all."""


def _a_file(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {}}}}


@router.post(
    "/fit-channel",
    summary="Estimate a confusion matrix from a capture of known words",
    description="A form may have `sent` and `received` as files, and `input=uint8`.",
    openapi_extra=json_body(FitRequest, _CAPTURE),
)
async def fit_channel(request: Request, services: Shared) -> ChannelFit:
    def answer(body: bytes, turn: Turn) -> ChannelFit:
        if form := read_form(request, body):
            values = {
                name: query_value(name, text, turn.limits) for name, text in form.fields.items()
            }
            values |= {file.field: file.data for file in form.files}
        else:
            values = parse_object(body, turn.limits)
        reading = checked(FrameOptions, {"input": values.pop("input", None) if form else None})
        asked = checked(FitRequest, values)
        return fit_capture(asked.sent, asked.received, asked, reading, turn.limits)

    return await services.intake.read(request, answer)


@router.post(
    "/encode/file",
    summary="A file's bytes to frames, through a channel",
    response_class=Response,
    responses=_a_file(_BINARY),
    openapi_extra={
        "parameters": query_parameters(_FileRequest, {"code": '{"family": "hamming", "order": 3}'}),
        "requestBody": {
            "required": True,
            "content": {
                _BINARY: {"schema": {"type": "string", "format": "binary"}, "example": "pairs"}
            },
        },
    },
)
async def encode_file(request: Request, services: Shared) -> Response:
    def answer(body: bytes, turn: Turn) -> Response:
        query = request.query_params.items()
        asked = checked(_FileRequest, {k: query_value(k, text, turn.limits) for k, text in query})
        code = services.codes.prepared(build_code(asked.code, turn.codes, services.codes.find))
        check_is_quick_to_encode(code)
        encoder, most = FileEncoder(code, asked), services.settings.max_frames
        if (count := encoder.frames_for(len(body))) > most:
            raise LimitError(
                f"the file takes {count:,} frames, past the limit max_frames = {most:,}"
            )
        return StreamingResponse(encoder.pieces(io.BytesIO(body), len(body)), media_type=_BINARY)

    return await services.intake.read(request, answer)


@router.get(
    "/jobs/{id}/result.bin",
    summary="The messages of a decoded batch, as the bytes that were encoded",
    response_class=Response,
    responses=_a_file(_BINARY),
)
def job_bytes(id: str, services: Shared, asked: Annotated[_Bytes, Query()]) -> Response:
    record = services.jobs.record(id)
    if (record.status, record.kind) != ("succeeded", "decode-batch"):
        raise HTTPException(409, f"job {id} is no batch that has succeeded")
    answers = services.jobs.answers(record) or _answers_in_one_piece(services, id)
    collector = ByteCollector(record.request.get("q", 2), asked.bytes)
    failed, data = [], bytearray()
    for number, answer in enumerate(answers):
        if answer["outcome"] in ("decoded", "unproved") and answer["message"] is not None:
            data += collector.take(np.asarray(answer["message"]))
        else:
            failed.append(number)
    if failed:
        raise HTTPException(409, str(NotDecodedError(failed, record.progress["total"])))
    collector.check_is_whole()
    return Response(bytes(data), 200, attachment_headers(record, "bin"), _BINARY)


def _answers_in_one_piece(services: Services, job_id: str) -> Iterable[dict[str, Any]]:
    frames: list[dict[str, Any]] = orjson.loads(services.jobs.with_result(job_id)[1])["frames"]
    return frames


@router.post(
    "/trace",
    summary="Test vectors of min-sum in fixed point, as a zip file",
    response_class=Response,
    responses=_a_file("application/zip"),
    openapi_extra=json_body(DecodeRequest, _TRACED | {"fixed_point": "6,0.25"}),
)
async def trace(request: Request, services: Shared) -> Response:
    def answer(body: bytes, turn: Turn) -> Response:
        asked = checked(DecodeRequest, parse_object(body, turn.limits))
        code = build_code(asked.code, turn.codes, services.codes.find)
        options, tracing = DecodeOptions.among(vars(asked)), imported("pairdec.decoding.tracing")
        reads = one_frame(code, vars(asked), options)
        tracing.check_traceable(code, options, _MOST_TRACED_WORDS)
        with zipfile.ZipFile(
            file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as zipped:
            for name, contents in tracing.trace_files(code, reads, options):
                zipped.writestr(name, contents)
        return Response(file.getvalue(), media_type="application/zip")

    return await services.intake.read(request, answer)
