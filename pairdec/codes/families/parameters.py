"""The parameters of each family of codes in a request or a command, made from its function."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

from pydantic import Field, SkipValidation, create_model

from pairdec.basics.docstrings import entries_of, sections_of
from pairdec.basics.model import Count, CountFromZero, Model, Seed
from pairdec.codes.code import Code
from pairdec.codes.families import algebraic, gallager, peg, quasi_cyclic, standards
from pairdec.codes.options import POLYNOMIAL_HELP

Polynomial: TypeAlias = Annotated[
    SkipValidation[list[int] | str | int | None], Field(description=POLYNOMIAL_HELP)
]


class Family(Model):
    build: ClassVar[Callable[..., Code]]


def _family(build: Callable[..., Code], **types: Any) -> tuple[str, type[Family]]:
    """Return a family's name and model. A parameter is a `Count`, unless `types` has another."""
    name, sections = build.__name__.replace("_", "-"), sections_of(build)
    help = entries_of(sections.get("Parameters", ""))
    types = {"seed": Seed, "polynomial": Polynomial} | types
    fields: dict[str, Any] = {
        "family": (Literal[name], Field(description="The name of the family."))
    }
    for key, parameter in inspect.signature(build).parameters.items():
        if key != "limits":
            default = ... if parameter.default is parameter.empty else parameter.default
            fields[key] = types.get(key, Count), Field(default, description=help.get(key))
    summary = sections[""].partition("\n")[0].removeprefix("Make ")
    title, summary = name.title().replace("-", ""), summary[:1].upper() + summary[1:]
    model = create_model(title, __base__=Family, __doc__=summary, **fields)
    model.build = staticmethod(build)
    return name, model


def _unchecked(schema: Any) -> Any:
    """The family's function checks such a value, with a clearer message."""
    return Annotated[schema, SkipValidation]


FAMILIES = dict(
    [
        _family(gallager.gallager),
        _family(algebraic.cyclic, generator=str),
        _family(algebraic.hamming),
        _family(algebraic.golay),
        _family(algebraic.bch),
        _family(quasi_cyclic.tanner),
        _family(
            algebraic.constacyclic,
            generator=_unchecked(list[int] | list[int | str] | str),
            constant=_unchecked(Count | int | str),
        ),
        _family(algebraic.reed_solomon, first_root=CountFromZero | None),
        _family(algebraic.reed_muller, r=CountFromZero),
        _family(standards.wifi, rate=_unchecked(str | float)),
        _family(standards.nr),
        _family(peg.peg, column_weight=_unchecked(int | list[int])),
        _family(quasi_cyclic.quasi_cyclic),
    ]
)
