"""The one place that decides between a file's readings: it is read exactly, or it is refused.

A reader never guesses. Where the content leaves a choice, it offers each reading to `the_only`,
under the option that asks for it. What no reading accounts for, it refuses by `refusal`.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code
from pairdec.codes.words import quick_dimension

Value = TypeVar("Value")


def refusal(line: int | None, cause: str, *options: str) -> InputError:
    """Return the error for a file, with its line if it has one, and the options that settle it."""
    place = f"line {line}: " if line else ""
    return InputError(place + cause + (f": pass {', or '.join(options)}" if options else ""))


def the_only(
    readers: Mapping[str, Callable[[], Value]],
    doubt: str,
    line: int | None = None,
    flaws: Callable[[Value], Any] = lambda _: 0,
    are_alike: Callable[[Value, Value], bool] = operator.eq,
) -> tuple[str, Value]:
    """Return the one plausible reading with its option, or refuse the file with the `doubt`.

    A reading is not plausible if it fails, or beside one with fewer `flaws`. If all fail, the fault
    is that of the first.
    """
    readings, faults = dict[str, Value](), list[InputError]()
    for option, read in readers.items():
        try:
            readings[option] = read()
        except InputError as fault:
            faults.append(fault.with_traceback(None))
    if not readings:
        raise faults[0]
    counts = {
        option: flaws(value) if len(readings) > 1 else 0 for option, value in readings.items()
    }
    first, *others = (option for option in readings if counts[option] == min(counts.values()))
    if not all(are_alike(readings[first], readings[other]) for other in others):
        raise refusal(line, doubt, first, *others)
    return first, readings[first]


def is_degenerate(code: Code) -> bool:
    """Return whether H has a zero column or k = 0, which nobody means beside a code without."""
    return 0 in code.column_weights or (code.m >= code.n and quick_dimension(code) == 0)
