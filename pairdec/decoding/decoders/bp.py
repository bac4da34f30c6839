"""Belief propagation: sum-product on the checks and the ring together."""

import numpy as np

from pairdec.decoding.batch import Batch
from pairdec.decoding.steps import beliefs
from pairdec.runtime.deadline import Deadline


def start(batch: Batch) -> None:
    found = beliefs.decode(batch)
    for place in np.flatnonzero(~found.converged).tolist():
        batch.answers.pseudocodewords[place] = found.chances(place)


def finish(batch: Batch, place: int, deadline: Deadline) -> None:
    """A frame is open only if its time allowed no more iterations."""
