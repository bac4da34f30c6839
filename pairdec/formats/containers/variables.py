"""One named array of a file."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pairdec.basics.errors import InputError, LimitError

_MOST_VARIABLES = 20_000


class Variable(NamedTuple):
    load: Callable[[], Any]
    """It returns a numpy or sparse array, a value from JSON, or text whose lines keep their
    numbers."""
    shape: tuple[int, ...] | None = None
    """It is None for text and lists, whose shape is known only once they are read."""
    role: str = ""
    """It is "G" or "H" if the file says so by more than the variable's name."""
    is_constructed: bool = False
    """Whether it comes from a script, which states its field when it is loaded."""

    @classmethod
    def holding(cls, value: Any, shape: tuple[int, ...] | None = None) -> "Variable":
        return cls(lambda: value, getattr(value, "shape", shape))


Variables = dict[str, Variable]


def check_count(count: int) -> None:
    """Refuse a file with so many variables that merely listing them would take long."""
    if count > _MOST_VARIABLES:
        raise LimitError(f"the file is past the limit of {_MOST_VARIABLES:,} variables")


def arrays_among(variables: Variables) -> list[str]:
    return [name for name, variable in variables.items() if variable.shape not in ((), (1, 1))]


def choose(variables: Variables, asked: str | None, candidates: list[str], advice: str) -> str:
    """Return the name that was asked for, or else the only candidate."""
    if asked in variables:
        return asked
    if asked is None and len(candidates) == 1:
        return candidates[0]
    shown = [f"{name[:40]!r} {v.shape or ''}".strip() for name, v in list(variables.items())[:20]]
    found = ", ".join(shown) or "none"
    if asked is None:
        raise InputError(f"it is not clear what to read; found {found}: {advice}")
    raise InputError(f"variable {asked!r:.40} is not among {found}")
