"""What a simulation is asked for."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from pairdec.basics.columns import parse_columns
from pairdec.basics.errors import InputError
from pairdec.basics.model import NUMBER, Count, Number, Seconds, Seed
from pairdec.catalogue import CHANNELS, ChannelName, DecoderName
from pairdec.channels.random_frames import channel_model
from pairdec.codes.code import Code
from pairdec.decoding.options import BeliefOptions


def _from_text(value: Any) -> Any:
    return parse_columns(value, "punctured") if isinstance(value, str) else value


Columns = Annotated[
    list[Annotated[int, Field(ge=0), NUMBER]],
    BeforeValidator(_from_text, json_schema_input_type=list[Annotated[int, Field(ge=0)]] | str),
    AfterValidator(lambda columns: sorted(set(columns))),
]


class TrialOptions(BeliefOptions):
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


class SimulationOptions(TrialOptions):
    points: Annotated[list[Number], Field(min_length=1, max_length=100)]
    """Values of p or, on `awgn`, of Eb/N0 in dB."""
    decoders: Annotated[list[DecoderName], Field(min_length=1)] = ["lp"]
    max_frames: Count = 100_000
    """For each point and decoder."""
    max_errors: Count | None = 100
    """For each point and decoder; null for no limit."""
    time_limit: Seconds | None = None
    """For the whole run."""

    def for_code(self, code: Code) -> Self:
        """Checked against the code, and with its punctured columns unless others were given."""
        usual = code.punctured if CHANNELS[self.channel].reads_single_bits else []
        options = (
            self if self.punctured is not None else self.model_copy(update={"punctured": usual})
        )
        options._check(code)
        return options

    def _check(self, code: Code) -> None:
        for place, point in enumerate(self.points):
            channel_model(self.channel).check_point(point, f"points[{place}]")
        if not self.punctured:
            return
        if not CHANNELS[self.channel].reads_single_bits:
            others = " or ".join(name for name, c in CHANNELS.items() if c.reads_single_bits)
            raise InputError(f"punctured needs the channel {others}, not {self.channel}")
        if self.punctured[-1] >= code.n:
            raise InputError(
                f"punctured holds {self.punctured[-1]}, but columns run from 0 to {code.n - 1}"
            )
        if len(self.punctured) == code.n:
            raise InputError("punctured holds every column, so nothing would be sent")
