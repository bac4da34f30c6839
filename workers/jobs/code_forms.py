"""The forms that `code` takes in a request."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, TypeAlias, get_args

from pydantic import Field, SkipValidation, StrictBool

import pairdec
from pairdec import Code, InputError, Limits
from pairdec.basics.model import Count, Model, Seed, checked
from pairdec.codes.code import with_family, with_punctured
from pairdec.codes.duals import DERIVED, dual
from pairdec.formats.json_text import from_json

_KEYS = {"matrix", "n", "rows", "generator", "id", "family"}

FindCode: TypeAlias = Callable[[str], Code]


class Written(Model):
    generator: StrictBool = False
    """Whether this is a generator matrix G, from which H is then derived."""
    punctured: SkipValidation[list[Annotated[int, Field(ge=0)]]] = []
    """Columns that a simulation on a one-bit channel does not send, unless it is told otherwise."""


class Generator(Model):
    generator: SkipValidation[list[list[Literal[0, 1]]]]
    """G, one list for each row. H is derived from it, and the LP's results depend on that H."""


class Matrix(Written):
    matrix: SkipValidation[list[list[Literal[0, 1]]]]
    """H, one list for each row."""


class Rows(Written):
    n: Count
    rows: SkipValidation[list[list[Annotated[int, Field(ge=0)]]]]
    """For each row of H, the columns where it is 1, counted from 0."""


class Stored(Model):
    id: Annotated[str, Field(max_length=64)]
    """From POST /codes."""


class Family(Model):
    """A subclass's fields are the arguments of its library function."""

    build: ClassVar[Callable[..., Code]]


class Gallager(Family):
    build = staticmethod(pairdec.gallager)
    family: Literal["gallager"]
    n: Count
    column_weight: Count = 3
    row_weight: Count = 4
    seed: Seed = 0


class Cyclic(Family):
    build = staticmethod(pairdec.cyclic)
    family: Literal["cyclic"]
    n: Count
    generator: str
    """The generator polynomial in octal."""


class Hamming(Family):
    build = staticmethod(pairdec.hamming)
    family: Literal["hamming"]
    order: Count


class Golay(Family):
    build = staticmethod(pairdec.golay)
    family: Literal["golay"]
    n: Count = 23
    """24 for the extended code."""


class Bch(Family):
    build = staticmethod(pairdec.bch)
    family: Literal["bch"]
    n: Count
    k: Count


class Tanner(Family):
    build = staticmethod(pairdec.tanner)
    family: Literal["tanner"]


FAMILIES: dict[str, type[Family]] = {
    get_args(family.model_fields["family"].annotation)[0]: family
    for family in Family.__subclasses__()
}

if TYPE_CHECKING:
    CodeForm: TypeAlias = Any
else:
    # For the OpenAPI document only. `build_code` validates, and names faults better than a union.
    CodeForm = SkipValidation[reduce(or_, FAMILIES.values(), Matrix | Rows | Stored | Generator)]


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
            value = {"matrix": checked(Generator, value, "code").generator, "generator": True}
        form = checked(Matrix if "matrix" in value else Rows, value, "code")
        return _naming_the_field(lambda: _written(form, limits))
    name = value["family"]
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"code.family is {name!r:.40}, not one of {', '.join(FAMILIES)}")
    family = checked(FAMILIES[name], value, "code")
    arguments = family.model_dump(exclude={"family"})
    code = _naming_the_field(lambda: type(family).build(**arguments, limits=limits))
    return with_family(code, value)


def _written(form: Written, limits: Limits) -> Code:
    code = from_json(dict(form), limits)
    return with_punctured(dual(code, limits) if form.generator else code, form.punctured)


def warnings_about(value: dict[str, Any]) -> list[str]:
    return [DERIVED] if value.get("generator") and "family" not in value else []


def _naming_the_field(build: Callable[[], Code]) -> Code:
    try:
        return build()
    except InputError as error:
        joint = ": " if str(error).startswith(("the ", "codes ")) else "."
        raise type(error)(f"code{joint}{error}") from None
