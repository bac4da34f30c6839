"""The ADMM decoder's main loop, which iterates each frame until it is certified or is given up."""

from functools import partial

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Indices
from pairdec.channels.costs import word_cost
from pairdec.codes.code import Code, checks_of
from pairdec.engines.admm import certification, descent_directions, early_termination, iteration
from pairdec.engines.admm.early_termination import (
    ITERATIONS_BEFORE_BRACKETING,
    ITERATIONS_BETWEEN_REFUTATIONS,
)
from pairdec.engines.admm.problem import CERTIFIED, OPEN, Frames, Solutions, Transmitted
from pairdec.runtime.compiled import compiled, inlined, subroutine
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.lanes import LANES
from pairdec.runtime.stopping import run_until

_SECONDS_PER_EDGE = 3e-8


def _seconds_per_iteration(code: Code) -> float:
    return (len(checks_of(code)[1]) + 2 * code.n) * _SECONDS_PER_EDGE


def affordable_iterations(code: Code, seconds: float) -> int:
    """Return how many iterations fit well within a time. Counting them makes results repeatable."""
    return int(max(1, min(seconds / 2 / _seconds_per_iteration(code), 2**31)))


def solve(code: Code, frames: Frames, sent: Transmitted | None, deadline: Deadline) -> Solutions:
    """Run ADMM on every frame. Past the deadline, each frame ends after its next iteration."""
    iterations = (1 + len(frames.cost_rows) / LANES) * frames.max_iterations
    kernel = partial(_solve, *checks_of(code), frames, sent)
    return run_until(deadline, kernel, iterations * _seconds_per_iteration(code))


@compiled
def _solve(
    indptr: Indices, indices: Indices, frames: Frames, sent: Transmitted | None, stop: Flags
) -> Solutions:
    """Keep every SIMD lane busy: a lane takes the next frame as soon as its own has ended."""
    count, n = frames.cost_rows.shape
    result = _empty_solutions(count, n, indices.size, frames.keeps_multipliers)
    statuses, iterations = result.statuses, result.iterations
    state = iteration.new_state(n, indptr, indices)
    frame_in_lane, next_test = np.full(LANES, -1), np.zeros(LANES, np.int64)
    word, scratch = np.empty(n, np.uint8), np.zeros(2 * n)
    if sent is not None:
        directions, frame_of_direction = descent_directions.new_directions(n), np.full(LANES, -1)
        next_bracket = np.zeros(LANES, np.int64)
    # On a long code the bound becomes tight only some iterations after the word is right.
    lag = max(0, int(np.log10(n)) - 2)
    started = finished = rounds = 0
    while finished < count:
        for lane in range(LANES):
            if frame_in_lane[lane] < 0 and started < count:
                cost_rows, penalty = frames.cost_rows[started], frames.penalties[started]
                iteration.load_frame(state, lane, frames.table, cost_rows, penalty)
                frame_in_lane[lane], next_test[lane] = started, 0
                if sent is not None:
                    next_bracket[lane] = ITERATIONS_BEFORE_BRACKETING
                started += 1
        failing = iteration.iterate(state)
        rounds += 1
        if sent is not None:  # noqa: SIM102  Numba drops the branch only in this form.
            if sent.words_only and rounds % ITERATIONS_BETWEEN_REFUTATIONS == 0:
                early_termination.refute(
                    state,
                    directions,
                    frame_of_direction,
                    frame_in_lane,
                    frames,
                    sent,
                    result,
                    scratch[:n],
                )
        for lane in range(LANES):
            frame = frame_in_lane[lane]
            if frame < 0:
                continue
            iterations[frame] += 1
            done = iterations[frame]
            is_last, is_codeword = (
                done >= frames.max_iterations or stop[0],
                not (failing >> lane) & 1,
            )
            if sent is not None:  # noqa: SIM102
                if not sent.words_only and done >= next_bracket[lane]:
                    next_bracket[lane] = done + done // 4
                    is_last |= early_termination.bracket_optimum(
                        state, lane, frame, frames, sent, result, scratch
                    )
            if statuses[frame] != OPEN:
                frame_in_lane[lane], finished = -1, finished + 1
                continue
            if is_codeword and next_test[lane] == 0:
                next_test[lane] = done + min(lag, done // 2)
            if not is_last and not (is_codeword and done >= next_test[lane]):
                continue
            # A test costs several iterations, so a slow frame is tested ever more rarely.
            next_test[lane] = done + 1 + done // 4
            if is_codeword:
                _keep_if_cheaper(state, lane, frame, frames, result, word)
            if certification.certify(state, lane, frame, frames, result, scratch):
                statuses[frame] = CERTIFIED
            elif is_last:
                certification.copy_odd_sets(state, lane, result.odd_sets[frame])
                iteration.copy_estimate(state, lane, result.estimates[frame])
            else:
                continue
            frame_in_lane[lane], finished = -1, finished + 1
    return result


@inlined
def _empty_solutions(count: int, n: int, edges: int, keeps_multipliers: bool) -> Solutions:
    return Solutions(
        np.zeros(count, np.uint8),
        np.zeros((count, n), np.uint8),
        np.full(count, np.inf),
        np.zeros(count),
        np.empty((count, edges), np.uint8),
        np.empty((count, n), np.float32),
        np.zeros(count, np.int64),
        np.zeros((count, edges if keeps_multipliers else 0)),
    )


@subroutine
def _keep_if_cheaper(
    state: iteration.State, lane: int, frame: int, frames: Frames, result: Solutions, word: Bits
) -> None:
    """Make a lane's rounded estimate, which is a codeword, its frame's best if it is cheaper."""
    decisions, best = state.decisions, result.words[frame]
    for i in range(word.size):
        word[i] = (decisions[i] >> lane) & 1
    cost = word_cost(frames.table, frames.cost_rows[frame], word)
    if cost < result.costs[frame]:
        result.costs[frame] = cost
        for i in range(word.size):
            best[i] = word[i]
