"""The base of every model that is written as JSON, and validation errors in plain words."""

import math
import re
import reprlib
from collections.abc import Sequence
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import PydanticCustomError

from pairdec.basics.errors import InputError


def _refuse_lookalikes(value: Any) -> Any:
    """Refuse true and "3" as numbers. Pydantic's strict mode would also refuse 1e6 and numpy's."""
    if isinstance(value, bool | str):
        raise PydanticCustomError("number_type", "Input should be a number")
    return value


LONGEST_SECONDS = 10**8
NUMBER = BeforeValidator(_refuse_lookalikes)

Number: TypeAlias = Annotated[float, NUMBER]
Count: TypeAlias = Annotated[int, Field(ge=1, le=10**13), NUMBER]
CountFromZero: TypeAlias = Annotated[int, Field(ge=0, le=10**13), NUMBER]
Seed: TypeAlias = Annotated[int, Field(ge=0, lt=2**63), NUMBER]
Seconds: TypeAlias = Annotated[
    float,
    Field(gt=0, le=LONGEST_SECONDS),
    BeforeValidator(lambda seconds: LONGEST_SECONDS if seconds == math.inf else seconds),
    NUMBER,
]


def _without_python_examples(schema: dict[str, Any]) -> None:
    """Keep a docstring's examples, which are for the library, out of the API's description."""
    if "description" in schema:
        schema["description"] = schema["description"].partition("\n\nExamples\n")[0]


class Model(BaseModel):
    model_config = ConfigDict(
        json_schema_extra=_without_python_examples,
        defer_build=True,  # A command uses few of the models, and building all slows its start.
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


ModelType = TypeVar("ModelType", bound=Model)


def checked(model: type[ModelType], values: Any, name: str = "") -> ModelType:
    """Return the model of a user's values, or raise an `InputError` that names each fault."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(explain(error.errors(include_url=False), name)) from None


def explain(faults: Sequence[Any], within: str = "") -> str:
    """Turn pydantic's errors into sentences that name the field, the position and the cause."""
    sentences = []
    for fault in faults[:5]:
        path = "".join(
            f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]
        )
        name = (within + path).removeprefix(".")[:100] or "the request"
        if fault["type"] == "extra_forbidden":
            sentences.append(f"{name} is not a known field")
        elif isinstance(cause := fault.get("ctx", {}).get("error"), InputError):
            sentences.append(str(cause))
        elif fault["type"] == "missing":
            sentences.append(f"{name} is missing")
        else:
            expected = re.sub(r"^Input|^List|^String", "it", fault["msg"])
            expected = re.sub(r" or instance of \w+| after validation", "", expected)
            sentences.append(f"{name} is {reprlib.repr(fault['input'])}, but {expected}")
    return "; ".join(sentences)
