"""Decoding one small frame in the API, for a caller who waits.

Handing such a frame to a worker takes several times as long as decoding it does. The job is stored
with its answer before the caller gets that, so it is as durable as any other.
"""

import threading
from contextlib import suppress

from pairdec import SolverError
from pairdec.campaigns.campaign import TaskContext
from pairdec.decoding.options import DecodeOptions
from pairdec.engines import dual_simplex
from pairdec.runtime.deadline import Deadline
from workers.jobs.batches import FrameCampaign
from workers.jobs.requests import Plan

_MOST_SECONDS = 0.1
_USUAL = DecodeOptions()


class FramesAtOnce:
    def __init__(self) -> None:
        self.is_loaded = False
        """Whether the kernels are loaded. The API must not spend a request's time on that."""
        self._turn = threading.Lock()

    def finished(self, plan: Plan) -> Plan:
        """Return the plan with its work done or, if that is for a worker, as it was.

        Only one frame is decoded at a time, so many callers still spread over the workers.
        """
        if not (self.is_loaded and _is_quick(plan) and self._turn.acquire(blocking=False)):
            return plan
        try:
            with suppress(SolverError):  # A worker then meets the fault, and reports it.
                return _done(plan) or plan
            return plan
        finally:
            self._turn.release()


def _is_quick(plan: Plan) -> bool:
    """Return whether it is `lp` on the paper's channel, with a code that needs no GLOP."""
    campaign, code = plan.campaign, plan.code
    if not isinstance(campaign, FrameCampaign) or code is None or "received" not in plan.shown:
        return False
    options = campaign.options
    is_plain = vars(options) | {"p": None, "time_limit": _USUAL.time_limit} == vars(_USUAL)
    return is_plain and code.q == 2 and dual_simplex.suits(code, options.time_limit)


def _done(plan: Plan) -> Plan | None:
    campaign, code = plan.campaign.model_copy(deep=True), plan.code
    assert code is not None
    task = campaign.next_task(_MOST_SECONDS)
    context = TaskContext(Deadline(_MOST_SECONDS), lambda: code, plan.inputs.__getitem__)
    output = campaign.perform(task, context)
    if not all(report.is_whole for report in output.reports):
        return None
    campaign.merge(task, output)
    return plan._replace(campaign=campaign, inputs=[], kept=[output], is_fresh=True)
