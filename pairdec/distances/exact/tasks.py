"""The steps of an exact search."""

from typing import Literal

import numpy as np

from pairdec.basics.errors import InputError, SolverError
from pairdec.basics.model import Model
from pairdec.catalogue import Measure
from pairdec.channels.trellis import Trellis
from pairdec.codes.code import Code, quick_dimension
from pairdec.distances.exact import covers
from pairdec.distances.exact.sets import (
    Lightest,
    elimination_work,
    generator_of,
    make_systematic,
)
from pairdec.distances.findings import Findings, Positions, Schedule, Witness
from pairdec.distances.geometry import weight_table, window_of
from pairdec.engines.search import sat
from pairdec.runtime.deadline import Deadline

_MOST_SAT_BRANCHES = 2**21
# In about nanoseconds.
_PROBE_WORK, _FIRST_PROBES = 2**28, 8
_LARGEST_PROBE = 2**22


def check_has_words(dimension: int | None) -> None:
    if dimension == 0:
        raise InputError("the code has k = 0: its only word is zero, so it has no exact distance")


class _Step(Model):
    measure: Measure
    window: int = 2
    upper: int

    def _lightest(self, code: Code, below: int) -> Lightest:
        return Lightest(code, window_of(self.measure, self.window), below)

    def _findings(self, code: Code, found: Lightest, bound: int = 0) -> Findings:
        witnesses = {}
        if found.word is not None:
            if found.word not in code or not found.word.any():
                raise SolverError("the lightest word found is no nonzero codeword")
            witnesses[self.measure] = Witness.of(found.weight, found.word)
        return Findings(bound=bound, witnesses=witnesses, complete=True)


class OpeningTask(_Step):
    """Finds a first word, and plans the walks. With a null `level`, it is a turn of CP-SAT."""

    kind: Literal["exact"] = "exact"
    level: int | None
    lower: int
    share: float
    """The part of the time left that CP-SAT may use."""

    def perform(self, code: Code, deadline: Deadline) -> Findings:
        window, found = window_of(self.measure, self.window), self._lightest(code, code.n + 1)
        k = quick_dimension(code)
        check_has_words(code.k if self.level is None and code.m >= code.n else k)
        if self.level is None:
            deadline, bound = deadline.within(max(1.0, self.share * deadline.remaining())), 0
            table = np.tile(weight_table(window).astype(np.int64), (code.n, 1))
            trellis = Trellis(2, max(window, 2))
            for turn in sat.turns(
                code, trellis, table, deadline, at_least=self.lower, nonzero=True
            ):
                bound = turn.bound
                if turn.word is not None:
                    found.offer(turn.word)
            return self._findings(code, found, bound)
        planned = Schedule(has_sat=code.q == 2 and code.n << window <= _MOST_SAT_BRANCHES)
        if k is not None:
            found.offer(code.encode(np.arange(k) == k - 1))
            planned.has_probes = elimination_work(code) <= covers.MOST_ELIMINATION_WORK
            if planned.has_probes:
                _probe(code, window, found, 0, _FIRST_PROBES)
            planned.sets, planned.walks = covers.schedule(code, window, found.weight)
        findings = self._findings(code, found, min(window, code.n))
        findings.schedule, findings.dimension = planned, k
        return findings


class WalkTask(_Step):
    kind: Literal["walk"] = "walk"
    number: int
    on: Positions
    level: int
    start: int
    count: int

    def perform(self, code: Code, deadline: Deadline) -> Findings:
        found = self._lightest(code, self.upper)
        found.walk(self.on, self.level, self.start, self.start + self.count)
        return self._findings(code, found)


class ProbeTask(_Step):
    """Lee and Brickell's search for a light word, on random information sets."""

    kind: Literal["probe"] = "probe"
    seed: int

    def perform(self, code: Code, deadline: Deadline) -> Findings:
        found = self._lightest(code, self.upper)
        _probe(code, window_of(self.measure, self.window), found, self.seed, 1024)
        return self._findings(code, found)


def _probe(code: Code, window: int, found: Lightest, seed: int, most: int) -> None:
    rows, random, n = generator_of(code), np.random.default_rng(seed), code.n
    pairs = min(code.k**2, _LARGEST_PROBE) * (1 + n // 64 if code.q == 2 else n + code.q)
    for _ in range(max(1, min(most, _PROBE_WORK // (elimination_work(code) + pairs + 10**5)))):
        # A word that is light in windows has its symbols close together, so take them in runs.
        run = 1 if window == 1 else int(2 ** random.uniform(0, np.log2(8 * window)))
        ranks = random.permutation(n // run + 1).repeat(run)[:n]
        order = np.argsort(ranks, kind="stable") + random.integers(n)
        found.walk(make_systematic(code, rows, order), 2 * window, 0, _LARGEST_PROBE, rows)
