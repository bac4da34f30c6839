"""The channel through which one kind of read of one code is made, as its options determine it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias, TypeVar

from pairdec.basics.errors import InputError, LimitError
from pairdec.channels.confusion import Confusion
from pairdec.channels.memory import mean_error_probability, scaled_to_mean
from pairdec.channels.options import ChannelOptions, Markov, ReadOptions, TrackOptions
from pairdec.channels.track import Track, track_of
from pairdec.channels.trellis import MOST_CHECK_BRANCHES, PAIRS, Trellis
from pairdec.codes.code import Code, checks_of

ReadKind: TypeAlias = Literal["received", "costs", "llr", "samples"]
OnTrack = TypeVar("OnTrack", bound=TrackOptions)


@dataclass(frozen=True)
class ReadForm:
    """The field, the window and the memory of a read. The default is the binary symbol-pair
    channel.
    """

    q: int = 2
    window: int = 2
    markov: Markov | None = None
    taps: list[float] | None = None
    noise_variance: float | None = None
    p: float | None = None
    """The error probability, where it was given for received windows without memory."""
    confusion: Confusion | None = None
    track: Track | None = None
    """Where the reads lie, unless they go round the whole word."""

    @cached_property
    def trellis(self) -> Trellis:
        return Trellis(self.q, self.window, len(self.markov.p) if self.markov else 1)

    @cached_property
    def decoding_trellis(self) -> Trellis:
        """Return the trellis that decoders work on, where single bits are written as pairs."""
        return PAIRS if self.trellis == (2, 1, 1) else self.trellis

    @property
    def has_pairs(self) -> bool:
        """Whether a window is two bits, which are then kept in one byte."""
        return (self.q, self.window) == (2, 2)

    @property
    def is_plain(self) -> bool:
        """Whether these are pairs of bits without memory, or one-bit reads."""
        return self.has_pairs and not (self.markov or self.taps)

    @property
    def bits(self) -> int:
        """The number of bits in one symbol, where q is a power of 2."""
        return (self.q - 1).bit_length()

    @property
    def noun(self) -> str:
        return "pair" if self.window == 2 else "window"

    @property
    def own_p(self) -> float | None:
        """The mean error probability of the Markov chain or the matrix, if there is one."""
        if self.markov:
            return mean_error_probability(self.markov)
        return self.confusion.p if self.confusion else None

    def reads_single_bits(self, kind: ReadKind) -> bool:
        """Return whether each read depends on one bit of a binary code, and on nothing else."""
        return self.q == 2 and (kind == "llr" or self.trellis == (2, 1, 1))

    def shape(self, kind: ReadKind, n: int) -> tuple[int, ...]:
        """Return the shape of one frame, as a user gives it."""
        n = self.track.reads if self.track else n
        return {
            "received": (n, self.window),
            "costs": (n, self.trellis.windows),
            "llr": (n * self.bits,),
            "samples": (n,),
        }[kind]

    def track_over(self, n: int) -> Track:
        return self.track or track_of(n, self.window, "cyclic", ())

    def length_in_words(self, kind: ReadKind, n: int, *counts: int) -> str:
        """Describe the code's length for an error about a frame with one of `counts` reads."""
        return f"length {n}" + ("" if kind == "llr" else self.track_over(n).in_words(*counts))

    def check_p(self, p: float, name: str = "p") -> None:
        windows = self.trellis.windows
        if not 0 < p < 1 - 1 / windows:
            raise InputError(
                f"{name} is {p}, but must be above 0 and below {windows - 1}/{windows}"
            )
        if self.markov:
            scaled_to_mean(self.markov, p, name)
        if self.confusion:
            self.confusion.scaled_to(p, name)

    def at(self, p: float | None) -> "ReadForm":
        """Return the form with any Markov chain or matrix scaled to a mean error rate of p."""
        if self.confusion and p:
            return replace(self, confusion=self.confusion.scaled_to(p))
        return (
            replace(self, markov=scaled_to_mean(self.markov, p, "p")) if self.markov and p else self
        )


PLAIN = ReadForm()


def check_window(window: int, n: int) -> None:
    if window > max(n, 2):  # A code of one bit has always been read as a pair.
        raise InputError(f"window is {window}, which is longer than the code: n = {n}")


