"""Binary answers with their words as base64, which is a twelfth of their size as lists."""

from base64 import b64encode
from typing import Any

import numpy as np
from pydantic import Field, create_model

from pairdec import Decoding
from pairdec.basics.model import Model

_WORDS = ("codeword", "message")


def packed_answer(answer: dict[str, Any]) -> dict[str, Any]:
    """Return a frame's answer, or a batch's, with its words packed."""
    if "frames" in answer:
        return answer | {"frames": list(map(packed_answer, answer["frames"]))}
    words = {
        name: b64encode(np.packbits(np.asarray(answer[name], np.uint8)).tobytes()).decode()
        for name in _WORDS
        if answer.get(name) is not None
    }
    return {name: value for name, value in answer.items() if name != "pseudocodeword"} | words


def _packed_model() -> type[Model]:
    help = "Base64 of its bytes, with the highest bit first and zeros after the last."
    fields: dict[str, Any] = {
        name: (str | None, Field(description=help)) if name in _WORDS else (each.annotation, each)
        for name, each in Decoding.model_fields.items()
        if name != "pseudocodeword"
    }
    about = "The answer for one frame, with `packed`."
    return create_model("PackedDecoding", __base__=Model, __doc__=about, **fields)


PackedDecoding: Any = _packed_model()


class PackedBatchResult(Model):
    frames: list[PackedDecoding]
    """The answers in order, with `packed`."""


PACKED_RESULTS = {"decode": PackedDecoding, "decode-batch": PackedBatchResult}
