"""The symbol-pair read channel: each pair becomes one of the other three with probability p."""

from pairdec.basics.arrays import Bits, Words
from pairdec.channels.noise import Rate, below
from pairdec.channels.reads import Reads, check_p, pair_symbols


def check_point(p: float, name: str) -> None:
    check_p(p, name)


def read(words: Bits, noise: Words, p: float, rate: Rate) -> Reads:
    change = below(noise, p / 3) + below(noise, 2 * p / 3) + below(noise, p)
    return Reads("received", pair_symbols(words) ^ change)
