"""The search for the order with the largest pair distance.

Independent attempts, of growing length, each anneal an order against some light codewords and then
find its exact distance. They are judged in the order of their numbers, so the answer does not
depend on the number of workers.
"""

from contextlib import suppress
from typing import Any, Literal, Self

import numpy as np

from pairdec.basics.arrays import Bits, Integers
from pairdec.basics.errors import IntractableError, SolverError
from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Progress
from pairdec.campaigns.running import run
from pairdec.codes.code import Code
from pairdec.design.column_order import distance_annealing
from pairdec.design.column_order.distance_annealing import window_weights
from pairdec.design.column_order.findings import Exact, Findings
from pairdec.design.column_order.light_words import distinct, light_supports
from pairdec.design.column_order.options import ColumnOrderOptions
from pairdec.design.column_order.result import ColumnOrder
from pairdec.design.weights.methods import quickest
from pairdec.distances.campaign import DistanceCampaign
from pairdec.distances.exact.tasks import check_has_words
from pairdec.distances.options import DistanceOptions
from pairdec.runtime.deadline import Deadline, OutOfTimeError
from pairdec.runtime.stopping import run_until

_LONGEST = 512
_FIRST_WORDS, _ADDED_WORDS = 1024, 256
_ATTEMPTS_PER_LEVEL, _HIGHEST_LEVEL = 4, 6
# The search ends after so many attempts without a gain, or the fewer once it meets the upper bound.
_FRUITLESS_ATTEMPTS, _FRUITLESS_AT_THE_BOUND = 16, 4
_MOST_SECONDS_TO_COUNT = 0.5


