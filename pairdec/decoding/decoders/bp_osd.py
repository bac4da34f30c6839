"""Belief propagation and then, where it meets no codeword, ordered statistics."""

import numpy as np

from pairdec.decoding.answers import TIME_LIMIT
from pairdec.decoding.batch import Batch
from pairdec.decoding.steps import beliefs
from pairdec.runtime.deadline import Deadline


def start(batch: Batch) -> None:
    found = beliefs.decode(batch)
    for place in np.flatnonzero(~found.converged).tolist():
        batch.answers.outcomes[place] = TIME_LIMIT
        batch.open_frame(place).leanings = found.leanings[place].astype(np.float64)


def finish(batch: Batch, place: int, deadline: Deadline) -> None:
    with batch.solving(place, deadline) as frame:
        frame.solver = "osd"
        if beliefs.reprocess(frame):
            frame.outcome = "unproved"
