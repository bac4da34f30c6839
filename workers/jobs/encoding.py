"""Encoding, which is answered at once and is no job."""

from typing import Literal

from pydantic import SkipValidation

from pairdec import Code, Encoding, LimitError
from pairdec.channels.options import EncodeOptions
from pairdec.channels.transmission import transmitted
from pairdec.codes.words import quick_dimension
from pairdec.formats.code_forms import CodeForm


class EncodeRequest(EncodeOptions):
    code: CodeForm
    """The code: a matrix, a family with its parameters, or the id of a stored code."""
    message: SkipValidation[list[Literal[0, 1]] | list[int] | str | None] = None
    """k symbols, as a list or a string. By default the message is random."""

    def encode(self, code: Code) -> Encoding:
        check_is_quick_to_encode(code)
        return transmitted(code, self.message, self)


def check_is_quick_to_encode(code: Code) -> None:
    if quick_dimension(code) is None:
        raise LimitError(
            "code: its encoder is past the limit of what a request may compute; "
            "/simulate and the library's `encode` have no such limit"
        )
