"""A simulation's result."""

from pairdec.basics.model import Model
from pairdec.catalogue import ChannelName, DecoderName
from pairdec.experiments.failures import FailedFrame
from pairdec.experiments.series import StopRule
from pairdec.runtime import clock


class ErrorRate(Model):
    point: float
    decoder: DecoderName
    frames: int
    word_errors: int
    word_error_rate: float | None
    """Null before the first frame."""
    interval: tuple[float, float]
    """Clopper-Pearson, 95 %."""
    fractional: int
    wrong_codeword: int
    timed_out: int
    stopped_by: StopRule | None
    """Null while the series runs, or if it was cancelled."""
    failures: list[FailedFrame]
    """The first few failing frames."""
    not_converged: int = 0
    bit_errors: int | None = None
    """In the message bits. A fractional point or a belief is rounded, and a half is wrong."""
    bit_error_rate: float | None = None
    ml_errors_at_least: int = 0
    """Frames where a codeword likelier than the one sent turned up, so that ML fails too."""


class Simulation(Model):
    channel: ChannelName
    seed: int
    points: list[ErrorRate]
    reproducible: bool
    """False if a time limit intervened, so that another run may count differently."""
    words_only: bool = False
    punctured: list[int] = []


# Apart from the two above, so that a program which never asks for `words_only` never meets a null.
class WordsOnlyRate(ErrorRate):
    fractional: int | None  # type: ignore[assignment]
    wrong_codeword: int | None  # type: ignore[assignment]


class WordsOnlySimulation(Simulation):
    points: list[WordsOnlyRate]  # type: ignore[assignment]


def clopper_pearson(errors: int, frames: int) -> tuple[float, float]:
    """The exact two-sided 95 % interval for a binomial proportion."""
    betaincinv = clock.imported("scipy.special").betaincinv
    low = betaincinv(errors, frames - errors + 1, 0.025) if errors else 0
    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1
    return float(low), float(high)
