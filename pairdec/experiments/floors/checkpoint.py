"""The part of an error floor's result from which a later run goes on."""

from pairdec.basics.errors import InputError
from pairdec.basics.model import Model
from pairdec.experiments.floors.curve import CurveCheckpoint
from pairdec.experiments.floors.patterns import Patterns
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


def check_fits(saved: Checkpoint, patterns: Patterns) -> None:
    """Refuse a checkpoint whose patterns or points cannot be those of this code."""
    witnesses = [saved.witness, saved.proof_witness]
    listed = [pattern.errors for pattern in saved.failing_patterns]
    if curve := saved.curve:
        rounds = [*curve.unfinished.values(), *(found.round for found in curve.waiting.values())]
        witnesses += [curve.witness, *(each.witness for each in rounds if each)]
        listed += [*curve.known, *(errors for each in rounds if each for errors in each.particles)]
    for witness in filter(None, witnesses):
        if len(witness.point) != patterns.n or witness.pattern.weight != len(
            witness.pattern.errors
        ):
            raise InputError("result.checkpoint is damaged: a witness does not fit the code")
        listed.append(witness.pattern.errors)
    if not all(map(patterns.is_pattern, listed)):
        raise InputError("result.checkpoint is damaged: an error pattern does not fit the code")
