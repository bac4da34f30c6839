"""The decoders of a simulation: ours by their names, and the user's own as functions.

A user's decoder goes wherever the name of one of ours does, as a string that carries its function.
So results and saved runs hold only its name, and no request to a service can hold one at all.
"""

import functools
import pickle
from collections.abc import Callable
from typing import Annotated, Any, Self, TypeAlias

from pydantic import WrapValidator

from pairdec.basics.errors import InputError
from pairdec.catalogue import DECODERS, DecoderName, module_name

DecoderFunction: TypeAlias = Callable[..., object]


class UserDecoder(str):
    """The name of a user's decoder, with its function."""

    function: DecoderFunction

    def __new__(cls, name: str, function: DecoderFunction) -> Self:
        decoder = super().__new__(cls, name)
        decoder.function = function
        return decoder

    @functools.cached_property
    def pickled(self) -> bytes:
        import cloudpickle  # Unlike pickle, it takes a function that a script or a notebook made.

        try:
            return bytes(cloudpickle.dumps(self.function))
        except Exception as error:
            raise InputError(
                f"the decoder {self} cannot be copied to other processes ({error}): use workers=1, "
                "or make that object inside the function"
            ) from None

    def fingerprint(self) -> str:
        from pairdec.experiments.simulation.function_fingerprints import fingerprint_of

        return fingerprint_of(self.function)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (str(self), self.pickled)

    def __deepcopy__(self, memo: object) -> Self:
        return self


@functools.cache
def _unpickled(name: str, function: bytes) -> UserDecoder:
    """Keep one copy in a helper process, so that what a decoder has prepared outlasts a task."""
    return UserDecoder(name, pickle.loads(function))


def with_user_decoders(decoders: Any) -> Any:
    """Return the argument `decoders` with each function under its name."""
    if not callable(decoders) and not isinstance(decoders, list | tuple):
        return decoders
    given = [decoders] if callable(decoders) else decoders
    named = [UserDecoder(_name_of(each), each) if callable(each) else each for each in given]
    functions: dict[str, DecoderFunction] = {}
    for decoder in (each for each in named if isinstance(each, UserDecoder)):
        is_ours = module_name(decoder) in map(module_name, DECODERS)
        key = module_name(decoder)
        if is_ours or functions.setdefault(key, decoder.function) != decoder.function:
            raise InputError(
                f"decoders holds a function named {decoder}, which is the name of another decoder: "
                "give it a __name__ of its own"
            )
    return named


def _name_of(function: Any) -> str:
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        return _name_of(function.func)
    return str(getattr(function, "__name__", "") or type(function).__name__)


def _or_user_decoder(value: Any, validate: Callable[[Any], Any]) -> Any:
    return value if isinstance(value, UserDecoder) else validate(value)


SimulatedDecoder: TypeAlias = Annotated[DecoderName, WrapValidator(_or_user_decoder)]


def set_aside_as(decoder: str, number: int = 1) -> str:
    """Return the label of counts that an earlier version of a decoder made."""
    return f"{decoder} (earlier{f' {number}' * (number > 1)})"
