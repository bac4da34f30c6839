"""Proving that every error pattern of some weight is corrected, by branch and bound.

The worst w errors for a direction lie beside its largest entries. So the tree chooses columns from
the largest down, and puts errors at the reads beside each. After j errors, no later one gains more
than their mean. So if the zero word still wins when those j errors count w/j times each, the node
is closed. At the first level of the tree, this is the fractional distance bound.
"""

from typing import Literal

import numpy as np

from pairdec.basics.model import Model
from pairdec.campaigns.campaign import TaskSizer
from pairdec.experiments.floors.failure_test import TIE_BREAKER, FailureTest
from pairdec.experiments.floors.options import Rules
from pairdec.experiments.floors.patterns import ON_FIRST, ON_SECOND, Errors, Patterns
from pairdec.experiments.floors.steps import Found, Step, Witness, lighter, witness_of

_MOST_OPEN_NODES = 2**14
_READS_PER_TASK = 2**19


class ProofStep(Step):
    kind: Literal["proof"] = "proof"
    weight: int
    nodes: list[Errors]
    start: int
    count: int
    """The number of children from `start` on. Each of `nodes` has one child for each column."""

    def perform(self, test: FailureTest) -> Found:
        patterns, numbers = test.patterns, range(self.start, self.start + self.count)
        pairs = (divmod(number, patterns.n) for number in numbers)
        children = {self._child(patterns, self.nodes[node], column) for node, column in pairs}
        inner = sorted(child for child in children if 0 < len(child) < self.weight)
        leaves = sorted(child for child in children if len(child) == self.weight)
        found = Found(open_nodes=self._open(test, inner) if inner else [])
        for position in np.flatnonzero(test.outcomes(patterns.dense(leaves)).fails):
            if witness := witness_of(test, leaves[position]):
                found.witness = witness
                break
        return found

    def _child(self, patterns: Patterns, node: Errors, column: int) -> Errors:
        """Return the node with errors added beside a column, or () if there is no room for any."""
        beside = [4 * column + 1]
        if patterns.error_values > 1:
            beside = [4 * column + ON_FIRST, 4 * ((column - 1) % patterns.n) + ON_SECOND]
        taken = {error // 4 for error in node}
        new = [error for error in beside[: patterns.n] if error // 4 not in taken]
        return tuple(sorted([*node, *new[: self.weight - len(node)]])) if new else ()

    def _open(self, test: FailureTest, nodes: list[Errors]) -> list[Errors]:
        errors = test.patterns.dense(nodes)
        favouring = errors.astype(np.int32)  # This counts the errors in each bit.
        if test.patterns.error_values > 1:
            favouring = (errors == ON_FIRST) + np.roll(errors == ON_SECOND, 1, axis=1).astype(
                np.int32
            )
        sizes = np.array([len(node) for node in nodes], np.int32)
        rewards = np.outer(2 * self.weight / np.arange(1, self.weight), [0, 1, 2]) * (
            1 + TIE_BREAKER
        )
        table = test.patterns.table(1)[0] + np.outer(rewards, [1, 1, 0, 0])
        table -= table.min(axis=1, keepdims=True)
        is_closed = test.screen(table, favouring + 3 * (sizes[:, None] - 1))[1]
        return [nodes[position] for position in np.flatnonzero(~is_closed)]


class Proof(Model):
    """The state of the proof, which takes one weight after another and searches breadth first."""

    corrected: int = 0
    weight: int = 1
    nodes: list[Errors] = [()]
    following: list[Errors] = []
    issued: int = 0
    done: int = 0
    out: int = 0
    witness: Witness | None = None
    has_ended: bool = False
    pace: TaskSizer = TaskSizer()
    seconds: float = 0

    def next_step(self, rules: Rules, n: int, failing: int, seconds: float) -> ProofStep | None:
        """Return a step, given a weight that is known to be `failing` and the `seconds` that are
        left.
        """
        total = n * len(self.nodes)
        is_hopeless = self.pace.items > 0 and len(self.nodes) > 1 and self._is_past(total, seconds)
        self.has_ended |= self.weight >= failing or is_hopeless
        if self.has_ended or self.issued == total:
            return None
        count = min(total - self.issued, max(16, _READS_PER_TASK // n))
        (first, start), last = divmod(self.issued, n), (self.issued + count - 1) // n
        self.issued, self.out = self.issued + count, self.out + 1
        nodes = self.nodes[first : last + 1]
        return ProofStep(rules=rules, weight=self.weight, nodes=nodes, start=start, count=count)

    def _is_past(self, total: int, seconds: float) -> bool:
        """Return whether this level of the tree would take several times the time that is left."""
        return self.pace.seconds_for(total - self.issued) > 3 * seconds * max(1, self.out)

    def merge(self, step: ProofStep, found: Found, n: int, failing: int) -> None:
        self.out, self.done = self.out - 1, self.done + step.count
        self.seconds += found.seconds
        self.pace.record(step.count, found.seconds)
        self.witness = lighter(self.witness, found.witness)
        self.following = sorted({*self.following, *found.open_nodes})
        self.has_ended |= not found.is_complete or len(self.following) > _MOST_OPEN_NODES
        if self.has_ended:
            self.nodes = self.following = []
        elif self.done == n * len(self.nodes):
            self._end_level(failing)

    def _end_level(self, failing: int) -> None:
        self.nodes, self.following, self.issued, self.done = self.following, [], 0, 0
        if self.witness and self.witness.pattern.weight == self.weight:
            self.has_ended = self.weight == self.corrected + 1  # Otherwise weights were skipped.
            self.weight, self.nodes = self.corrected + 1, [()]
        elif not self.nodes:
            # Up to about half of a failing weight, the first level is enough.
            self.corrected, self.nodes = self.weight, [()]
            leap = 0 if self.witness else min(2 * self.weight, failing // 2)
            self.weight = max(self.weight + 1, leap)
