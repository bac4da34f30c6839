"""Decoded frames as users see them."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, Self, overload

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Integers
from pairdec.basics.model import Model
from pairdec.channels import likelihoods
from pairdec.channels.costs import log_likelihoods_as_measured
from pairdec.channels.forms import ReadKind
from pairdec.channels.reads import Reads
from pairdec.codes.code import Code
from pairdec.codes.messages import message_length, messages_in
from pairdec.decoding import presentation, proofs
from pairdec.decoding.answers import DECODED, OUTCOMES, SOLVERS, Answers, Outcome, Solver
from pairdec.decoding.impossible import check_possible
from pairdec.decoding.options import DecodeOptions
from pairdec.reports.views import Tabular
from pairdec.runtime.deadline import Deadline

_SHARE_FOR_ENCODER, _MOMENT = 0.2, 0.1
_WITHOUT_MESSAGE = (
    "there is no message, since the code's encoder would take too long to make: raise time_limit"
)


class Inequality(Model):
    """The parity inequality Σ_odd (1 − x) + Σ_others x ≥ 1, on the sum of the checks `rows`."""

    rows: list[int]
    """The rows of H that are summed. Row m + i is the check {i, i + 1, n + i}, where column n + i
    is x_i ⊕ x_{i+1}."""
    odd: list[int]
    """The columns of the inequality's odd set."""
    multiplier: int
    """The numerator of the inequality's Lagrange multiplier."""


class Certificate(Model):
    denominator: int
    """The common denominator of the multipliers."""
    inequalities: list[Inequality]
    """The parity inequalities whose multipliers are not 0."""
    exponent: int = 0
    """Each multiplier counts 2^exponent / denominator. It is 0 unless the costs are extreme."""


class Decoding(Model, Tabular):
    """The answer for one frame.

    Examples
    --------
    >>> import pairdec
    >>> answer = pairdec.decode(pairdec.hamming(3), "11 10 01 10 11 00 01")
    >>> answer.outcome, answer.objective, answer.lower_bound
    ('decoded', 1.0, 1.0)
    """

    _presentation: ClassVar = presentation.ONE_FRAME

    outcome: Outcome
    """With `decoded`, `codeword` has the proof that `proved` names. With `fractional`, the LP's
    optimum is no codeword. With `time_limit`, `codeword` is the best so far, if there is one. `bp`,
    `bp-osd` and `min-sum` give `unproved` for a codeword without a proof, and `not_converged` for
    none."""
    codeword: list[int] | None
    """The decoded word, or null if the decoder has none."""
    ml_certificate: bool
    """Whether it is proved that no codeword is more likely. Another may be as likely."""
    pair_errors: int | None
    """How many received pairs, or windows, `codeword` contradicts. Null for other reads."""
    error_positions: list[int] | None
    """The positions of those pairs, counted from 0."""
    objective: float | None
    """The cost of `codeword` or `pseudocodeword`: pair errors, the squared distance from `samples`,
    −ln P(received | codeword) with `confusion`, that of the states too with `markov`, or the
    caller's units. With `p`, an error in a partly erased pair counts as the fraction of a whole one
    that its likelihood gives."""
    lower_bound: float
    """A cost that no codeword is below, in the units of `objective`."""
    pseudocodeword: list[float] | None
    """The LP's fractional optimum or, where `bp` or `min-sum` has not converged, the posterior
    probability that each bit is 1."""
    solver: Solver
    """The algorithm that gave the answer."""
    seconds: float
    """The time that the frame took, with its share of its batch's set-up."""
    log_likelihood: float | None = None
    """ln P(received | codeword), where `p`, `markov` or `confusion` was given."""
    warnings: list[str] = []
    """Whatever limits the meaning of the answer, such as partly erased reads."""
    states: list[int] | None = None
    """With `markov`: the likeliest path of hidden states, given `codeword`."""
    certificate: Certificate | None = None
    """If it was asked for: the multipliers that give the proof."""
    iterations: int | None = None
    """The iterations that `bp`, `bp-osd` or `min-sum` took. Null for other decoders."""
    posterior_llr: list[float] | None = None
    """With `soft_output`: ln P(0)/P(1) for each bit, when belief propagation stopped."""
    message: list[int] | None = None
    """The message that `encode` turns into `codeword`. It is null where that is, and where a
    warning says why."""
    proved: proofs.Proof | None = None
    """What is proved of a `decoded` word. With `ml`, no codeword is more likely. `fewest_errors` is
    for partly erased reads without `p`. `likeliest_word_and_states` is for `markov`, where the word
    is the likeliest together with its path of states."""

    def __str__(self) -> str:
        q = max(self.codeword or [0]) + 1
        answer = presentation.in_words(dict(self), q, "read", hint='decoder="ilp"')
        return "\n".join([answer, *(f"warning: {warning}" for warning in self.warnings)])


