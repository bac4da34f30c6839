"""`decode` and `decode_batch`."""

from typing import Any

from pairdec.basics.model import LONGEST_SECONDS, checked
from pairdec.catalogue import DecoderName
from pairdec.channels.reads import Reads, check_p, choose_kind, parse_frame, parse_frames
from pairdec.codes.code import Code
from pairdec.decoding.batch import decode_reads
from pairdec.decoding.options import DecodeOptions
from pairdec.decoding.results import Decoding, Decodings, Report
from pairdec.runtime.deadline import Deadline


def decode(
    code: Code,
    received: Any = None,
    *,
    costs: Any = None,
    llr: Any = None,
    decoder: DecoderName = "lp",
    p: float | None = None,
    time_limit: float = 60,
    accelerate: bool = True,
    iterations: int = 100,
    osd_order: int = 2,
) -> Decoding:
    """Decode one frame: by the LP of Horii, Matsushima and Hirasawa, unless `decoder` says not.

    Give one of `received` (n pairs, as a string or a list; `?` is an erased bit), `costs` (n rows
    of four, for 00 01 10 11; lower is likelier) and `llr` (n values of ln P(0)/P(1)).

    >>> import pairdec
    >>> answer = pairdec.decode(pairdec.hamming(3), "11 10 01 10 11 00 01")
    >>> answer.codeword, answer.error_positions, answer.ml_certificate
    ([1, 1, 0, 1, 0, 0, 0], [4], True)
    """
    kind, value = choose_kind(received, costs, llr)
    reads = Reads(kind, parse_frame(kind, value, code.n, kind)[None])
    options = _options(
        time_limit, accelerate, decoder=decoder, p=p, iterations=iterations, osd_order=osd_order
    )
    return _decode(code, reads, options)[0]


def decode_batch(
    code: Code,
    received: Any = None,
    *,
    costs: Any = None,
    llr: Any = None,
    decoder: DecoderName = "lp",
    p: float | None = None,
    time_limit: float = 60,
    accelerate: bool = True,
    iterations: int = 100,
    osd_order: int = 2,
) -> Decodings:
    """`decode` for a list or an array of frames, many times faster. `time_limit` is for each."""
    reads = parse_frames(*choose_kind(received, costs, llr), code.n)
    options = _options(
        time_limit, accelerate, decoder=decoder, p=p, iterations=iterations, osd_order=osd_order
    )
    return _decode(code, reads, options)


def _options(time_limit: float, accelerate: bool, **others: Any) -> DecodeOptions:
    """Python's callers may say `math.inf` for no limit, and any truth value."""
    lenient = {"time_limit": min(time_limit, LONGEST_SECONDS), "accelerate": bool(accelerate)}
    return checked(DecodeOptions, lenient | others)


def _decode(code: Code, reads: Reads, options: DecodeOptions) -> Decodings:
    if options.p is not None:
        check_p(options.p)
    return Decodings(Report.of(reads, decode_reads(code, reads, options, Deadline()), options.p))
