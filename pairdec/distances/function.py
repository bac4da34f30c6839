"""The public function `distance_bound`."""

from collections.abc import Sequence

from pairdec.campaigns.running import OnProgress
from pairdec.catalogue import (
    DEFAULT_MEASURES,
    Measure,
)
from pairdec.distances.options import DistanceOptions
from pairdec.distances.result import Distances
from pairdec.formats.any_code import CodeLike, as_code
from pairdec.jobs.local import run_locally


def distance_bound(
    code: CodeLike,
    measures: Sequence[Measure] | Measure = DEFAULT_MEASURES,
    *,
    window: int = 2,
    time_limit: float = 600,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
) -> Distances:
    """Find distance measures of a code, and the pair errors that the LP decoder always corrects.

    With D any fractional measure, the LP decoder corrects every pattern of ⌈D/2⌉ − 1 pair errors.

    Parameters
    ----------
    code
        The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    measures
        The measures to find: `fractional_pair_bound` (the paper's bound), `max_fractional_pair` (a
        tighter bound), `fractional` (Feldman's, for single bits), `max_fractional` (for single
        symbols), `pair` (exact minimum distance), `hamming` (exact minimum distance). Where q > 2,
        a default that needs a binary code gives way to its `max_` form.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    time_limit
        The seconds after which the search ends with the bounds that it has proved.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.

    Returns
    -------
    Distances
        True lower and upper bounds on each measure, its value once they meet, and the guarantee.

    Raises
    ------
    InputError
        If an argument is out of range, or the code has only the zero word.
    LimitError
        If the code or the trellis is too large for this work ever to finish.

    References
    ----------
    Horii, Matsushima and Hirasawa, "Linear Programming Decoding of Binary Linear Codes for
    Symbol-Pair Read Channels", arXiv:1508.01640.

    Examples
    --------
    >>> import pairdec
    >>> found = pairdec.distance_bound(pairdec.hamming(3), ["max_fractional_pair", "pair"])
    >>> round(found.measures["max_fractional_pair"].value, 4), found.measures["pair"].value
    (3.1667, 5.0)
    >>> found.correctable_pair_errors
    1
    """
    code = as_code(code)
    options = DistanceOptions.validated(measures=measures, window=window, time_limit=time_limit)
    result: Distances = run_locally("distance-bound", code, options, workers, on_progress)
    return result
