"""The work of `decode` and `decode_batch`: validating frames, and decoding them on this machine."""

from collections.abc import Mapping
from typing import Any

from pairdec.basics.files import FilePath
from pairdec.campaigns.campaign import Progress
from pairdec.campaigns.running import OnProgress, count_workers, run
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
from pairdec.decoding.applicability import check_p_is_used, form_to_decode
from pairdec.decoding.batch import decode_reads
from pairdec.decoding.options import DecodeOptions
from pairdec.decoding.results import Decodings, Report
from pairdec.runtime.deadline import Deadline


def one_frame(code: Code, given: Mapping[str, Any], options: DecodeOptions) -> Reads:
    """Validate the frame that `given` holds under `received`, `costs`, `llr` or `samples`."""
    kind, value = choose_kind(given)
    form = form_to_decode(with_track_of(value, kind, options, code), code, kind)
    check_p_is_used(options, [kind])
    value = with_punctured_bits(kind, value, code, options.punctured)
    return Reads(kind, parse_frame(kind, value, code.n, form, kind)[None], form=form)


def many_frames(code: Code, given: Mapping[str, Any], options: DecodeOptions) -> Reads:
    """Validate the frames that `given` holds under `received`, `costs`, `llr` or `samples`."""
    kind, value = choose_kind(given)
    first = value[0] if is_list(value) and len(value) else None
    form = form_to_decode(with_track_of(first, kind, options, code), code, kind)
    check_p_is_used(options, [kind])
    value = with_punctured_bits(kind, value, code, options.punctured)
    return parse_frames(kind, value, code.n, form)


def trace_if_asked(
    folder: FilePath | None, code: Code, reads: Reads, options: DecodeOptions
) -> None:
    if folder is not None:
        from pairdec.decoding.tracing import write_trace  # It imports an engine, which is slow.

        write_trace(folder, code, reads, options)


def decode_frames(
    code: Code,
    reads: Reads,
    options: DecodeOptions,
    workers: int | None,
    on_progress: OnProgress | None,
) -> Decodings:
    if (count_workers(workers) == 1 and not on_progress) or len(reads) == 1:
        answers = decode_reads(code, reads, options, Deadline())
        if on_progress:
            on_progress(Progress(done=1, total=1))
    else:
        from pairdec.decoding.parallel_batch import FramesInMemory  # It is slow to import.

        campaign = FramesInMemory(options=options, frames=len(reads), reads=reads)
        answers = run(campaign, code, workers=workers, on_progress=on_progress)
    return Decodings(Report.of(code, reads, answers, options))
