"""The errors that the library raises on purpose."""


class InputError(ValueError):
    """Input that cannot be used. The message names the field, the position and the cause.

    Examples
    --------
    >>> import pairdec
    >>> try:
    ...     pairdec.hamming(1)
    ... except pairdec.InputError as error:
    ...     print(error)
    order is 1, but must be at least 2
    """


class LimitError(InputError):
    """Input that is past a size limit. The message names the limit.

    Examples
    --------
    >>> import pairdec
    >>> try:
    ...     pairdec.hamming(20)
    ... except pairdec.LimitError as error:
    ...     print(error)
    the matrix has 1,048,575 columns, past the limit max_length = 200,000
    """


class IntractableError(LimitError):
    """Input of an acceptable size that asks for work which no time limit would let finish."""


class SolverError(RuntimeError):
    """A solver's answer failed pairdec's own check, and is withheld.

    Examples
    --------
    >>> import pairdec
    >>> issubclass(pairdec.SolverError, RuntimeError)
    True
    """


class NotDecodedError(RuntimeError):
    """Some frames of a file gave no codeword. Their numbers, counted from 0, are in `frames`.

    Examples
    --------
    >>> import pairdec
    >>> print(pairdec.NotDecodedError([3, 8], 10))
    2 of 10 frames gave no codeword, so no file is written: frames 3, 8
    """

    def __init__(self, frames: list[int], total: int) -> None:
        super().__init__(frames, total)
        self.frames, self._total = frames, total

    def __str__(self) -> str:
        count, first = len(self.frames), ", ".join(map(str, self.frames[:20]))
        return (
            f"{count:,} of {self._total:,} frames gave no codeword, so no file is written: "
            f"frame{'s' * (count > 1)} {first}{', …' * (count > 20)}"
        )


class ServiceError(RuntimeError):
    """A job failed, or the service cannot be run or reached. The message names the cause.

    Examples
    --------
    >>> import pairdec
    >>> issubclass(pairdec.ServiceError, RuntimeError)
    True
    """
