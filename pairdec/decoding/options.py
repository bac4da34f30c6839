"""How to decode."""

from typing import Annotated, Any

from pydantic import Field, StrictBool

from pairdec.basics.model import Model, Number, Seconds
from pairdec.catalogue import DECODERS, DecoderName, described

_RANGE_OF_P: dict[str, Any] = {"exclusiveMinimum": 0, "exclusiveMaximum": 0.75}


class DecodeOptions(Model):
    decoder: Annotated[DecoderName, Field(description=described(DECODERS))] = "lp"
    p: Annotated[Number, Field(json_schema_extra=_RANGE_OF_P)] | None = None
    """Above 0 and below 3/4. It only adds `log_likelihood` to the result."""
    time_limit: Seconds = 60
    """Seconds for each frame."""
    accelerate: StrictBool = True
    """False sends every frame straight to GLOP or CP-SAT."""
