"""`POST /verify`, which checks certificates at once and so limits their size."""

from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Request
from pydantic import Field, SkipValidation

from app.api.bodies import json_body
from app.api.intake import Turn
from app.api.problems import documented
from app.api.services import Services, Shared
from pairdec import Code, InputError, LimitError
from pairdec.basics.model import Model, checked
from pairdec.channels.reads import READ_KINDS, choose_kind, with_track_of
from pairdec.checker import is_number
from pairdec.decoding import verification
from pairdec.decoding.options import DecodeOptions
from pairdec.formats.code_forms import CodeForm, build_code
from pairdec.formats.compression import decompress
from pairdec.formats.json_text import parse_json
from workers.jobs.requests import FrameRequest, Name

router = APIRouter(tags=["certificates"], responses=documented(404, 409, 413, 422))

# Together these keep the largest request to some seconds of exact arithmetic.
MOST_BYTES = 2**24
MOST_FRAMES = 10_000
MOST_POSITIONS = 200_000
MOST_INEQUALITIES = 100_000
MOST_TERMS = 5_000_000
MOST_BITS = 64

_EXAMPLE = {
    "code": {"matrix": [[1, 1, 0], [0, 1, 1]]},
    "llr": [2, -1, 2],
    "result": {
        "outcome": "decoded",
        "ml_certificate": True,
        "codeword": [0, 0, 0],
        "objective": 0,
        "lower_bound": 0,
        "certificate": {
            "denominator": 1,
            "inequalities": [{"rows": [0], "odd": [1], "multiplier": 1}],
        },
    },
}


class VerifyRequest(DecodeOptions, FrameRequest):
    """The body that was sent to `/decode` or `/decode/batch`, with its `result` added."""

    code: CodeForm
    """The binary code that was decoded."""
    name: Name | None = None
    """The label of the job, which is ignored."""
    packed: bool = False
    """Whether the job's words are packed, which is ignored, since they show it."""
    frames: SkipValidation[Annotated[list[FrameRequest], Field(min_length=1)] | None] = None
    """The frames of a batch, in the place of one frame's reads."""
    result: dict[str, Any]
    """The job, or only its result. The decoder must have been asked for a `certificate`."""


class FrameVerdict(Model):
    proved: bool | None
    """False if a claim is rejected. Null if no proof is claimed, as in a fractional frame."""
    reason: str
    """What exactly was proved, or which claim was rejected."""


class Verification(Model):
    frames: list[FrameVerdict]
    """One verdict for each frame, in order."""


@router.post(
    "/verify",
    summary="Check certificates in exact arithmetic",
    openapi_extra=json_body(VerifyRequest, _EXAMPLE),
)
async def verify(request: Request, services: Shared) -> Verification:
    return await services.intake.read(request, lambda body, turn: _verify(services, body, turn))


def _verify(services: Services, body: bytes, turn: Turn) -> Verification:
    body = decompress(body, turn.limits)
    _check_size(len(body), MOST_BYTES, "bytes")
    asked = checked(VerifyRequest, parse_json(body, turn.limits))
    options = DecodeOptions(**{name: getattr(asked, name) for name in DecodeOptions.model_fields})
    given = _named_reads(asked, min(MOST_FRAMES, services.settings.max_frames))
    result = verification.answers_in(asked.result, len(given))
    if isinstance(asked.code, dict) and is_number(q := asked.code.get("q")) and q != 2:
        # A code over a larger field can be slow to build, and would then be refused.
        raise InputError(f"code.q is not 2, but {verification.ONLY_BINARY}")
    code = build_code(asked.code, turn.codes, services.codes.find)
    for _, kind, value in given[:1]:
        options = with_track_of(value, kind, options, code)
    kinds = dict.fromkeys(kind for _, kind, _ in given)
    forms = {kind: verification.checkable_form(code, options, kind) for kind in kinds}
    positions = sum(max(code.n, len(_entries(value))) for _, _, value in given)
    _check_size(positions, MOST_POSITIONS, "positions in all its frames")
    _check_certificates(code, result.answers)
    frames = [
        verification.validated_frame(kind, value, code.n, forms[kind], prefix + kind)
        for prefix, kind, value in given
    ]
    found = verification.check_claims(verification.Claims(code, options, frames, result))
    return Verification(frames=[FrameVerdict(**verdict._asdict()) for verdict in found])


def _named_reads(asked: VerifyRequest, most: int) -> list[tuple[str, Any, Any]]:
    """Return for each frame the prefix of its name in errors, its kind of read, and the read."""
    if asked.frames is None:
        return [("", *choose_kind(vars(asked)))]
    if own := [kind for kind in READ_KINDS if getattr(asked, kind) is not None]:
        raise InputError(f"give either frames or {own[0]}, not both")
    if not _entries(asked.frames):
        raise InputError("frames must be a list of one or more objects")
    _check_size(len(asked.frames), most, "frames")
    named = {f"frames[{i}]": frame for i, frame in enumerate(asked.frames)}
    return [
        (f"{name}.", *choose_kind(vars(checked(FrameRequest, frame, name)), name))
        for name, frame in named.items()
    ]


def _check_certificates(code: Code, answers: list[Any]) -> None:
    """Refuse certificates that would take long to check. Malformed ones are left to the checker.

    A term is one entry of H in the parity check of a word or in a sum of rows, or one listed index.
    """
    weights = [len(row) for row in code.rows]
    certificates = list(_objects([answer.get("certificate") for answer in _objects(answers)]))
    lists = [_entries(certificate.get("inequalities")) for certificate in certificates]
    _check_size(sum(map(len, lists)), MOST_INEQUALITIES, "inequalities")
    inequalities = [each for entries in lists for each in _objects(entries)]
    numbers: list[Any] = [each.get("denominator") for each in certificates]
    numbers += [each.get("multiplier") for each in inequalities]
    if any(is_number(number) and abs(number) >= 2**MOST_BITS for number in numbers):
        raise _too_large(f"a multiplier or denominator of more than {MOST_BITS} bits")
    terms = len(answers) * (sum(weights) + len(weights))
    for each in inequalities:
        # Rows are first counted without looking at them, so that a long list is refused at once.
        terms += 4 * len(_entries(each.get("rows"))) + len(_entries(each.get("odd")))
    _check_size(terms, MOST_TERMS, "terms in its parity checks and inequalities")
    for each in inequalities:
        rows = (row for row in _entries(each.get("rows")) if is_number(row))
        terms += sum(weights[int(row)] for row in rows if 0 <= row < len(weights))
    _check_size(terms, MOST_TERMS, "terms in its parity checks and inequalities")


def _entries(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _objects(values: list[Any]) -> Iterator[dict[str, Any]]:
    return (value for value in values if isinstance(value, dict))


def _check_size(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise _too_large(f"more than {limit:,} {things}")


def _too_large(what: str) -> LimitError:
    return LimitError(
        f"the request has {what}, which is past the limit of /verify: send fewer frames at a time, "
        "or use `pairdec verify`, which has no such limit"
    )
