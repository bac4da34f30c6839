"""How long a command takes from start to end, once compiled."""

import subprocess
import sys

from benchmarks.measuring import Row, duration, in_turns
from tests.support.service import EASY, PAIRDEC


def start():
    def running(*command):
        frame = EASY["received"].encode()
        return lambda: subprocess.run(command, input=frame, capture_output=True, check=True)

    numpy, help, decode = in_turns(
        running(sys.executable, "-c", "import numpy"),
        running(PAIRDEC, "--help"),
        running(PAIRDEC, "decode", "hamming:3"),
        rounds=11,
    )
    other = f"{duration(numpy)}, `import numpy`"
    yield Row("`pairdec --help`", duration(help), other, help / numpy, 5, 2, True)
    yield Row(
        "`pairdec decode`, one small frame", duration(decode), other, decode / numpy, 12, 6, True
    )
