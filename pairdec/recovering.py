"""The public function `decode_file`, which gives back the bytes that `encode_file` took."""

import os
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, Unpack

import numpy as np

from pairdec.basics.errors import InputError, NotDecodedError
from pairdec.basics.files import FilePath
from pairdec.basics.outputs import check_targets, writing_output
from pairdec.basics.public import arguments_of, public
from pairdec.campaigns.campaign import Progress
from pairdec.campaigns.running import RunKeywords, count_workers
from pairdec.channels.reads import Reads
from pairdec.codes.byte_messages import ByteCollector
from pairdec.codes.code import Code
from pairdec.codes.messages import messages_in
from pairdec.codes.validation import is_integer
from pairdec.decoding.answers import DECODED, UNPROVED, Answers
from pairdec.decoding.applicability import check_p_is_used, form_to_decode, with_track
from pairdec.decoding.batch import decode_reads
from pairdec.decoding.function import DecodeKeywords
from pairdec.decoding.impossible import check_possible
from pairdec.decoding.options import DecodeOptions
from pairdec.formats.any_code import CodeLike, as_code, files_among
from pairdec.formats.files import FrameKeywords
from pairdec.formats.frame_pieces import FramePieces
from pairdec.formats.options import FrameOptions
from pairdec.runtime.deadline import Deadline

PieceDecoder: TypeAlias = Callable[[Code, Reads, DecodeOptions, Deadline], Answers]


class _Keywords(DecodeKeywords, FrameKeywords, RunKeywords, total=False):
    pass


@public(DecodeOptions, FrameOptions)
def decode_file(
    code: CodeLike,
    frames: FilePath,
    to_file: FilePath,
    *,
    bytes: int | None = None,
    **keywords: Unpack[_Keywords],
) -> int:
    """Decode a file of frames, and write their messages as the bytes that `encode_file` took.

    Memory does not grow with a file that has a frame on each line, or raw values.

    Parameters
    ----------
    frames
        The file of frames, as `load_frames` takes it.
    to_file
        The file to write. It is written only if every frame is decoded.
    bytes
        The number of bytes, without the zeros that fill the last message. The default is that which
        `encode_file` has stated above the frames, or else all.

    Returns
    -------
    int
        The number of bytes that were written.

    Raises
    ------
    NotDecodedError
        If some frame gives no codeword.
    OSError
        If a file cannot be opened.

    Examples
    --------
    >>> import pairdec
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> data, frames, copy = (pathlib.Path(folder.name, name) for name in "abc")
    >>> _ = data.write_bytes(b"pairs")
    >>> _ = pairdec.encode_file("golay", data, frames, p=0.03, seed=1)
    >>> pairdec.decode_file("golay", frames, copy, decoder="ilp"), copy.read_bytes()
    (5, b'pairs')
    >>> folder.cleanup()
    """
    return recover(arguments_of(decode_file, locals()), decode_reads)


def recover(arguments: Mapping[str, Any], decode: PieceDecoder) -> int:
    """Do the work of `decode_file`, with a decoder that works here or on a service."""
    check_targets(
        {"to_file": arguments["to_file"]}, [arguments["frames"], *files_among(arguments["code"])]
    )
    code, options, wanted = (
        as_code(arguments["code"]),
        DecodeOptions.among(arguments),
        arguments["bytes"],
    )
    if wanted is not None and not (is_integer(wanted) and wanted >= 0):
        raise InputError(f"bytes is {wanted!r:.40}, not a whole number from 0 up")
    failed, total = list[int](), 0
    with Path(arguments["frames"]).open("rb") as file, writing_output(arguments["to_file"]) as out:
        pieces = FramePieces(
            file, code, FrameOptions.among(arguments), arguments["limits"], options
        )
        collector = ByteCollector(code.q, pieces.stated_bytes if wanted is None else wanted)
        workers, size = count_workers(arguments["workers"]), os.fstat(file.fileno()).st_size
        with closing(_decoded(pieces, code, options, decode, workers)) as decoded:
            for reads, answers in decoded:
                check_possible(reads, answers, total)
                is_decoded = np.isin(answers.outcomes, (DECODED, UNPROVED)) & answers.has_word
                failed += (total + np.flatnonzero(~is_decoded)).tolist()
                total += len(reads)
                messages = messages_in(code, answers.words, options.systematic, Deadline())
                assert messages is not None
                out.write(collector.take(messages))
                if arguments["on_progress"] and size:
                    arguments["on_progress"](Progress(done=file.tell(), total=size))
        if failed:
            raise NotDecodedError(failed, total)
        collector.check_is_whole()
    return collector.count


def _decoded(
    pieces: FramePieces, code: Code, options: DecodeOptions, decode: PieceDecoder, workers: int
) -> Generator[tuple[Reads, Answers]]:
    """Yield each piece with its answers, in order. Threads will do, since kernels free the GIL."""
    deadline, waiting = Deadline(), deque[tuple[Reads, Future[Answers]]]()
    with ThreadPoolExecutor(workers) as threads:
        try:
            for piece in pieces:
                settled = with_track(options, piece)
                check_p_is_used(settled, [piece.kind])
                reads = replace(piece, form=form_to_decode(settled, code, piece.kind))
                waiting.append((reads, threads.submit(decode, code, reads, settled, deadline)))
                while len(waiting) >= workers + (workers > 1):
                    reads, future = waiting.popleft()
                    yield reads, future.result()
            yield from ((reads, future.result()) for reads, future in waiting)
        finally:
            deadline.cancel()
