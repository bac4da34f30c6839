"""Belief propagation and ordered statistics: as decoders, and to propose words to the others.

Their work is counted against the time limit rather than timed, and a short limit still allows them
a moment. So `ilp` can always end with the very word that `bp-osd` would give.
"""

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Integers
from pairdec.channels.costs import callers_costs
from pairdec.codes.code import checks_of, quick_dimension
from pairdec.decoding.answers import NOT_CONVERGED, SOLVERS, TIME_LIMIT, UNPROVED
from pairdec.decoding.batch import Batch
from pairdec.decoding.frame import OpenFrame
from pairdec.engines.beliefs.propagation import Beliefs, propagate
from pairdec.engines.beliefs.weights import Weights, weights_of
from pairdec.engines.search.basis import basis_of, elimination_seconds
from pairdec.engines.search.ordered_statistics import best_within
from pairdec.runtime import clock

_LEAST_SECONDS = 1.0
_SECONDS_PER_EDGE = 1e-8
# What a typical cost is taken to be when only the ratios between costs may matter.
_TYPICAL_NATS = 3.5


def decode(batch: Batch) -> Beliefs:
    """Answer all frames as `bp` does."""
    answers, started = batch.answers, clock.now()
    found = _propagate(batch, _as_read(batch, slice(None)))
    is_cut_short = _iterations(batch) < batch.options.iterations
    failure = TIME_LIMIT if is_cut_short else NOT_CONVERGED
    answers.outcomes[:] = np.where(found.converged, UNPROVED, failure)
    answers.solvers[:] = SOLVERS.index("bp")
    answers.has_word, answers.words = found.converged, found.words
    costs, answers.bounds = callers_costs(batch.reads, found.words)
    answers.objectives = np.where(found.converged, costs, np.nan)
    answers.seconds += (clock.now() - started) * found.iterations / found.iterations.sum()
    return found


def propose(batch: Batch) -> None:
    """Give the open frames their beliefs, in a way that neither p nor the costs' scale changes."""
    places = np.flatnonzero(batch.answers.outcomes == TIME_LIMIT)
    if not len(places):
        return
    reads, started = batch.reads[places], clock.now()
    if reads.kind != "received":
        reads = batch.costs.as_reads(places, reads.kind)
    found = _propagate(batch, weights_of(reads, _TYPICAL_NATS / batch.costs.units[places]))
    for number, place in enumerate(places.tolist()):
        _take(batch.open_frame(place), found, number)
    batch.answers.seconds[places] += (clock.now() - started) / len(places)


def offer_bp_osd(batch: Batch, place: int) -> None:
    """The very word that `bp-osd` gives, which does depend on p and the scale."""
    frame = batch.open_frame(place)
    _take(frame, _propagate(batch, _as_read(batch, slice(place, place + 1))), 0)
    reprocess(frame)


def reprocess(frame: OpenFrame) -> bool:
    """Ordered statistics, if the beliefs gave no codeword. Returns whether it was affordable."""
    code, leanings, frame.leanings = frame.code, frame.leanings, None
    if leanings is None:
        return True
    if elimination_seconds(code) > _seconds(frame.options.time_limit):
        frame.offer(_reencoded(frame, leanings))
        return False
    table = np.minimum(frame.costs.table, frame.costs.ample_cap())
    basis = basis_of(code, table, frame.deadline.without_limit(), leanings)
    assert basis is not None
    frame.offer(basis.word(best_within(basis, frame.options.osd_order), code.n))
    return True


def _reencoded(frame: OpenFrame, leanings: Floats) -> Bits:
    code = frame.code
    if quick_dimension(code) is None:
        return np.zeros(code.n, np.uint8)
    return code.encode(leanings[code.message_positions] > 0)


def _take(frame: OpenFrame, found: Beliefs, number: int) -> None:
    if found.converged[number]:
        frame.offer(found.words[number])
    else:
        frame.leanings = found.leanings[number].astype(np.float64)


def _as_read(batch: Batch, places: slice | Integers) -> Weights:
    reads = batch.reads[places]
    return weights_of(reads, np.full(len(reads), reads.nats), batch.options.p)


def _propagate(batch: Batch, weights: Weights) -> Beliefs:
    code, cancelled = batch.code, batch.deadline.cancelled
    found = propagate(*checks_of(code), code.n, weights, 1, _iterations(batch), cancelled)
    batch.deadline.raise_if_cancelled()
    return found


def _iterations(batch: Batch) -> int:
    edges = len(checks_of(batch.code)[1]) + 2 * batch.code.n
    affordable = _seconds(batch.options.time_limit) / (edges * _SECONDS_PER_EDGE)
    return int(max(1, min(batch.options.iterations, affordable)))


def _seconds(time_limit: float) -> float:
    """For each of the two."""
    return max(time_limit, _LEAST_SECONDS) / 2
