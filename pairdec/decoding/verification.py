"""`verify`: hands reads and answers, in whatever form they came, to `checker`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pairdec import checker
from pairdec.basics.errors import InputError
from pairdec.basics.model import checked
from pairdec.channels.forms import ReadOptions
from pairdec.channels.reads import Reads, choose_kind, parse_frame, parse_frames
from pairdec.codes.code import Code
from pairdec.decoding.results import Decoding, Decodings


class Verdict(NamedTuple):
    proved: bool | None
    """None for a frame that claims nothing, such as a fractional one."""
    reason: str

    def __bool__(self) -> bool:
        return self.proved is True


def verify(
    code: Code,
    result: Decoding | Decodings | Mapping[str, Any],
    received: Any = None,
    *,
    costs: Any = None,
    llr: Any = None,
    window: int = 2,
) -> list[Verdict]:
    """Check each frame's certificate against the code and the reads, in exact arithmetic.

    `result` is what `decode` or `decode_batch` gave with `certificate=True`, or its JSON, or its
    job's. The reads are as they were given there.

    >>> import pairdec
    >>> code, received = pairdec.hamming(3), "11 10 01 10 11 00 01"
    >>> pairdec.verify(code, pairdec.decode(code, received, certificate=True), received)
    [Verdict(proved=True, reason='proved ML')]
    """
    (kind, value), result = choose_kind(locals()), plain_result(result)
    form = checked(ReadOptions, {"window": window}).form_for(code, kind)
    if "frames" in result:
        return verdicts(code, parse_frames(kind, value, code.n, form), result)
    frame = parse_frame(kind, value, code.n, form, kind)
    return verdicts(code, Reads(kind, frame[None], form=form), result)


def plain_result(result: Any) -> Mapping[str, Any]:
    if isinstance(result, Decodings):
        return {"frames": list(result._as_json()["frames"])}
    if isinstance(result, Decoding):
        return result.model_dump()
    result = result.get("result", result) if isinstance(result, Mapping) else None
    if not isinstance(result, Mapping) or not (
        "outcome" in result or isinstance(result.get("frames"), list)
    ):
        raise InputError("the result is no decoding: give what decode or its job gave")
    return result


def verdicts(code: Code, reads: Reads, result: Mapping[str, Any]) -> list[Verdict]:
    if code.q > 2 or reads.form.window > 2 or reads.kind == "samples":
        raise InputError("certificates are for binary codes, with pairs or single bits")
    answers, rows, found = result.get("frames", [result]), code.rows, []
    if len(answers) != len(reads):
        raise InputError(f"the result has {len(answers)} frames, but the reads have {len(reads)}")
    for number, answer in enumerate(answers):
        frame = reads.as_json(number)
        frame = {reads.kind: frame if isinstance(frame, str) else frame.tolist()}
        found.append(Verdict(*checker.verdict(code.n, rows, frame, answer)))
    return found
