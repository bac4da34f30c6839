"""The public function `random_frames`, which gives the user the frames that a simulation makes."""

import warnings
from collections.abc import Sequence
from typing import Any

from pairdec.basics.argument_types import MarkovLike, TapsLike
from pairdec.basics.arrays import Bits
from pairdec.basics.model import Count, CountFromZero, Number
from pairdec.catalogue import ChannelName
from pairdec.channels.frames import channel_model, make_frames
from pairdec.codes.code import check_encodable
from pairdec.experiments.simulation.applicability import (
    punctured_columns,
    simulated_form,
    unpunctured_warnings,
)
from pairdec.experiments.simulation.options import TrialOptions
from pairdec.experiments.simulation.trials import check_has_messages
from pairdec.experiments.simulation.user_decoding import decoder_arguments
from pairdec.formats.any_code import CodeLike, as_code


class _FrameOptions(TrialOptions):
    point: Number
    count: Count
    start: CountFromZero


def random_frames(
    code: CodeLike,
    point: float,
    count: int,
    *,
    channel: ChannelName = "symbol-pair",
    seed: int = 0,
    start: int = 0,
    punctured: Sequence[int] | str | None = None,
    window: int = 2,
    markov: MarkovLike | None = None,
    taps: TapsLike | None = None,
) -> tuple[Bits, dict[str, Any]]:
    """Return the very frames that `simulate` decodes at one point: the codewords and their reads.

    Parameters
    ----------
    code
        The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    point
        The error probability p (with `markov`, its mean) or, on `awgn` and `isi`, Eb/N0 in dB.
    count
        The number of frames.
    channel
        The channel: `symbol-pair` (pairs, or other windows), `bsc` (binary symmetric), `awgn`
        (Gaussian), `isi` (intersymbol interference).
    seed
        The seed of the codewords and the noise.
    start
        The number of the first frame, counted from 0 as in a simulation's `failures`.
    punctured
        The columns that are not sent, on `bsc` or `awgn`: a list, or text such as `0,96:127` or
        `none`. The default is those that the code marks as punctured.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    markov
        A hidden Markov chain for errors in bursts, with its matrix of `transitions` and the error
        probability `p` of each state.
    taps
        The taps h of an intersymbol-interference channel, whose sample i is Σ h[k]·(1 − 2·x[i − k])
        plus Gaussian noise, or the partial-response target `dicode`, `pr4` or `epr4`.

    Returns
    -------
    codewords : numpy.ndarray
        The codeword of each frame, as one row.
    reads : dict
        Keyword arguments for `decode_batch`. They are `received` with `p`, `window` and any
        `markov`; or `llr`; or `samples` with `taps` and `noise_variance`.

    Raises
    ------
    InputError
        If an argument is malformed or out of range. The message names it.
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
    options = _FrameOptions.validated(
        point=point,
        count=count,
        channel=channel,
        seed=seed,
        start=start,
        punctured=punctured,
        window=window,
        markov=markov,
        taps=taps,
    )
    form, unsent = simulated_form(code, options), punctured_columns(code, options)
    channel_model(options.channel).check_point(options.point, form, "point")
    for warning in unpunctured_warnings(code, options):
        warnings.warn(warning, stacklevel=2)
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
    return words, decoder_arguments(reads, options, options.point)
