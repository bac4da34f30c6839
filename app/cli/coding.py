"""The commands `decode`, `verify`, `encode` and `compile`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

import pairdec
from app.cli import arguments as shared
from app.cli.arguments import library_or_client
from app.cli.byte_files import decode_to_file, encode_from_file, naming_os_errors
from app.cli.console import (
    NOT_DECODED,
    print_json,
    say,
    saying_warnings,
)
from app.cli.flags import OptionFlags
from app.cli.progress import progress_bar
from pairdec import InputError
from pairdec.basics.files import naming_faults
from pairdec.catalogue import decoder_entry
from pairdec.decoding.presentation import PROOFS, in_words, spelled
from pairdec.reports.text import read_noun

_DECODE_OPTIONS = "pairdec.decoding.options:DecodeOptions"
_ENCODE_OPTIONS = "pairdec.channels.options:FileEncodeOptions"
_OF_FILES, _FILES = ("channel", "ebn0", "taps", "output"), "Encoding a file"
_LARGEST_RESULT = 2**31

FrameFlags = Annotated[
    dict[str, Any], OptionFlags("pairdec.formats.options:FrameOptions", panel="Reading the frames")
]


def decode(
    *,
    code: shared.CodeName,
    matrix: shared.MatrixFlags,
    received: Annotated[
        str,
        typer.Argument(
            help='A file of frames, or - for standard input, or a frame, as "11 10 01 …".'
        ),
    ] = "-",
    options: Annotated[dict[str, Any], OptionFlags(_DECODE_OPTIONS)],
    reading: FrameFlags,
    to_file: Annotated[
        Path | None,
        typer.Option(help="Write the messages as the bytes that `encode --from-file` took."),
    ] = None,
    count: Annotated[
        int | None,
        typer.Option("--bytes", help="The size of that file, unless the frames' file states it."),
    ] = None,
    trace: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write test vectors of `min-sum` in fixed point."),
    ] = None,
    workers: shared.Workers = None,
    server: shared.Server = None,
    as_json: shared.AsJson = False,
) -> None:
    """Decode received vectors. Exits with 3 if any is fractional, not converged or out of time."""
    from app.cli.inputs import read_code, read_reads
    from pairdec.channels.reads import as_argument

    built = read_code(code, matrix).code
    if to_file:
        unused = {"--trace": trace, "--json": as_json}
        unused |= {
            f"--{name.replace('_', '-')}": options.get(name)
            for name in ("certificate", "soft_output")
        }
        for flag in filter(unused.get, unused):
            raise InputError(f"{flag} is for the answers of frames, and cannot go with --to-file")
        arguments = options | reading | {"bytes": count, "workers": workers}
        return decode_to_file(library_or_client(server), built, received, to_file, arguments)
    if count is not None:
        raise InputError("--bytes is for --to-file")
    reads = read_reads(received, built, reading, options)
    with progress_bar("Decoding") as show, naming_os_errors():
        found = library_or_client(server).decode_batch(
            built, **as_argument(reads), **options, trace=trace, workers=workers, on_progress=show
        )
    answers = list(found._as_json()["frames"])
    for warning in dict.fromkeys(w for answer in answers for w in answer["warnings"]):
        say("warning", warning)
    done = sum(answer["outcome"] in ("decoded", "unproved") for answer in answers)
    if as_json or options.get("certificate"):
        print_json({"frames": answers})
    else:
        noun, decoder = read_noun(options.get("window")), options.get("decoder", "lp")
        for number, answer in enumerate(answers):
            print(f"frame {number}: {in_words(answer, built.q, noun)}")
        print(f"{done} of {len(answers)} frames {_summary(answers, decoder)}")
    if done < len(answers):
        raise typer.Exit(NOT_DECODED)
    return None


def _summary(answers: list[dict[str, Any]], decoder: str) -> str:
    if not decoder_entry(decoder).proves:
        return "gave a codeword, with no proof"
    proofs = Counter(answer["proved"] for answer in answers if answer["proved"])
    if len(proofs) == 1:
        return f"decoded, each {PROOFS[next(iter(proofs))]}"
    return ", ".join(["decoded", *(f"{count} {PROOFS[proof]}" for proof, count in proofs.items())])


def verify(
    *,
    code: shared.CodeName,
    matrix: shared.MatrixFlags,
    received: Annotated[
        str, typer.Argument(help="The file of frames, or the frame, that was decoded.")
    ],
    result: Annotated[
        str, typer.Argument(help="What `decode --certificate` printed, or a job; or - for a pipe.")
    ] = "-",
    reading: FrameFlags,
    read_options: Annotated[
        dict[str, Any],
        OptionFlags(_DECODE_OPTIONS, only=["window", "confusion", "boundary", "punctured"]),
    ],
    p: Annotated[
        float | None,
        typer.Option("--p", "-p", help="The p that was given to `decode`, if any."),
    ] = None,
    as_json: shared.AsJson = False,
) -> None:
    """Check certificates in exact arithmetic. Exits with 3 if one is rejected, or there is none."""
    from app.cli.inputs import read_code, read_file, read_reads
    from pairdec.basics.model import checked
    from pairdec.checker import FEWEST_ERRORS
    from pairdec.decoding.applicability import with_track
    from pairdec.decoding.options import DecodeOptions
    from pairdec.decoding.verification import Claims, answers_in, checkable_form, verdicts
    from pairdec.formats.compression import decompress
    from pairdec.formats.json_text import parse_json

    built = read_code(code, matrix).code
    reads = read_reads(received, built, reading, read_options)
    options = with_track(checked(DecodeOptions, read_options | {"p": p}), reads)
    checkable_form(built, options, reads.kind)
    data, limits = read_file(result, _LARGEST_RESULT), pairdec.Limits(max_bytes=_LARGEST_RESULT)
    with naming_faults(result, "read"):
        answers = answers_in(parse_json(decompress(data, limits), limits), len(reads))
    frames = [{str(reads.kind): reads.as_json(number)} for number in range(len(reads))]
    found = verdicts(Claims(built, options, frames, answers))
    proved, rejected = (sum(each.proved is holds for each in found) for holds in (True, False))
    if as_json:
        print_json({"frames": [each._asdict() for each in found]})
    else:
        for number, each in enumerate(found):
            print(f"frame {number}: {each.reason}")
        fewest = sum(each.reason.startswith(FEWEST_ERRORS) for each in found)
        others = f", {fewest} proved to have the fewest pair errors" if fewest else ""
        print(f"{proved - fewest} of {len(found)} frames proved ML{others}, {rejected} rejected")
    if rejected or not proved:
        raise typer.Exit(NOT_DECODED)


def encode(
    *,
    code: shared.CodeName,
    matrix: shared.MatrixFlags,
    message: Annotated[
        str | None, typer.Argument(help="The k symbols of the message. By default it is random.")
    ] = None,
    options: Annotated[dict[str, Any], OptionFlags(_ENCODE_OPTIONS, but=_OF_FILES)],
    from_file: Annotated[
        Path | None,
        typer.Option(
            help="Cut this file into messages, and write a frame for each.", rich_help_panel=_FILES
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="Write those frames here, and print none.", rich_help_panel=_FILES),
    ] = None,
    of_files: Annotated[dict[str, Any], OptionFlags(_ENCODE_OPTIONS, _OF_FILES, _FILES)],
    server: shared.Server = None,
    as_json: shared.AsJson = False,
) -> None:
    """Encode a message, and read it through the channel. The output can be piped to `decode`."""
    from app.cli.inputs import read_code

    built = read_code(code, matrix).code
    if from_file:
        if message or server or as_json:
            raise InputError(
                "--from-file writes frames here, and takes no message, --json or --server"
            )
        encode_from_file(built, from_file, out, options | of_files)
        return
    for name in [*of_files, *["out"] * bool(out)]:
        raise InputError(f"--{name} is for --from-file")
    with saying_warnings():
        result = library_or_client(server).encode(built, message, **options).model_dump()
    if as_json:
        print_json(result)
        return
    for field in ("message", "codeword"):
        print(f"# {field:10}{spelled(result[field], built.q)}")
    if has_errors := options.keys() & {"p", "markov", "confusion"}:
        print("# errors at", " ".join(map(str, result["error_positions"])) or "none")
    if has_errors or message is None:
        print(f"# seed      {result['seed']}")
    print(result["received"])


def compile() -> None:
    """Compile every kernel now. Otherwise each one is compiled when it is first used."""
    from workers.processes.warm_up import warm_up

    warm_up()
