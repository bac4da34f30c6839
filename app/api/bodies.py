"""Request bodies: bounded, read whatever their content type, and parsed off the event loop.

FastAPI would do none of the three, so routes read their own through `Intake`, and describe them
with `json_body`.
"""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel

from pairdec import InputError, Limits
from pairdec.formats.compression import decompress
from pairdec.formats.json_pieces import parse_in_pieces

BODY_MODELS: list[type[BaseModel]] = []


def parse_object(body: bytes, limits: Limits) -> dict[str, Any]:
    if not body or body.isspace():
        raise InputError("the request has no body: send a JSON object")
    value = parse_in_pieces(decompress(body, limits), "frames", limits)
    if not isinstance(value, dict):
        raise InputError("the request's body must be a JSON object")
    return value


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would scan a large body's lists again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def json_body(model: type[BaseModel], example: dict[str, Any]) -> dict[str, Any]:
    BODY_MODELS.append(model)
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    content = {"application/json": {"schema": schema, "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def location(meaning: str) -> dict[str, Any]:
    """Describe the header `Location` of an answer."""
    return {"headers": {"Location": {"description": meaning, "schema": {"type": "string"}}}}


def download_headers(name: str, suffix: str) -> dict[str, str]:
    """Return a header that offers a user's name as a file name, which cannot break out of it."""
    stem = re.sub(r'[\x00-\x1f\x7f-\x9f/\\:*?"<>|]', "_", name).strip(". ")[:100] or "pairdec"
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", stem)
    encoded = quote(stem, safe="")
    value = f"inline; filename=\"{plain}.{suffix}\"; filename*=UTF-8''{encoded}.{suffix}"
    return {"Content-Disposition": value}
