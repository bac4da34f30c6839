"""Test vectors of `min-sum` in fixed point, for a hardware bench.

Each file has one word on a line, in hexadecimal and two's complement, as `$readmemh` takes it.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.errors import InputError, LimitError
from pairdec.basics.files import FilePath
from pairdec.channels.reads import Reads, without_infinities
from pairdec.codes.code import Code, checks_of
from pairdec.decoding.batch import Batch
from pairdec.decoding.options import DecodeOptions
from pairdec.decoding.steps.fixed_point import Quantised
from pairdec.engines.belief_propagation import binary
from pairdec.engines.belief_propagation.integer_detector import BranchMetrics
from pairdec.runtime.deadline import Deadline

MOST_WORDS = 2**28
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_ORDERS = {
    "llrs": ["column"],
    "metrics": ["read", "branch"],
    "detector": ["round", "column"],
    "messages": ["round", "edge"],
    "posteriors": ["round", "column"],
}


def check_traceable(code: Code, options: DecodeOptions, most_words: int = MOST_WORDS) -> None:
    if not options.fixed_point:
        raise InputError("trace needs fixed_point, with the decoder min-sum")
    if (words := 2 * options.iterations * (2 * code.n + len(checks_of(code)[1]))) > most_words:
        raise LimitError(
            f"trace could have {words:,} words for a frame, past the limit of {most_words:,}: "
            "lower iterations"
        )


def write_trace(folder: FilePath, code: Code, reads: Reads, options: DecodeOptions) -> None:
    """Write into a new or empty folder, so that no vector of another run can be among these."""
    check_traceable(code, options)
    (folder := Path(folder)).mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()):
        raise InputError(f"trace is {folder}, which is not empty: name a new folder")
    for name, contents in trace_files(code, reads, options):
        (folder / name).write_bytes(contents)


def trace_files(code: Code, reads: Reads, options: DecodeOptions) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the contents of each file. The index comes last."""
    assert options.fixed_point is not None
    bits, (indptr, indices), frames = options.fixed_point.bits, checks_of(code), []
    widths = dict.fromkeys(_ORDERS, bits)
    widths["posteriors"] += max(code.column_weights).bit_length()
    for number in range(len(reads)):
        vectors, is_codeword = _vectors(code, reads[number : number + 1], options)
        files = {}
        for name, values in vectors.items():
            files[name] = {
                "file": f"frame{number}_{name}.hex",
                "width": widths[name],
                "signed": name != "metrics",
                "order": _ORDERS[name],
                "shape": values.shape,
            }
            yield f"frame{number}_{name}.hex", _in_hexadecimal(values, widths[name])
        frames.append(
            {"rounds": len(vectors["detector"]), "converged": is_codeword, "files": files}
        )
    edges = np.column_stack([np.repeat(np.arange(code.m), np.diff(indptr)), indices])
    width = (max(code.n, code.m, 2) - 1).bit_length()
    yield "edges.hex", _in_hexadecimal(edges, width)
    index = {
        "options": options.model_dump(mode="json", exclude_defaults=True),
        "edges": {"file": "edges.hex", "width": width, "signed": False}
        | {"order": ["edge", "row, then column"], "shape": edges.shape},
        "frames": frames,
    }
    yield "index.json", json.dumps(index, indent=1).encode() + b"\n"


def _vectors(code: Code, frame: Reads, options: DecodeOptions) -> tuple[dict[str, Any], bool]:
    batch = Batch(code, without_infinities(frame)[0], options, Deadline())
    quantised, indices, n = Quantised.of(batch), checks_of(code)[1], code.n
    detector, rounds = quantised.detector(batch), batch.engines.detectors.rounds
    is_flooding, go_on = options.schedule == "flooding", np.zeros(1, np.bool_)
    settings = binary.Settings(
        options.iterations, rounds, is_flooding, stops_early=options.stop_early
    )
    history = np.zeros((options.iterations * rounds, n + len(indices)), detector.frames.dtype)
    found = binary.decode(code, quantised.rule, detector, settings, go_on, history)
    posteriors, messages = np.hsplit(history[: found.rounds], [n])
    of_checks = np.array([np.bincount(indices, each, n) for each in messages], np.int64)
    inputs = quantised.inputs
    vectors = (
        {"metrics": inputs.of_frame(0)[: batch.track.reads]}
        if isinstance(inputs, BranchMetrics)
        else {"llrs": inputs[0]}
    )
    vectors |= {"detector": posteriors - of_checks, "messages": messages, "posteriors": posteriors}
    return vectors, bool(found.converged[0])


def _in_hexadecimal(values: NDArray[Any], width: int) -> bytes:
    words, digits = values.ravel().astype(np.uint32) & np.uint32(2**width - 1), -(-width // 4)
    lines = np.full((len(words), digits + 1), ord("\n"), np.uint8)
    for digit in range(digits):
        lines[:, digit] = _DIGITS[words >> 4 * (digits - 1 - digit) & 15]
    return lines.tobytes()
