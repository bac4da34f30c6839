"""How a public function takes the defaults and the help of its arguments from their declarations.

A function writes out only its positional arguments, with `DECLARED` for an option's default. The
others are `**keywords`, whose `TypedDict` lets editors show them. Its docstring describes only the
arguments and errors that are its own.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_args

from pairdec.basics.docstrings import as_section, entries_of, joined, sections_of
from pairdec.basics.limits import DEFAULT_LIMITS
from pairdec.basics.model import Model
from pairdec.basics.options import declarations

Public = TypeVar("Public", bound=Callable[..., Any])

DECLARED: Any = object()

_CODE = 'The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".'
_COMMON: dict[str, tuple[Any, str]] = {
    "code": (None, _CODE),
    "save": (None, "A file that keeps the result as it grows. A later call goes on from it."),
    "trace": (None, "A new folder for the test vectors of `min-sum` in fixed point."),
    "name": (None, "A label for the run, which figures show."),
    "workers": (1, "The number of cores to use, or None for all."),
    "on_progress": (None, "A function that is given the work's `done` and `total` now and then."),
    "limits": (DEFAULT_LIMITS, "The largest code and file that are accepted."),
}
_BAD_INPUT = {"InputError": "If an argument is malformed or out of range. The message names it."}
_PAST_LIMITS = {"LimitError": "If the code or its file is past one of `limits`."}


def public(*models: type[Model]) -> Callable[[Public], Public]:
    """Complete the signature and the docstring of a function, or the docstring of a class."""
    declared = dict(_COMMON)
    for option in (option for model in models for option in declarations(model)):
        default = tuple(option.default) if isinstance(option.default, list) else option.default
        declared[option.name] = default, option.help.replace(" null ", " None ")

    def complete(function: Any) -> Any:
        signature, parameters = inspect.signature(function), []
        for parameter in signature.parameters.values():
            if parameter.kind == parameter.VAR_KEYWORD:
                types = get_args(parameter.annotation)[0].__annotations__
                names = sorted(types, key=_COMMON.__contains__)
                function.keyword_defaults = {name: declared[name][0] for name in names}
                parameters += [
                    inspect.Parameter(
                        name, parameter.KEYWORD_ONLY, default=default, annotation=types[name]
                    )
                    for name, default in function.keyword_defaults.items()
                ]
            elif parameter.default is DECLARED:
                parameters.append(parameter.replace(default=declared[parameter.name][0]))
            else:
                parameters.append(parameter)
        if not inspect.isclass(function):
            function.__signature__ = signature.replace(parameters=parameters)
            positional = [p.default for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
            function.__defaults__ = tuple(d for d in positional if d is not signature.empty)
        if function.__doc__:
            names = [each.name for each in parameters if each.name not in ("self", "cls")]
            function.__doc__ = _completed(sections_of(function), names, declared)
        return function

    return complete


def _completed(
    sections: dict[str, str], names: list[str], declared: Mapping[str, tuple[Any, str]]
) -> str:
    own = entries_of(sections.get("Parameters", ""))
    described = {name: own.get(name) or declared[name][1] for name in names}
    errors = _BAD_INPUT | (_PAST_LIMITS if "limits" in names else {})
    errors |= entries_of(sections.get("Raises", ""))
    return joined(sections | {"Parameters": as_section(described), "Raises": as_section(errors)})


def arguments_of(function: Any, scope: Mapping[str, Any]) -> dict[str, Any]:
    """Return every argument of a call by its name, given the function's `locals()`."""
    defaults, keywords = function.keyword_defaults, scope["keywords"]
    for name in keywords.keys() - defaults.keys():
        raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
    return {**defaults, **scope, **keywords}
