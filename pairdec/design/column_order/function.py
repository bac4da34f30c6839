"""The public function `column_order`."""

from typing import Unpack

from pairdec.basics.public import DECLARED, arguments_of, public
from pairdec.catalogue import DecoderName
from pairdec.design.column_order.options import ColumnOrderOptions, Goal
from pairdec.design.column_order.result import ColumnOrder
from pairdec.formats.any_code import CodeLike, as_code
from pairdec.jobs.local import SavingKeywords, run_locally


class _Keywords(SavingKeywords, total=False):
    p: float | None
    decoder: DecoderName


@public(ColumnOrderOptions)
def column_order(
    code: CodeLike,
    goal: Goal = DECLARED,
    window: int = DECLARED,
    seed: int = DECLARED,
    time_limit: float = DECLARED,
    **keywords: Unpack[_Keywords],
) -> ColumnOrder:
    """Reorder a code's columns for a lower word error rate, or for a larger pair distance.

    The order is kept as it is unless a gain was simulated, or proved.

    Returns
    -------
    ColumnOrder
        The order, the reordered code, and what was optimised before and after.

    Raises
    ------
    InputError
        If an argument is out of range, or the code has only the zero word.
    LimitError
        If the code is too large for the goal.

    References
    ----------
    Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing", 1983.

    Examples
    --------
    >>> import pairdec
    >>> found = pairdec.column_order(pairdec.reed_muller(1, 3), "distance")
    >>> found.before, found.after, found.is_optimal
    (5, 6, True)
    """
    code = as_code(code)
    result: ColumnOrder = run_locally("column-order", arguments_of(column_order, locals()))
    return result
