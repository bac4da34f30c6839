"""The definition of the job `error-floor`."""

from pairdec.codes.code import Code
from pairdec.experiments.floors.campaign import FloorCampaign
from pairdec.experiments.floors.options import FloorOptions
from pairdec.experiments.floors.presentation import PRESENTATION
from pairdec.experiments.floors.result import ErrorFloor, is_consistent
from pairdec.jobs.kind import Planned, Planning, Saving, Study
from pairdec.jobs.points import parse_points


def _plan(code: Code, options: FloorOptions, planning: Planning) -> Planned:
    campaign = FloorCampaign.plan(code, options)
    return Planned(campaign, campaign.options)


def _join(earlier: ErrorFloor, later: ErrorFloor) -> ErrorFloor:
    """Keep the earlier result until the later one has as much, or a curve at other points."""
    then, now = ([rate.point for rate in each.points] for each in (earlier, later))
    has_curve = any(rate.word_error_rate is not None for rate in later.points)
    is_behind = later.always_corrected < earlier.always_corrected or later.rounds < earlier.rounds
    # Without a checkpoint, the earlier result was no start for the later one.
    is_new_curve = has_curve and (now != then or earlier.checkpoint is None)
    return earlier if is_behind and not is_new_curve else later


ERROR_FLOOR = Study(
    campaign=FloorCampaign,
    plan=_plan,
    result=ErrorFloor,
    parse_result=lambda value: parse_points(ErrorFloor, value, is_consistent),
    presentation=PRESENTATION,
    saving=Saving(
        "an error floor",
        may_change={"points", "precision"},
        join=_join,
        idle=lambda arguments: [] if arguments.get("points") else ["precision"],
    ),
)
