"""Settings, from `PAIRDEC_*` variables or the command line."""

import logging
import os
import re
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from pairdec import Limits
from pairdec.runtime.resources import usable_cores


def _data_home() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "pairdec"


class Settings(BaseSettings):
    """docs/operations.md says what each one means."""

    model_config = SettingsConfigDict(env_prefix="PAIRDEC_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(default_factory=usable_cores, ge=0, le=1024)
    data_dir: Path = Field(default_factory=_data_home)
    redis_url: SecretStr | None = None
    allow_data_loss: bool = False

    api_keys: SecretStr = SecretStr("")
    allow_unauthenticated: bool = False
    allowed_hosts: str = ""

    retention_days: float = Field(0, ge=0, le=36_500)
    max_queued_jobs: int = Field(10_000, ge=1)
    max_length: int = Field(Limits.max_length, ge=1, le=10**7)
    max_checks: int = Field(Limits.max_checks, ge=1, le=10**7)
    max_ones: int = Field(Limits.max_ones, ge=1, le=10**8)
    max_bytes: int = Field(Limits.max_bytes, ge=1)
    max_frames: int = Field(1_000_000, ge=1)

    redis_memory_mb: int | None = Field(None, ge=0, le=2**40)
    worker_memory_mb: int = Field(4096, ge=1)
    lease_seconds: float = Field(10, ge=1, le=3600)
    heartbeat_file: Path | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("port", mode="before")
    @classmethod
    def _without_service_link(cls, port: Any) -> Any:
        """Kubernetes sets PAIRDEC_PORT to the address of any Service that is named pairdec."""
        is_link = isinstance(port, str) and re.match("(tcp|udp|sctp)://", port)
        return cls.model_fields["port"].default if is_link else port

    @property
    def limits(self) -> Limits:
        return Limits(self.max_length, self.max_checks, self.max_ones, self.max_bytes)

    @property
    def keys(self) -> list[str]:
        return self.api_keys.get_secret_value().replace(",", " ").split()

    def environment(self) -> dict[str, str]:
        """Return the environment that gives a child process these settings."""
        variables = dict(os.environ)
        for name, value in self:
            plain = value.get_secret_value() if isinstance(value, SecretStr) else value
            variables[f"PAIRDEC_{name.upper()}"] = "" if plain is None else str(plain)
        return variables

    def start_logging(self) -> None:
        logging.basicConfig(format="%(asctime)s %(levelname)s [%(process)d] %(message)s")
        for package in ("app", "workers"):
            logging.getLogger(package).setLevel(self.log_level.upper())