# This is a separate model, so that a program for binary codes never meets a list of lists.
class FieldDecoding(Decoding):
    """The answer for one frame, over a larger field than GF(2)."""

    pseudocodeword: list[list[float]]  # type: ignore[assignment]
    """For each position, the probability of each of the q symbols."""


def decoding_of(fields: dict[str, Any]) -> Decoding:
    has_rows = fields["pseudocodeword"] and isinstance(fields["pseudocodeword"][0], list)
    return (FieldDecoding if has_rows else Decoding)(**fields)


@dataclass(frozen=True)
class Report:
    """The answers for some frames, with their error positions, likelihoods and warnings."""

    kind: ReadKind
    answers: Answers
    errors: Flags | None
    log_likelihoods: Floats | None
    caveats: Sequence[proofs.Caveat]
    warned: Bits
    """For each frame, the number of its caveat, counted from 1, or 0."""
    find_messages: Callable[[], Bits | None] | None
    """It gives None if that would take too long. Without it, no message is given or missed."""

    @cached_property
    def messages(self) -> Bits | None:
        return self.find_messages() if self.find_messages else None

    @classmethod
    def of(
        cls, code: Code, reads: Reads, answers: Answers, options: DecodeOptions, first: int = 0
    ) -> Self:
        """An error counts the frames from `first`."""
        check_possible(reads, answers, first)
        errors = log_likelihoods = None
        if reads.kind == "received":
            errors = likelihoods.errors_in(reads, answers.words)
            if reads.form.confusion:
                words = reads.form.track_over(code.n).on_ring(answers.words)
                log_likelihoods = log_likelihoods_as_measured(reads.on_ring(), words)
            elif options.p is not None or reads.form.markov:
                log_likelihoods = likelihoods.log_likelihoods(reads, errors, options.p)
        warned = proofs.caveat_numbers(reads, errors, answers.outcomes == DECODED)
        find_messages = partial(_messages_within, code, answers.words, options)
        caveats = proofs.CAVEATS[reads.kind] if warned.any() else []
        return cls(reads.kind, answers, errors, log_likelihoods, caveats, warned, find_messages)

    def __len__(self) -> int:
        return len(self.warned)

    def fields(self, frame: int) -> dict[str, Any]:
        """Return the fields of a frame's `Decoding`, with arrays instead of lists."""
        answers = self.answers
        word = positions = likelihood = states = None
        if answers.has_word[frame]:
            word = answers.words[frame]
            states = answers.states[frame] if answers.states.size else None
            if self.errors is not None:
                positions = self.errors[frame].nonzero()[0]
            if self.log_likelihoods is not None:
                likelihood = max(float(self.log_likelihoods[frame]), -sys.float_info.max)
        objective = float(answers.objectives[frame])
        outcome = OUTCOMES[answers.outcomes[frame]]
        caveat = self.caveats[number - 1] if (number := self.warned[frame]) else proofs.NO_CAVEAT
        warnings = [caveat.warning] if caveat.warning else []
        if word is not None and self.find_messages and self.messages is None:
            warnings.append(_WITHOUT_MESSAGE)
        if isinstance(certificate := answers.certificates.get(frame), str):
            warnings, certificate = [*warnings, f"there is no certificate: {certificate}"], None
        return {
            "outcome": outcome,
            "codeword": word,
            "ml_certificate": outcome == "decoded" and caveat.ml_certificate,
            "pair_errors": None if positions is None else len(positions),
            "error_positions": positions,
            "objective": None if math.isnan(objective) else objective,
            "lower_bound": float(answers.bounds[frame]),
            "pseudocodeword": answers.pseudocodewords.get(frame),
            "solver": SOLVERS[answers.solvers[frame]],
            "seconds": round(float(answers.seconds[frame]), 9),
            "log_likelihood": likelihood,
            "warnings": warnings,
            "states": states,
            "certificate": certificate,
            "iterations": int(answers.iterations[frame]) or None,
            "posterior_llr": answers.posterior_llrs[frame] if answers.posterior_llrs.size else None,
            "message": None if word is None or self.messages is None else self.messages[frame],
            "proved": caveat.proof if outcome == "decoded" else None,
        }

    @property
    def are_ml(self) -> Flags:
        is_ml = np.array([caveat.proof == "ml" for caveat in (proofs.NO_CAVEAT, *self.caveats)])
        return np.asarray((self.answers.outcomes == DECODED) & is_ml[self.warned])


def _messages_within(code: Code, words: Bits, options: DecodeOptions) -> Bits | None:
    """A code's first message needs its encoder, which may take a part of the frames' time."""
    deadline = Deadline(_SHARE_FOR_ENCODER * options.time_limit * len(words) + _MOMENT)
    return messages_in(code, words, options.systematic, deadline)


