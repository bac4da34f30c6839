"""The public function `encode`."""

import warnings

from numpy.typing import ArrayLike

from pairdec.basics.argument_types import MarkovLike
from pairdec.channels.transmission import Encoding, transmitted
from pairdec.formats.any_code import CodeLike, as_code


def encode(
    code: CodeLike,
    message: ArrayLike | None = None,
    *,
    p: float | None = None,
    seed: int | None = None,
    window: int = 2,
    markov: MarkovLike | None = None,
    systematic: bool | None = None,
) -> Encoding:
    """Encode one message, and read its codeword through the symbol-pair channel.

    Each of the result's `warnings` is also a `UserWarning`.

    Parameters
    ----------
    code
        The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    message
        k symbols, as a list or a string. By default the message is random.
    p
        The probability that a pair is read wrongly. Without it or `markov`, there are no errors.
        With `markov`, it is the mean to which the states' probabilities are scaled.
    seed
        The seed of the random message and errors. By default one is chosen, and reported.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    markov
        A hidden Markov chain for errors in bursts, with its matrix of `transitions` and the error
        probability `p` of each state.
    systematic
        Whether a codeword holds its message at `message_positions`, or else is m·G. The default is
        m·G if the code was given by a generator matrix G.

    Returns
    -------
    Encoding
        The message, its codeword, and its pairs before and after the channel.

    Raises
    ------
    InputError
        If an argument is malformed or out of range. The message names it.

    References
    ----------
    Cassuto and Blaum, "Codes for symbol-pair read channels", IEEE International Symposium on
    Information Theory, 2010.

    Examples
    --------
    >>> import pairdec
    >>> pairdec.encode(pairdec.hamming(3), "1101").pairs
    '11 10 01 10 00 00 01'
    >>> pairdec.encode(pairdec.hamming(3), "1101", window=3).pairs
    '110 101 010 100 000 001 011'
    """
    code = as_code(code)
    sent = transmitted(code, message, p, seed, window, markov, systematic)
    for warning in sent.warnings:
        warnings.warn(warning, stacklevel=2)
    return sent
