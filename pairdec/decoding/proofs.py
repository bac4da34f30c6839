"""What an optimum proves about a word, and the caveats that a frame's reads bring."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from pairdec.basics.arrays import Bits, Flags
from pairdec.channels import likelihoods
from pairdec.channels.reads import Reads

Proof: TypeAlias = Literal["ml", "fewest_errors", "likeliest_word_and_states"]


class Caveat(NamedTuple):
    warning: str = ""
    proof: Proof = "ml"
    ml_certificate: bool = True


NO_CAVEAT = Caveat()
CAVEATS = {
    "llr": [
        Caveat("llr holds only 0s and 1s, which look like bits; it was read as ln P(0)/P(1)"),
        Caveat(
            "llr holds only values from 0 to 1, which look like probabilities; it was read as "
            "ln P(0)/P(1)"
        ),
    ],
    "received": [
        Caveat(
            "some reads are partly erased, so the likeliest word depends on p: give p for a proof "
            "of ML",
            "fewest_errors",
            ml_certificate=False,
        ),
        Caveat(
            "with hidden states, the proof is for the likeliest word and path of states together, "
            "which need not be the likeliest word",
            "likeliest_word_and_states",
            ml_certificate=False,
        ),
    ],
}
_LIKE_BITS, _LIKE_PROBABILITIES, _NEEDS_P, _HAS_STATES = 1, 2, 1, 2


def caveat_numbers(reads: Reads, errors: Flags | None, is_decoded: Flags) -> Bits:
    """Return the number of each frame's caveat in `CAVEATS`, counted from 1, or 0 for none."""
    values, form, numbers = reads.values, reads.form, np.zeros(len(reads), np.uint8)
    needs_p = form.p is None and not form.confusion
    if reads.kind == "llr":
        first = np.flatnonzero((values[:, 0] >= 0) & (values[:, 0] <= 1))
        small = first[((values[first] >= 0) & (values[first] <= 1)).all(axis=1)]
        are_bits = (values[small] % 1 == 0).all(axis=1)
        numbers[small] = np.where(are_bits, _LIKE_BITS, _LIKE_PROBABILITIES)
    elif form.markov:
        # If all states err alike, the path of states does not depend on the word.
        numbers[is_decoded] = _HAS_STATES * (len(set(form.markov.p)) > 1)
    elif errors is not None and needs_p and (erased := likelihoods.erasures(reads)).any():
        numbers[is_decoded & ~likelihoods.are_likeliest_errors(errors, erased, form)] = _NEEDS_P
    return numbers