class Listed:
    """A stand-in for `Report`, for answers that came as JSON.

    Without the code, their words and messages give the lengths.
    """

    def __init__(
        self, frames: list[dict[str, Any]], code: Code | None = None, systematic: bool | None = None
    ) -> None:
        self._frames, self._code, self._systematic, n = frames, code, systematic, code and code.n
        lengths = (len(frame["codeword"] or frame["pseudocodeword"] or ()) for frame in frames)
        self.answers = answers = Answers.blank(len(frames), n or max(lengths, default=0))
        for frame_index, frame in enumerate(frames):
            answers.outcomes[frame_index] = OUTCOMES.index(frame["outcome"])
            answers.objectives[frame_index] = frame["objective"]  # None becomes NaN.
            answers.iterations[frame_index] = frame.get("iterations") or 0
            if frame["codeword"] is not None:
                answers.has_word[frame_index], answers.words[frame_index] = True, frame["codeword"]
        if frames and frames[0].get("posterior_llr"):
            answers.posterior_llrs = np.array([frame["posterior_llr"] for frame in frames], float)

    def __len__(self) -> int:
        return len(self._frames)

    def fields(self, frame: int) -> dict[str, Any]:
        return self._frames[frame]

    @property
    def are_ml(self) -> Flags:
        return np.array([frame.get("proved") == "ml" for frame in self._frames], np.bool_)

    @cached_property
    def messages(self) -> Bits | None:
        found = [frame.get("message") for frame in self._frames if frame["codeword"] is not None]
        if None in found:
            return None
        if not found:
            length = message_length(self._code, self._systematic) if self._code else 0
            return np.zeros((len(self), length), np.uint8)
        stacked = np.array(found, np.uint8)
        messages = np.zeros((len(self), stacked.shape[1]), np.uint8)
        messages[self.answers.has_word] = stacked
        return messages


class Decodings(Sequence[Decoding], Tabular):
    """The answers for a batch: a sequence of `Decoding`, and the same answers as arrays.

    Examples
    --------
    >>> import pairdec
    >>> answers = pairdec.decode_batch(pairdec.hamming(3), llr=[[1.0] * 7, [-1.0] * 7])
    >>> answers.codewords.sum(axis=1).tolist(), answers[0].outcome
    ([0, 7], 'decoded')
    """

    _presentation = presentation.BATCH

    def __init__(self, report: Report | Listed) -> None:
        self._report, self._answers = report, report.answers

    @property
    def decoded(self) -> Flags:
        """Whether each frame has an ML certificate."""
        return self._report.are_ml

    @property
    def has_codeword(self) -> Flags:
        """Whether each frame has a codeword, proved or not."""
        return self._answers.has_word

    @property
    def codewords(self) -> Bits:
        """The codeword of each frame as one row, which is all zeros where there is none."""
        return self._answers.words

    @property
    def messages(self) -> Bits | None:
        """The message of each frame likewise, or None where the frames' warnings say why."""
        return self._report.messages

    @property
    def objectives(self) -> Floats:
        """The cost of each frame's answer, or NaN where there is none."""
        return self._answers.objectives

    @property
    def iterations(self) -> Integers | None:
        """The iterations that each frame took, or None if the decoder does not report them."""
        return self._answers.iterations if self._answers.iterations.any() else None

    @property
    def posterior_llr(self) -> Floats | None:
        """With `soft_output`, ln P(0)/P(1) for each bit, with one row for each frame."""
        return self._answers.posterior_llrs if self._answers.posterior_llrs.size else None

    def __len__(self) -> int:
        return len(self._report)

    @overload
    def __getitem__(self, frame: int) -> Decoding: ...
    @overload
    def __getitem__(self, frame: slice) -> list[Decoding]: ...
    def __getitem__(self, frame: int | slice) -> Decoding | list[Decoding]:
        chosen = range(len(self))[frame]
        if isinstance(chosen, range):
            return [self[number] for number in chosen]
        # Validating a long word that we have made ourselves would take longer than decoding it.
        fields = self._fields(chosen)
        words: dict[str, Any] = {
            name: fields[name] for name in ("codeword", "message") if name in fields
        }
        decoding = decoding_of(fields | dict.fromkeys(words))
        vars(decoding).update(words)
        return decoding

    def _fields(self, frame: int) -> dict[str, Any]:
        fields = self._report.fields(frame)
        return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in fields.items()}

    def _as_json(self) -> Any:
        return {"frames": map(self._fields, range(len(self)))}

    def __repr__(self) -> str:
        words, proved = self.has_codeword.sum(), self.decoded.sum()
        if words == proved > 0:
            return f"<Decodings: {proved} of {len(self)} frames decoded, each proved ML>"
        return f"<Decodings: {words} of {len(self)} frames gave a codeword, {proved} proved ML>"
