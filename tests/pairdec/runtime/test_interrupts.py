"""Ctrl-C at many moments, in a process of its own, since the failure is a crash."""

import subprocess
import sys

PROGRAM = """
import gc, os, signal, threading
import pairdec

signal.signal(signal.SIGINT, signal.default_int_handler)
for code, p in ((pairdec.gallager(60), 0.25), (pairdec.golay(), 0.01)):
    pairdec.simulate(code, [p], max_frames=100)
    gc.collect()  # Python itself drops a Ctrl-C that lands in a finaliser.
    for step in range(25):
        try:
            threading.Timer(0.01 + step / 1000, os.kill, (os.getpid(), signal.SIGINT)).start()
            pairdec.simulate(code, [p], max_frames=10**12, max_errors=None, time_limit=20)
        except KeyboardInterrupt:
            print("interrupted")
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
"""


def test_ctrl_c_is_a_keyboard_interrupt_wherever_it_lands():
    run = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (run.returncode, run.stdout.split()) == (0, ["interrupted"] * 50), run.stderr
