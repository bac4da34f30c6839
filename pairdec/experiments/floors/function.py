"""The public function `error_floor`."""

from collections.abc import Sequence
from typing import Literal

from pairdec.basics.files import FilePath
from pairdec.campaigns.running import OnProgress
from pairdec.experiments.floors.options import FloorOptions, Ties
from pairdec.experiments.floors.result import ErrorFloor
from pairdec.formats.any_code import CodeLike, as_code
from pairdec.jobs.local import run_locally


def error_floor(
    code: CodeLike,
    points: Sequence[float] | float | str | None = None,
    *,
    channel: Literal["symbol-pair", "bsc"] = "symbol-pair",
    ties: Ties = "fail",
    precision: float = 0.3,
    time_limit: float = 600,
    seed: int = 0,
    save: FilePath | None = None,
    name: str | None = None,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
) -> ErrorFloor:
    """Find the smallest error pattern that defeats the LP decoder, and estimate its error floor.

    The word error rate is estimated by splitting and importance sampling, so it reaches rates far
    below those of a simulation.

    Parameters
    ----------
    code
        A binary code.
        It may be a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    points
        Values of the error probability p, as a list or as text with ranges start:step:stop. Without
        them there is no curve, and only the smallest failure is sought.
    channel
        The channel: `symbol-pair`, or `bsc` for one-bit reads.
    ties
        Whether a point of the LP that costs just as much as the word sent makes the frame `fail` or
        `pass`. A simulation lies between the two.
    precision
        The run ends once every point's 95 % interval is within this fraction of its rate.
    time_limit
        The seconds after which the run ends with what it has.
    seed
        The seed of the search and the sampling.
    save
        A file to which the result is written as it grows. A later call goes on from it, with more
        time or a finer precision.
    name
        A label for the run, which figures show.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.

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
    options = FloorOptions.validated(
        points=points,
        channel=channel,
        ties=ties,
        precision=precision,
        time_limit=time_limit,
        seed=seed,
    )
    result: ErrorFloor = run_locally(
        "error-floor", code, options, workers, on_progress, save=save, name=name
    )
    return result
