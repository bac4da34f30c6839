"""The options of `weight_distribution`."""

from typing import Literal

from pairdec.basics.model import Seconds
from pairdec.basics.options import Options
from pairdec.basics.ranges import Points
from pairdec.channels.options import Window


class WeightOptions(Options):
    window: Window = 2
    points: Points | None = None
    """The points at which to find the union bound: values of p or, on `awgn`, of Eb/N0 in dB. Text
    may hold ranges start:step:stop."""
    channel: Literal["symbol-pair", "bsc", "awgn"] = "symbol-pair"
    """The channel of the union bound. `bsc` and `awgn` need a binary code and window 1."""
    time_limit: Seconds = 600
    """The seconds after which the run ends with what it has."""
