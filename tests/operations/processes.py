"""Starts real processes on loopback, waits for things to happen, and makes sure that nothing is left running."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import pytest

PATIENCE_SECONDS = 900


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, *watched, seconds=PATIENCE_SECONDS):
    """Gives the condition's first true value. It fails at once, with their output, if a watched command ends."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline or any(command.process.poll() is not None for command in watched):
            pytest.fail("\n".join(["It never happened.", *(command.output for command in watched)]))
        time.sleep(0.25)
    return found


class Command:
    """A process with its output in a file. Everything that it starts inherits a mark, by which it can be found."""

    def __init__(self, arguments, **options):
        self._mark = uuid4().hex
        handle, name = tempfile.mkstemp(suffix=".log")
        self._log = Path(name)
        environment = os.environ | {"GRIDCHARGE_TEST_MARK": self._mark, "PYTHONUNBUFFERED": "1"}
        self.process = subprocess.Popen(
            list(map(str, arguments)), stdout=handle, stderr=handle, env=environment, start_new_session=True, **options
        )
        os.close(handle)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        print(self.output)
        self._log.unlink()

    @property
    def output(self):
        return self._log.read_text()

    def family(self):
        found = []
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                marked = self._mark.encode() in (folder / "environ").read_bytes()
                # Servers overwrite their environment with a title, but stay in the session.
                state, _, _, session = (folder / "stat").read_text().rpartition(")")[2].split()[:4]
                if state != "Z" and (marked or int(session) == self.process.pid):
                    found.append(int(folder.name))
        return found

    def listening_on(self):
        """The addresses of the family's TCP servers, as /proc writes them. Loopback is 0100007F."""
        sockets = set()
        for descriptor in (path for pid in self.family() for path in Path(f"/proc/{pid}").glob("fd/*")):
            with suppress(OSError):
                sockets.add(str(descriptor.readlink()))
        rows = [line.split() for table in Path("/proc/net").glob("tcp*") for line in table.read_text().splitlines()[1:]]
        return {row[1].split(":")[0] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets}

    def finish(self, stop=None):
        """Gives the exit status, once nothing that it started is left."""
        if stop:
            self.process.send_signal(stop)
        status = self.process.wait(PATIENCE_SECONDS)
        wait_for(lambda: not self.family(), seconds=120)
        return status

    def kill(self):
        for pid in self.family():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.wait()


def gridcharge(harness, *arguments):
    return Command([sys.executable, "-m", "pipelines", *arguments, "--workspace", harness.workspace.root])


@contextmanager
def running_ui(harness):
    port = free_port()
    with gridcharge(harness, "ui", "--port", port) as ui:
        ui.url = f"http://127.0.0.1:{port}"
        wait_for(lambda: "Ready at" in ui.output, ui)
        yield ui


def program(name, *other_places):
    """Skips on a developer's machine without it. CI installs it, so there its absence is a failure."""
    found = shutil.which(name) or next(iter(sorted(other_places, reverse=True)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return Path(found)


@contextmanager
def redis_server(folder):
    port = free_port()
    with Command([program("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder]) as it:
        wait_for(lambda: "Ready to accept connections" in it.output, it)
        yield f"redis://127.0.0.1:{port}/0"


@contextmanager
def postgres_server():
    """PostgreSQL will not run as root, and its own user cannot enter pytest's folders."""
    initdb = program("initdb", *Path("/usr/lib/postgresql").glob("*/bin/initdb")).resolve()
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        create = [initdb, "-D", folder, "-U", "gridcharge", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"]
        subprocess.run(create, user=user, cwd=folder, check=True, capture_output=True)
        serve = [initdb.with_name("postgres"), "-D", folder, "-h", "127.0.0.1", "-p", port, "-k", folder, "-F"]
        with Command(serve, user=user, cwd=folder) as server:
            wait_for(lambda: "ready to accept connections" in server.output, server)
            try:
                yield f"postgresql://gridcharge@127.0.0.1:{port}/postgres"
            finally:
                server.finish(signal.SIGINT)
