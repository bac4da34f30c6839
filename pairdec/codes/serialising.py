"""A code as bytes, which Redis and other processes get, and whose hash is its id."""

import copy

import numpy as np

from pairdec.codes.code import Code, checks_of, with_generator
from pairdec.codes.fields import field_of


def as_stored(code: Code, keeps_generator: bool) -> Code:
    """Return the code as a service keeps it: with any G covered by its id and bytes, or without."""
    has_generator = keeps_generator and code._generator is not None
    if code._generator is None or (has_generator and code._is_identified_with_generator):
        return code
    code = copy.copy(code) if has_generator else with_generator(code, None)
    code._is_identified_with_generator = has_generator
    vars(code).pop("id", None)
    return code


def to_bytes(code: Code) -> bytes:
    """Return n, m, `indptr` and `indices` as little-endian 32-bit integers.

    If q > 2, they are followed by q, the field's polynomial and the values. A code that is
    identified with its G starts with minus the size of H's bytes, and then has those and G's.
    """
    checks = _matrix_bytes(code)
    if not (code._is_identified_with_generator and code._generator):
        return checks
    return (-len(checks)).to_bytes(4, "little", signed=True) + checks + to_bytes(code._generator)


def _matrix_bytes(code: Code) -> bytes:
    field = [[code.q, code._field.modulus], code._values] if code.q > 2 else []
    return np.concatenate([[code.n, code.m], *checks_of(code), *field]).astype("<i4").tobytes()


def from_bytes(data: bytes) -> Code:
    numbers = np.frombuffer(data, "<i4")
    n, m = numbers[:2]
    if n < 0:
        checks, generator = from_bytes(data[4 : 4 - n]), from_bytes(data[4 - n :])
        return as_stored(with_generator(checks, generator), keeps_generator=True)
    code = Code.__new__(Code)
    indptr, indices, rest = np.split(numbers[2:], [m + 1, m + 1 + numbers[m + 2]])
    code._set(n, indptr, indices, *((rest[2:], field_of(*rest[:2])) if len(rest) else ()))
    return code
