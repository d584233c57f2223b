"""Files wait in the inbox until they are whole, and end in `taken` or `refused`."""

import gzip
import io
import os
import sys
import time
import zipfile
from datetime import date

import pytest

from pipelines.core.errors import UserError
from pipelines.engine import inbox
from pipelines.workspace import store
from tests.operations.one_supplier import AS_OF, pin

RATES = b"effective_from,rate_pct\n2020-01-01,1.25\n"


@pytest.fixture
def workspace(harness):
    pin(harness, settle_seconds=10)
    return harness.workspace


@pytest.fixture
def look(workspace, monkeypatch):
    """Looks at the inbox some seconds from now, and gives the names of the files that were taken in."""
    real = time.time

    def after(seconds):
        with monkeypatch.context() as patch:
            patch.setattr(time, "time", lambda: real() + seconds)
            return [file.name for file in inbox.take_inbox(workspace, AS_OF).taken]

    return after


def names(workspace, folder):
    return sorted(path.name for path in (workspace.root / folder).rglob("*") if not path.is_dir())


def reason(workspace, name):
    return (workspace.root / "refused" / f"{name}.reason.txt").read_text()


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("rates.csv", content)
    return buffer.getvalue()


@pytest.mark.parametrize("modified", [0, 4_000_000_000])
def test_a_file_is_left_to_settle_whatever_date_its_copy_kept(harness, workspace, look, modified):
    pin(harness, settle_seconds=3600)
    (workspace.inbox / "rates.csv").write_bytes(RATES)
    os.utime(workspace.inbox / "rates.csv", (modified, modified))
    assert look(0) == []
    assert look(3600) == ["rates.csv"]
    assert (names(workspace, "inbox"), names(workspace, "taken")) == ([], ["rates.csv"])


@pytest.mark.parametrize("whole", [RATES, gzip.compress(RATES), zipped(RATES)], ids=["csv", "gzip", "zip"])
def test_a_copy_that_stalls_part_way_waits_for_the_rest(workspace, look, whole):
    (workspace.inbox / "rates").write_bytes(whole[:-2])
    assert look(10) == []
    assert names(workspace, "inbox") == ["rates"]
    (workspace.inbox / "rates").write_bytes(whole)
    assert look(10) == ["rates"]


def test_patience_runs_out(workspace, look):
    (workspace.inbox / "no-last-newline.csv").write_bytes(RATES.rstrip())
    (workspace.inbox / "cut.csv.gz").write_bytes(gzip.compress(RATES)[:-12])
    assert look(80) == ["no-last-newline.csv"]
    assert names(workspace, "refused") == ["cut.csv.gz", "cut.csv.gz.reason.txt"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says whether a file is open for writing")
def test_a_file_that_is_still_open_waits_however_long(workspace, look):
    with (workspace.inbox / "rates.csv").open("wb", buffering=0) as file:
        file.write(RATES)
        assert look(10_000) == []
    assert look(10) == ["rates.csv"]


def test_unfinished_downloads_and_hidden_files_are_left_alone(workspace, look):
    left = [".rates.csv.Xy12", "rates.csv.part", "~$rates.xlsx"]
    for name in left:
        (workspace.inbox / name).write_bytes(RATES)
    assert look(100) == []
    assert names(workspace, "inbox") == left


def test_a_refused_file_and_its_copy_are_set_aside_and_a_good_one_is_kept(workspace, look):
    (workspace.inbox / "sub").mkdir()
    for name in ("bad.csv", "sub/bad.csv"):
        (workspace.inbox / name).write_bytes(RATES.replace(b"1.25", b"lots"))
    (workspace.inbox / "sub" / "good.csv").write_bytes(RATES)
    assert look(10) == ["good.csv"]
    assert "line 2, column rate_pct" in reason(workspace, "bad.csv")
    assert "copy of another file" in reason(workspace, "2-bad.csv")
    assert names(workspace, "taken") == ["good.csv"]


def test_a_repeat_changes_nothing_and_a_withdrawn_file_says_so(workspace, look):
    for expected in (["rates.csv"], []):
        (workspace.inbox / "rates.csv").write_bytes(RATES)
        assert look(10) == expected
    assert names(workspace, "taken") == ["2-rates.csv", "rates.csv"]
    store.withdraw(workspace, "rates.csv")
    (workspace.inbox / "rates.csv").write_bytes(RATES)
    assert look(10) == []
    assert "gridcharge restore" in reason(workspace, "rates.csv")


def test_files_behind_a_link_are_never_moved(harness, workspace, look):
    elsewhere = harness.file(RATES.decode())
    (workspace.inbox / "folder").symlink_to(elsewhere.parent)
    (workspace.inbox / "file.csv").symlink_to(elsewhere)
    assert look(10) == [elsewhere.name]
    assert elsewhere.is_file()
    assert "link to a folder" in reason(workspace, "folder")
    assert not any(workspace.inbox.iterdir())


def test_the_automatic_date_never_goes_back(harness, workspace):
    assert inbox.automatic_as_of(workspace) == AS_OF
    harness.take(RATES.decode(), as_of="2024-02-03")
    assert inbox.automatic_as_of(workspace) == date(2024, 2, 3)
    pin(harness, as_of="soon")
    with pytest.raises(UserError, match=r"automation\.as_of must be a date"):
        inbox.automatic_as_of(workspace)
