"""The commands `decode`, `distance-bound`, `encode` and `info`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import pairdec
from app.cli import arguments as shared
from app.cli.arguments import backend, given, listed, load_settings
from app.cli.console import (
    NOT_DECODED,
    cell,
    print_json,
    print_table,
    progress_bar,
    result_so_far,
    say,
)
from pairdec import InputError
from pairdec.catalogue import DECODERS, FRAME_INPUTS, decoder_entry, described

# Bytes of frames in one job, which keeps a request far below the body limit.
_BYTES_PER_JOB = 2**23
_SUMMARIES = {True: "decoded, each proved ML", False: "gave a codeword, with no proof"}


@shared.reading_code
def decode(
    code: shared.NamedCode,
    received: Annotated[
        str, typer.Argument(help="A file of frames, or - for standard input.")
    ] = "-",
    decoder: Annotated[str, typer.Option(help=f"One of {described(DECODERS)}.")] = "lp",
    input: Annotated[
        str | None,
        typer.Option(help=f"What it holds: {', '.join(FRAME_INPUTS)}. By default, as it says."),
    ] = None,
    frames_variable: Annotated[
        str | None, typer.Option(help="Which array holds the frames.")
    ] = None,
    p: Annotated[
        float | None, typer.Option("--p", "-p", help="Adds the log-likelihood; `bp` uses it.")
    ] = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for each frame.")] = 60,
    accelerate: shared.Accelerate = True,
    iterations: shared.Iterations = None,
    osd_order: shared.OsdOrder = None,
    server: shared.Server = None,
    as_json: shared.AsJson = False,
) -> None:
    """Decode received vectors. Exits with 3 if any is fractional, not converged or out of time."""
    from app.cli.inputs import read_file
    from pairdec.channels.reads import format_pairs
    from pairdec.formats.frames import read_frames

    limits = load_settings().limits
    reads, warnings = read_frames(read_file(received), input, code.built.n, limits, frames_variable)
    kind = reads.kind
    options = given(
        decoder=decoder,
        p=p,
        time_limit=time_limit,
        accelerate=accelerate,
        iterations=iterations,
        osd_order=osd_order,
    )
    step = max(1, min(100_000, _BYTES_PER_JOB // reads.values[0].nbytes))
    where, answers = backend(server), []
    with progress_bar("Decoding") as show:
        for first in range(0, len(reads), step):
            frames = [
                {kind: format_pairs(frame) if kind == "received" else frame.tolist()}
                for frame in reads.values[first : first + step]
            ]

            def on_progress(share: float, first: int = first, count: int = len(frames)) -> None:
                show((first + share * count) / len(reads))

            body = {"code": code.form, "frames": frames, **options}
            answers += where.run("decode-batch", body, on_progress)["frames"]
    for warning in dict.fromkeys(warnings + [w for answer in answers for w in answer["warnings"]]):
        say("warning", warning)
    done = sum(answer["outcome"] in ("decoded", "unproved") for answer in answers)
    if as_json:
        print_json({"frames": answers})
    else:
        for number, answer in enumerate(answers):
            print(f"frame {number}: {_in_words(answer)}")
        print(f"{done} of {len(answers)} frames {_SUMMARIES[decoder_entry(decoder).proves]}")
    if done < len(answers):
        raise typer.Exit(NOT_DECODED)


def _bits(word: list[int]) -> str:
    return "".join(map(str, word))


def _in_words(answer: dict[str, Any]) -> str:
    if answer["outcome"] == "fractional":
        return f"fractional, objective {cell(answer['objective'])} (`--decoder ilp` is exact)"
    parts = [answer["outcome"].replace("_", " ")]
    if answer["codeword"] is not None:
        parts[0] += f" {_bits(answer['codeword'])}"
        if answer["pair_errors"] is None:
            parts.append(f"cost {cell(answer['objective'])}")
        else:
            places = " ".join(map(str, answer["error_positions"]))
            parts.append(f"pair errors {answer['pair_errors']}" + (places and f" at {places}"))
    if answer["log_likelihood"] is not None:
        parts.append(f"log-likelihood {cell(answer['log_likelihood'])}")
    if answer["outcome"] == "time_limit":
        parts.append(f"not proved ML, lower bound {cell(answer['lower_bound'])}")
    return ", ".join(parts)


@shared.reading_code
def distance_bound(
    code: shared.NamedCode,
    measures: shared.Measures = None,
    time_limit: Annotated[float, typer.Option(help="Seconds; then bounds are given.")] = 600,
    server: shared.Server = None,
    as_json: shared.AsJson = False,
) -> None:
    """Distance measures, and the pair errors that the LP decoder is sure to correct."""
    body = given(code=code.form, measures=listed(measures), time_limit=time_limit)
    with result_so_far(backend(server), "distance-bound", body) as result:
        (print_json if as_json else _print_distances)(result)


def _print_distances(result: Any) -> None:
    columns = ["value", "lower", "upper", "corrects"]
    rows = [[name, *(bounds[c] for c in columns)] for name, bounds in result["measures"].items()]
    print_table(["measure", *columns], rows)
    print(f"\nPair errors that the LP decoder always corrects: {result['correctable_pair_errors']}")
    print(f"The pair distance is at least {result['pair_distance_at_least']}")


@shared.reading_code
def encode(
    code: shared.NamedCode,
    message: Annotated[str | None, typer.Argument(help="k bits. Left out, it is random.")] = None,
    p: Annotated[float | None, typer.Option("--p", "-p", help="The pair error rate.")] = None,
    seed: Annotated[int | None, typer.Option(help="For the message and the errors.")] = None,
    server: shared.Server = None,
    as_json: shared.AsJson = False,
) -> None:
    """Encode a message, and read it through the channel. The output can be piped to `decode`."""
    result = backend(server).encode(given(code=code.form, message=message, p=p, seed=seed))
    if as_json:
        print_json(result)
        return
    print(f"# message   {_bits(result['message'])}\n# codeword  {_bits(result['codeword'])}")
    if p is not None:
        print("# errors at", " ".join(map(str, result["error_positions"])) or "none")
    if p is not None or message is None:
        print(f"# seed      {result['seed']}")
    print(result["received"])


@shared.reading_code
def info(
    code: shared.NamedCode,
    export: Annotated[Path | None, typer.Option(help="Write it as .alist, .mtx or .json.")] = None,
    server: shared.Server = None,
    as_json: shared.AsJson = False,
) -> None:
    """How a code was read: its size, dimension and id. With `--server`, it is stored there."""
    result = backend(server).describe(code.form)
    for warning in result["warnings"]:
        say("warning", warning)
    del result["name"]
    result |= {"format": code.format, "warnings": code.warnings + result["warnings"]}
    if export is not None:
        try:
            pairdec.save(code.built, export)
        except OSError as error:
            raise InputError(f"{export} cannot be written: {error.strerror}") from None
    if as_json:
        print_json(result)
        return
    for field in ("n", "m", "k", "ones", "format", "id"):
        print(f"{field:7}{cell(result[field])}")


def compile() -> None:
    """Compile everything now, as for an image. Otherwise each part compiles at its first use."""
    from workers.processes.warm_up import warm_up

    warm_up()
