"""The public function `code_search`."""

from typing import Unpack

from pairdec.basics.argument_types import PolynomialLike
from pairdec.basics.public import DECLARED, arguments_of, public
from pairdec.design.code_search.options import CodeSearchOptions
from pairdec.design.code_search.result import CodeSearch
from pairdec.jobs.local import SavingKeywords, run_locally


class _Keywords(SavingKeywords, total=False):
    polynomial: PolynomialLike | None
    time_limit: float


@public(CodeSearchOptions)
def code_search(
    q: int,
    n: int,
    k: int,
    constant: int | str = DECLARED,
    window: int = DECLARED,
    **keywords: Unpack[_Keywords],
) -> CodeSearch:
    """List every constacyclic code of one length and dimension, with the best pair distance first.

    The generators are all the monic divisors of xⁿ − `constant` with degree n − k, whether or not
    they have repeated roots.

    Returns
    -------
    CodeSearch
        Each code with its distances, or true bounds on them if time ran out.

    Raises
    ------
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
    result: CodeSearch = run_locally("code-search", arguments_of(code_search, locals()))
    return result
