"""Channels with memory: a hidden Markov chain of error rates, and intersymbol interference."""

from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pairdec.basics.arrays import Floats
from pairdec.basics.errors import InputError
from pairdec.basics.model import Model, Number
from pairdec.catalogue import TARGETS

_MOST_STATES = 16
_ROW_SUM_TOLERANCE = 1e-6
_LARGEST_TAP = 1e40

_Chance: TypeAlias = Annotated[Number, Field(ge=0, le=1)]


class Markov(Model):
    """Each window is read in a hidden state, which has its own error probability."""

    transitions: Annotated[list[list[_Chance]], Field(min_length=1, max_length=_MOST_STATES)]
    """Row s has the chance of each next state after state s."""
    p: list[_Chance]
    """For each state."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = len(self.transitions)
        for state, row in enumerate(self.transitions):
            name = f"markov.transitions[{state}]"
            if len(row) != count:
                raise InputError(f"{name} has {len(row)} entries, but there are {count} states")
            if abs(sum(row) - 1) > _ROW_SUM_TOLERANCE:
                raise InputError(f"{name} sums to {sum(row):.9g}, but each row must sum to 1")
        if len(self.p) != count:
            raise InputError(f"markov.p has {len(self.p)} entries, but there are {count} states")
        if not self._recurrent().any():
            raise InputError(
                "markov.transitions has no single stationary distribution, since no state can be "
                "reached from all the others"
            )
        return self

    def _recurrent(self) -> Any:
        steps = np.eye(len(self.p)) + (np.array(self.transitions) > 0)
        return (np.linalg.matrix_power(steps, len(self.p)) > 0).all(axis=0)

    @property
    def stationary(self) -> Floats:
        """By Grassmann, Taksar and Heyman's elimination, which is exact for rare changes too."""
        order = np.argsort(~self._recurrent(), kind="stable")
        moves, shares = np.array(self.transitions)[np.ix_(order, order)], np.ones(len(order))
        for state in range(len(order) - 1, 0, -1):
            moves[:state, state] /= max(moves[state, :state].sum(), 1e-300)
            moves[:state, :state] += np.outer(moves[:state, state], moves[state, :state])
        for state in range(1, len(order)):
            shares[state] = shares[:state] @ moves[:state, state]
            shares[: state + 1] /= shares[: state + 1].sum()
        return np.asarray(shares[np.argsort(order)])

    @property
    def mean_p(self) -> float:
        return float(self.stationary @ self.p)

    def with_mean(self, p: float, name: str) -> "Markov":
        """With every state's p scaled by one factor."""
        mean, largest = self.mean_p, max(self.p)
        if not mean or p * largest > mean * (1 + 1e-12):
            raise InputError(
                f"{name} is {p}, but this chain's mean error probability reaches only "
                f"{mean / (largest or 1):.6g} before that of a state passes 1"
            )
        return self.model_copy(update={"p": [min(1.0, own * p / mean) for own in self.p]})


def _taps_from(value: Any) -> Any:
    if isinstance(value, str):
        text = value.lower().strip(" []()").replace("−", "-")
        try:
            value = TARGETS.get(text) or list(map(float, text.replace(",", " ").split()))
        except ValueError:
            names = ", ".join(TARGETS)
            raise InputError(
                f"taps is {value!r:.40}, not a list of numbers or one of {names}"
            ) from None
    if isinstance(value, list | tuple | np.ndarray) and all(
        np.isscalar(t) and t == 0 for t in value
    ):
        raise InputError("taps must hold a number that is not 0")
    return value


Taps: TypeAlias = Annotated[
    list[Annotated[Number, Field(ge=-_LARGEST_TAP, le=_LARGEST_TAP)]],
    Field(max_length=64),
    BeforeValidator(_taps_from, json_schema_input_type=list[float] | Literal[tuple(TARGETS)]),
]


def levels(taps: list[float], bits: Any) -> Floats:
    """The samples without noise. The last axis of `bits` is a window, with the latest bit last."""
    return np.asarray((1.0 - 2.0 * bits) @ taps[::-1])
