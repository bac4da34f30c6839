"""What every result can do in a notebook."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from pairdec.basics.model import checked
from pairdec.catalogue import RateName
from pairdec.reports import tables
from pairdec.reports.drawings import Subject
from pairdec.reports.figures import Look, Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Tabular:
    __slots__ = ()
    _kind: ClassVar[str]

    def _as_json(self) -> Any:
        return self.model_dump()  # type: ignore[attr-defined]

    def _records(self) -> Iterator[dict[str, Any]]:
        return tables.TABLES[self._kind](self._as_json())

    def to_records(self) -> list[dict[str, Any]]:
        """The rows of its CSV, for `pandas.DataFrame`. Lists stay lists."""
        return list(self._records())

    def _repr_html_(self) -> str:
        return tables.as_html(self._records())


class Drawable(Tabular):
    __slots__ = ()

    def plot(
        self, ax: "Axes | None" = None, *, label: str | None = None, rate: RateName = "word"
    ) -> "Axes":
        """Draw it on `ax`, beside what is there, or on a new figure. Returns the axes.

        For a simulation, `rate` is `word`, `bit`, or `all` for both with the lower bound on ML.
        """
        look = checked(Look, {"rate": rate})
        return Plot(self._kind, [Subject(self._as_json(), label)], look).show(ax)
