"""One stretch of a simulation: make frames, decode them, and list the failures."""

from typing import Literal, TypeAlias

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.basics.errors import InputError, SolverError
from pairdec.basics.model import Model
from pairdec.campaigns.campaign import Output
from pairdec.catalogue import ChannelName, DecoderName
from pairdec.channels.costs import Costs, precision
from pairdec.channels.random_frames import random_frames
from pairdec.channels.reads import Reads, format_pairs
from pairdec.codes.code import Code
from pairdec.decoding.answers import DECODED, TIME_LIMIT, count_solvers
from pairdec.decoding.batch import decode_reads, frames_at_once
from pairdec.decoding.options import DecodeOptions
from pairdec.runtime import clock
from pairdec.runtime.deadline import Deadline

FailureKind: TypeAlias = Literal["wrong_codeword", "fractional", "timed_out"]
_FAILURE_BY_OUTCOME: tuple[FailureKind, ...] = ("wrong_codeword", "fractional", "timed_out")


class FailedFrame(Model):
    """Post its `received` or `llr` to /decode to replay it."""

    frame: int
    kind: FailureKind
    sent: list[int]
    received: str | None = None
    llr: list[float] | None = None


class Tally(Output):
    series: int
    frames: int
    failures: list[tuple[int, FailureKind]]
    examples: list[FailedFrame]
    solvers: dict[str, int]
    seconds: float
    out_of_time: bool

    def frames_by_solver(self) -> dict[str, int]:
        return self.solvers


class Trials(Model):
    series: int
    channel: ChannelName
    point: float
    decoder: DecoderName
    seed: int
    start: int
    count: int
    enough_failures: int
    examples_wanted: int
    frame_time_limit: float
    accelerate: bool

    def perform(self, code: Code, deadline: Deadline) -> Tally:
        check_has_messages(code.k)
        started = clock.now()
        tally = Tally(
            series=self.series,
            frames=0,
            failures=[],
            examples=[],
            solvers={},
            seconds=0,
            out_of_time=False,
        )
        while tally.frames < self.count and len(tally.failures) < self.enough_failures:
            tally.out_of_time |= deadline.passed()
            if tally.out_of_time:
                break
            self._run(code, min(self.count - tally.frames, frames_at_once(code)), deadline, tally)
        tally.seconds = clock.now() - started
        return tally

    def _run(self, code: Code, count: int, deadline: Deadline, tally: Tally) -> None:
        first = self.start + tally.frames
        sent, reads = random_frames(code, self.channel, self.point, self.seed, first, count)
        options = DecodeOptions(
            decoder=self.decoder, time_limit=self.frame_time_limit, accelerate=self.accelerate
        )
        answers = decode_reads(code, reads, options, deadline)
        failed = (answers.outcomes != DECODED) | (answers.words != sent).any(axis=1)
        for place in np.flatnonzero(failed).tolist():
            outcome, frame = answers.outcomes[place], reads[place : place + 1]
            if outcome == TIME_LIMIT and deadline.remaining() < 0.05:
                # The run's time ended, not this frame's, so the frame does not count.
                count, tally.out_of_time = place, True
                break
            if outcome == DECODED:
                self._audit(first + place, frame, sent[place], answers.words[place])
            tally.failures.append((first + place, _FAILURE_BY_OUTCOME[outcome]))
            if len(tally.examples) < self.examples_wanted:
                tally.examples.append(_example(*tally.failures[-1], sent[place], frame))
        tally.frames += count
        for solver, frames in count_solvers(answers.solvers[:count]).items():
            tally.solvers[solver] = tally.solvers.get(solver, 0) + frames

    def _audit(self, number: int, frame: Reads, sent: Bits, certified: Bits) -> None:
        costs = Costs.of(frame).frame(0)
        if costs.of(certified) > costs.of(sent) * (1 + 2 * precision(len(sent))):
            raise SolverError(
                f"{self.decoder} certified a word less likely than the one sent, in frame "
                f"{number} at point {self.point} with seed {self.seed}: please report this"
            )


def check_has_messages(dimension: int | None) -> None:
    if dimension == 0:
        raise InputError("the code has k = 0: there is no message to send")


def _example(number: int, kind: FailureKind, sent: Bits, frame: Reads) -> FailedFrame:
    example = FailedFrame(frame=number, kind=kind, sent=sent.tolist())
    if frame.kind == "received":
        example.received = format_pairs(frame.values[0])
    else:
        example.llr = frame.values[0].tolist()
    return example
