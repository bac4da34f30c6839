"""Zip and tar archives. These functions run in the capped child."""

import io
import re
import tarfile
import zipfile

from pairdec.basics.limits import Limits
from pairdec.formats.capped import blaming_the_file
from pairdec.formats.containers.variables import Variable, choose

_BESIDE = re.compile(
    r"(^|/)(\.[^/]+$|__MACOSX/|(readme|licen[cs]e|copying|thumbs\.db)[^/]*$)", re.I
)


def is_archive(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") or data[257:262] == b"ustar"


def opened(data: bytes, limits: Limits, asked: str | None) -> tuple[str, bytes, bool]:
    """Return the container that a zip file is, or else one file of an archive.

    The last item tells whether `asked` was used up in choosing that file.
    """
    if not data.startswith(b"PK"):
        with blaming_the_file("tar", limits), tarfile.open(fileobj=io.BytesIO(data)) as tar:
            files = {entry.name: entry for entry in tar if entry.isfile()}
            entry = files[_choose(list(files), asked)]
            limits.check_bytes(entry.size, "the archive's file")
            stream = tar.extractfile(entry)
            return "", stream.read() if stream else b"", entry.name == asked
    with blaming_the_file("zip", limits), zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = {each.filename: each.file_size for each in archive.infolist() if not each.is_dir()}
        limits.check_bytes(sum(sizes.values()), "the decompressed file")
        if sizes and all(name.endswith(".npy") for name in sizes):
            return "npz", b"", False
        if "xl/workbook.xml" in sizes or {"mimetype", "content.xml"} <= sizes.keys():
            return "xlsx", b"", False
        name = _choose(list(sizes), asked)
        return "", archive.read(name), name == asked


def _choose(names: list[str], asked: str | None) -> str:
    candidates = [name for name in names if not _BESIDE.search(name)]
    if len(candidates) == 1 and asked not in names:
        asked = None  # It may name an array within that file.
    files = dict.fromkeys(names, Variable.holding(None))
    return choose(files, asked, candidates, "pass variable=NAME to choose one")
