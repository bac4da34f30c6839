"""Size limits, checked before anything large is allocated."""

from dataclasses import dataclass

from pairdec.basics.errors import LimitError


@dataclass(frozen=True)
class Limits:
    """The largest code and file that will be read.

    `max_bytes` bounds a file, and what a compressed file or an array header expands to.
    """

    max_length: int = 200_000
    max_checks: int = 200_000
    max_ones: int = 2_000_000
    max_bytes: int = 128 * 2**20

    def check_code(self, *, n: int = 0, m: int = 0, ones: int = 0) -> None:
        _check("columns", n, "max_length", self.max_length)
        _check("rows", m, "max_checks", self.max_checks)
        _check("ones", ones, "max_ones", self.max_ones)

    def check_bytes(self, size: int, what: str) -> None:
        if size > self.max_bytes:
            raise LimitError(f"{what} is larger than the limit max_bytes = {self.max_bytes:,}")


def _check(things: str, count: int, name: str, limit: int) -> None:
    if count > limit:
        shown = f"{count:,}" if count < 10**18 else "over 10^18"
        raise LimitError(f"the matrix has {shown} {things}, past the limit {name} = {limit:,}")


DEFAULT_LIMITS = Limits()
