import pytest
import typer

from app.cli import commands
from tests.support.compose import SERVICES, variables
from workers.settings import Settings


@pytest.mark.parametrize("service", ["api", "worker"])
def test_commands_and_variables_are_the_real_ones(service, monkeypatch):
    name, *arguments = SERVICES[service]["command"]
    options = typer.main.get_command(commands).commands[name].make_context(name, arguments).params
    for variable, value in variables(service).items():
        assert variable.removeprefix("PAIRDEC_").lower() in Settings.model_fields
        monkeypatch.setenv(variable, value)
    settings = Settings(**{key: value for key, value in options.items() if value is not None})
    assert settings.redis_url.get_secret_value() == "redis://redis:6379/0"
    if service == "api":
        assert SERVICES["api"]["ports"] == [f"127.0.0.1:8000:{settings.port}"]
        assert f":{settings.port}/healthz" in SERVICES["api"]["healthcheck"]["test"][-1]
        assert (settings.host, settings.allow_unauthenticated) == ("0.0.0.0", True)


def test_only_the_api_is_published_and_redis_is_durable():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert "--appendonly yes --appendfsync always" in " ".join(SERVICES["redis"]["command"])
    assert "--maxmemory 2048mb" in " ".join(SERVICES["redis"]["command"])
    assert SERVICES["redis"]["volumes"] == ["redis-data:/data"]
    for service in SERVICES.values():
        assert service.keys() >= {"healthcheck", "restart"}
        assert "container_name" not in service  # It would break --scale.
