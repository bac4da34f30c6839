"""The decoders, channels, measures and formats. The API, the commands and the page list these.

A decoder is the module of its name in `decoding/decoders/`, and a channel in `channels/models/`.
Nothing slow is imported here, so that `--help` is quick.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias


class DecoderEntry(NamedTuple):
    summary: str
    proves: bool = True  # whether it seeks an optimum, and certifies it
    is_binary: bool = False  # whether it needs q = 2


class ChannelEntry(NamedTuple):
    summary: str
    axis_label: str
    reads: Literal["received", "llr", "samples"] = "llr"
    unit: str = "Error probability p"  # Channels with the same can share a figure.


class MeasureEntry(NamedTuple):
    summary: str
    is_exact: bool = False
    over_any_field: str = ""  # If it needs q = 2: the measure to use instead.


DECODERS = {
    "lp": DecoderEntry("the paper's"),
    "lp-cuts": DecoderEntry("tighter", is_binary=True),
    "ilp": DecoderEntry("exact"),
    "bp": DecoderEntry("belief propagation", proves=False),
    "bp-osd": DecoderEntry("with ordered statistics", proves=False, is_binary=True),
}
DECODER_ALIASES = {"ml": "ilp"}

CHANNELS = {
    "symbol-pair": ChannelEntry("pairs, or other windows", "Pair error probability p", "received"),
    "bsc": ChannelEntry("binary symmetric", "Bit error probability p"),
    "awgn": ChannelEntry("Gaussian", "Eb/N0 (dB)", unit="dB"),
    "isi": ChannelEntry("intersymbol interference", "Eb/N0 (dB)", "samples", "dB"),
}

# Partial-response targets, as taps.
TARGETS = {"dicode": [1, -1], "pr4": [1, 0, -1], "epr4": [1, 1, -1, -1]}

MEASURES = {
    "fractional_pair_bound": MeasureEntry("the paper's", over_any_field="max_fractional_pair"),
    "max_fractional_pair": MeasureEntry("tighter"),
    "fractional": MeasureEntry("of bits", over_any_field="max_fractional"),
    "max_fractional": MeasureEntry("of symbols"),
    "pair": MeasureEntry("exact", is_exact=True),
    "hamming": MeasureEntry("exact", is_exact=True),
}
DEFAULT_MEASURES = ("fractional_pair_bound", "max_fractional_pair")

MATRIX_FORMATS = (
    *("npy", "npz", "mat", "mtx", "json", "alist-reduced", "alist", "qc", "csv", "dense"),
    *("row-list", "alist-transposed", "xlsx", "pchk", "coordinates", "base", "5g"),
    "alist-nonbinary",
)
FRAME_INPUTS = ("received", "llr", "costs", "probabilities", "samples")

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
