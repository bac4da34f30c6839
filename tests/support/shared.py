"""Public matrices and known answers, kept beside the checkout. Tests skip without them."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = Path(os.environ.get("PAIRDEC_TEST_DATA", ROOT.parent / "shared"))

needs_shared = pytest.mark.skipif(
    not (SHARED / "codes").is_dir(), reason="the folder of public reference files is absent"
)


def table(name):
    """The rows of a tab-separated file, or none where it is absent."""
    if not (SHARED / name).exists():
        return []
    lines = [line for line in (SHARED / name).read_text().splitlines() if not line.startswith("#")]
    return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))
