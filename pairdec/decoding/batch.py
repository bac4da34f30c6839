"""Decoding many frames: the kernel settles what it can, and a solver takes each of the rest."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Indices
from pairdec.basics.errors import InputError, SolverError
from pairdec.channels.costs import WHOLE_LP_GAP, WHOLE_ML_GAP, Costs, precision
from pairdec.channels.reads import Reads
from pairdec.codes.code import Code, checks_of, satisfies
from pairdec.decoding.decoders import ilp, lp, lp_cuts
from pairdec.decoding.frame import OpenFrame, Outcome, Solver
from pairdec.engines.admm.attempts import affordable_sweeps, attempt, frames_at_once
from pairdec.engines.inequalities import NO_INEQUALITIES, Inequalities, parity_inequalities
from pairdec.runtime.compiled import compiled
from pairdec.runtime.deadline import Deadline

DecoderName: TypeAlias = Literal["lp", "lp-cuts", "ilp", "ml"]
FrameSolver: TypeAlias = Callable[[Code, OpenFrame, Inequalities, Deadline], None]

OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
SOLVERS: tuple[Solver, ...] = get_args(Solver)
DECODED, FRACTIONAL, TIME_LIMIT = range(3)


class Decoder(NamedTuple):
    whole_gap: float  # how near the kernel must come, with whole costs
    after_kernel: FrameSolver
    alone: FrameSolver


DECODERS: dict[str, Decoder] = {
    "lp": Decoder(WHOLE_LP_GAP, lp.decode, lp.decode),
    "lp-cuts": Decoder(WHOLE_LP_GAP, lp_cuts.decode, lp_cuts.decode),
    "ilp": Decoder(WHOLE_ML_GAP, ilp.decode, ilp.search),
}
DECODERS["ml"] = DECODERS["ilp"]

_PENALTY = 1.5


@dataclass
class Answers:
    """One entry for each frame, in the caller's units. A missing objective is NaN."""

    outcomes: Bits  # places in OUTCOMES
    solvers: Bits  # places in SOLVERS
    has_word: Flags
    words: Bits
    objectives: Floats
    bounds: Floats
    seconds: Floats
    pseudocodewords: dict[int, Floats] = field(default_factory=dict)


def decode_reads(
    code: Code,
    reads: Reads,
    decoder: str,
    time_limit: float,
    accelerate: bool,
    deadline: Deadline,
) -> Answers:
    """`time_limit` is for each frame."""
    if decoder not in DECODERS:
        raise InputError(f"decoder is {decoder!r}, not one of {', '.join(DECODERS)}")
    if not time_limit > 0:
        raise InputError(f"time_limit is {time_limit}, but must be a positive number of seconds")
    count = len(reads)
    answers = Answers(
        outcomes=np.full(count, DECODED, np.uint8),
        solvers=np.full(count, SOLVERS.index("admm"), np.uint8),
        has_word=np.ones(count, np.bool_),
        words=np.zeros((count, code.n), np.uint8),
        objectives=np.zeros(count),
        bounds=np.zeros(count),
        seconds=np.zeros(count),
    )
    step = frames_at_once(code) if reads.kind == "received" else -(-frames_at_once(code) // 4)
    for first in range(0, count, step):
        part = slice(first, first + step)
        costs = Costs.of(reads[part])
        _decode(code, costs, DECODERS[decoder], time_limit, accelerate, deadline, answers, first)
        is_decoded = answers.outcomes[part] == DECODED
        np.copyto(answers.bounds[part], answers.objectives[part], where=is_decoded & costs.whole)
        answers.objectives[part] += costs.floors
        answers.bounds[part] += costs.floors
    if not _all_satisfy(*checks_of(code), answers.words):
        raise SolverError("a solver returned a word that fails a parity check")
    return answers


def _decode(
    code: Code,
    costs: Costs,
    decoder: Decoder,
    time_limit: float,
    accelerate: bool,
    deadline: Deadline,
    answers: Answers,
    first: int,
) -> None:
    count = len(costs.index)
    part = slice(first, first + count)
    unsettled = list(range(count))
    if accelerate:
        started = time.perf_counter()
        attempts = attempt(
            *checks_of(code),
            costs.table,
            costs.index,
            np.multiply(_PENALTY, costs.units),
            np.where(costs.whole, decoder.whole_gap, 0.0),
            precision(code.n),
            # About where GLOP becomes the quicker way.
            min(100 + code.n, 4000, affordable_sweeps(code, time_limit)),
            deadline.cancelled,
        )
        deadline.raise_if_cancelled()
        answers.words[part] = attempts.words
        answers.objectives[part], answers.bounds[part] = attempts.costs, attempts.bounds
        share = attempts.sweeps / attempts.sweeps.sum()
        answers.seconds[part] = (time.perf_counter() - started) * share
        unsettled = np.flatnonzero(~attempts.settled).tolist()

    for frame in unsettled:
        started = time.perf_counter()
        frame_deadline = deadline.within(time_limit - answers.seconds[first + frame])
        verdict = OpenFrame(costs.frame(frame))
        if accelerate:
            verdict.raise_bound(attempts.bounds[frame])
            if attempts.costs[frame] < np.inf:
                verdict.offer(attempts.words[frame])
            hints = parity_inequalities(*checks_of(code), attempts.odd_sets[frame])
            decoder.after_kernel(code, verdict, hints, frame_deadline)
        else:
            decoder.alone(code, verdict, NO_INEQUALITIES, frame_deadline)
        _record(answers, first + frame, verdict)
        answers.seconds[first + frame] += time.perf_counter() - started


def _record(answers: Answers, frame: int, verdict: OpenFrame) -> None:
    answers.outcomes[frame] = OUTCOMES.index(verdict.outcome)
    answers.solvers[frame] = SOLVERS.index(verdict.solver)
    word, objective = verdict.word, verdict.cost
    if verdict.pseudocodeword is not None:
        word, objective = None, verdict.pseudocodeword_cost
        answers.pseudocodewords[frame] = verdict.pseudocodeword
    answers.has_word[frame] = word is not None
    answers.words[frame] = 0 if word is None else word
    answers.objectives[frame] = objective if objective < np.inf else np.nan
    answers.bounds[frame] = min(verdict.bound, objective)


@compiled
def _all_satisfy(starts: Indices, columns: Indices, words: Bits) -> bool:
    for word in words:  # noqa: SIM110  Numba has no generators here.
        if not satisfies(starts, columns, word):
            return False
    return True


def count_solvers(solvers: Bits) -> dict[str, int]:
    counts = np.bincount(solvers).tolist()
    return {solver: count for solver, count in zip(SOLVERS, counts, strict=False) if count}
