"""The decoder `bp-osd`: belief propagation, and ordered statistics where it does not converge."""

import numpy as np

from pairdec.decoding.answers import TIME_LIMIT
from pairdec.decoding.batch import Batch
from pairdec.decoding.steps import belief_propagation, ordered_statistics
from pairdec.runtime.deadline import Deadline


def start(batch: Batch) -> None:
    found = belief_propagation.decode(batch)
    for frame_index in np.flatnonzero(~found.converged).tolist():
        batch.answers.outcomes[frame_index] = TIME_LIMIT
        belief_propagation.give_accumulated_llrs(batch.open_frame(frame_index), found, frame_index)


def finish(batch: Batch, frame_index: int, deadline: Deadline) -> None:
    with batch.solving(frame_index, deadline) as frame:
        frame.solver = "osd"
        if ordered_statistics.reprocess(frame):
            frame.outcome = "unproved"
        if frame.word is not None and batch.are_forbidden(
            np.array([frame_index]), frame.word[None]
        ):
            frame.word, frame.cost = None, np.inf
            frame.outcome = "not_converged" if frame.outcome == "unproved" else frame.outcome
