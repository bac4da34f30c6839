"""A batch as a campaign for several workers, whose tasks each decode a range of its frames."""

from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import InstanceOf

from pairdec.basics.model import Model
from pairdec.campaigns.campaign import (
    FRAMES_FOR_LANES,
    Campaign,
    Output,
    Progress,
    TaskContext,
    TaskSizer,
)
from pairdec.catalogue import decoder_entry
from pairdec.channels.reads import Reads
from pairdec.decoding.answers import Answers
from pairdec.decoding.batch import decode_reads
from pairdec.decoding.options import DecodeOptions
from pairdec.runtime import clock

# At most this much is copied to another process at once.
_MOST_BYTES = 2**25


class FrameRange(Model):
    start: int
    count: int
    options: DecodeOptions


class DecodedRange(Output):
    start: int
    seconds: float


Range = TypeVar("Range", bound=FrameRange)
Decoded = TypeVar("Decoded", bound=DecodedRange)


class RangesCampaign(Campaign[Range, Decoded]):
    """A subclass says where the frames are, and in what form their answers come back."""

    options: DecodeOptions
    frames: int
    issued: int = 0
    done: int = 0
    pace: TaskSizer = TaskSizer()

    def _next_range(self, most: int) -> dict[str, Any] | None:
        if self.issued == self.frames:
            return None
        first_size = 16 if self.options.accelerate and self.options.decoder == "lp" else 1
        is_one_kernel = decoder_entry(self.options.decoder).is_one_kernel
        seconds = self.task_seconds(self.pace.seconds_for(self.frames - self.issued))
        size = self.pace.size_for_lanes(first_size, FRAMES_FOR_LANES * is_one_kernel, seconds)
        count = min(size, most, self.frames - self.issued)
        self.issued += count
        return {"start": self.issued - count, "count": count, "options": self.options}

    def merge(self, task: Range, output: Decoded) -> bool:
        self.pace.record(task.count, output.seconds)
        self.done += task.count
        return True

    def progress(self) -> Progress:
        return Progress(done=self.done, total=self.frames)


class _Frames(FrameRange):
    reads: InstanceOf[Reads]


class _Answered(DecodedRange):
    answers: InstanceOf[Answers]


class FramesInMemory(RangesCampaign[_Frames, _Answered]):
    """A batch on this machine. It is never stored, so its tasks can hold arrays."""

    reads: InstanceOf[Reads]

    def next_task(self, seconds_left: float) -> _Frames | None:
        if (span := self._next_range(max(16, _MOST_BYTES // self.reads.values[0].nbytes))) is None:
            return None
        return _Frames(**span, reads=self.reads[span["start"] : self.issued])

    @staticmethod
    def perform(task: _Frames, context: TaskContext) -> _Answered:
        started = clock.now()
        answers = decode_reads(context.load_code(), task.reads, task.options, context.deadline)
        return _Answered(start=task.start, answers=answers, seconds=clock.now() - started)

    def result(self, kept: Sequence[_Answered]) -> Answers | None:
        if self.done < self.frames:
            return None
        return Answers.joined([part.answers for part in sorted(kept, key=lambda part: part.start)])
