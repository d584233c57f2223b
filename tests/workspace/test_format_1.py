"""`format-1` is a workspace that the first release wrote. Every later release must open it, whole. Never remake it.

Its one supplier forecast 18 MW for 2020/21 and took 20 MW, at £50/kW. A corrected tariff of £51/kW was restated,
and a withdrawn file of base rates does not count.
"""

import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from pipelines.cli import main
from pipelines.engine.books import reopen_books
from pipelines.workspace.durable import read_json
from pipelines.workspace.verify import problems
from tests.harness import Harness
from tests.operations.simulation import Crash, crash_at_rename

BY_KIND = "select kind, sum(amount_gbp) as total from ledger group by all"
ISSUED = {"monthly_invoice": 900_000, "initial_statement": 100_000, "restatement": 20_000}


@pytest.fixture
def old(tmp_path):
    shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "workspace")
    return Harness(tmp_path)


def totals(harness):
    return {row["kind"]: row["total"] for row in harness.sql(BY_KIND)}


def test_it_verifies_shows_and_explains_as_it_is(old):
    assert problems(old.workspace) == []
    assert totals(old) == ISSUED
    assert [file["status"] for file in old.table("source_files")].count("withdrawn") == 1
    arguments = ["explain", "reconciliations", "--month", "2020-04", "--workspace", str(old.workspace.root)]
    assert "corrected-tariff.csv" in CliRunner().invoke(main, arguments).stdout


def test_a_run_keeps_its_lines_and_adds_only_what_is_new(old):
    before = old.table("ledger")
    old.run("effective_from,demand_zone,hh_gbp_per_kw\n2020-04-01,12,53", as_of="2021-10-01")
    after = old.table("ledger")
    assert all(line in after for line in before)
    assert totals(old) == ISSUED | {"restatement": 60_000}
    assert problems(old.workspace) == []


@pytest.mark.parametrize("renames", [0, 1])
def test_it_becomes_format_2_when_first_written_to_and_survives_a_kill_meanwhile(old, renames):
    assert totals(old) == ISSUED and read_json(old.workspace.marker) == {"format": 1}
    with crash_at_rename(renames), pytest.raises(Crash):
        reopen_books(old.workspace)
    assert read_json(old.workspace.marker) == {"format": 1 + renames}
    assert {line["status"] for line in old.table("ledger")} == {"closed"} and problems(old.workspace) == []


@pytest.mark.slow
def test_reopened_and_run_its_corrected_tariff_counts_from_the_start(old):
    before = len(old.table("ledger"))
    reopen_books(old.workspace)
    old.run(as_of="2021-10-01")
    assert totals(old) == {"monthly_invoice": 18_000 * 51, "initial_statement": 2_000 * 51}
    assert len(old.table("superseded_ledger")) == before and problems(old.workspace) == []
