"""Two machines whose locks are not shared can both try to write the same journal entry."""

import errno
import os
from datetime import date

import pytest

from pipelines.core.errors import UserError
from pipelines.workspace import store
from pipelines.workspace.folder import Workspace


@pytest.mark.parametrize("has_links", [True, False])
def test_the_second_writer_is_stopped_and_the_first_entry_stands(tmp_path, monkeypatch, has_links):
    def no_links(*_):
        raise OSError(errno.EPERM, "this disk has no hard links")

    if not has_links:
        monkeypatch.setattr(os, "link", no_links)
    workspace = Workspace.open(tmp_path, create=True)
    before_the_other = store.Store.read(workspace)
    store.record_reopening(workspace, date(2024, 4, 1))
    with monkeypatch.context() as patch, pytest.raises(UserError, match="Another run"):
        patch.setattr(store.Store, "read", lambda _: before_the_other)
        store.record_reopening(workspace, date(2020, 4, 1))
    assert [each.first_day for each in store.Store.read(workspace).reopenings] == [date(2024, 4, 1)]
    assert [path.name for path in (workspace.store / "journal").iterdir()] == ["00000001.json"]
