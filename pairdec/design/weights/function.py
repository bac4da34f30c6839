"""The public function `weight_distribution`."""

from collections.abc import Sequence
from typing import Literal

from pairdec.basics.files import FilePath
from pairdec.campaigns.running import OnProgress
from pairdec.design.weights.options import WeightOptions
from pairdec.design.weights.result import WeightDistribution
from pairdec.formats.any_code import CodeLike, as_code
from pairdec.jobs.local import run_locally


def weight_distribution(
    code: CodeLike,
    window: int = 2,
    points: Sequence[float] | float | str | None = None,
    channel: Literal["symbol-pair", "bsc", "awgn"] = "symbol-pair",
    *,
    time_limit: float = 600,
    save: FilePath | None = None,
    name: str | None = None,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
) -> WeightDistribution:
    """Count the codewords of each pair weight exactly, and find the union bound on ML decoding.

    Either k or n − k must be small. With window 1 the weights are Hamming weights.

    Parameters
    ----------
    code
        The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    points
        The points at which to find the union bound: values of p or, on `awgn`, of Eb/N0 in dB. Text
        may hold ranges start:step:stop.
    channel
        The channel of the union bound. `bsc` and `awgn` need a binary code and window 1.
    time_limit
        The seconds after which the run ends with what it has.
    save
        A file to which the work is written as it is done. A later call goes on from it.
    name
        A label for the run, which figures show.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.

    Returns
    -------
    WeightDistribution
        The counts, unless time ran out, and the union bound at each point.

    Raises
    ------
    InputError
        If an argument is malformed or out of range. The message names it.
    LimitError
        If both the code and its dual have too many words.

    References
    ----------
    MacWilliams and Sloane, "The Theory of Error-Correcting Codes", 1977. Cassuto and Blaum, "Codes
    for symbol-pair read channels", 2011.

    Examples
    --------
    >>> import pairdec
    >>> found = pairdec.weight_distribution(pairdec.hamming(3), points=[0.01])
    >>> found.counts
    [1, 0, 0, 0, 0, 7, 7, 1]
    >>> f"{found.points[0].union_bound:.2e}"
    '2.36e-05'
    """
    code = as_code(code)
    options = WeightOptions.validated(
        window=window, points=points, channel=channel, time_limit=time_limit
    )
    result: WeightDistribution = run_locally(
        "weight-distribution", code, options, workers, on_progress, save=save, name=name
    )
    return result
