"""The decoders, channels, measures and formats. The API, the commands and the page list these.

A decoder is the module of its name in `decoding/decoders/`, and a channel in `channels/models/`.
Nothing slow is imported here, so that `--help` is quick.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias


class DecoderEntry(NamedTuple):
    summary: str
    proves: bool = True  # whether it seeks an optimum, and certifies it


class ChannelEntry(NamedTuple):
    summary: str
    axis_label: str
    reads_single_bits: bool = True
    unit: str = "Error probability p"  # Channels with the same can share a figure.


class MeasureEntry(NamedTuple):
    summary: str
    is_exact: bool = False


DECODERS = {
    "lp": DecoderEntry("the paper's"),
    "lp-cuts": DecoderEntry("tighter"),
    "ilp": DecoderEntry("exact"),
    "bp": DecoderEntry("belief propagation", proves=False),
    "bp-osd": DecoderEntry("with ordered statistics", proves=False),
}
DECODER_ALIASES = {"ml": "ilp"}

CHANNELS = {
    "symbol-pair": ChannelEntry(
        "pairs of bits", "Pair error probability p", reads_single_bits=False
    ),
    "bsc": ChannelEntry("binary symmetric", "Bit error probability p"),
    "awgn": ChannelEntry("Gaussian", "Eb/N0 (dB)", unit="dB"),
}

MEASURES = {
    "fractional_pair_bound": MeasureEntry("the paper's"),
    "max_fractional_pair": MeasureEntry("tighter"),
    "fractional": MeasureEntry("of bits"),
    "max_fractional": MeasureEntry("of bits"),
    "pair": MeasureEntry("exact", is_exact=True),
    "hamming": MeasureEntry("exact", is_exact=True),
}
DEFAULT_MEASURES = ("fractional_pair_bound", "max_fractional_pair")

MATRIX_FORMATS = (
    *("npy", "npz", "mat", "mtx", "json", "alist-reduced", "alist", "qc", "csv", "dense"),
    *("row-list", "alist-transposed", "xlsx", "pchk", "coordinates", "base", "5g"),
)
FRAME_INPUTS = ("received", "llr", "costs", "probabilities")

RateName: TypeAlias = Literal["word", "bit", "all"]

if TYPE_CHECKING:
    DecoderName: TypeAlias = str
    ChannelName: TypeAlias = str
    Measure: TypeAlias = str
    MatrixFormat: TypeAlias = str
else:
    DecoderName = Literal[(*DECODERS, *DECODER_ALIASES)]
    ChannelName = Literal[tuple(CHANNELS)]
    Measure = Literal[tuple(MEASURES)]
    MatrixFormat = Literal[MATRIX_FORMATS]


def decoder_entry(name: str) -> DecoderEntry:
    return DECODERS[DECODER_ALIASES.get(name, name)]


def module_name(name: str) -> str:
    return DECODER_ALIASES.get(name, name).replace("-", "_")


def described(entries: Mapping[str, DecoderEntry | ChannelEntry | MeasureEntry]) -> str:
    return ", ".join(f"`{name}` ({entry.summary})" for name, entry in entries.items())
