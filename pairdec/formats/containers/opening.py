"""Telling the kind of a file from its content, and finding its named arrays."""

from collections.abc import Callable
from typing import Any

from pairdec.basics.limits import Limits
from pairdec.formats.capped import capped
from pairdec.formats.compression import decompress
from pairdec.formats.containers import (
    archives,
    json_files,
    matlab,
    notations,
    numpy_files,
    printed,
    scripts,
    spreadsheets,
)
from pairdec.formats.containers.variables import Variable, Variables, check_count
from pairdec.formats.source import Source
from pairdec.formats.text import as_text

_BY_LIBRARIES: dict[str, Callable[[bytes, Limits], dict[str, Any]]] = {
    "npy": numpy_files.npy_arrays,
    "npz": numpy_files.npz_arrays,
    "xlsx": spreadsheets.sheets,
    "mat": matlab.arrays,
}
CONTAINERS = (*_BY_LIBRARIES, "json")


def unpack(source: Source) -> str:
    """Remove any compression and any archive, and return one of `CONTAINERS`, or "text"."""
    source.data = decompress(source.data, source.limits)
    for _ in range(2):  # An archive may hold a workbook, which is an archive too.
        if archives.is_archive(source.data):
            kind, file, is_used = capped(
                archives.opened, source.data, source.limits, source.variable
            )
            if kind:
                return kind
            source.data = decompress(file, source.limits)
            source.variable = None if is_used else source.variable
    if source.data.startswith(b"\x93NUMPY"):
        return "npy"
    if source.data.startswith(spreadsheets.OLD_EXCEL):
        return "xlsx"
    return (
        "mat" if matlab.matches(source.data) else "json" if json_files.matches(source) else "text"
    )


def variables_in(container: str, source: Source) -> Variables:
    if container == "text":
        text = notations.untypeset(source.text)
        return scripts.variables(text, source) or printed.variables(text)
    if container == "json":
        return json_files.variables(source)
    read, data, limits = _BY_LIBRARIES[container], source.data, source.limits
    found = read(data, limits) if container == "npy" else capped(read, data, limits)
    check_count(len(found))
    limits.check_bytes(sum(getattr(each, "nbytes", 0) for each in found.values()), "what it holds")
    return {
        name: Variable.holding(as_text(value.encode()) if isinstance(value, str) else value)
        for name, value in found.items()
    }
