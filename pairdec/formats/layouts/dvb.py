"""A table of parity accumulator addresses, as DVB-S2, DVB-T2 and DVB-C2 give their codes.

Row g is for the message bits gM to gM + M − 1, where M is 360 in the standards. With q = (n − k)/M,
the bit gM + j is in the check (a + jq) mod (n − k) for each address a. Parity bit i is in the
checks i and i + 1.
"""

import re

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code, from_entries
from pairdec.formats.source import Source

_GROUP, _LENGTHS = 360, (16200, 32400, 64800)
_SAYS_SO = re.compile(r"accumulator|\baddresses\b|address table", re.IGNORECASE)


def is_named(source: Source) -> bool:
    return _SAYS_SO.search(source.heading) is not None


def refuse_unasked(source: Source) -> bool:
    """Refuse a likely address table, which would otherwise be misread as a list of rows.

    This takes the place of a layout's `matches`. It never matches, as `format=dvb` is required.
    """
    lines = source.lines.data
    if len(lines) > 400 or not all(re.fullmatch(r"[\d\s,;]{1,200}", line.text) for line in lines):
        return False
    addresses = [address for line in lines for address in line.integers()]
    # As a list of rows, a real table would leave most of its columns empty.
    is_sparse = len(lines) > 4 and max(addresses, default=0) > max(1000, 4 * len(addresses))
    if is_sparse or is_named(source):
        raise InputError(
            "this looks like a DVB table of parity accumulator addresses: pass format=dvb, or "
            "format=row-list if each line is a check"
        )
    return False


def read(source: Source) -> Code:
    source.limits.check_code(n=len(source.lines.data))
    table = [line.integers() for line in source.lines.data]
    group, checks = _sizes(source, len(table), max(map(max, filter(None, table)), default=0))
    k, steps = group * len(table), np.arange(group)
    source.limits.check_code(n=k + checks, m=checks, ones=group * sum(map(len, table)) + 2 * checks)
    for line, addresses in zip(source.lines.data, table, strict=True):
        if len(set(addresses)) < len(addresses) or not all(0 <= a < checks for a in addresses):
            raise line.error(f"the addresses must differ, and run from 0 to {checks - 1}")
    groups = np.repeat(np.arange(len(table)), list(map(len, table)))[:, None]
    firsts, parities = np.array([a for row in table for a in row], np.int64), np.arange(checks)
    rows = (firsts[:, None] + steps * (checks // group)) % checks, parities, parities[1:]
    columns = groups * group + steps, k + parities, k + parities[:-1]
    source.is_lifted = True
    return from_entries(
        checks, k + checks, np.concatenate(rows, None), np.concatenate(columns, None)
    )


def _sizes(source: Source, groups: int, largest: int) -> tuple[int, int]:
    """Return M and n − k, from the file's own n, k and q as far as it gives them."""
    heading = re.sub(r"\b(16|32|64)[ ,]([248]00)\b", r"\1\2", source.heading.lower(), count=1)
    found = re.findall(r"\b([nkq])(?:_?ldpc)? ?[=:] ?(\d{1,9})\b", heading)
    n, k, q = (int(dict(found).get(name, 0)) for name in "nkq")
    group = source.lifting or k // groups or (n // (groups + q) if q else 0) or _GROUP
    checks = n - group * groups if n else q * group
    if not checks:
        fitting = [length - group * groups for length in _LENGTHS if group == _GROUP]
        checks = next((c for c in fitting if c > largest), (largest // group + 1) * group)
        source.conventions.append(f"n = {group * groups + checks} is the least length that fits")
    if (
        checks < 1
        or checks % group
        or k not in (0, group * groups)
        or q not in (0, checks // group)
    ):
        raise InputError(
            f"{groups} rows for {group} bits each do not fit the n, k and q that the file states: "
            "is a row missing, or wrapped onto two lines? If not, pass the bits of a row as lifting"
        )
    return group, checks
