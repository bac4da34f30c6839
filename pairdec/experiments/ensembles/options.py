"""The options of `ensemble`."""

from pairdec.basics.model import Count, Seconds, Seed
from pairdec.basics.options import Options
from pairdec.basics.ranges import Counts
from pairdec.catalogue import (
    Measure,
)
from pairdec.channels.options import Window
from pairdec.codes.options import FieldSize
from pairdec.distances.options import Measures

ENSEMBLE_MEASURES: tuple[Measure, ...] = ("fractional", "fractional_pair_bound")


class EnsembleOptions(Options):
    lengths: Counts
    """The code lengths: a list, or text with ranges start:step:stop, such as `20:20:100, 200`."""
    column_weight: Count = 3
    """The number of checks on each symbol."""
    row_weight: Count = 4
    """The number of symbols in each check, which must divide the length."""
    samples: Count = 10
    """The number of random codes of each length."""
    measures: Measures = list(ENSEMBLE_MEASURES)
    seed: Seed = 0
    """The seed from which the seeds of the codes are drawn."""
    time_limit: Seconds = 600
    """The seconds that each code may take."""
    window: Window = 2
    q: FieldSize = 2
