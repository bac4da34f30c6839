"""A command on a pseudo-terminal."""

import os
import pty
import signal
import subprocess
import termios
import threading
from contextlib import contextmanager, suppress

from typer.testing import CliRunner

from app import cli
from tests.support.service import PAIRDEC, environment


@contextmanager
def on_a_terminal(*arguments, columns=80, **streams):
    """Yield the process, and the bytes that it has shown. A terminal never stops reading them."""
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (40, columns))
    shown = bytearray()

    def read():
        with suppress(OSError), os.fdopen(reader, "rb", buffering=0) as screen:
            while part := screen.read(4096):
                shown.extend(part)

    variables = {k: v for k, v in environment().items() if k not in ("COLUMNS", "LINES")}
    with subprocess.Popen(
        [PAIRDEC, *map(str, arguments)],
        **{"stdin": terminal, "stdout": terminal, "stderr": terminal, **streams},
        env=variables | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        (reading := threading.Thread(target=read, daemon=True)).start()
        try:
            yield process, shown
            process.wait(120)
        finally:
            process.kill()
            reading.join(10)


def run(*arguments, stdin=None):
    """Run a command in this process."""
    words = list(map(str, arguments))
    return CliRunner().invoke(cli.program(words), words, stdin, catch_exceptions=False)
