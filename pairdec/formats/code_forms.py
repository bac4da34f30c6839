"""The forms that `code` takes in a request."""

import json
from collections.abc import Callable
from functools import lru_cache, reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import Field, SkipValidation, StrictBool

from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.basics.model import Count, Model, checked
from pairdec.codes.code import DERIVED, Code, spanned_by, with_family, with_punctured
from pairdec.codes.families.parameters import FAMILIES, Polynomial
from pairdec.formats.json_text import from_json

_KEYS = {"matrix", "n", "rows", "generator", "id", "family"}

FindCode: TypeAlias = Callable[[str], Code]


class Written(Model):
    generator: StrictBool = False
    """Whether the matrix is a generator matrix G, from which H is then derived."""
    punctured: SkipValidation[list[Annotated[int, Field(ge=0)]]] = []
    """Columns that a simulation on a one-bit channel does not send, unless it is told otherwise."""


class OverField(Model):
    q: Count = 2
    """The size of the field, a prime power up to 256. The base-p digits of an entry are the
    coefficients of its field element."""
    polynomial: Polynomial = None


class Generator(Model):
    generator: SkipValidation[list[list[Literal[0, 1]]] | list[list[bool]]]
    """The generator matrix G, with one list for each row. H is derived from it, and the LP's
    results depend on that H."""


class Matrix(Written):
    matrix: SkipValidation[list[list[Literal[0, 1]]] | list[list[bool]]]
    """The parity-check matrix H, with one list for each row."""


class Rows(Written):
    n: Count
    """The length of the code."""
    rows: SkipValidation[list[list[Annotated[int, Field(ge=0)]]]]
    """For each row of H, the columns where it is 1, counted from 0."""
    generator_rows: SkipValidation[list[list[Annotated[int, Field(ge=0)]]] | None] = None
    """Likewise the rows of a generator matrix G, if messages are to be encoded as m·G."""


class FieldGenerator(OverField):
    generator: SkipValidation[list[list[int]]]
    """The generator matrix G over GF(q), with one list for each row."""


class FieldMatrix(Written, OverField):
    matrix: SkipValidation[list[list[int]]]
    """The parity-check matrix H over GF(q), with one list for each row."""


class FieldRows(Rows, OverField):
    values: SkipValidation[list[list[int]] | None] = None
    """The entries of H at `rows`, in the same shape. By default they are 1."""
    generator_values: SkipValidation[list[list[int]] | None] = None
    """Likewise the entries of G at `generator_rows`."""


class Stored(Model):
    id: Annotated[str, Field(max_length=64)]
    """The id that `POST /codes` returned."""


if TYPE_CHECKING:
    CodeForm: TypeAlias = Any
else:
    # This union is only for the OpenAPI document. `build_code` validates, with clearer messages.
    _WRITTEN = Matrix | Rows | Stored | Generator | FieldMatrix | FieldRows | FieldGenerator
    CodeForm = SkipValidation[reduce(or_, FAMILIES.values(), _WRITTEN)]


def no_stored_codes(code_id: str) -> Code:
    raise InputError("stored codes are on a server")


def build_code(value: Any, limits: Limits, find_stored: FindCode) -> Code:
    if not isinstance(value, dict) or not value.keys() & _KEYS:
        found = f" (found {', '.join(value)[:100] or 'none'})" if isinstance(value, dict) else ""
        raise InputError(
            f"code must be an object with matrix, n and rows, generator, id, or family{found}"
        )
    if "id" in value:
        return find_stored(checked(Stored, value, "code").id)
    if "family" not in value:
        if not value.keys() & {"matrix", "n", "rows"}:
            value = value | {
                "matrix": checked(FieldGenerator, value, "code").generator,
                "generator": True,
            }
        form = checked(FieldMatrix if "matrix" in value else FieldRows, value, "code")
        return _naming_the_field(lambda: _written(form, limits))
    name = value["family"]
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"code.family is {name!r:.40}, not one of {', '.join(FAMILIES)}")
    if "q" in value and "q" not in FAMILIES[name].model_fields:
        others = ", ".join(other for other, each in FAMILIES.items() if "q" in each.model_fields)
        raise InputError(
            f"code.q does not apply to the binary family {name}, but to {others}. A cyclic code "
            "over GF(q) is constacyclic with the constant 1"
        )
    arguments = dict(checked(FAMILIES[name], value, "code"))
    code = _naming_the_field(lambda: _of_family(json.dumps(arguments), limits))
    return with_family(code, value)


@lru_cache(maxsize=4)
def _of_family(parameters: str, limits: Limits) -> Code:
    """Keep the last few codes, since a search can take seconds and each request names its code."""
    arguments = json.loads(parameters)
    return FAMILIES[arguments.pop("family")].build(**arguments, limits=limits)


def _written(form: Written, limits: Limits) -> Code:
    code = from_json(dict(form), limits)
    return with_punctured(spanned_by(code, limits) if form.generator else code, form.punctured)


def warnings_about(value: dict[str, Any]) -> list[str]:
    return [DERIVED] if value.get("generator") and "family" not in value else []


def _naming_the_field(build: Callable[[], Code]) -> Code:
    try:
        return build()
    except InputError as error:
        joint = ": " if str(error).startswith(("the ", "codes ")) else "."
        raise type(error)(f"code{joint}{error}") from None
