"""The part of an error floor's result from which a later run goes on."""

from pairdec.basics.model import Model
from pairdec.experiments.floors.curve import CurveCheckpoint
from pairdec.experiments.floors.steps import FailingPattern, Witness


class Checkpoint(Model):
    searches_done: list[int]
    """The numbers of the instanton searches that have ended."""
    failing_patterns: list[FailingPattern]
    median: int | None
    witness: Witness | None
    proof_witness: Witness | None
    """The failure at which the proof has ended, if the search had found none as light."""
    curve: CurveCheckpoint | None
