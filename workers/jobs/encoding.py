"""Encoding, which is answered at once and is no job."""

from typing import Annotated, Literal

from pydantic import Field, SkipValidation

import pairdec
from pairdec import Code, Encoding, LimitError
from pairdec.basics.model import Model, Number, Seed
from pairdec.channels.forms import Window
from pairdec.channels.memory import Markov
from pairdec.codes.code import quick_dimension
from workers.jobs.code_forms import CodeForm


class EncodeRequest(Model):
    code: CodeForm
    message: SkipValidation[list[Literal[0, 1]] | list[int] | str | None] = None
    """k bits, or symbols. Left out, it is random."""
    p: Annotated[Number | None, Field(description="Read with pair errors at this rate.")] = None
    seed: Seed | None = None
    """For the random message and errors. Left out, one is chosen and reported."""
    window: Window = 2
    markov: Markov | None = None
    """The errors come in bursts, at the states' own p, or scaled to a mean of `p`."""

    def encode(self, code: Code) -> Encoding:
        if quick_dimension(code) is None:
            raise LimitError(
                "code: its encoder is past the limit of what a request may compute; "
                "/simulate and the library's `encode` have no such limit"
            )
        return pairdec.encode(
            code, self.message, **self.model_dump(include={"p", "seed", "window", "markov"})
        )
