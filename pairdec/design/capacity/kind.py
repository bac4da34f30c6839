"""The definition of the job `capacity`."""

from pairdec.design.capacity.campaign import CapacityCampaign
from pairdec.design.capacity.options import CapacityOptions
from pairdec.design.capacity.presentation import PRESENTATION
from pairdec.design.capacity.result import Capacity, join, parse_result
from pairdec.jobs.kind import Planned, Planning, Saving, Study


def _plan(code: None, options: CapacityOptions, planning: Planning) -> Planned:
    return Planned(CapacityCampaign.plan(options), options)


CAPACITY = Study(
    campaign=CapacityCampaign,
    plan=_plan,
    result=Capacity,
    parse_result=parse_result,
    presentation=PRESENTATION,
    saving=Saving("a capacity", may_change={"points", "symbols"}, join=join),
)
