"""The public functions `decode` and `decode_batch`."""

from typing import Unpack

from numpy.typing import ArrayLike

from pairdec.basics.argument_types import DecoderKeywords, ReceivedLike
from pairdec.basics.files import FilePath
from pairdec.basics.public import arguments_of, public
from pairdec.campaigns.running import RunKeywords
from pairdec.catalogue import DecoderName
from pairdec.decoding.decode import decode_frames, many_frames, one_frame, trace_if_asked
from pairdec.decoding.options import DecodeOptions
from pairdec.decoding.results import Decoding, Decodings
from pairdec.formats.any_code import CodeLike, as_code


class DecodeKeywords(DecoderKeywords, total=False):
    decoder: DecoderName
    p: float | None
    time_limit: float
    noise_variance: float | None
    systematic: bool | None


class _Keywords(DecodeKeywords, total=False):
    certificate: bool
    soft_output: bool
    trace: FilePath | None


class _BatchKeywords(_Keywords, RunKeywords):
    pass


@public(DecodeOptions)
def decode(
    code: CodeLike,
    received: ReceivedLike | None = None,
    *,
    costs: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    samples: ArrayLike | None = None,
    **keywords: Unpack[_Keywords],
) -> Decoding:
    """Decode one frame, by default with the linear program of Horii, Matsushima and Hirasawa.

    If the optimum of the LP is a codeword, that codeword is proved to be maximum likelihood.

    Parameters
    ----------
    received
        The n pairs that were read, as a string or a list. "?" is an erased symbol. Give exactly one
        of `received`, `costs`, `llr` and `samples`.
    costs
        n rows of four costs, for the pairs 00, 01, 10 and 11, or in general of q^b. A lower cost is
        likelier.
    llr
        The log-likelihood ratio ln P(0)/P(1) of each bit, for one-bit reads.
    samples
        n outputs of the intersymbol-interference channel `taps`.

    Returns
    -------
    Decoding
        The outcome, the codeword and its message or the fractional optimum, its cost, and a bound.

    Raises
    ------
    LimitError
        If the code or the trellis is too large for this work ever to finish.
    SolverError
        If a solver's answer fails pairdec's own check, and is withheld.

    References
    ----------
    Horii, Matsushima and Hirasawa, "Linear Programming Decoding of Binary Linear Codes for
    Symbol-Pair Read Channels", arXiv:1508.01640.

    Examples
    --------
    >>> import pairdec
    >>> answer = pairdec.decode(pairdec.hamming(3), "11 10 01 10 11 00 01")
    >>> answer.codeword, answer.error_positions, answer.ml_certificate
    ([1, 1, 0, 1, 0, 0, 0], [4], True)
    """
    code = as_code(code)
    options = DecodeOptions.among(arguments := arguments_of(decode, locals()))
    reads = one_frame(code, arguments, options)
    trace_if_asked(arguments["trace"], code, reads, options)
    return decode_frames(code, reads, options, 1, None)[0]


@public(DecodeOptions)
def decode_batch(
    code: CodeLike,
    received: ReceivedLike | None = None,
    *,
    costs: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    samples: ArrayLike | None = None,
    **keywords: Unpack[_BatchKeywords],
) -> Decodings:
    """Decode many frames of one code, many times faster than one by one.

    Each frame gets the answer that `decode` would give it.

    Parameters
    ----------
    received
        A list of frames as `decode` takes them or, quickest, an array of shape (frames, n, b). Give
        exactly one of `received`, `costs`, `llr` and `samples`.
    costs
        Costs of shape (frames, n, q^b). A lower cost is likelier.
    llr
        Log-likelihood ratios ln P(0)/P(1), with one row for each frame.
    samples
        Outputs of the channel `taps`, with one row for each frame.

    Returns
    -------
    Decodings
        A sequence with one `Decoding` for each frame, which also offers them as arrays.

    Raises
    ------
    LimitError
        If the code or the trellis is too large for this work ever to finish.
    SolverError
        If a solver's answer fails pairdec's own check, and is withheld.

    References
    ----------
    Horii, Matsushima and Hirasawa, "Linear Programming Decoding of Binary Linear Codes for
    Symbol-Pair Read Channels", arXiv:1508.01640.

    Examples
    --------
    >>> import pairdec
    >>> frames = ["11 10 01 10 11 00 01", "00 00 00 00 00 00 00"]
    >>> pairdec.decode_batch(pairdec.hamming(3), frames).objectives.tolist()
    [1.0, 0.0]
    """
    code = as_code(code)
    options = DecodeOptions.among(arguments := arguments_of(decode_batch, locals()))
    reads = many_frames(code, arguments, options)
    trace_if_asked(arguments["trace"], code, reads, options)
    return decode_frames(code, reads, options, arguments["workers"], arguments["on_progress"])
