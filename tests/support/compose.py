"""docker-compose.yml, as compose reads it when no variable is set."""

import re

import yaml

from tests.support.shared import ROOT

_TEXT = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", (ROOT / "docker-compose.yml").read_text())
SERVICES = yaml.safe_load(_TEXT.replace("$$", "$"))["services"]


def variables(service):
    return {name: str(value or "") for name, value in SERVICES[service]["environment"].items()}
