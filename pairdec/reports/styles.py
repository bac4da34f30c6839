"""How series are told apart: without colour vision, and in grey by marker and dashes."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The three lengths share no factor, so the 308th series is the last with a look of its own.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#222222", "#E69F00", "#56B4E9")
_MARKERS = "osD^vP<X>p*"
_DASHES = ("-", (0, (4.5, 2)), (0, (3, 1, 1, 1)), (0, (2, 1)))
_SERIES = "series-"

THIN: dict[str, Any] = {"linewidth": 0.7, "markersize": 4, "markeredgewidth": 0.7}
BARS: dict[str, Any] = {"elinewidth": 0.7, "capsize": 1.8, "capthick": 0.7}


def next_style(axes: "Axes") -> dict[str, Any]:
    """It follows those that are on the axes already. Draw one line with its `gid`."""
    place = sum((line.get_gid() or "").startswith(_SERIES) for line in axes.lines)
    return {
        "gid": f"{_SERIES}{place}",
        "color": COLOURS[place % len(COLOURS)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "linestyle": _DASHES[place % len(_DASHES)],
        "linewidth": 1.1,
        "markersize": 4,
    }


def as_text(text: str) -> str:
    """Matplotlib takes dollars for mathematics, and hides a label that starts with `_`."""
    plain = "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")
    return f" {plain}" if plain.startswith("_") else plain
