"""The options of `capacity`."""

from typing import Annotated

from pydantic import Field

from pairdec.basics.model import NUMBER, Number, Seconds, Seed
from pairdec.basics.options import OnPage
from pairdec.basics.ranges import Points
from pairdec.channels.options import ChannelChoice, ReadOptions
from pairdec.codes.options import FieldSize

_FIRST_POINTS = {"reads=received": "0.05:0.05:0.7", "channel=bsc": "0.05:0.05:0.45", "": "-2:1:8"}


class CapacityOptions(ReadOptions):
    points: Annotated[Points | None, OnPage(first=_FIRST_POINTS)] = None
    """Values of the error probability p (with `markov`, of its mean) or, on `awgn` and `isi`, of
    Eb/N0 in dB at the code rate `rate`. Text may hold ranges start:step:stop."""
    channel: ChannelChoice = "symbol-pair"
    q: FieldSize = 2
    rate: Annotated[Number, Field(ge=1e-6, le=1), OnPage(first="0.5")] = 1
    """The code rate. If it is below 1, its Shannon limit is found too. At 1, Eb/N0 is Es/N0."""
    symbols: Annotated[int, Field(ge=10**4, le=10**12), NUMBER] = 10**7
    """The number of symbols that are simulated for each point, where there is no formula."""
    seed: Seed = 0
    """The seed of the simulated symbols and noise."""
    time_limit: Seconds = 600
    """The seconds after which the run ends with what it has."""
