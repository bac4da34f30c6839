"""How to decode."""

from typing import Annotated, Any, TypeAlias

from pydantic import Field, StrictBool

from pairdec.basics.model import NUMBER, Model, Number, Seconds
from pairdec.catalogue import DECODERS, DecoderName, described

Iterations: TypeAlias = Annotated[int, Field(ge=1, le=10**6), NUMBER]
OsdOrder: TypeAlias = Annotated[int, Field(ge=0, le=10), NUMBER]
_RANGE_OF_P: dict[str, Any] = {"exclusiveMinimum": 0, "exclusiveMaximum": 0.75}


class BeliefOptions(Model):
    iterations: Iterations = 100
    """The most for `bp` and `bp-osd`, which also proposes words to `lp-cuts` and `ilp`."""
    osd_order: OsdOrder = 2
    """The most bits that ordered statistics flips."""


class DecodeOptions(BeliefOptions):
    decoder: Annotated[DecoderName, Field(description=described(DECODERS))] = "lp"
    p: Annotated[Number, Field(json_schema_extra=_RANGE_OF_P)] | None = None
    """Above 0 and below 3/4. For `received`: it adds `log_likelihood`, and `bp` uses it."""
    time_limit: Seconds = 60
    """Seconds for each frame."""
    accelerate: StrictBool = True
    """False sends every frame straight to GLOP or CP-SAT."""
