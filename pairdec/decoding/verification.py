"""`verify` passes reads and answers, in whatever form they came, to the stand-alone checker."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pairdec import checker
from pairdec.basics.argument_types import (
    ConfusionLike,
    ReceivedLike,
)
from pairdec.basics.errors import InputError
from pairdec.basics.model import checked
from pairdec.basics.public import public
from pairdec.catalogue import Boundary
from pairdec.channels.forms import ReadForm, ReadKind
from pairdec.channels.options import ReadOptions
from pairdec.channels.reads import (
    Reads,
    choose_kind,
    parse_frame,
    parse_frames,
    with_punctured_bits,
    with_track_of,
)
from pairdec.channels.windows import is_list
from pairdec.codes.code import Code
from pairdec.decoding.applicability import form_to_decode
from pairdec.decoding.options import DecodeOptions
from pairdec.decoding.results import Decoding, Decodings
from pairdec.formats.any_code import CodeLike, as_code

ONLY_BINARY = "certificates are for binary codes, with pairs or single bits"
_WITHOUT_P = "; log_likelihood was not checked, since p was not given"


class Verdict(NamedTuple):
    """What the checker found for one frame. It is true if the frame is proved.

    Examples
    --------
    >>> import pairdec
    >>> bool(pairdec.Verdict(proved=None, reason="claims nothing"))
    False
    """

    proved: bool | None
    """False if a claim is rejected. None if no proof is claimed, as in a fractional frame."""
    reason: str
    """What exactly was proved, or which claim was rejected."""

    def __bool__(self) -> bool:
        return self.proved is True


class Claims(NamedTuple):
    """The answers of a result, with the validated code, channel and frames that they are about."""

    code: Code
    options: DecodeOptions
    frames: Sequence[Mapping[str, Any]]
    result: checker.Result


Check: TypeAlias = Callable[[Claims], list[Verdict]]


@public(ReadOptions)
def verify(
    code: CodeLike,
    result: Decoding | Decodings | Mapping[str, Any],
    received: ReceivedLike | None = None,
    *,
    costs: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    window: int = 2,
    p: float | None = None,
    confusion: ConfusionLike | None = None,
    boundary: Boundary = "cyclic",
    punctured: Sequence[int] | str | None = None,
) -> list[Verdict]:
    """Check each frame's certificate and other claims against the reads, in exact arithmetic.

    Parameters
    ----------
    result
        What `decode` or `decode_batch` gave with `certificate=True`, or its JSON, or its job's.
    received
        The reads, as they were given to the decoder. Give exactly one of this, `costs` and `llr`.
    costs
        Likewise their costs.
    llr
        Likewise their log-likelihood ratios.
    window
        The number of bits in one read, which is 1 or 2.
    p
        The error probability that was given to the decoder. It is needed for half-erased pairs and
        for `log_likelihood`, and a job records its own.

    Returns
    -------
    list of Verdict
        One verdict for each frame, in order.

    Raises
    ------
    InputError
        If the reads are malformed or do not match the result in number, or if the code or the
        job's channel is one for which there are no certificates.

    References
    ----------
    Horii, Matsushima and Hirasawa, "Linear Programming Decoding of Binary Linear Codes for
    Symbol-Pair Read Channels", arXiv:1508.01640.

    Examples
    --------
    >>> import pairdec
    >>> code, received = pairdec.hamming(3), "11 10 01 10 11 00 01"
    >>> pairdec.verify(code, pairdec.decode(code, received, certificate=True), received)
    [Verdict(proved=True, reason='proved ML')]
    """
    code = as_code(code)
    channel = {"confusion": confusion, "boundary": boundary, "punctured": punctured}
    return verdicts(claims_in(code, result, received, costs, llr, window=window, p=p, **channel))


def claims_in(
    code: Code, result: Any, received: Any, costs: Any, llr: Any, **channel: Any
) -> Claims:
    """Validate the arguments of `verify`."""
    kind, value = choose_kind({"received": received, "costs": costs, "llr": llr})
    options = checked(DecodeOptions, channel)
    checkable_form(code, options, kind)
    if isinstance(result, Decodings):
        result = {"frames": list(result._as_json()["frames"])}
    elif isinstance(result, Decoding):
        result = result.model_dump()
    inner = result.get("result", result) if isinstance(result, Mapping) else None
    if not (isinstance(inner, Mapping) and inner.keys() & {"outcome", "frames"}):
        raise InputError(checker.NO_DECODING)
    first = value[0] if "frames" in inner and is_list(value) and len(value) else value
    form = checkable_form(code, options := with_track_of(first, kind, options, code), kind)
    value = with_punctured_bits(kind, value, code, options.punctured)
    if "frames" in inner:
        reads = parse_frames(kind, value, code.n, form)
        frames = [{str(kind): reads.as_json(number)} for number in range(len(reads))]
    else:
        frames = [validated_frame(kind, value, code.n, form, kind)]
    return Claims(code, options, frames, answers_in(result, len(frames)))


def checkable_form(code: Code, options: DecodeOptions, kind: ReadKind) -> ReadForm:
    """Return how the frames are read, or refuse a code or channel that has no certificates."""
    if code.q > 2:
        raise InputError(f"code.q is {code.q}, but {ONLY_BINARY}")
    if options.window > 2:
        raise InputError(f"window is {options.window}, but {ONLY_BINARY}")
    if kind == "samples":
        raise InputError(f"samples cannot be checked: {ONLY_BINARY}")
    _channel(options)
    return form_to_decode(options, code, kind)


def validated_frame(
    kind: ReadKind, value: Any, n: int, form: ReadForm, name: str
) -> dict[str, Any]:
    """Return one frame as a request holds it, but with an array in the place of lists."""
    return {kind: Reads(kind, parse_frame(kind, value, n, form, name)[None], form=form).as_json(0)}


def answers_in(result: Any, count: int) -> checker.Result:
    """Return the answers for `count` frames, from the JSON of a job, a batch or one answer."""
    with _refusals():
        return checker.read_result(result, count)


def check_claims(claims: Claims) -> list[Verdict]:
    """Return the checker's verdict on each frame."""
    code, channel = claims.code, _channel(claims.options)
    frames = (checker.read_frame(_plain(frame), channel.window, "frame") for frame in claims.frames)
    with _refusals():
        found = checker.verdicts(code.n, code.rows, channel, frames, claims.result)
        return [Verdict(*each) for each in found]


