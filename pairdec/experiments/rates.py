"""A simulation's result."""

from collections.abc import Sequence
from typing import ClassVar, get_args

from pairdec.basics.model import Model
from pairdec.catalogue import ChannelName, DecoderName
from pairdec.channels.memory import Markov
from pairdec.experiments.failures import FailedFrame, FailureKind
from pairdec.experiments.series import StopRule
from pairdec.reports.views import Drawable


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
    """In the message bits. A fractional point or a belief is rounded, and a half is wrong. Over
    GF(p^m), in the symbols' base-p digits."""
    bit_error_rate: float | None = None
    ml_errors_at_least: int = 0
    """Frames where a codeword likelier than the one sent turned up, so that ML fails too."""


class Simulation(Model, Drawable):
    _kind: ClassVar = "simulate"

    channel: ChannelName
    seed: int
    points: list[ErrorRate]
    reproducible: bool
    """False if a time limit intervened, so that another run may count differently."""
    words_only: bool = False
    punctured: list[int] = []
    window: int = 2
    markov: Markov | None = None
    taps: list[float] | None = None
    ignore_memory: bool = False


# Apart from the two above, so that a program which never asks for `words_only` never meets a null.
class WordsOnlyRate(ErrorRate):
    fractional: int | None  # type: ignore[assignment]
    wrong_codeword: int | None  # type: ignore[assignment]


class WordsOnlySimulation(Simulation):
    points: list[WordsOnlyRate]  # type: ignore[assignment]


def result_type(words_only: bool) -> type[Simulation]:
    return WordsOnlySimulation if words_only else Simulation


def are_reproducible(rates: Sequence[ErrorRate]) -> bool:
    return not any(rate.timed_out or rate.stopped_by == "time_limit" for rate in rates)


def errors_by_kind(rate: ErrorRate) -> dict[FailureKind, int]:
    counts = {kind: getattr(rate, kind, None) or 0 for kind in get_args(FailureKind)}
    return counts | {"proved_wrong": rate.word_errors - sum(counts.values())}


def adds_up(rate: ErrorRate) -> bool:
    """Whether a run could have given it."""
    frames, errors, bits = rate.frames, rate.word_errors, rate.bit_errors
    return (
        0 <= rate.ml_errors_at_least <= errors <= frames <= 10**13
        and min(errors_by_kind(rate).values()) >= 0
        and rate.word_error_rate == (errors / frames if frames else None)
        and 0 <= rate.interval[0] <= (rate.word_error_rate or 0) <= rate.interval[1] <= 1
        and (not bits or (0 < bits <= 10**7 * errors and 1e-21 < (rate.bit_error_rate or 0) <= 1))
    )
