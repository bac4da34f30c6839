"""The definition of the job `simulate`."""

from collections.abc import Collection
from itertools import count
from typing import Any

from pairdec.catalogue import module_name
from pairdec.codes.code import Code
from pairdec.decoding.applicability import unused_options
from pairdec.experiments.simulation.applicability import completed_for
from pairdec.experiments.simulation.campaign import SimulationCampaign
from pairdec.experiments.simulation.decoder_names import (
    set_aside_as,
    with_user_decoders,
)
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
from pairdec.jobs.runs import Run, with_columns_as_text
from pairdec.migrations.counts import outdated_decoders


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
    return unused_options([rate.decoder for rate in result.points if rate.frames] if result else [])


def _idle(arguments: dict[str, Any]) -> set[str]:
    decoders = with_user_decoders(arguments.get("decoders", ["lp"]))
    names = decoders.replace(",", " ").split() if isinstance(decoders, str) else decoders
    return unused_options(list(map(str, names))) if isinstance(names, list | tuple) else set()


def _outdated(earlier: Run, asked: Run) -> set[str]:
    """Return the decoders that have counted, and would now decode otherwise or get other frames."""
    counted = {rate.decoder for rate in earlier.found().points if rate.frames}
    changed = {
        name
        for name, (now,) in asked.functions.items()
        if now not in earlier.functions.get(name, ())
    }
    return counted & changed | outdated_decoders(counted, earlier.format, asked.code)


def _set_aside(result: Simulation, decoders: Collection[str]) -> Simulation:
    taken = {rate.decoder for rate in result.points}
    labels = {
        name: next(label for n in count(1) if (label := set_aside_as(name, n)) not in taken)
        for name in decoders
    }
    points = [
        rate.model_copy(update={"decoder": labels.get(rate.decoder, rate.decoder)})
        for rate in result.points
        if rate.frames or rate.decoder not in labels
    ]
    return result.model_copy(update={"points": points})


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
        comparable=with_columns_as_text,
        idle=_idle,
        outdated=_outdated,
        set_aside=_set_aside,
    ),
)