def check_decodable(code: Code) -> None:
    if code.q > 2 and (ones := len(checks_of(code)[1])) * code.q**2 > MOST_CHECK_BRANCHES:
        raise LimitError(
            f"the code's checks give trellises of {ones:,} sections, each with {code.q}^2 "
            f"branches, past the limit of {MOST_CHECK_BRANCHES:,} branches in all"
        )


def read_form(options: ReadOptions, code: Code, kind: ReadKind, name: str = "") -> ReadForm:
    """Return the form of these reads of a code, or refuse an option that does not apply to them.

    Messages call the reads `name`, or by their kind.
    """
    name = name or kind
    form = form_over(code.q, options, kind, name)
    if kind in ("received", "costs"):
        check_window(options.window, code.n)
    if options.taps and len(options.taps) > code.n:
        raise InputError(
            f"taps has {len(options.taps)} entries, which is longer than the code: n = {code.n}"
        )
    if kind == "llr" and options.boundary != "cyclic":
        raise InputError(f"boundary does not apply to {name}, whose reads do not overlap")
    if options.punctured or options.boundary != "cyclic":
        size, punctured = 1 if kind == "llr" else form.window, tuple(options.punctured or ())
        track = track_of(code.n, size, options.boundary, punctured, kind == "samples")
        # A punctured bit of one-bit reads simply has the LLR 0.
        form = form if kind == "llr" or track.is_ring else replace(form, track=track)
    if form.trellis != PAIRS:
        form.trellis.check_size(code.n, {"samples": "taps", "llr": name}.get(kind, "window"))
    return form


def with_code_punctured(options: OnTrack, code: Code) -> OnTrack:
    """Return the options with the code's own punctured columns, unless others were given."""
    if options.punctured is not None:
        return options
    return options.model_copy(update={"punctured": code.punctured})


def form_over(q: int, options: ChannelOptions, kind: ReadKind, name: str) -> ReadForm:
    """Return the form of these reads over GF(q), whatever the length of the code."""
    for option in ("markov", "confusion"):
        if getattr(options, option) and kind != "received":
            raise InputError(
                f"{option} does not apply to {name}: only to received, and symbol-pair"
            )
    if options.taps and kind != "samples":
        raise InputError(f"taps does not apply to {name}: only to samples, and the channel isi")
    if kind == "samples":
        return _form_of_samples(options, q, name)
    if kind == "llr":
        return _form_of_bits(options, q, name)
    if options.confusion:
        return _measured_form(options, q, options.confusion)
    is_plain = (q, options.window, options.markov) == (2, 2, None)
    return PLAIN if is_plain else ReadForm(q, options.window, options.markov)


def _measured_form(options: ChannelOptions, q: int, rows: list[list[float]]) -> ReadForm:
    if options.markov:
        raise InputError("confusion is a channel without memory, so markov cannot go with it")
    if len(rows) != q**options.window:
        fitting = "".join(f": pass window={b}" for b in range(1, 11) if q**b == len(rows))
        raise InputError(
            f"confusion has {len(rows)} rows, but there are {q}^{options.window} windows{fitting}"
        )
    return ReadForm(q, options.window, confusion=Confusion.of(rows))


def _form_of_samples(options: ChannelOptions, q: int, name: str) -> ReadForm:
    if q > 2:
        raise InputError(
            f"{name} needs a binary code, and this one is over GF({q}): received, costs "
            "and the channel symbol-pair work over any field"
        )
    if not options.taps:
        raise InputError(f"taps is missing, and {name} needs it: a list of numbers, or pr4, say")
    if options.window not in (2, len(options.taps)):
        raise InputError(f"window does not apply to {name}: the {len(options.taps)} taps set it")
    return ReadForm(2, len(options.taps), taps=options.taps)


def _form_of_bits(options: ChannelOptions, q: int, name: str) -> ReadForm:
    if q & (q - 1):
        raise InputError(
            f"{name} reads bits, so q must be a power of 2, not {q}: received, costs and "
            "the channel symbol-pair work over any field, and with window 1"
        )
    if options.window > 2:
        raise InputError(
            f"window does not apply to {name}, which reads single bits: only to received, "
            "costs and the channel symbol-pair"
        )
    return PLAIN if q == 2 else ReadForm(q, 1)
