"""Files in requests: multipart forms, and a batch whose frames are a file."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from fastapi import Request
from python_multipart import FormParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from pairdec import InputError, Limits
from pairdec.basics.model import Model, checked
from pairdec.basics.options import Declaration, declarations
from pairdec.decoding.options import DecodeOptions
from pairdec.formats.json_text import as_json, generator_json, parse_json
from pairdec.formats.matrices import read_matrix
from pairdec.formats.options import FrameOptions
from workers.jobs.requests import BatchRequest, FramesFile

_TEXTS = ("name", "decoder", "input", "variable")

_JSON_TYPES = {"switch": "boolean", "integer": "integer", "number": "number"}


def _schema_of(option: Declaration) -> dict[str, Any]:
    """Describe an option as a form or a query has it, where an object is a text of JSON."""
    schema: dict[str, Any] = {"type": _JSON_TYPES.get(option.value_type, "string")}
    schema |= {"enum": option.choices} if option.choices else {}
    schema |= {} if option.default is None else {"default": option.default}
    return schema | {"description": option.help}


_OPTIONS: dict[str, dict[str, Any]] = {
    "name": {"type": "string", "description": "A label for the job."},
    **{o.name: _schema_of(o) for o in declarations(BatchRequest) if o.name == "packed"},
    **{o.name: _schema_of(o) for o in (*declarations(FrameOptions), *declarations(DecodeOptions))},
}
BATCH_FORM: dict[str, Any] = {
    "type": "object",
    "required": ["code", "frames"],
    "properties": {
        "code": {
            "type": "string",
            "description": "A stored code's id, the code as JSON, or a matrix file.",
            "example": '{"family": "hamming", "order": 3}',
        },
        "frames": {"type": "string", "format": "binary", "description": "A file of frames."},
        # Swagger UI would fill a field that has no default with a value of its own.
        **{
            name: schema if "default" in schema else schema | {"type": "string", "example": ""}
            for name, schema in _OPTIONS.items()
        },
    },
}
BATCH_FILE = {
    "type": "string",
    "format": "binary",
    "description": "A file of frames. The query then holds `code` and the form's other fields.",
}
BATCH_QUERY = [
    {
        "name": name,
        "in": "query",
        "schema": {key: schema[key] for key in ("type", "enum") if key in schema},
        "description": f"Only if the frames are a file. {schema['description']}",
    }
    for name, schema in (
        {"code": {"type": "string", "description": "A stored code's id, or the code as JSON."}}
        | _OPTIONS
    ).items()
]


def query_parameters(model: type[Model], examples: dict[str, str]) -> list[dict[str, Any]]:
    """Describe options that come in the query, since the body is a file."""
    return [
        {
            "name": option.name,
            "in": "query",
            "required": option.is_required,
            "schema": _schema_of(option),
            "description": option.help,
        }
        | ({"example": examples[option.name]} if option.is_required else {})
        for option in declarations(model)
    ]


class File(NamedTuple):
    field: str
    name: str
    data: bytes


class Form(NamedTuple):
    fields: dict[str, str]
    files: list[File]

    def with_query(self, request: Request) -> dict[str, str]:
        """Return the fields of the form and the query together, unless they disagree."""
        return _once_each([*self.fields.items(), *request.query_params.items()])


class BatchUpload(NamedTuple):
    body: dict[str, Any]
    identity: dict[str, Any]
    """The body as plain JSON, with a hash for the file, by which a repeated request is known."""
    warnings: list[str]


def read_form(request: Request, body: bytes) -> Form | None:
    media_type, parameters = parse_options_header(request.headers.get("content-type"))
    if media_type != b"multipart/form-data":
        return None
    fields: list[Any] = []
    files: list[Any] = []
    try:
        parser = FormParser(
            "multipart/form-data",
            fields.append,
            files.append,
            boundary=parameters.get(b"boundary"),
            config={"MAX_MEMORY_FILE_SIZE": len(body) + 1},
        )
        parser.write(body)
        parser.finalize()
    except FormParserError as error:
        raise InputError(f"the multipart body is malformed: {error}") from None
    return Form(
        _once_each((_text(each.field_name), _text(each.value)) for each in fields if each.value),
        [File(_text(f.field_name), _text(f.file_name), f.file_object.getvalue()) for f in files],
    )


def _once_each(fields: Iterable[tuple[str, str]]) -> dict[str, str]:
    values: dict[str, str] = {}
    for name, value in fields:
        if values.setdefault(name, value) != value:
            raise InputError(f"{name[:100]} is given twice, with different values")
    return values


def _text(data: bytes | None) -> str:
    return (data or b"").decode(errors="replace")


def read_batch(request: Request, body: bytes, limits: Limits) -> BatchUpload | None:
    """Read a batch from a form, or from the body and the query. Return None if it is neither."""
    form, fields = read_form(request, body), dict(request.query_params)
    if form is None and "code" not in fields:
        for name in fields:
            raise InputError(
                f"{name} is in the query, which is read only beside a file of frames and `code`: "
                "put it in the JSON body"
            )
        return None
    form = form or Form({}, [File("frames", "", body)])
    values = {
        name: query_value(name, text, limits) for name, text in form.with_query(request).items()
    }
    frames = [file for file in form.files if file.field != "code"]
    warnings: list[str] = []
    for file in (file for file in form.files if file.field == "code"):
        if "code" in values:
            raise InputError("code is given twice")
        try:
            code, _, warnings, _ = read_matrix(file.data, limits=limits)
        except InputError as error:
            raise type(error)(f"code: {error}") from None
        values["code"] = as_json(code) | generator_json(code)
    if len(frames) != 1:
        raise InputError(
            f"the form has {len(frames)} files of frames: send one, as by `curl -F frames=@FILE`"
        )
    identity = values | {"frames": hashlib.sha256(frames[0].data).hexdigest()}
    options = {name: values.pop(name) for name in FrameOptions.model_fields if name in values}
    values["frames"] = FramesFile(frames[0].data, checked(FrameOptions, options), limits)
    return BatchUpload(values, identity, warnings)


def query_value(name: str, text: str, limits: Limits) -> Any:
    if name == "code":
        return parse_json(text.encode(), limits) if text.lstrip()[:1] == "{" else {"id": text}
    if name not in _TEXTS:
        with suppress(InputError):
            return parse_json(text.encode(), limits)
    return text
