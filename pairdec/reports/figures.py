"""Results as a figure: on the caller's axes, on new ones, or as a file's bytes."""

import io
import os
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias, cast

from pydantic import Field

from pairdec.basics.errors import InputError
from pairdec.basics.files import FilePath
from pairdec.basics.model import Model
from pairdec.catalogue import RateName
from pairdec.reports.drawings import DRAWINGS, Curve, Subject, reference
from pairdec.reports.styles import as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FigureFormat: TypeAlias = Literal["svg", "png", "pdf"]
MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}
ONE_COLUMN = 3.5


class Look(Model):
    rate: RateName = "all"
    """Of words, of bits, or both with the lower bound on ML."""
    width: Annotated[float, Field(ge=2.5, le=20)] = ONE_COLUMN
    """In inches. The default is one column of a journal."""


def format_of(path: FilePath, name: str) -> str:
    if (format := Path(path).suffix.removeprefix(".").lower()) not in MEDIA_TYPES:
        raise InputError(f"{name} is {os.fspath(path)}, but must end in .svg, .png or .pdf")
    return format


@dataclass(frozen=True)
class Plot:
    """Matplotlib is slow to import, and most processes never draw. So each method imports it."""

    kind: str
    subjects: Sequence[Subject]
    look: Look
    title: str | None = None
    references: Sequence[Curve] = ()

    def show(self, axes: "Axes | None") -> "Axes":
        """New axes are pyplot's, so that a notebook shows them."""
        from pairdec.reports.canvas import JournalFigure

        if axes is None:
            from matplotlib import pyplot

            settings = JournalFigure.settings(self.look.width)
            axes = pyplot.figure(FigureClass=JournalFigure, **settings).subplots()
        return self._draw(axes)

    def offscreen(self) -> "Axes":
        from pairdec.reports.canvas import JournalFigure

        return self._draw(JournalFigure(**JournalFigure.settings(self.look.width)).subplots())

    def as_bytes(self, format: str) -> bytes:
        return figure_bytes(self.offscreen(), format)

    def _draw(self, axes: "Axes") -> "Axes":
        from pairdec.reports.canvas import DRAWING, JournalFigure, characters_in

        room = characters_in(axes.get_figure(root=True).get_figwidth())  # type: ignore[union-attr]
        with DRAWING:
            earlier = len(axes.lines)
            DRAWINGS[self.kind](axes, self.subjects, self.look.rate)
            for curve in self.references:
                reference(axes, curve)
            for line in axes.lines[earlier:]:
                line.set_label(textwrap.fill(str(line.get_label()), room, drop_whitespace=False))
            if self.title:
                axes.set_title(textwrap.fill(as_text(self.title), room))
            if isinstance(axes.figure, JournalFigure):
                axes.figure.finish(axes)
            elif axes.get_legend_handles_labels()[0]:
                axes.legend()
        return axes


def figure_bytes(axes: "Axes", format: str) -> bytes:
    """Of the caller's own figure too, without Type 3 fonts."""
    from matplotlib.figure import Figure

    from pairdec.reports.canvas import saving

    file = io.BytesIO()
    with saving():
        cast(Figure, axes.get_figure(root=True)).savefig(file, format=format)
    return file.getvalue()
