"""Doing a command's work in this process."""

from typing import Any

import orjson

from app.cli.backends import Interrupted, OnProgress
from pairdec.basics.model import checked
from pairdec.campaigns.campaign import run
from workers.jobs.code_forms import build_code, no_stored_codes
from workers.jobs.code_info import describe
from workers.jobs.encoding import EncodeRequest
from workers.jobs.kinds import KINDS, result_json
from workers.settings import Settings


class Local:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def run(self, kind: str, body: dict[str, Any], on_progress: OnProgress) -> Any:
        plan = checked(KINDS[kind].request, body).plan(self._settings, no_stored_codes)
        kept: list[Any] = []
        try:
            result = run(
                plan.campaign,
                plan.code,
                inputs=plan.inputs,
                on_progress=lambda progress: on_progress(progress.done / progress.total),
                kept=kept,
            )
        except KeyboardInterrupt:
            raise Interrupted(orjson.loads(result_json(plan.campaign.result(kept)))) from None
        return orjson.loads(result_json(result))

    def encode(self, body: dict[str, Any]) -> Any:
        request = checked(EncodeRequest, body)
        code = build_code(request.code, self._settings.limits, no_stored_codes)
        return request.encode(code).model_dump()

    def describe(self, code: dict[str, Any]) -> Any:
        built = build_code(code, self._settings.limits, no_stored_codes)
        return describe(built, None, "json", []).model_dump()
