"""The public function `code_search`."""

from pairdec.basics.argument_types import PolynomialLike
from pairdec.basics.files import FilePath
from pairdec.campaigns.running import OnProgress
from pairdec.design.code_search.options import CodeSearchOptions
from pairdec.design.code_search.result import CodeSearch
from pairdec.jobs.local import run_locally


def code_search(
    q: int,
    n: int,
    k: int,
    constant: int | str = 1,
    window: int = 2,
    *,
    polynomial: PolynomialLike | None = None,
    time_limit: float = 600,
    save: FilePath | None = None,
    name: str | None = None,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
) -> CodeSearch:
    """List every constacyclic code of one length and dimension, with the best pair distance first.

    The generators are all the monic divisors of xⁿ − `constant` with degree n − k, whether or not
    they have repeated roots.

    Parameters
    ----------
    q
        The size of the field, a prime power up to 256.
    n
        The length of the codes.
    k
        The dimension of the codes.
    constant
        A nonzero element of the field. With 1 the codes are cyclic, and with -1 they are
        negacyclic.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    polynomial
        The irreducible polynomial that defines GF(q): text such as `x^3+x+1`, its coefficients from
        x⁰ up, or the integer with those base-p digits. The default is the least primitive one.
    time_limit
        The seconds after which the search ends with the bounds that it has proved.
    save
        A file to which the distances are written as they are found. A later call goes on from it.
    name
        A label for the run, which figures show.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.

    Returns
    -------
    CodeSearch
        Each code with its distances, or true bounds on them if time ran out.

    Raises
    ------
    InputError
        If an argument is malformed or out of range. The message names it.
    LimitError
        If the codes are too many or too long.

    References
    ----------
    Berlekamp, "Algebraic Coding Theory", 1968. Chee, Ji, Kiah, Wang and Yin, "Maximum distance
    separable codes for symbol-pair read channels", 2013.

    Examples
    --------
    >>> import pairdec
    >>> best = pairdec.code_search(5, 15, 10).codes[0]
    >>> best.pair_distance, best.is_mds
    (7, True)
    >>> pairdec.constacyclic(5, 15, best.generator).k
    10
    """
    options = CodeSearchOptions.validated(
        q=q,
        n=n,
        k=k,
        constant=constant,
        window=window,
        polynomial=polynomial,
        time_limit=time_limit,
    )
    result: CodeSearch = run_locally(
        "code-search", None, options, workers, on_progress, save=save, name=name
    )
    return result
