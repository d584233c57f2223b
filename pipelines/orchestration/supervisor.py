"""Runs a command until it ends or this process's stdin closes, and then ends every process that it started.

`gridcharge ui` starts this as a script, in a session of its own. Dagster would leave its runs and their code server
going after it had stopped, and a pipe closes however its other end dies.
"""

import os
import signal
import subprocess
import sys
import threading

_GRACE_SECONDS = 10


def supervise(command: list[str]) -> None:
    # A shell starts background jobs with SIGINT ignored, and Dagster would then ignore SIGTERM too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    child, stop = subprocess.Popen(command, stdin=subprocess.DEVNULL), threading.Event()

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        while child.poll() is None and not stop.wait(0.5):
            pass
        child.terminate()
        child.wait(_GRACE_SECONDS)
    finally:
        if sys.platform == "win32":
            child.kill()
        else:
            os.killpg(os.getpid(), signal.SIGKILL)  # its own group, which a run is safe to be killed with


if __name__ == "__main__":
    supervise(sys.argv[1:])
