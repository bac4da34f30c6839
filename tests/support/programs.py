"""Other programs that some tests run."""

import os
import shutil

import pytest


def needed(*names):
    """Return the first that is installed. Without one a test is skipped, but not in CI."""
    path = next(filter(None, map(shutil.which, filter(None, names))), None)
    if path is None:
        stop = pytest.fail if os.environ.get("PAIRDEC_TEST_NEEDS_PROGRAMS") else pytest.skip
        stop(f"none of these is on PATH: {', '.join(filter(None, names))}")
    return path
