"""ADMM on a whole batch."""

import numpy as np

from pairdec.channels.costs import precision
from pairdec.codes.code import checks_of
from pairdec.decoding.answers import DECODED, SOLVERS
from pairdec.decoding.batch import Batch
from pairdec.engines.admm.attempts import affordable_sweeps, attempt
from pairdec.engines.inequalities import parity_inequalities
from pairdec.runtime import clock

_PENALTY = 1.5


def settle(batch: Batch, whole_gap: float) -> None:
    """Decode the frames whose bound comes near enough to a codeword's cost."""
    if not batch.options.accelerate:
        return
    code, costs, answers, started = batch.code, batch.costs, batch.answers, clock.now()
    found = attempt(
        *checks_of(code),
        costs.table,
        costs.index,
        np.multiply(_PENALTY, costs.units),
        np.where(costs.whole, whole_gap, 0.0),
        precision(code.n),
        # About where GLOP becomes the quicker way.
        min(100 + code.n, 4000, affordable_sweeps(code, batch.options.time_limit)),
        batch.deadline.cancelled,
    )
    answers.outcomes[found.settled] = DECODED
    answers.solvers[:] = SOLVERS.index("admm")
    answers.has_word, answers.words = found.settled, found.words
    batch.record_costs(slice(None), found.costs, np.where(costs.whole, found.costs, found.bounds))
    answers.seconds += (clock.now() - started) * found.sweeps / found.sweeps.sum()
    for place in np.flatnonzero(~found.settled).tolist():
        frame = batch.open_frame(place)
        frame.raise_bound(found.bounds[place])
        frame.hints = parity_inequalities(*checks_of(code), found.odd_sets[place])
        if found.costs[place] < np.inf:
            frame.offer(found.words[place].copy())
