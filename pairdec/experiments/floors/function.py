"""The public function `error_floor`."""

from typing import Literal, Unpack

from pairdec.basics.argument_types import PointsLike
from pairdec.basics.public import DECLARED, arguments_of, public
from pairdec.experiments.floors.options import FloorOptions, Ties
from pairdec.experiments.floors.result import ErrorFloor
from pairdec.formats.any_code import CodeLike, as_code
from pairdec.jobs.local import SavingKeywords, run_locally


class _Keywords(SavingKeywords, total=False):
    channel: Literal["symbol-pair", "bsc"]
    ties: Ties
    precision: float
    time_limit: float
    seed: int


@public(FloorOptions)
def error_floor(
    code: CodeLike, points: PointsLike | None = DECLARED, **keywords: Unpack[_Keywords]
) -> ErrorFloor:
    """Find the smallest error pattern that defeats the LP decoder, and estimate its error floor.

    The word error rate is estimated by splitting and importance sampling, so it reaches rates far
    below those of a simulation.

    Returns
    -------
    ErrorFloor
        The number of errors that is always corrected, the smallest failure, and the rates.

    Raises
    ------
    InputError
        If an argument is out of range, or the code is not binary or has only the zero word.

    References
    ----------
    The search for small failures is that of Chilappagari, Chertkov and Vasic.

    Examples
    --------
    >>> import pairdec
    >>> floor = pairdec.error_floor(pairdec.bch(15, 7))
    >>> floor.always_corrected, floor.smallest_failure.weight, floor.smallest_failure.proved
    (1, 2, True)
    """
    code = as_code(code)
    result: ErrorFloor = run_locally("error-floor", arguments_of(error_floor, locals()))
    return result
