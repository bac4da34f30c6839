"""The options of `column_order`."""

from typing import Annotated, Literal, TypeAlias

from pairdec.basics.model import Number, Seconds, Seed
from pairdec.basics.options import OnPage, Options
from pairdec.catalogue import DecoderName
from pairdec.channels.options import Window

Goal: TypeAlias = Literal["error-rate", "distance"]


class ColumnOrderOptions(Options):
    goal: Goal = "error-rate"
    """`error-rate` lowers the word error rate of a sparse code. `distance` raises the pair distance
    of a short code, and then lowers the number of codewords that have it."""
    window: Window = 2
    seed: Seed = 0
    """The seed of the search, and of its simulations."""
    time_limit: Seconds = 60
    """The seconds after which the search ends with the best order that it has checked."""
    p: Annotated[Number | None, OnPage("Pair error rate p", when="goal=error-rate")] = None
    """For `error-rate`, the error probability at which orders are compared. By default it is where
    about one word in fifty fails in the given order."""
    decoder: Annotated[DecoderName, OnPage(when="goal=error-rate")] = "lp"
    """For `error-rate`, the decoder with which orders are compared. `bp` is far quicker on long
    codes."""
