"""The public function `column_order`."""

from pairdec.basics.files import FilePath
from pairdec.campaigns.running import OnProgress
from pairdec.catalogue import DecoderName
from pairdec.design.column_order.options import ColumnOrderOptions, Goal
from pairdec.design.column_order.result import ColumnOrder
from pairdec.formats.any_code import CodeLike, as_code
from pairdec.jobs.local import run_locally


def column_order(
    code: CodeLike,
    goal: Goal = "error-rate",
    window: int = 2,
    seed: int = 0,
    time_limit: float = 60,
    *,
    p: float | None = None,
    decoder: DecoderName = "lp",
    save: FilePath | None = None,
    name: str | None = None,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
) -> ColumnOrder:
    """Reorder a code's columns for a lower word error rate, or for a larger pair distance.

    The order is kept as it is unless a gain was simulated, or proved.

    Parameters
    ----------
    code
        The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    goal
        `error-rate` lowers the word error rate of a sparse code. `distance` raises the pair
        distance of a short code, and then lowers the number of codewords that have it.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    seed
        The seed of the search, and of its simulations.
    time_limit
        The seconds after which the search ends with the best order that it has checked.
    p
        For `error-rate`, the error probability at which orders are compared. By default it is where
        about one word in fifty fails in the given order.
    decoder
        For `error-rate`, the decoder with which orders are compared. `bp` is far quicker on long
        codes.
    save
        A file to which the best order is written as it is found. A later call starts from it.
    name
        A label for the run, which figures show.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.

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
    options = ColumnOrderOptions.validated(
        goal=goal, window=window, seed=seed, time_limit=time_limit, p=p, decoder=decoder
    )
    result: ColumnOrder = run_locally(
        "column-order", code, options, workers, on_progress, save=save, name=name
    )
    return result
