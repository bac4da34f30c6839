"""How an option is declared, and what the command line and the page read from its declaration.

An option is one field of an `Options` model: its type holds its range, its value is its default,
and its docstring is its help. The request schema, the flag, the page's form field and the public
function's argument are all made from that field. A module that declares options imports neither
numpy nor numba, so that a command's `--help` is quick.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias, Union, get_args, get_origin

from pydantic import BeforeValidator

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
    reader: str | None = None
    """A function, as `module:name`, that reads the value from the bytes of a file."""
    note: str = ""
    """A sentence that is added to the help of the flag."""


@dataclass(frozen=True)
class OnPage:
    """What is special about an option on the web page. It goes in the option's `Annotated`.

    A *condition* is `name=value` or `name!=value` for a choice in the same form, or `name` for a
    field that is not empty. There are also `reads=KIND`, for what the channel gives, `code=binary`
    and `code=short`.
    """

    label: str = ""
    """The field's label. The default is made from the option's name."""
    first: str | Mapping[str, str] | None = field(default=None, hash=False)
    """The text in the field until the user changes it, or such a text under each condition. The
    condition "" always holds. The default is the option's own."""
    when: str = ""
    """Conditions, between spaces, of which one must hold for the field to be shown and sent."""
    is_folded: bool = False
    """Whether the field is under "More options"."""
    placeholder: str = ""
    choices: Mapping[Any, str] | None = field(default=None, hash=False)
    """The labels of the choices, where their values would not be clear."""
    has_channels_unit: bool = False
    """Whether the values are probabilities on some channels, and decibels on others."""


class Declaration(NamedTuple):
    name: str
    help: str
    is_required: bool
    default: Any
    value_type: ValueType
    choices: list[Any]
    flag: Flag
    on_page: OnPage


def declarations(options: type[Model]) -> Iterator[Declaration]:
    """Yield the declaration of each option, with a model's own before those that it inherits."""
    names = dict.fromkeys(
        name for base in options.__mro__ for name in inspect.get_annotations(base)
    )
    for name in filter(options.model_fields.__contains__, names):
        info = options.model_fields[name]
        metadata = list(info.metadata)
        value_type, choices = _value_type(info.annotation, metadata)
        flag = next((each for each in metadata if isinstance(each, Flag)), Flag())
        help = " ".join((info.description or "").split())
        default = None if info.is_required() or info.default_factory else info.default
        yield Declaration(
            name, help, info.is_required(), default, value_type, choices, flag, _on_page(metadata)
        )


def _on_page(metadata: list[Any]) -> OnPage:
    """Merge what an option's type says of its field with what the option adds."""
    stated = {
        each.name: getattr(mark, each.name)
        for mark in metadata
        if isinstance(mark, OnPage)
        for each in fields(mark)
        if getattr(mark, each.name) != each.default
    }
    return OnPage(**stated)


def or_shorthand(read: Callable[[str], Any], model: type[Model]) -> BeforeValidator:
    """Return the validator with which an object may be given as text, in its short notation."""
    return BeforeValidator(
        lambda value: (isinstance(value, str) and read(value)) or value,
        json_schema_input_type=model | str | None,
    )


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
