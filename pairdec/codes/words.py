"""A code's dimension, some of its words, and the test of a word. `Code` is built on these."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits
from pairdec.codes import gfq
from pairdec.codes.bit_slices import all_satisfy
from pairdec.codes.elimination import Encoder
from pairdec.codes.encoders import QUICK_WORK
from pairdec.runtime.deadline import Deadline

if TYPE_CHECKING:
    from pairdec.codes.code import Code


def encoder_of(code: "Code") -> Encoder:
    """Return the encoder of a binary code, which works on packed bits."""
    return code._encoders.packed


def dense_encoder_of(code: "Code") -> gfq.Encoder:
    return code._encoders.dense


def has_dense_encoder_by(code: "Code", deadline: Deadline) -> bool:
    """Work towards `dense_encoder_of`, and return whether it is ready before the deadline."""
    return code._encoders.dense_elimination.continue_until(deadline)


def encoded(code: "Code", messages: Bits) -> Bits:
    """Encode on whichever information set came with the rank, which may not be the messages'."""
    return code._encoders.first.encode(messages)


def codeword_of(code: "Code", message: NDArray[Any]) -> Bits:
    return np.asarray(encoded(code, message[None].astype(np.uint8))[0])


def are_codewords(code: "Code", words: Bits) -> bool:
    if code.q == 2:
        return all_satisfy(code._indptr, code._indices, np.ascontiguousarray(words))
    return gfq.all_satisfy(code._indptr, code._indices, code._values, code._field.arithmetic, words)


def check_encodable(code: "Code") -> None:
    """Refuse a code whose encoder is too large ever to be made."""
    code._encoders.check_size()


def dimension_by(code: "Code", deadline: Deadline) -> int | None:
    """Return k, or None if the deadline passes first. A later call continues the elimination."""
    return code.k if code._encoders.elimination.continue_until(deadline) else None


def quick_dimension(code: "Code", deadline: Deadline | None = None) -> int | None:
    """Return k, or None where that would take more than a few seconds, or pass the deadline."""
    deadline = deadline or Deadline()
    work = code._encoders.work(deadline)
    return None if work is None or work > QUICK_WORK else dimension_by(code, deadline)


def dimension_while_planning(code: "Code", time_limit: float | None) -> int | None:
    """Return k, or None if it is not found within a small part of a job's time limit."""
    return quick_dimension(code, Deadline(math.inf if time_limit is None else time_limit / 8 + 0.1))
