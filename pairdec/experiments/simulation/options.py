"""The options of `simulate`."""

from typing import Annotated

from pydantic import Field, StrictBool

from pairdec.basics.model import Count, Seconds, Seed
from pairdec.basics.options import Flag, OnPage
from pairdec.basics.ranges import Columns, Points, one_or_more
from pairdec.catalogue import (
    DECODERS,
    DecoderName,
    described,
)
from pairdec.channels.options import USUAL_POINTS, ChannelChoice, ReadOptions
from pairdec.decoding.options import DecoderOptions
from pairdec.experiments.simulation.decoder_names import SimulatedDecoder

_DECODERS_HELP = f"The decoders to compare: {described(DECODERS)}."


class TrialOptions(ReadOptions, DecoderOptions):
    """The options that decide the outcome of a frame, apart from its point and its decoder.

    Every task of a simulation carries them all.
    """

    channel: ChannelChoice = "symbol-pair"
    punctured: Annotated[
        Columns | None,
        OnPage("Punctured columns", when="reads=llr", is_folded=True, placeholder="The code's own"),
    ] = None
    """The columns that are not sent, on `bsc` or `awgn`: a list, or text such as `0,96:127` or
    `none`. The default is those that the code marks as punctured."""
    words_only: Annotated[StrictBool, OnPage("Count only word errors", "true")] = False
    """Whether to leave each frame once it is proved right or wrong. That is many times quicker
    where frames fail, but the LP decoders then count no bit errors."""
    frame_time_limit: Annotated[Seconds, OnPage(is_folded=True)] = 60
    """The seconds after which one frame counts as a word error."""
    seed: Seed = 0
    """The seed of the codewords and the noise."""
    ignore_memory: Annotated[StrictBool, OnPage(when="markov", is_folded=True)] = False
    """Whether the decoders are not told of `markov`, although the errors follow it."""


class SimulationOptions(TrialOptions):
    points: Annotated[Points, OnPage(first=USUAL_POINTS)]
    """Values of the error probability p (with `markov`, of its mean) or, on `awgn` and `isi`, of
    Eb/N0 in dB. Text may hold ranges start:step:stop that include their stop, such as
    `0.05:0.05:0.3`."""
    decoders: Annotated[
        list[SimulatedDecoder],
        Field(min_length=1, description=_DECODERS_HELP),
        one_or_more(DecoderName),
        Flag(alias="--decoder"),
        OnPage(first={"code=short": "lp ilp bp", "": "lp bp"}),
    ] = ["lp"]
    max_frames: Annotated[Count, OnPage("Most frames")] = 100_000
    """The number of frames after which each point and decoder stops."""
    max_errors: Annotated[
        Count | None, Flag(null=0), OnPage("Most errors", placeholder="No limit")
    ] = 100
    """The number of word errors after which each point and decoder stops, or null for no limit."""
    time_limit: Annotated[Seconds | None, OnPage(is_folded=True, placeholder="No limit")] = None
    """The seconds that the whole run may take. By default there is no limit."""
