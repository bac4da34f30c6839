"""The public function `ensemble`."""

from collections.abc import Sequence
from typing import Unpack

from pairdec.basics.limits import Limits
from pairdec.basics.public import arguments_of, public
from pairdec.catalogue import (
    Measure,
)
from pairdec.experiments.ensembles.options import EnsembleOptions
from pairdec.experiments.ensembles.result import Ensemble
from pairdec.jobs.local import SavingKeywords, run_locally


class _Keywords(SavingKeywords, total=False):
    column_weight: int
    row_weight: int
    samples: int
    measures: Sequence[Measure] | Measure
    seed: int
    time_limit: float
    window: int
    q: int
    limits: Limits


@public(EnsembleOptions)
def ensemble(lengths: Sequence[int] | int | str, **keywords: Unpack[_Keywords]) -> Ensemble:
    """Find the mean and spread of distance measures over Gallager's random regular codes.

    Returns
    -------
    Ensemble
        The statistics of each length and measure, with every value and its seed.

    Raises
    ------
    InputError
        If an argument is out of range, or the codes have only the zero word.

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
    result: Ensemble = run_locally("ensemble", arguments_of(ensemble, locals()))
    return result
