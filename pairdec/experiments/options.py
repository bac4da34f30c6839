"""What a simulation, an error floor or an ensemble is asked for."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, ValidationInfo

from pairdec.basics.errors import InputError
from pairdec.basics.model import NUMBER, Count, Model, Number, Seconds, Seed
from pairdec.basics.ranges import parse_columns, parse_numbers
from pairdec.catalogue import CHANNELS, ChannelName, DecoderName, Measure
from pairdec.channels.forms import ReadForm, ReadOptions, Window
from pairdec.channels.random_frames import channel_model
from pairdec.codes.code import Code
from pairdec.decoding.options import BeliefOptions, check_decoder
from pairdec.experiments.floors.patterns import Patterns

ENSEMBLE_MEASURES: tuple[Measure, ...] = ("fractional", "fractional_pair_bound")
_MOST_POINTS = 100

Ties: TypeAlias = Literal["fail", "pass"]


def _numbers_from_text(value: Any, field: ValidationInfo) -> Any:
    is_text = isinstance(value, str)
    return parse_numbers(value, str(field.field_name), _MOST_POINTS) if is_text else value


_AXIS = Field(min_length=1, max_length=_MOST_POINTS)
_FROM_RANGES = BeforeValidator(_numbers_from_text)
Points = Annotated[list[Number], _AXIS, _FROM_RANGES]


def _columns_from_text(value: Any) -> Any:
    return parse_columns(value, "punctured") if isinstance(value, str) else value


Columns = Annotated[
    list[Annotated[int, Field(ge=0), NUMBER]],
    BeforeValidator(
        _columns_from_text, json_schema_input_type=list[Annotated[int, Field(ge=0)]] | str
    ),
    AfterValidator(lambda columns: sorted(set(columns))),
]


class TrialOptions(ReadOptions, BeliefOptions):
    """All that a frame's fate depends on, but for its point and its decoder."""

    channel: ChannelName = "symbol-pair"
    punctured: Columns | None = None
    """Columns that are not sent, on a one-bit channel: a list, or text such as `0,8192:10239`.
    By default, those that the code's file marks."""
    words_only: StrictBool = False
    """Leave each frame once it is proved right or wrong. Counts that need the optimum are null."""
    frame_time_limit: Seconds = 60
    seed: Seed = 0
    accelerate: StrictBool = True
    ignore_memory: StrictBool = False
    """With `markov`: the errors come in bursts, but the decoders take them to be independent."""

    def form(self, code: Code) -> ReadForm:
        if self.ignore_memory and not self.markov:
            raise InputError("ignore_memory needs markov, on the channel symbol-pair")
        return self.form_for(code, CHANNELS[self.channel].reads, f"the channel {self.channel}")


class SimulationOptions(TrialOptions):
    points: Points
    """Values of p (with `markov`, the mean) or, on `awgn` and `isi`, of Eb/N0 in dB. A list, or
    text with ranges start:step:stop, such as `"0.05:0.05:0.3"`."""
    decoders: Annotated[list[DecoderName], Field(min_length=1)] = ["lp"]
    max_frames: Count = 100_000
    """For each point and decoder."""
    max_errors: Count | None = 100
    """For each point and decoder; null for no limit."""
    time_limit: Seconds | None = None
    """For the whole run."""

    def for_code(self, code: Code) -> Self:
        """Checked against the code, and with its punctured columns unless others were given."""
        usual = code.punctured if CHANNELS[self.channel].reads == "llr" else []
        options = (
            self if self.punctured is not None else self.model_copy(update={"punctured": usual})
        )
        options._check(code)
        return options

    def _check(self, code: Code) -> None:
        form = self.form(code)
        for decoder in self.decoders:
            check_decoder(decoder, code)
        for place, point in enumerate(self.points):
            channel_model(self.channel).check_point(point, form, f"points[{place}]")
        if not self.punctured:
            return
        if CHANNELS[self.channel].reads != "llr":
            others = " or ".join(name for name, c in CHANNELS.items() if c.reads == "llr")
            raise InputError(f"punctured needs the channel {others}, not {self.channel}")
        if self.punctured[-1] >= code.n:
            raise InputError(
                f"punctured holds {self.punctured[-1]}, but columns run from 0 to {code.n - 1}"
            )
        if len(self.punctured) == code.n:
            raise InputError("punctured holds every column, so nothing would be sent")


class Rules(Model):
    """What every task of an error floor knows."""

    channel: Literal["symbol-pair", "bsc"] = "symbol-pair"
    ties: Ties = "fail"
    """Whether a point that costs just what the word sent does is a failure. A simulation lies
    between the two."""
    seed: Seed = 0

    def patterns(self, n: int) -> Patterns:
        return Patterns(n, 1 if self.channel == "bsc" else 3)


class FloorOptions(Rules):
    points: Points | None = None
    """Values of p, as a list or text with ranges. Without them, only the smallest failure and what
    is always corrected are sought."""
    precision: Annotated[Number, Field(gt=0, le=10)] = 0.3
    """It stops once every point's interval is within this share of its rate."""
    time_limit: Seconds = 600


class EnsembleOptions(Model):
    lengths: Annotated[list[Count], _AXIS, _FROM_RANGES]
    """A list, or text with ranges start:step:stop, such as `"20:20:100, 200"`."""
    column_weight: Count = 3
    row_weight: Count = 4
    samples: Count = 10
    """Codes of each length."""
    measures: Annotated[list[Measure], Field(min_length=1)] = list(ENSEMBLE_MEASURES)
    seed: Seed = 0
    time_limit: Seconds = 600
    """For each code."""
    window: Window = 2
    q: Count = 2
    """The field of the codes."""
