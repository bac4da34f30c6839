"""The iterative LP solver on a whole batch."""

import numpy as np

from pairdec.decoding.answers import DECODED, FRACTIONAL, REFUTED, SOLVERS, TIME_LIMIT
from pairdec.decoding.batch import Batch
from pairdec.engines.iterative_lp import Pass, Programs
from pairdec.runtime import clock


def settle(batch: Batch, integer_gap: float, may_refute: bool = False) -> None:
    """Decode the frames whose lower bound comes near enough to a codeword's cost.

    `integer_gap` is the duality gap that is allowed where costs are integers. With `may_refute`, a
    frame also ends once a feasible point is cheaper than the word sent.
    """
    if not batch.options.accelerate:
        return
    programs, started = _programs(batch, integer_gap), clock.now()
    sent = batch.sent.words if batch.sent and may_refute else None
    for found in batch.engines.iterative_lp.passes(programs, sent):
        batch.share_time(found.frames, clock.now() - started, found.iterations)
        _record(batch, found)
        started = clock.now()


def _programs(batch: Batch, integer_gap: float) -> Programs:
    limit, certificate = batch.options.time_limit, batch.options.certificate
    is_lp = batch.options.decoder == "lp"
    return Programs(batch.code, batch.costs, integer_gap, limit, batch.overtime, certificate, is_lp)


def _record(batch: Batch, found: Pass) -> None:
    answers, is_integer = batch.answers, batch.costs.is_integer[found.frames]
    places = np.arange(len(answers.outcomes))[found.frames]
    if len(places) == len(answers.outcomes):
        answers.has_word, answers.words = found.certified, found.words
    else:
        answers.has_word[places], answers.words[places] = found.certified, found.words
    answers.outcomes[places[found.refuted]] = REFUTED
    answers.outcomes[places[found.certified]] = DECODED
    answers.solvers[found.frames] = SOLVERS.index(found.solver)
    batch.record_costs(found.frames, found.costs, np.where(is_integer, found.costs, found.bounds))
    if optima := found.fractional:
        fractional = places[optima.places]
        answers.outcomes[fractional] = FRACTIONAL
        answers.pseudocodewords |= zip(fractional.tolist(), optima.points, strict=True)
        bounds = np.minimum(found.bounds[optima.places], optima.costs)
        batch.record_costs(fractional, optima.costs, bounds)
    is_open = (answers.outcomes[found.frames] == TIME_LIMIT) & found.is_last
    for number in np.flatnonzero(is_open).tolist():
        frame = batch.open_frame(int(places[number]))
        frame.raise_bound(found.bounds[number])
        frame.solver, (frame.hints, frame.edge_multipliers) = found.solver, found.hints(number)
        if found.costs[number] < np.inf:
            frame.offer(found.words[number].copy())
    if found.dual_solution:
        for number, place in enumerate(places.tolist()):
            if place in batch.open_frames:
                batch.open_frames[place].take_dual_solution(found.dual_solution(number))
            else:
                batch.dual_solutions[place] = found.dual_solution(number)


def prove_fractional(batch: Batch) -> None:
    """End the open frames whose optimum is proved to lie strictly between two integer costs.

    Their point is only very near the optimum, which is enough for a simulation alone. Any other
    frame is left to GLOP, as it would be in `decode`, so that even ties are counted alike.
    """
    answers, started = batch.answers, clock.now()
    frames = np.flatnonzero((answers.outcomes == TIME_LIMIT) & batch.costs.is_integer)
    if batch.sent and batch.options.accelerate and len(frames):
        solver, programs = batch.engines.iterative_lp, _programs(batch, 0.0)
        points, iterations = solver.fractional_points(programs, frames, batch.sent.words)
        batch.share_time(frames, clock.now() - started, iterations)
        answers.outcomes[list(points)] = FRACTIONAL
        answers.pseudocodewords |= points
