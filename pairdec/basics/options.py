"""How an option is declared, and what the command line and the page read from its declaration.

An option is one field of an `Options` model: its type holds its range, its value is its default,
and its docstring is its help. The request schema, the flag, the page's form field and the public
function's argument are all made from that field. A module that declares options imports neither
numpy nor numba, so that a command's `--help` is quick.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias, Union, get_args, get_origin

from pairdec.basics.model import Model, checked

ValueType: TypeAlias = Literal["switch", "integer", "number", "choice", "choices", "object", "text"]


class Options(Model):
    @classmethod
    def validated(cls, **values: Any) -> Self:
        """Return the options of a library call, or raise an `InputError` that names the fault."""
        return checked(cls, values)

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """Return these options, validated, from a mapping that holds other values as well."""
        given = {name: values[name] for name in cls.model_fields if name in values}
        return cls.validated(**given)


@dataclass(frozen=True)
class Flag:
    """What is special about an option on the command line. It goes in the option's `Annotated`."""

    name: str | None = None
    """The flag's name, if the command has another option with the same name as this one."""
    alias: str | None = None
    """A second spelling of the flag."""
    repeats: bool = False
    """Whether the flag may be given several times, in which case its texts are joined."""
    null: int | None = None
    """The number that stands for null, which a flag could not otherwise express."""
    shorthand: Callable[[str], Any] | None = None
    """A reader of a shorter notation than JSON, which returns None for any other text."""
    note: str = ""
    """A sentence that is added to the help of the flag."""


class Declaration(NamedTuple):
    name: str
    help: str
    is_required: bool
    default: Any
    value_type: ValueType
    choices: list[Any]
    flag: Flag


def declarations(options: type[Model]) -> Iterator[Declaration]:
    """Yield the declaration of each option, with a model's own before those that it inherits."""
    names = dict.fromkeys(
        name for base in options.__mro__ for name in inspect.get_annotations(base)
    )
    for name in filter(options.model_fields.__contains__, names):
        field = options.model_fields[name]
        metadata = list(field.metadata)
        value_type, choices = _value_type(field.annotation, metadata)
        flag = next((each for each in metadata if isinstance(each, Flag)), Flag())
        help = " ".join((field.description or "").split())
        default = None if field.is_required() else field.default
        yield Declaration(name, help, field.is_required(), default, value_type, choices, flag)


def _value_type(annotation: Any, metadata: list[Any]) -> tuple[ValueType, list[Any]]:
    """Classify a type, ignoring null. What its `Annotated` layers hold is added to `metadata`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        metadata += arguments[1:]
        return _value_type(arguments[0], metadata)
    if origin in (Union, UnionType):
        alternatives = [each for each in arguments if each is not NoneType]
        return _value_type(alternatives[0], metadata) if len(alternatives) == 1 else ("text", [])
    if origin is Literal:
        return "choice", list(arguments)
    if origin is list and (item := _value_type(arguments[0], []))[0] == "choice":
        return "choices", item[1]
    if isinstance(annotation, type) and issubclass(annotation, Model):
        return "object", []
    scalars: dict[Any, ValueType] = {bool: "switch", int: "integer", float: "number"}
    return scalars.get(annotation, "text"), []
