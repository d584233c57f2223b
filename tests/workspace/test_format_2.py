"""`format-2` is a workspace with open books. Every later release must open it, whole. Never remake it.

Its supplier forecast 1,000 kW at £12. April to September were closed, the tariff was changed to £21, the books were
reopened from July, and July was closed again. August to December are drafts.
"""

import shutil
from pathlib import Path

import pytest

from pipelines.workspace.verify import problems
from tests.books.supplier import amounts, lines, tariffs
from tests.harness import Harness


@pytest.fixture
def old(tmp_path):
    shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "workspace")
    return Harness(tmp_path, init=True)


def test_it_verifies_and_shows_its_closed_draft_and_superseded_documents(old):
    assert problems(old.workspace) == []
    ledger = old.table("ledger")
    assert amounts(ledger, "A") == [1_000] * 3 + [2_000] * 6
    assert [line["status"] for line in lines(ledger, "A", "monthly_invoice")] == ["closed"] * 4 + ["draft"] * 5
    assert amounts(old.table("superseded_ledger"), "A") == [1_000] * 3
    assert not old.take(as_of="2021-12-01").changes_files


@pytest.mark.slow
def test_an_edit_moves_only_its_drafts(old):
    old.put("tariffs.csv", tariffs(_A=29))
    assert amounts(old.run(as_of="2021-12-01").table("ledger"), "A") == [1_000] * 3 + [2_000] + [3_000] * 5
    assert problems(old.workspace) == []