def verdicts(claims: Claims, check: Check = check_claims) -> list[Verdict]:
    """Return the verdicts of `check`, for a caller who need not know the decoder's p.

    Without p, a `log_likelihood` is left out of the check, and the frame's verdict says so.
    """
    answers, notes = [], []
    has_p = any(
        getattr(claims.options, name) or claims.result.request.get(name)
        for name in ("p", "confusion")
    )
    for frame, given in zip(claims.frames, claims.result.answers, strict=True):
        answer, is_left_out = _plain(given) if isinstance(given, Mapping) else given, False
        if not has_p and "received" in frame and isinstance(answer, dict):
            is_left_out = answer.pop("log_likelihood", None) is not None
        answers.append(answer)
        notes.append(_WITHOUT_P if is_left_out else "")
    found = check(claims._replace(result=claims.result._replace(answers=answers)))
    return [
        Verdict(proved, reason + note if proved else reason)
        for (proved, reason), note in zip(found, notes, strict=True)
    ]


def _plain(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        k: v.tolist() if isinstance(v, np.ndarray | np.generic) else v for k, v in fields.items()
    }


def _channel(options: DecodeOptions) -> checker.Channel:
    """Let the checker see every option given, so that it refuses any that it does not know."""
    with _refusals():
        return checker.read_channel(
            options.model_dump(mode="json", exclude_defaults=True), "request"
        )


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except checker.CheckError as error:
        raise InputError(str(error)) from None
