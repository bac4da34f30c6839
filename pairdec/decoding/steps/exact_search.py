"""The exact searches on one frame. Their work is counted, not timed, so that answers repeat."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pairdec.basics.arrays import Floats
from pairdec.channels.costs import INTEGER_ML_GAP, FrameCosts, precision
from pairdec.codes import gf2
from pairdec.codes.code import Code
from pairdec.codes.words import has_dense_encoder_by
from pairdec.decoding.answers import Solver
from pairdec.decoding.frame import OpenFrame
from pairdec.engines import augmented_code
from pairdec.engines.branch_and_cut import tree
from pairdec.engines.flow_network import count_branches
from pairdec.engines.search import cp_sat, enumeration, sequential
from pairdec.engines.search.information_set import (
    InformationSet,
    discrepancy,
    elimination_seconds,
    information_set_of,
)
from pairdec.engines.search.meet_in_the_middle import MeetInTheMiddle
from pairdec.runtime.deadline import Deadline

# A small search often finds a better word, which makes the large one far smaller.
_FRACTIONS_OF_LIMIT, _SMALL_SEARCH_SECONDS = (0.6, 0.8, 1.0), 1e-3
_FEW_WORDS = 2**19
_MOST_SAT_BRANCHES = 2**17
_LONGEST_ELIMINATION_SECONDS = 0.02


def has_few_words(code: Code, deadline: Deadline) -> bool:
    """Return whether the code has so few words that trying them all is quickest."""
    return enumeration.is_affordable(code, _FEW_WORDS, deadline)


def by_enumeration(frame: OpenFrame) -> None:
    frame.offer(enumeration.cheapest_codeword(frame.code, frame.costs.table))
    frame.raise_bound(frame.cost * (1 - frame.code.n * 2.0**-51))
    frame.solver = "enumeration"
    frame.settle(INTEGER_ML_GAP)


def by_meeting_in_the_middle(frame: OpenFrame, most_seconds: float) -> float:
    """Try every codeword that could beat the best one, if that takes at most `most_seconds`.

    Return an estimate of how long it would take.
    """
    seconds = math.inf
    frame.offer(np.zeros(frame.code.n, np.uint8))
    if elimination_seconds(frame.code, frame.deadline) <= _LONGEST_ELIMINATION_SECONDS:
        for table in _capped_tables(frame, "enumeration"):
            if information_set := information_set_of(frame.code, table, frame.deadline):
                seconds = _meet_in_the_middle(frame, information_set, table, most_seconds)
    return seconds


def _meet_in_the_middle(
    frame: OpenFrame, information_set: InformationSet, table: Floats, most_seconds: float
) -> float:
    n, search = frame.code.n, MeetInTheMiddle(information_set)
    assert frame.word is not None
    best, capped = information_set.pattern(frame.word), FrameCosts(table, frame.costs.is_integer)
    gain = 0.5 * frame.costs.is_integer  # With integer costs, a cheaper word is so by 1.
    least = discrepancy(information_set.byte_weights, best)
    full_plan = search.plan(least - gain)
    if full_plan.seconds > most_seconds:
        return full_plan.seconds
    for fraction in (
        _FRACTIONS_OF_LIMIT[-1:]
        if full_plan.seconds < _SMALL_SEARCH_SECONDS
        else _FRACTIONS_OF_LIMIT
    ):
        limit = fraction * (least - gain)
        plan = full_plan if limit == full_plan.limit else search.plan(limit)
        is_complete = search.run(plan, best, gain, frame.deadline)
        word, least = information_set.word(best, n), discrepancy(information_set.byte_weights, best)
        frame.offer(word)
        if not is_complete or frame.is_refuted:
            break
        cost = capped.of(word)
        rounding = augmented_code.rounding_of_bit_costs(table) + (2 * n + 8) * 2.0**-51 * (
            least + cost
        )
        frame.raise_bound(cost - max(gain, least - limit) - rounding)
    return full_plan.seconds


def suits_branch_and_cut(frame: OpenFrame) -> bool:
    length = frame.code.n
    return (
        length <= tree.LONGEST
        and len(augmented_code.bit_costs_of(frame.costs.table)) <= tree.LONGEST
    )


def by_branch_and_cut(frame: OpenFrame, seconds: float) -> None:
    code, is_integer = frame.code, frame.costs.is_integer
    frame.offer(np.zeros(code.n, np.uint8))
    for table in _capped_tables(frame, "branch-and-cut"):
        assert frame.word is not None
        bit_costs = augmented_code.bit_costs_of(table)
        best = augmented_code.packed_words(frame.word[None], len(bit_costs))[0]
        gain = 0.999 if is_integer else precision(code.n) * frame.cost / 16
        noise = 0.02 * is_integer / len(bit_costs)
        search_tree = tree.Tree(
            augmented_code.packed_checks(code, len(bit_costs)), bit_costs, best, gain, noise
        )
        search_tree.search(seconds, frame.deadline, enough=frame.cost - frame.refuted_below)
        word = gf2.unpack(best, code.n)
        frame.offer(word)
        cost = FrameCosts(table, is_integer).of(word) * (1 - code.n * 2.0**-51)
        frame.raise_bound(cost - search_tree.gap - augmented_code.rounding_of_bit_costs(table))


def _capped_tables(frame: OpenFrame, solver: Solver) -> Iterator[Floats]:
    """Yield the frame's costs with a cap on the huge ones, which would drown the small.

    No better word can pay more than the best one does. Once a search has found a much better word,
    the costs are yielded again with a lower cap.
    """
    cap = math.inf
    while not (frame.settle(INTEGER_ML_GAP) or frame.is_over or frame.deadline.passed()):
        if 4 * frame.cost >= cap:
            return
        cap, frame.solver = 2 * frame.cost, solver
        yield np.minimum(frame.costs.table, cap)


def sequential_search(frame: OpenFrame) -> Callable[[float], bool]:
    """Return a function that searches for some seconds, and says whether the frame is settled."""
    code, costs = frame.code, frame.costs
    if not (sequential.can_search(code) and has_dense_encoder_by(code, frame.deadline)):
        return lambda seconds: frame.is_over
    search = sequential.Sequential(code, costs.trellis, costs.table)

    def go_on(seconds: float) -> bool:
        steps = seconds / sequential.SECONDS_PER_STEP
        while steps > 0 and not (frame.is_over or frame.deadline.passed()):
            steps -= search.run(steps, frame.cost)
            frame.offer(search.best)
            frame.raise_bound(search.bound)
            frame.solver = "enumeration"
            frame.settle(INTEGER_ML_GAP)
        return frame.is_over

    return go_on


def suits_cp_sat(frame: OpenFrame) -> bool:
    is_small = count_branches(frame.code, frame.costs.trellis) <= _MOST_SAT_BRANCHES
    return is_small or not sequential.can_search(frame.code)


def by_cp_sat(frame: OpenFrame, rival: Callable[[float], bool] | None = None) -> None:
    """Solve the frame's integer program, with real costs rounded down to within `precision`.

    A `rival` search gets as much time as each of CP-SAT's rounds.
    """
    code, is_integer, hint = frame.code, frame.costs.is_integer, frame.word
    frame.solver = "cp-sat"
    frame.offer(np.zeros(code.n, np.uint8))
    if not (frame.deadline.passed() or cp_sat.fits_in_memory(code, frame.costs.trellis)):
        frame.deadline.expire()
    for table in _capped_tables(frame, "cp-sat"):
        if is_integer:
            exponent, at_least = 0, math.ceil(frame.bound)
        else:
            mantissa, size = math.frexp(frame.cost)
            exponent = size + math.floor(math.log2(mantissa * precision(code.n) / (4 * code.n)))
            exponent, at_least = max(exponent, math.frexp(table.sum())[1] - 62), 0
        whole_table = np.floor(np.ldexp(table, -exponent)).astype(np.int64)
        # Rounding down hides less than a unit for each section.
        enough = math.ldexp(frame.refuted_below, -exponent) - code.n * (not is_integer)
        for found in cp_sat.solve_in_rounds(
            code, frame.costs.trellis, whole_table, frame.deadline, at_least=at_least, hint=hint
        ):
            frame.solver = "cp-sat"
            if found.word is not None:
                frame.offer(found.word)
                hint = frame.word
            frame.raise_bound(
                math.ldexp(found.bound * (1 if is_integer else 1 - 2.0**-50), exponent)
            )
            if found.cost < enough or found.cost <= found.bound or (rival and rival(found.seconds)):
                break
