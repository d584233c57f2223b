"""Runs a command until it ends or this process's stdin closes, and then ends every process that it started.

`gridcharge ui` starts this as a script, in a session of its own. Dagster would leave its runs and their code server
going after it had stopped, and a pipe closes however its other end dies.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable

_GRACE_SECONDS = 10


def _gather_descendants() -> Callable[[], object]:
    """Gives what ends this process and all that it goes on to start, even those whose parents have died."""
    if sys.platform == "win32":
        import ctypes

        kernel, handle = ctypes.WinDLL("kernel32"), ctypes.c_void_p
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = handle
        job = handle(kernel.CreateJobObjectW(None, None))
        if job and kernel.AssignProcessToJobObject(job, handle(kernel.GetCurrentProcess())):
            return lambda: kernel.TerminateJobObject(job, 1)
        return lambda: subprocess.run(["taskkill", "/F", "/T", "/PID", str(os.getpid())], capture_output=True)
    return lambda: os.killpg(os.getpid(), signal.SIGKILL)  # its own group, which a run is safe to be killed with


def supervise(command: list[str]) -> None:
    end_all = _gather_descendants()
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
        # On Windows this would be no request but a kill, and would part Dagster's children from the tree.
        if sys.platform != "win32":
            child.terminate()
            child.wait(_GRACE_SECONDS)
    finally:
        end_all()


if __name__ == "__main__":
    supervise(sys.argv[1:])
