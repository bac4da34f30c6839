"""The detectors of a binary channel whose reads overlap or have memory, behind one interface."""

from collections.abc import Callable
from typing import NamedTuple

from pairdec.basics.arrays import Floats
from pairdec.channels.reads import Reads
from pairdec.engines.belief_propagation import trellis_reads
from pairdec.engines.belief_propagation.binary import AnyDetector
from pairdec.engines.belief_propagation.channel_values import Misfits, detector_of_pairs
from pairdec.engines.belief_propagation.log_detectors import log_pair_detector, log_trellis_detector


class Detectors(NamedTuple):
    single: Callable[[Reads, Floats, float | None], tuple[AnyDetector, Misfits]]
    """It takes the reads, each frame's nats for a unit or its samples' variance, and any p."""
    double: Callable[[Reads, Floats], AnyDetector]
    """It takes the reads, and the cost of each branch in nats."""
    rounds: int
    """How often an iteration updates every check. Callers have chosen their limits by that."""
    skips_checks: bool
    """Whether the layered schedule may leave out a check whose bits are all but certain."""


def _on_trellis(reads: Reads, scales: Floats, p: float | None) -> tuple[AnyDetector, Misfits]:
    if reads.kind == "received":
        return trellis_reads.detector_of_windows(reads, p), Misfits.none(len(reads))
    if reads.kind == "samples":
        return trellis_reads.detector_of_samples(reads, scales)
    return trellis_reads.detector_of_costs(reads, scales)


def _on_trellis_in_logs(reads: Reads, costs: Floats) -> AnyDetector:
    return log_trellis_detector(costs, reads.form.trellis, is_damped=reads.kind != "received")


FOR_PAIRS = Detectors(
    detector_of_pairs, lambda reads, costs: log_pair_detector(costs), rounds=1, skips_checks=False
)
FOR_ANY_TRELLIS = Detectors(_on_trellis, _on_trellis_in_logs, rounds=2, skips_checks=True)
