"""The definition of the job `column-order`."""

from pairdec.codes.code import Code
from pairdec.codes.puncturing import refuse_punctured
from pairdec.design.column_order.campaign import ColumnOrderCampaign
from pairdec.design.column_order.options import ColumnOrderOptions
from pairdec.design.column_order.presentation import PRESENTATION
from pairdec.design.column_order.result import ColumnOrder, parse_result
from pairdec.jobs.kind import Planned, Planning, Saving, Study


def _plan(code: Code, options: ColumnOrderOptions, planning: Planning) -> Planned:
    refuse_punctured(code, "column-order")
    return Planned(ColumnOrderCampaign.plan(code, options, planning.is_timed), options)


def _join(earlier: ColumnOrder, later: ColumnOrder) -> ColumnOrder:
    """A later search starts from the earlier order, which stays until that has checked its own."""
    is_checked = later.improved and later.before is not None
    is_shorter = later.goal == "error-rate" and earlier.complete and not later.complete
    return later if (is_checked or not earlier.improved) and not is_shorter else earlier


COLUMN_ORDER = Study(
    campaign=ColumnOrderCampaign,
    plan=_plan,
    result=ColumnOrder,
    parse_result=parse_result,
    presentation=PRESENTATION,
    saving=Saving("a column order", may_change=(), join=_join),
)