class DistanceTask(Model):
    kind: Literal["distance"] = "distance"
    window: int
    seed: int
    number: int
    """Task 0 measures the given order, and the others are attempts."""

    def perform(self, code: Code, deadline: Deadline) -> Findings:
        random = np.random.default_rng([self.seed, self.number])
        with suppress(OutOfTimeError):
            words = light_supports(code, np.arange(code.n), 1, _FIRST_WORDS, random, deadline)
            if self.number:
                return self._attempt(code, words, random, deadline)
            bound = min(code.n, self.window * int(words[0].sum()), code.n - code.k + self.window)
            distance, _ = _distance(code, self.window, deadline)
            return Findings(exact=self._counted(code, distance, deadline), upper_bound=bound)
        return Findings()

    def _attempt(
        self, code: Code, words: Bits, random: np.random.Generator, deadline: Deadline
    ) -> Findings:
        """Anneal, add the light words that the annealing did not know of, and anneal again."""
        level = min((self.number - 1) // _ATTEMPTS_PER_LEVEL, _HIGHEST_LEVEL)
        moves, order = min(64 * code.n**2, 2**16) << level, random.permutation(code.n)
        best: tuple[int, Integers] = 0, order
        for _ in range(4 << level // 2):
            order, believed = self._annealed(words, order, moves, random, deadline)
            sampled = light_supports(code, order, self.window, _ADDED_WORDS, random, deadline)
            weights = window_weights(sampled[:, order], self.window)
            added = [sampled[weights <= believed]]
            if weights[0] >= best[0]:
                distance, lightest = _distance(code.permuted(order), self.window, deadline)
                best = (distance, order) if distance >= best[0] else best
                added.append(lightest[np.argsort(order)][None])
            known, words = len(words), distinct(np.concatenate([words, *added]))
            if len(words) == known:
                break
        exact = self._counted(code.permuted(best[1]), best[0], deadline)
        return Findings(order=best[1].tolist(), exact=exact)

    def _annealed(
        self,
        words: Bits,
        order: Integers,
        moves: int,
        random: np.random.Generator,
        deadline: Deadline,
    ) -> tuple[Integers, int]:
        order, score = run_until(
            deadline,
            lambda stop: distance_annealing.anneal(words, order, self.window, moves, random, stop),
        )
        return order, score.distance

    def _counted(self, code: Code, distance: int, deadline: Deadline) -> Exact:
        with suppress(IntractableError):
            problem = quickest(code, code.k, self.window)
            if problem.parts * problem.seconds_per_part <= _MOST_SECONDS_TO_COUNT:
                total, parts = run_until(
                    deadline, lambda stop: problem.sum_parts(code, 0, problem.parts, stop)
                )
                if parts == problem.parts:
                    counts = problem.counts(total, Deadline())
                    if any(counts[1:distance]) or not counts[distance]:
                        raise SolverError("the distance and the weights disagree: please report it")
                    return Exact(distance, counts[distance])
        return Exact(distance, None)


def _distance(code: Code, window: int, deadline: Deadline) -> tuple[int, Bits]:
    """Return the exact distance, and the support of a codeword that has it."""
    campaign = DistanceCampaign.plan(
        code, DistanceOptions(measures=["pair"], window=window, time_limit=10**8)
    )
    bounds = run(campaign, code, deadline=deadline).measures["pair"]
    if bounds.value is None:
        raise OutOfTimeError
    return int(bounds.value), np.minimum(bounds.witness, 1).astype(np.uint8)


class DistanceSearch(Model):
    kind: Literal["distance"] = "distance"
    options: ColumnOrderOptions
    issued: int = 0
    judged: int = 0
    waiting: dict[int, Findings] = {}
    """The tasks that have come back before an earlier one."""
    attempts: int = 0
    """The attempts that have been judged, up to the first that time cut short."""
    last_gain: int = 0
    before: Exact | None = None
    upper_bound: int | None = None
    best: Exact | None = None
    order: list[int] | None = None
    is_cut_short: bool = False
    earlier_attempts: int = 0
    """The attempts that the run which this one resumes has made."""
    has_ended_before: bool = False

    @classmethod
    def plan(cls, code: Code, options: ColumnOrderOptions) -> Self:
        if code.n > _LONGEST:
            raise IntractableError(
                f"the code has length {code.n:,}, past the limit of {_LONGEST} for the goal "
                "distance: the goal error-rate suits long sparse codes"
            )
        check_has_words(code.k)
        return cls(options=options)

    def resume_from(self, earlier: ColumnOrder) -> None:
        self.earlier_attempts, self.has_ended_before = earlier.attempts or 0, earlier.complete
        if earlier.improved and earlier.after is not None:
            self.order, self.best = (
                earlier.order,
                Exact(int(earlier.after), earlier.multiplicity_after),
            )

    @property
    def _is_optimal(self) -> bool:
        return self.best is not None and self.best.distance == self.upper_bound

    @property
    def _tasks(self) -> int:
        fruitless = _FRUITLESS_AT_THE_BOUND if self._is_optimal else _FRUITLESS_ATTEMPTS
        return 1 if self.has_ended_before else self.last_gain + fruitless + 1

    def next_task(self, seconds_left: float) -> DistanceTask | None:
        if seconds_left == 0 or self.issued >= self._tasks:
            return None
        number, self.issued = self.issued and self.issued + self.earlier_attempts, self.issued + 1
        return DistanceTask(window=self.options.window, seed=self.options.seed, number=number)

    def merge(self, task: Any, findings: Findings) -> None:
        self.waiting[task.number and task.number - self.earlier_attempts] = findings
        while self.judged in self.waiting and self.judged < self._tasks:
            found = self.waiting.pop(self.judged)
            self.is_cut_short |= found.exact is None
            self.attempts += self.judged > 0 and not self.is_cut_short
            if self.judged == 0:
                self.before, self.upper_bound = found.exact, found.upper_bound
                self.best = self.best or found.exact
            elif found.exact and self.best and found.exact.beats(self.best):
                self.best, self.order, self.last_gain = found.exact, found.order, self.judged
            self.judged += 1

    def progress(self) -> Progress:
        return Progress(done=self.judged, total=max(self.judged, self._tasks))

    def fields_of_result(self) -> dict[str, Any]:
        is_complete = self.judged >= self._tasks and not self.is_cut_short
        warnings = [] if is_complete else ["the search has not ended, so more time may do better"]
        if self.before is None:
            warnings = ["the exact distance of the given order has not been found in time"]
        elif self.order is None:
            warnings.append("no order was found that is better than the given one, which is kept")
        return {
            "order": self.order,
            "before": self.before and self.before.distance,
            "after": self.best and self.best.distance,
            "multiplicity_before": self.before and self.before.multiplicity,
            "multiplicity_after": self.best and self.best.multiplicity,
            "upper_bound": self.upper_bound,
            "attempts": self.earlier_attempts + self.attempts,
            "is_optimal": self._is_optimal,
            "complete": is_complete,
            "warnings": warnings,
        }
