"""The work of `encode --from-file` and `decode --to-file`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

import pairdec
from app.cli.console import NOT_DECODED, say
from app.cli.outputs import check_writable
from app.cli.progress import progress_bar
from app.cli.settings import load_settings
from pairdec import InputError, NotDecodedError


@contextmanager
def naming_os_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"{error.filename or 'a file'} cannot be used: {error.strerror}") from None


def encode_from_file(
    code: "pairdec.Code", path: Path, out: Path | None, options: dict[str, Any]
) -> None:
    from pairdec.channels.options import FileEncodeOptions
    from pairdec.encoding import frames_of_file

    if "ebn0" in options:
        options = {"channel": "isi" if "taps" in options else "awgn"} | options
    check_writable({"--out": out})
    with naming_os_errors():
        if out:
            size = pairdec.encode_file(code, path, out, **options)
        else:
            sys.stdout.buffer.writelines(
                frames_of_file(code, path, FileEncodeOptions.validated(**options))
            )
            size = path.stat().st_size
    if (output := options.get("output", "text")) != "text":
        say("note", f"decode these frames with --input {output} --bytes {size}")
    elif options.get("channel") in ("bsc", "awgn"):
        say("note", "decode these frames with --input llr")


def decode_to_file(
    decoder: Any, code: "pairdec.Code", frames: str, path: Path, arguments: dict[str, Any]
) -> None:
    check_writable({"--to-file": path})
    source, limits = "/dev/stdin" if frames == "-" else frames, load_settings().limits
    try:
        with progress_bar("Decoding") as show, naming_os_errors():
            size = decoder.decode_file(
                code, source, path, **arguments, limits=limits, on_progress=show
            )
    except NotDecodedError as error:
        say("error", str(error) + f". The earlier {path} is as it was" * path.is_file())
        raise typer.Exit(NOT_DECODED) from None
    say("done", f"every frame is decoded, and {path} has {size:,} bytes")
