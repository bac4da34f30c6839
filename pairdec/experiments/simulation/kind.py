"""The definition of the job `simulate`."""

from typing import Any

from pairdec.basics.ranges import format_columns
from pairdec.catalogue import DECODERS, decoder_entry, module_name
from pairdec.codes.code import Code
from pairdec.experiments.simulation.applicability import completed_for
from pairdec.experiments.simulation.campaign import SimulationCampaign
from pairdec.experiments.simulation.options import SimulationOptions
from pairdec.experiments.simulation.presentation import PRESENTATION
from pairdec.experiments.simulation.result import (
    Simulation,
    WordsOnlySimulation,
    are_reproducible,
    is_consistent,
    result_type,
)
from pairdec.jobs.kind import Planned, Planning, Saving, Study
from pairdec.jobs.points import join_points, parse_points


def _plan(code: Code, options: SimulationOptions, planning: Planning) -> Planned:
    campaign = SimulationCampaign.plan(code, options, planning.is_timed)
    return Planned(campaign, campaign.options)


def _parse_result(value: dict[str, Any]) -> Any:
    return parse_points(result_type(value.get("words_only") is True), value, is_consistent)


def _join(earlier: Simulation, later: Simulation) -> Simulation:
    joined: Simulation = join_points(
        earlier,
        later,
        key=lambda rate: (rate.point, module_name(rate.decoder)),
        work=lambda rate: rate.frames,
    )
    joined.reproducible = are_reproducible(joined.points)
    joined.q, joined.code_rate = later.q or earlier.q, later.code_rate or earlier.code_rate
    return joined


def _unused(result: Simulation | None) -> set[str]:
    """Return the options of the decoders that have counted nothing, so that one can be added."""
    counted = [rate.decoder for rate in result.points if rate.frames] if result else []
    used = {name for decoder in counted for name in decoder_entry(decoder).own_options}
    return {name for entry in DECODERS.values() for name in entry.own_options} - used


def _comparable(options: dict[str, Any]) -> dict[str, Any]:
    return options | {"punctured": format_columns(options["punctured"] or []) or "none"}


SIMULATE = Study(
    campaign=SimulationCampaign,
    plan=_plan,
    complete=completed_for,
    result=Simulation | WordsOnlySimulation,
    parse_result=_parse_result,
    presentation=PRESENTATION,
    saving=Saving(
        "a simulation",
        may_change={"points", "decoders", "max_frames", "max_errors", "time_limit"},
        unused=_unused,
        time_limit="frame_time_limit",
        was_cut_short=lambda result: any(rate.timed_out for rate in result.points),
        join=_join,
        comparable=_comparable,
    ),
)
