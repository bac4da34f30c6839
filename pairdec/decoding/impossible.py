"""Frames that a measured channel could not have given, whichever codeword was sent."""

import numpy as np

from pairdec.basics.arrays import Flags, Floats, Indices
from pairdec.basics.errors import InputError
from pairdec.channels import likelihoods
from pairdec.channels.reads import Reads
from pairdec.decoding.answers import Answers
from pairdec.runtime.compiled import compiled


def check_possible(reads: Reads, answers: Answers, first: int) -> None:
    """Refuse a frame that no word fits, or of which a decoder has proved that no codeword does.

    The frames are numbered from `first`.
    """
    if not (reads.form.confusion and reads.form.confusion.forbids):
        return
    most = likelihoods.forbidding_cost(reads[:1].on_ring()) / 2
    for frame in np.flatnonzero(~answers.has_word | (answers.objectives > most)).tolist():
        table, index = likelihoods.measured_likelihoods(reads[frame : frame + 1])
        dead_end = _dead_end(table, index[0], np.ones((2, table.shape[1] // reads.form.q), bool))
        if dead_end >= 0 or answers.bounds[frame] > most:
            cause = f"no word gives its reads up to #{dead_end}" if dead_end >= 0 else None
            raise InputError(
                f"confusion makes frame {first + frame} impossible: "
                f"{cause or 'no codeword gives its reads'}. An entry that is 0 only because the "
                "capture was short should be small instead, as from fit-channel"
            )


@compiled
def _dead_end(table: Floats, index: Indices, reached: Flags) -> int:
    """Return the first section that no path gets through, or else −1."""
    states, windows = reached.shape[1], table.shape[1]
    for i in range(index.size):
        before, after = reached[i & 1], reached[~i & 1]
        after[:] = False
        for window in range(windows):
            if table[index[i], window] > 0 and before[window * states // windows]:
                after[window % states] = True
        if not after.any():
            return i
    return -1
