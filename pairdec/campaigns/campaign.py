"""Long work cut into short tasks.

A campaign is a small state that hands out tasks and absorbs their outputs, in any order. It does
no heavy work and no I/O, and it is JSON, as its tasks and outputs are. So the same campaign runs in
a loop here, or from a store on many machines.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from pairdec.basics.model import Model
from pairdec.codes.code import Code
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.interrupts import ctrl_c_deferred

TASK_SECONDS = 0.25


class Progress(Model):
    done: int
    total: int


class Output(Model):
    def frames_by_solver(self) -> dict[str, int]:
        return {}


OutputType = TypeVar("OutputType", bound=Output)
TaskType = TypeVar("TaskType", bound=Model)


@dataclass(frozen=True)
class Workbench:
    """What a task may use."""

    deadline: Deadline
    load_code: Callable[[], Code]
    load_input: Callable[[int], bytes]


class Campaign(Model, ABC, Generic[TaskType, OutputType]):
    """It has ended when no task is out and `next_task` gives none."""

    task_type: ClassVar[Any]
    output_type: ClassVar[Any]

    time_limit: float | None = None

    @abstractmethod
    def next_task(self, seconds_left: float) -> TaskType | None:
        """Hand out a task, if one can start before those that are out come back."""

    @staticmethod
    @abstractmethod
    def perform(task: TaskType, bench: Workbench) -> OutputType:
        """Do a task. Doing it twice must do no harm."""

    @abstractmethod
    def absorb(self, task: TaskType, output: OutputType) -> bool:
        """Take in an output. Returns whether `result` will need to see it."""

    @abstractmethod
    def progress(self) -> Progress: ...

    @abstractmethod
    def result(self, kept: Sequence[OutputType]) -> Any:
        """What is known so far."""

    def seconds_left(self, elapsed: float) -> float:
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - elapsed)


class Pace(Model):
    """Sizes tasks to take about a given time."""

    items: int = 0
    seconds: float = 0

    def record(self, items: int, seconds: float) -> None:
        # Older tasks fade, since the first ones also prepared the code.
        self.items = self.items // 2 + items
        self.seconds = self.seconds / 2 + seconds

    def size(self, first: int, seconds: float = TASK_SECONDS) -> int:
        if self.items == 0:
            return first
        affordable = int(seconds * self.items / max(self.seconds, 1e-6))
        size = max(1, min(affordable, 16 * self.items))
        return size if size < 16 else size - size % 16  # The kernel takes sixteen at a time.


def run(
    campaign: Campaign[Any, Any],
    code: Code | None,
    *,
    inputs: Sequence[bytes] = (),
    on_progress: Callable[[Progress], object] | None = None,
    deadline: Deadline | None = None,
    kept: list[Any] | None = None,
) -> Any:
    """Run a campaign to its end in this thread, and return its result.

    Outputs gather in `kept`, from which a caller that is interrupted can make the result so far.
    """

    def load_code() -> Code:
        assert code is not None
        return code

    deadline = (deadline or Deadline()).within(campaign.seconds_left(0))
    bench = Workbench(deadline, load_code, inputs.__getitem__)
    kept = [] if kept is None else kept
    while (task := campaign.next_task(deadline.remaining())) is not None:
        output = campaign.perform(task, bench)
        with ctrl_c_deferred():  # Or the result so far could count frames without their errors.
            if campaign.absorb(task, output):
                kept.append(output)
        if on_progress:
            on_progress(campaign.progress())
    return campaign.result(kept)
