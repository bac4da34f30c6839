"""The options of `error_floor`."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from pairdec.basics.model import Number, Seconds, Seed
from pairdec.basics.options import OnPage, Options
from pairdec.basics.ranges import Points

Ties: TypeAlias = Literal["fail", "pass"]


class Rules(Options):
    """The options that every task of an error floor carries."""

    channel: Literal["symbol-pair", "bsc"] = "symbol-pair"
    """The channel: `symbol-pair`, or `bsc` for one-bit reads."""
    ties: Ties = "fail"
    """Whether a point of the LP that costs just as much as the word sent makes the frame `fail` or
    `pass`. A simulation lies between the two."""
    seed: Seed = 0
    """The seed of the search and the sampling."""


class FloorOptions(Rules):
    points: Annotated[Points | None, OnPage(first="0.002 0.005 0.01 0.02 0.05 0.1 0.2")] = None
    """Values of the error probability p, as a list or as text with ranges start:step:stop. Without
    them there is no curve, and only the smallest failure is sought."""
    precision: Annotated[Number, Field(gt=0, le=10), OnPage(when="points")] = 0.3
    """The run ends once every point's 95 % interval is within this fraction of its rate."""
    time_limit: Seconds = 600
    """The seconds after which the run ends with what it has."""
