"""Whether the embedded server's disk is full. The server ends at the first write that fails."""

import shutil
import tempfile
from pathlib import Path

_LEAST_FREE_BYTES, _PROBE_BYTES = 2**20, 2**16


def full_disk(folder: Path, coming_bytes: int = 0) -> str | None:
    """Return a message if the folder has no room, or none for a request of this size."""
    try:
        free = shutil.disk_usage(folder).free
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:  # This meets a quota too.
            probe.write(bytes(_PROBE_BYTES))
    except OSError as error:
        state = f"cannot be written ({error.strerror})"
    else:
        if free >= _LEAST_FREE_BYTES + 2 * coming_bytes:
            return None
        state = f"is full, with {free:,} bytes free"
    return f"the disk of the data folder {folder} {state}: free some space, and the service goes on"
