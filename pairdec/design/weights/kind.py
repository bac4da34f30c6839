"""The definition of the job `weight-distribution`."""

from pairdec.channels.forms import with_code_punctured
from pairdec.codes.code import Code
from pairdec.design.weights.campaign import WeightCampaign
from pairdec.design.weights.options import WeightOptions
from pairdec.design.weights.presentation import PRESENTATION
from pairdec.design.weights.result import WeightDistribution, parse_result
from pairdec.jobs.kind import Planned, Planning, Saving, Study
from pairdec.jobs.points import join_points
from pairdec.jobs.runs import with_columns_as_text


def _plan(code: Code, options: WeightOptions, planning: Planning) -> Planned:
    options = with_code_punctured(options, code)
    return Planned(WeightCampaign.plan(code, options, planning.is_timed), options)


def _join(earlier: WeightDistribution, later: WeightDistribution) -> WeightDistribution:
    if earlier.complete and not later.complete:
        return earlier
    joined: WeightDistribution = join_points(earlier, later, lambda bound: bound.point, lambda _: 0)
    return joined


WEIGHT_DISTRIBUTION = Study(
    campaign=WeightCampaign,
    plan=_plan,
    complete=lambda code, options: with_code_punctured(options, code),
    result=WeightDistribution,
    parse_result=parse_result,
    presentation=PRESENTATION,
    saving=Saving(
        "a weight distribution",
        may_change={"points"},
        unused=lambda result: () if result and result.points else ["channel"],
        idle=lambda arguments: () if arguments.get("points") else ["channel"],
        join=_join,
        comparable=with_columns_as_text,
    ),
)
