"""The decoder `bp`: belief propagation by the sum-product algorithm."""

import numpy as np

from pairdec.decoding.batch import Batch
from pairdec.decoding.steps import belief_propagation
from pairdec.runtime.deadline import Deadline


def start(batch: Batch) -> None:
    found = belief_propagation.decode(batch)
    failed = np.flatnonzero(~found.converged).tolist()
    batch.answers.pseudocodewords |= found.take_probabilities(failed)


def finish(batch: Batch, frame_index: int, deadline: Deadline) -> None:
    """Do nothing, since a frame is open only if its time allowed no more iterations."""
