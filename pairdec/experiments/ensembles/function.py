"""The public function `ensemble`."""

from collections.abc import Sequence

from pairdec.basics.files import FilePath
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.campaigns.running import OnProgress
from pairdec.catalogue import (
    Measure,
)
from pairdec.experiments.ensembles.options import ENSEMBLE_MEASURES, EnsembleOptions
from pairdec.experiments.ensembles.result import Ensemble
from pairdec.jobs.local import run_locally


def ensemble(
    lengths: Sequence[int] | int | str,
    *,
    column_weight: int = 3,
    row_weight: int = 4,
    samples: int = 10,
    measures: Sequence[Measure] | Measure = ENSEMBLE_MEASURES,
    seed: int = 0,
    time_limit: float = 600,
    window: int = 2,
    q: int = 2,
    save: FilePath | None = None,
    name: str | None = None,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Ensemble:
    """Find the mean and spread of distance measures over Gallager's random regular codes.

    Parameters
    ----------
    lengths
        The code lengths: a list, or text with ranges start:step:stop, such as `20:20:100, 200`.
    column_weight
        The number of checks on each symbol.
    row_weight
        The number of symbols in each check, which must divide the length.
    samples
        The number of random codes of each length.
    measures
        The measures to find: `fractional_pair_bound` (the paper's bound), `max_fractional_pair` (a
        tighter bound), `fractional` (Feldman's, for single bits), `max_fractional` (for single
        symbols), `pair` (exact minimum distance), `hamming` (exact minimum distance). Where q > 2,
        a default that needs a binary code gives way to its `max_` form.
    seed
        The seed from which the seeds of the codes are drawn.
    time_limit
        The seconds that each code may take.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    q
        The size of the field, a prime power up to 256.
    save
        A file to which the values are written as they come. A later call with more lengths, samples
        or measures goes on from it.
    name
        A label for the run, which figures show.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.
    limits
        The largest code and file that are accepted.

    Returns
    -------
    Ensemble
        The statistics of each length and measure, with every value and its seed.

    Raises
    ------
    InputError
        If an argument is out of range, or the codes have only the zero word.
    LimitError
        If the code is past one of `limits`.

    References
    ----------
    Horii, Matsushima and Hirasawa, "Linear Programming Decoding of Binary Linear Codes for
    Symbol-Pair Read Channels", arXiv:1508.01640.

    Examples
    --------
    >>> import pairdec
    >>> (mean,) = pairdec.ensemble([20], samples=2, measures=["hamming"]).points
    >>> mean.length, len(mean.values)
    (20, 2)
    """
    options = EnsembleOptions.validated(
        lengths=lengths,
        column_weight=column_weight,
        row_weight=row_weight,
        samples=samples,
        measures=measures,
        seed=seed,
        time_limit=time_limit,
        window=window,
        q=q,
    )
    result: Ensemble = run_locally(
        "ensemble", None, options, workers, on_progress, save=save, name=name, limits=limits
    )
    return result
