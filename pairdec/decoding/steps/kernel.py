"""ADMM on a whole batch."""

import numpy as np

from pairdec.basics.arrays import Integers
from pairdec.channels.costs import precision
from pairdec.codes.code import checks_of
from pairdec.decoding.answers import DECODED, FRACTIONAL, REFUTED, SOLVERS, TIME_LIMIT
from pairdec.decoding.batch import Batch
from pairdec.engines.admm import attempts
from pairdec.engines.inequalities import parity_inequalities
from pairdec.engines.points import polytope_of
from pairdec.runtime import clock

# A larger penalty makes the point feasible sooner, and the bound tight later.
_PENALTY, _BRACKET_PENALTY = 1.5, 4.0
_NEARLY_HALF = 2e-3


def settle(batch: Batch, whole_gap: float, may_refute: bool = False) -> None:
    """Decode the frames whose bound comes near enough to a codeword's cost.

    With `may_refute`, also end those that have a point cheaper than the word sent.
    """
    if not batch.options.accelerate:
        return
    code, costs, answers = batch.code, batch.costs, batch.answers
    # About where GLOP becomes the quicker way. That is later if failing frames leave early.
    sweeps = 300 + 2 * code.n if may_refute else 100 + code.n
    found = _attempt(batch, slice(None), whole_gap, _PENALTY, sweeps, may_refute)
    answers.has_word, answers.words = found.endings == attempts.CERTIFIED, found.words
    answers.outcomes[answers.has_word] = DECODED
    answers.outcomes[found.endings == attempts.REFUTED] = REFUTED
    answers.solvers[:] = SOLVERS.index("admm")
    batch.record_costs(slice(None), found.costs, np.where(costs.whole, found.costs, found.bounds))
    for place in np.flatnonzero(found.endings == attempts.OPEN).tolist():
        frame = batch.open_frame(place)
        frame.raise_bound(found.bounds[place])
        frame.hints = parity_inequalities(*checks_of(code), found.odd_sets[place])
        if found.costs[place] < np.inf:
            frame.offer(found.words[place].copy())


def prove_fractional(batch: Batch) -> None:
    """End the open frames whose optimum lies between two whole costs, with a point very near it.

    Only a simulation can do with that. Whatever else turns up is left to GLOP, as it would be in
    `decode`, so that even ties are counted alike.
    """
    answers = batch.answers
    places = np.flatnonzero((answers.outcomes == TIME_LIMIT) & batch.costs.whole)
    if not (batch.options.accelerate and len(places)):
        return
    found = _attempt(batch, places, 0.0, _BRACKET_PENALTY, 300 + batch.code.n, True)
    for number in np.flatnonzero(found.endings == attempts.FRACTIONAL):
        place = int(places[number])
        answers.outcomes[place] = FRACTIONAL
        point = found.estimates[number].astype(np.float64)
        answers.pseudocodewords[place] = np.where(np.abs(point - 0.5) < _NEARLY_HALF, 0.5, point)


def _attempt(
    batch: Batch,
    places: slice | Integers,
    whole_gap: float,
    penalty: float,
    sweeps: int,
    uses_sent: bool,
) -> attempts.Attempts:
    code, costs, started, shortcuts = batch.code, batch.costs, clock.now(), None
    if uses_sent and batch.sent:
        shortcuts = attempts.Shortcuts(
            polytope_of(code), batch.sent.words[places], batch.sent.words_only
        )
    frames = attempts.Frames(
        costs.table,
        costs.index[places],
        penalty * costs.units[places],
        np.where(costs.whole[places], whole_gap, 0.0),
        precision(code.n),
        min(sweeps, 4000, attempts.affordable_sweeps(code, batch.options.time_limit)),
    )
    found = attempts.attempt(*checks_of(code), frames, shortcuts, batch.deadline.cancelled)
    batch.answers.seconds[places] += (clock.now() - started) * found.sweeps / found.sweeps.sum()
    return found
