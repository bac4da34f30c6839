"""For scripts/check-image: runs compose's commands and health checks in a buildah container.

They share this machine's network, so Redis is a local server, and the API binds loopback.
"""

import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack

from tests.installed import check_service
from tests.support.compose import SERVICES, variables
from tests.support.service import Program, eventually


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


def main(container):
    redis_port, api_port = free_port(), free_port()

    def here(text):
        text = text.replace("redis:6379", f"127.0.0.1:{redis_port}").replace("8000", api_port)
        return text.replace("0.0.0.0", "127.0.0.1")

    def inside(service, command):
        environment = [f"--env={name}={here(value)}" for name, value in variables(service).items()]
        return ["run", "--network=host", *environment, container, "--", *map(here, command)]

    def is_healthy(service):
        kind, *test = SERVICES[service]["healthcheck"]["test"]
        command = inside(service, ["sh", "-c", *test] if kind == "CMD-SHELL" else test)
        return subprocess.run(["buildah", *command], capture_output=True).returncode == 0

    user = subprocess.check_output(["buildah", *inside("api", ["id", "-u"])])
    assert int(user) != 0
    # Such a user can write to no cache folder, as with a read-only root.
    stranger = ["buildah", "run", "--network=host", "--user=12345", container, "--"]
    assert (
        subprocess.run([*stranger, "pairdec", "compile"], capture_output=True, check=True).stderr
        == b""
    )
    assert not is_healthy("api")
    assert not is_healthy("worker")
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        local = ["--port", redis_port, "--bind", "127.0.0.1"]
        redis = stack.enter_context(
            subprocess.Popen(
                SERVICES["redis"]["command"] + local, cwd=folder, stdout=subprocess.DEVNULL
            )
        )
        stack.callback(redis.terminate)
        for service in ("api", "worker", "worker"):
            command = inside(service, ["pairdec", *SERVICES[service]["command"]])
            stack.callback(Program(folder, *command, command="buildah").stop)
        eventually(lambda: is_healthy("api") and is_healthy("worker"), 180)
        check_service(f"http://127.0.0.1:{api_port}")


if __name__ == "__main__":
    main(sys.argv[1])
