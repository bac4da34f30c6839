"""The definition of the job `ensemble`."""

from typing import Any

from pairdec.experiments.ensembles.campaign import EnsembleCampaign
from pairdec.experiments.ensembles.options import EnsembleOptions
from pairdec.experiments.ensembles.presentation import PRESENTATION
from pairdec.experiments.ensembles.result import Ensemble, is_consistent
from pairdec.jobs.kind import Planned, Planning, Saving, Study
from pairdec.jobs.points import join_points, parse_points


def _plan(code: None, options: EnsembleOptions, planning: Planning) -> Planned:
    campaign = EnsembleCampaign.plan(options, planning.limits)
    return Planned(campaign, campaign.options)


def _join(earlier: Ensemble, later: Ensemble) -> Any:
    return join_points(
        earlier, later, key=lambda mean: (mean.length, mean.measure), work=lambda mean: mean.samples
    )


ENSEMBLE = Study(
    campaign=EnsembleCampaign,
    plan=_plan,
    result=Ensemble,
    parse_result=lambda value: parse_points(Ensemble, value, is_consistent),
    presentation=PRESENTATION,
    saving=Saving(
        "an ensemble",
        may_change={"lengths", "samples", "measures"},
        join=_join,
    ),
)
