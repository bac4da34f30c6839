"""How to decode."""

from dataclasses import replace
from typing import Annotated, Any, TypeAlias

from pydantic import Field, StrictBool

from pairdec.basics.errors import InputError
from pairdec.basics.model import NUMBER, Model, Number, Seconds
from pairdec.catalogue import DECODERS, DecoderName, decoder_entry, described
from pairdec.channels.forms import ReadForm, ReadKind, ReadOptions, check_decodable
from pairdec.codes.code import Code

Iterations: TypeAlias = Annotated[int, Field(ge=1, le=10**6), NUMBER]
OsdOrder: TypeAlias = Annotated[int, Field(ge=0, le=10), NUMBER]
_RANGE_OF_P: dict[str, Any] = {"exclusiveMinimum": 0, "exclusiveMaximum": 0.75}


class BeliefOptions(Model):
    iterations: Iterations = 100
    """The most for `bp` and `bp-osd`, which also proposes words to `lp-cuts` and `ilp`."""
    osd_order: OsdOrder = 2
    """The most bits that ordered statistics flips."""


def check_decoder(name: str, code: Code) -> None:
    check_decodable(code)
    if code.q > 2 and decoder_entry(name).is_binary:
        others = ", ".join(other for other, entry in DECODERS.items() if not entry.is_binary)
        raise InputError(
            f"the decoder {name} needs a binary code, and this one is over GF({code.q}): use one "
            f"of {others}"
        )


class DecodeOptions(ReadOptions, BeliefOptions):
    decoder: Annotated[DecoderName, Field(description=described(DECODERS))] = "lp"
    p: Annotated[Number, Field(json_schema_extra=_RANGE_OF_P)] | None = None
    """For `received`: it adds `log_likelihood`, and `bp` uses it. Above 0, and below 3/4 for pairs
    of bits or 1 − 1/q^window. With `markov`, the states' p are scaled to this mean."""
    noise_variance: Annotated[Number, Field(gt=0)] | None = None
    """Of `samples`, for `bp`. Left out, it is estimated."""
    time_limit: Seconds = 60
    """Seconds for each frame."""
    accelerate: StrictBool = True
    """False sends every frame straight to GLOP or CP-SAT."""
    certificate: StrictBool = False
    """Give each proved word the multipliers that prove it, for `pairdec verify`."""

    def form_for(self, code: Code, kind: ReadKind, name: str = "") -> ReadForm:
        form = super().form_for(code, kind, name)
        check_decoder(self.decoder, code)
        if self.noise_variance and kind != "samples":
            raise InputError(f"noise_variance does not apply to {name or kind}: only to samples")
        if self.p is not None:
            (form if kind == "received" else ReadForm(code.q, self.window)).check_p(self.p)
        return replace(form.at(self.p), noise_variance=self.noise_variance)
