"""Decoding on the service: frames are stored in blocks, and their answers are kept packed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, islice
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from pairdec.campaigns.campaign import TaskContext
from pairdec.channels.forms import ReadKind
from pairdec.channels.reads import Reads
from pairdec.decoding.answers import count_solvers
from pairdec.decoding.applicability import accepted_form
from pairdec.decoding.batch import decode_reads
from pairdec.decoding.options import DecodeOptions
from pairdec.decoding.parallel_batch import DecodedRange, FrameRange, RangesCampaign
from pairdec.decoding.results import Report
from pairdec.runtime import clock
from workers.jobs.packing import PackedReads, PackedReport

Frame: TypeAlias = tuple[ReadKind, NDArray[Any]]

_BLOCK = TypeAdapter(list[PackedReads])
_BYTES_PER_BLOCK = 2**17
_FRAMES_PER_BLOCK = 2**12
_BLOCKS_PER_TASK = 64


class _Range(FrameRange):
    block_size: int

    def reads(self, context: TaskContext) -> Iterator[Reads]:
        end = self.start + self.count
        for block in range(self.start // self.block_size, -(-end // self.block_size)):
            first = block * self.block_size
            for run in _BLOCK.validate_json(context.load_input(block)):
                if first < end and first + run.frames > self.start:
                    yield run.unpack()[max(0, self.start - first) : end - first]
                first += run.frames


class _Decoded(DecodedRange):
    reports: list[PackedReport]
    solvers: dict[str, int]

    def frames_by_solver(self) -> dict[str, int]:
        return self.solvers


class BatchCampaign(RangesCampaign[_Range, _Decoded]):
    task_type: ClassVar = _Range
    output_type: ClassVar = _Decoded

    block_size: int

    @classmethod
    def plan(cls, frames: Iterable[Frame], options: DecodeOptions) -> tuple[Self, list[bytes]]:
        """Return the campaign and its blocks of packed frames. Only one block is unpacked at a
        time.
        """
        first = next(following := iter(frames))
        fitting = min(_BYTES_PER_BLOCK // first[1].nbytes, _FRAMES_PER_BLOCK)
        size = fitting // 16 * 16 or max(1, fitting)
        frames, count, blocks = chain([first], following), 0, []
        while block := list(islice(frames, size)):
            runs = groupby(block, key=lambda frame: frame[0])
            reads = [Reads(kind, np.array([values for _, values in run])) for kind, run in runs]
            blocks.append(_BLOCK.dump_json([PackedReads.of(run) for run in reads]))
            count += len(block)
        return cls(options=options, frames=count, block_size=size), blocks

    def next_task(self, seconds_left: float) -> _Range | None:
        span = self._next_range(_BLOCKS_PER_TASK * self.block_size)
        return _Range(**span, block_size=self.block_size) if span else None

    @staticmethod
    def perform(task: _Range, context: TaskContext) -> _Decoded:
        started, code, options = clock.now(), context.load_code(), task.options
        reports, solvers, first = [], Counter[str](), task.start
        for kind, runs in groupby(task.reads(context), key=lambda reads: reads.kind):
            reads = Reads(
                kind,
                np.concatenate([run.values for run in runs]),
                form=accepted_form(options, code, kind),
            )
            found = decode_reads(code, reads, options, context.deadline)
            reports.append(PackedReport.of(Report.of(code, reads, found, options, first)))
            first += len(reads)
            solvers.update(count_solvers(found.solvers))
        seconds = clock.now() - started
        return _Decoded(start=task.start, reports=reports, solvers=solvers, seconds=seconds)

    def result(self, kept: Sequence[_Decoded]) -> Any:
        return {"frames": list(answers_in(sorted(kept, key=lambda decoded: decoded.start)))}


class FrameCampaign(BatchCampaign):
    def result(self, kept: Sequence[_Decoded]) -> Any:
        return next(answers_in(kept), None)


def answers_in(in_order: Iterable[_Decoded]) -> Iterator[dict[str, Any]]:
    """Yield the frames before the first that is not done, so that no position is in doubt."""
    count = 0
    for decoded in in_order:
        if decoded.start != count:
            return
        for report in map(PackedReport.unpack, decoded.reports):
            yield from map(report.fields, range(len(report)))
            count += len(report)
