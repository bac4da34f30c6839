"""The public function `random_frames`, which gives the user the frames that a simulation makes."""

from typing import Any, Unpack

from pairdec.basics.argument_types import (
    ReadKeywords,
)
from pairdec.basics.arrays import Bits
from pairdec.basics.model import Count, CountFromZero, Number
from pairdec.basics.public import arguments_of, public
from pairdec.catalogue import ChannelName
from pairdec.channels.forms import with_code_punctured
from pairdec.channels.frames import channel_model, make_frames
from pairdec.codes.words import check_encodable
from pairdec.experiments.simulation.applicability import Channels
from pairdec.experiments.simulation.options import TrialOptions
from pairdec.experiments.simulation.trials import check_has_messages
from pairdec.experiments.simulation.user_decoding import decoder_arguments
from pairdec.formats.any_code import CodeLike, as_code


class _FrameOptions(TrialOptions):
    point: Number
    count: Count
    start: CountFromZero = 0
    """The number of the first frame, counted from 0 as in a simulation's `failures`."""


class _Keywords(ReadKeywords, total=False):
    channel: ChannelName
    seed: int
    start: int


@public(_FrameOptions)
def random_frames(
    code: CodeLike, point: float, count: int, **keywords: Unpack[_Keywords]
) -> tuple[Bits, dict[str, Any]]:
    """Return the very frames that `simulate` decodes at one point: the codewords and their reads.

    Parameters
    ----------
    point
        The error probability p (with `markov`, its mean) or, on `awgn` and `isi`, Eb/N0 in dB.
    count
        The number of frames.

    Returns
    -------
    codewords : numpy.ndarray
        The codeword of each frame, as one row.
    reads : dict
        Keyword arguments for `decode_batch`. They are `received` with `p`, `window` and any
        `markov` or `confusion`; or `llr`; or `samples` with `taps` and `noise_variance`. There may
        also be `boundary` and `punctured`.

    Raises
    ------
    LimitError
        If the code or the trellis is too large for this work ever to finish.

    References
    ----------
    Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3", 2011, for the
    generator Philox.

    Examples
    --------
    >>> import pairdec
    >>> code = pairdec.golay()
    >>> sent, reads = pairdec.random_frames(code, 1.0, 200, channel="awgn")
    >>> answers = pairdec.decode_batch(code, **reads, decoder="ilp")
    >>> errors = (answers.codewords != sent).any(axis=1).sum()
    >>> run = pairdec.simulate(code, [1.0], channel="awgn", decoders=["ilp"], max_frames=200)
    >>> int(errors) == run.points[0].word_errors
    True
    """
    code = as_code(code)
    options = with_code_punctured(_FrameOptions.among(arguments_of(random_frames, locals())), code)
    form, unsent = Channels.of(code, options).true, options.punctured or ()
    channel_model(options.channel).check_point(options.point, form, "point")
    check_encodable(code)
    check_has_messages(code.k)
    words, reads = make_frames(
        code,
        options.channel,
        options.point,
        options.seed,
        options.start,
        options.count,
        unsent,
        form,
    )
    return words, decoder_arguments(reads, options.markov, options.point)
