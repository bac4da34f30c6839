"""Reading files: time and memory for each byte, at one size and at ten times that."""

import tracemalloc

import numpy as np

import pairdec
from benchmarks.measuring import Row, duration, timed
from pairdec.formats.exports import WRITERS
from pairdec.formats.matrices import read_matrix
from tests.support.forms import FRAME_FORMS, MATRIX_FORMS, SPARSE_FORMS, as_bytes
from tests.support.reading import frames_in

# The smaller of each is about as large as the largest public matrix file that we test with.
_SPARSE_LENGTHS, _DENSE_LENGTHS, _FRAME_COUNTS = (16_640, 166_400), (800, 2540), (100, 1000)
_DENSE = ("matlab columns", "matlab script", "notebook", "magma", "latex", "json with comments")
_FRAMES = ("pandas", "a position a line", "one line", "numpy print", "matlab columns", "json lines")


def _files():
    codes = [pairdec.gallager(n, 4, 20) for n in _SPARSE_LENGTHS]
    yield "alist", read_matrix, [WRITERS["alist"](code) for code in codes]
    for name in ("coordinates", "matlab sparse", "aff3ct third form", "pchk"):
        yield name, read_matrix, [SPARSE_FORMS[name](code.matrix.astype(int)) for code in codes]
    dense = [pairdec.gallager(n, 2, 4).matrix.toarray() for n in _DENSE_LENGTHS]
    for name in _DENSE:
        yield name, read_matrix, [MATRIX_FORMS[name](matrix) for matrix in dense]
    random = np.random.default_rng(0)
    frames = [random.normal(size=(count, 1008)).round(4) for count in _FRAME_COUNTS]
    for name in _FRAMES:
        yield f"frames, {name}", _read_llr, [FRAME_FORMS[name](llr, "llr") for llr in frames]


def _read_llr(data):
    return frames_in(data, "llr", pairdec.Code(1008, []))


def _for_each_byte(read, data):
    seconds = timed(lambda: read(data))[0]
    tracemalloc.start()
    read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds / len(data), peak / len(data)


def reading():
    """Work that grew with the square of the size would show as 10×."""
    found = {}
    for name, read, files in _files():
        small, large = (_for_each_byte(read, as_bytes(file)) for file in files)
        found[name] = large, np.divide(large, small)
    for place, what in enumerate(("time", "memory")):
        name = max(found, key=lambda name: found[name][1][place])
        most = max(large[place] for large, _ in found.values())
        ours = (
            f"at most {duration(most * 1e6)} a MB"
            if what == "time"
            else f"at most {most:.0f}× the file"
        )
        work = f"A file ten times as large: {what} for each byte, worst of {len(found)} forms"
        yield Row(work, ours, name, found[name][1][place], 2.5, is_ceiling=True)
