"""What Windows and macOS do differently, against stand-ins for them."""

import ast
import ctypes
import os
import sys
import time
from datetime import date
from types import SimpleNamespace
from unittest import mock

import pytest

from pipelines.engine import inbox
from pipelines.orchestration import supervisor
from pipelines.workspace import durable, open_files
from pipelines.workspace.store import Store
from tests.harness import Harness
from tests.paths import ROOT

RATES, AS_OF = b"effective_from,rate_pct\n2020-01-01,1.25\n", date(2024, 1, 1)
POSIX_MODULES = {"fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty", "readline", "curses", "posix"}
POSIX_NAMES = {
    "os": "chown fchmod fork getegid geteuid getgid getloadavg getpgid getuid killpg mkfifo nice pread setsid statvfs "
    "sched_getaffinity sysconf uname wait wait4 O_DIRECTORY O_NONBLOCK",
    "signal": "alarm pause pthread_sigmask setitimer SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGQUIT SIGURG SIGUSR1",
    "socket": "AF_UNIX",
}


def posix_only(node):
    """The lines that use what Windows lacks, outside any function that asks which system it is on."""
    if isinstance(node, ast.FunctionDef) and any(ask in ast.unparse(node) for ask in ("sys.platform", "hasattr(os")):
        return []
    match node:
        case ast.Import(names) if any(each.name in POSIX_MODULES for each in names):
            return [node.lineno]
        case ast.ImportFrom(module, names):
            lacking = POSIX_NAMES.get(module, "").split()
            return [node.lineno] * (module in POSIX_MODULES or any(each.name in lacking for each in names))
        case ast.Attribute(ast.Name(module), name) if name in POSIX_NAMES.get(module, "").split():
            return [node.lineno]
    return [line for child in ast.iter_child_nodes(node) for line in posix_only(child)]


def test_nothing_uses_what_windows_lacks_without_asking():
    assert posix_only(ast.parse("import fcntl\ndef f():\n os.killpg(1, 9)\nfrom os import fork")) == [1, 3, 4]
    sources = (path for package in ("pipelines", "schemas", "dbt_project") for path in (ROOT / package).rglob("*.py"))
    assert {path.name: lines for path in sources if (lines := posix_only(ast.parse(path.read_bytes())))} == {}


@pytest.fixture
def scanner(monkeypatch):
    """Holds each file for so many tries at renaming it. It is on a disk with no links, so every write is a rename."""
    held = SimpleNamespace(tries=2, refused=[])

    def holding(real):
        def rename(source, target):
            if held.refused.count(str(source)) < held.tries:
                held.refused.append(str(source))
                raise PermissionError(13, "The file is being used by another process", str(source))
            real(source, target)

        return rename

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, holding(getattr(os, name)))
    monkeypatch.setattr(os, "link", mock.Mock(side_effect=OSError))
    monkeypatch.setattr(durable, "_WAITS", (0, 0, 0))
    return held


@pytest.fixture
def look(monkeypatch):
    real = time.time

    def after(workspace, seconds):
        with monkeypatch.context() as patch:
            patch.setattr(time, "time", lambda: real() + seconds)
            return inbox.take_waiting(workspace, AS_OF)

    return after


def test_renames_outlast_a_scanner(harness, scanner, look):
    (harness.workspace.inbox / "rates.csv").write_bytes(RATES)
    assert [file.name for file in look(harness.workspace, 20).taken] == ["rates.csv"]
    assert (harness.workspace.root / "taken" / "rates.csv").is_file() and len(set(scanner.refused)) >= 3


def test_a_file_that_is_never_let_go_is_left_whole(tmp_path, scanner):
    (tmp_path / "a.json").write_text("old")
    scanner.tries = 99
    with pytest.raises(PermissionError):
        durable.write_text(tmp_path / "a.json", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_file_that_cannot_be_moved_yet_is_moved_by_a_later_look(harness, look):
    (harness.workspace.inbox / "rates.csv").write_bytes(RATES)
    with mock.patch.object(inbox, "rename", side_effect=PermissionError):
        assert "stays until the next look" in look(harness.workspace, 20).notes[0]
    look(harness.workspace, 20)
    assert [path.name for path in (harness.workspace.root / "taken").iterdir()] == ["rates.csv"]
    assert len(Store.read(harness.workspace).files) == 1


@pytest.fixture
def windows(monkeypatch):
    """Gives the set of files that another program is writing."""
    writing = set()

    def create_file(name, access, sharing, *_):
        if name in writing and not sharing & 2:  # FILE_SHARE_WRITE
            error = PermissionError()
            error.winerror = 32
            raise error

    monkeypatch.setattr(open_files, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "_winapi", mock.Mock(CreateFile=create_file))
    return writing


def test_on_windows_a_long_copy_is_waited_for_however_old_it_looks(harness, windows, look):
    (path := harness.workspace.inbox / "rates.csv").write_bytes(RATES)
    windows.add(str(path))
    waiting = look(harness.workspace, 10_000)
    assert (waiting.taken, waiting.refused, path.exists()) == ([], [], True)
    windows.clear()
    assert len(look(harness.workspace, 20).taken) == 1


def test_a_workbook_in_inputs_counts_while_excel_still_shows_it(tmp_path, windows, look):
    workspace = Harness(tmp_path, init=True).workspace
    (path := workspace.inputs / "rates.csv").write_bytes(RATES)
    windows.add(str(path))
    look(workspace, 20)
    assert not Store.read(workspace).files
    (workspace.inputs / "~$rates.csv").touch()
    look(workspace, 20)
    assert [file.name for file in Store.read(workspace).files] == ["rates.csv"]


def test_on_macos_a_file_that_cannot_be_opened_is_given_longer(harness, look, monkeypatch):
    monkeypatch.setattr(open_files, "sys", SimpleNamespace(platform="darwin"))
    (path := harness.workspace.inbox / "rates.csv").write_bytes(RATES)
    with mock.patch.object(inbox, "_stops_short", side_effect=PermissionError):
        assert not look(harness.workspace, 20).taken and path.exists()
    assert look(harness.workspace, 20).taken


@pytest.mark.parametrize("has_job", [True, False])
@pytest.mark.parametrize("status", [None, 1], ids=["stopped", "died"])
def test_on_windows_everything_that_the_ui_started_is_ended(monkeypatch, has_job, status):
    system = mock.Mock()
    system.CreateJobObjectW.return_value, system.GetCurrentProcess.return_value = 7, -1
    system.AssignProcessToJobObject.return_value, system.Popen.return_value.poll.return_value = has_job, status
    monkeypatch.setattr(ctypes, "WinDLL", lambda name: system, raising=False)
    monkeypatch.setattr(supervisor, "subprocess", system)
    monkeypatch.setattr(supervisor, "signal", mock.Mock(spec=["signal", "SIGINT", "default_int_handler"]))
    monkeypatch.setattr(supervisor, "os", SimpleNamespace(getpid=lambda: 42, read=lambda *_: b""))
    monkeypatch.setattr(supervisor, "sys", SimpleNamespace(platform="win32", stdin=mock.Mock()))
    supervisor.supervise(["dagster"])
    names = [name for name, *_ in system.mock_calls]
    assert names.index("AssignProcessToJobObject") < names.index("Popen") and "Popen().terminate" not in names
    name, (ended, *_), _ = system.mock_calls[-1]
    if has_job:
        assert (name, ended.value) == ("TerminateJobObject", 7)
    else:
        assert (name, ended) == ("run", ["taskkill", "/F", "/T", "/PID", "42"])
