"""The public function `encode`."""

import warnings
from typing import Unpack

from numpy.typing import ArrayLike

from pairdec.basics.argument_types import WindowKeywords
from pairdec.basics.public import arguments_of, public
from pairdec.channels.options import EncodeOptions
from pairdec.channels.transmission import Encoding, transmitted
from pairdec.formats.any_code import CodeLike, as_code


class _Keywords(WindowKeywords, total=False):
    p: float | None
    seed: int | None
    systematic: bool | None


@public(EncodeOptions)
def encode(
    code: CodeLike, message: ArrayLike | None = None, **keywords: Unpack[_Keywords]
) -> Encoding:
    """Encode one message, and read its codeword through the symbol-pair channel.

    Each of the result's `warnings` is also a `UserWarning`.

    Parameters
    ----------
    message
        k symbols, as a list or a string. By default the message is random.

    Returns
    -------
    Encoding
        The message, its codeword, and its pairs before and after the channel.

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
    arguments = arguments_of(encode, locals())
    sent = transmitted(
        code, message, **{name: arguments[name] for name in EncodeOptions.model_fields}
    )
    for warning in sent.warnings:
        warnings.warn(warning, stacklevel=2)
    return sent
