"""What the routes share."""

from typing import Annotated

from fastapi import Depends, Request

from app.api.intake import Intake
from app.api.waiting import Waiters
from workers.jobs.at_once import FramesAtOnce
from workers.settings import Settings
from workers.store import layout
from workers.store.codes import CodeStore
from workers.store.jobs import JobStore


class Services:
    def __init__(self, settings: Settings) -> None:
        assert settings.redis_url is not None
        url = settings.redis_url.get_secret_value()
        self.settings = settings
        self.redis = layout.connect(url)
        self.jobs = JobStore(self.redis, layout.connect(url, timeout=60), settings)
        self.codes = CodeStore(self.redis)
        self.intake = Intake(settings.limits)
        self.at_once = FramesAtOnce()
        self.waiters = Waiters(url)


async def _services(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


Shared = Annotated[Services, Depends(_services)]
