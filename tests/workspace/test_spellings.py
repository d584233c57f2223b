"""Names that differ only in case or spacing, and what a workspace of format 1 may hold that intake now refuses."""

import shutil
from datetime import date
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from pipelines.assets.file_warnings import file_warnings
from pipelines.cli import main
from pipelines.engine.books import reopen_books
from pipelines.report.inputs import read_facts
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.spellings import meant_by, spellings
from pipelines.workspace.store import Store, withdraw
from pipelines.workspace.verify import problems
from schemas.names import folded
from tests.books.supplier import TRIAD, base_rate, forecasts, tariffs, units, year_of
from tests.harness import Harness
from tests.market import on, save

COUNTS = "user_id,band,effective_from,sites\n"


@given(st.text("abZ_É", min_size=1, max_size=6), st.randoms(use_true_random=False))
def test_case_and_spaces_make_no_difference_and_any_other_letter_does(name, draw):
    typed = "".join(draw.choice(["", " ", "\u00a0 "]) + draw.choice([c.lower(), c.upper()]) for c in name)
    with open_duckdb() as db:
        query = f"select {folded('$1')} = {folded('$2')}"
        assert [db.execute(query, [name, other]).fetchone()[0] for other in (typed, f"{typed}x")] == [True, False]


def test_a_space_between_figures_is_no_mere_spacing(harness):
    harness.take(
        COUNTS + "Unit 1 1,HV1,2025-04-01,1\nUnit 11,HV1,2025-04-01,2\nunit  11,HV2,2025-04-01,2", as_of="2026-01-01"
    )
    assert spellings(Store.read(harness.workspace)).names["user"] == ["Unit 1 1", "Unit 11"]


@pytest.mark.parametrize("order", [1, -1])
def test_each_kind_takes_its_registers_spelling_in_any_order(harness, order):
    files = [
        "instrument_id,user_id,kind,amount_gbp,valid_from,valid_to,issuer\n"
        "LC1,ACME  ENERGY,letter_of_credit,5,2025-04-01,2026-03-31,WEAKBANK",
        "issuer,effective_from,rating\nWeak Bank,2025-04-01,CCC",
        "bm_unit_id,user_id,kind,gsp_group,effective_from,station_id\n"
        "T_1,Acme Energy,power_station,_C,2025-04-01,acme energy",
        "station_id,effective_from,tec_mw\nACMEENERGY,2025-04-01,10",
    ]
    for text in files[::order]:
        assert not harness.take(text, as_of="2026-01-01").refused
    store = Store.read(harness.workspace)
    [instrument], [tec] = (read_facts(store, name, ["2025/26"]) for name in ("security_instruments", "entry_capacity"))
    assert (instrument["user_id"], instrument["issuer"], tec["station_id"]) == (
        "Acme Energy",
        "Weak Bank",
        "acme energy",
    )
    assert [meant_by(store, "user", name) for name in ("acmeenergy", "Other")] == ["Acme Energy", "Other"]


def test_rows_that_disagree_under_two_spellings_conflict(harness):
    day = year_of("unit").filter(on("2021-04-01"))
    refused = harness.take(
        COUNTS + "Acme,HV1,2025-04-01,1\nACME,HV1,2025-04-01,2",
        save(harness, "volumes.csv", day, year_of("UNIT", mwh=2).filter(on("2021-04-01"))),
        as_of="2026-01-01",
    ).refused
    assert ["conflicts with" in refusal.cause for refusal in refused] == [True, True]


def test_a_unit_is_billed_once_under_all_its_spellings_and_found_by_any(harness):
    first_leg = on("2021-12-02")
    volumes = save(harness, "v.csv", year_of("ACME"), year_of("ac me").filter(first_leg))
    harness.run(
        units(Acme="_A"), forecasts(acme=1000), tariffs(_A=12), TRIAD, base_rate(1), volumes, as_of="2022-07-01"
    )
    assert harness.sql("select user_id, sum(amount_gbp) as gbp from ledger group by all") == [
        {"user_id": "Acme", "gbp": 2_000 * 12}
    ]
    shown = CliRunner().invoke(main, ["show", "ledger", "--user", "AC ME", "--workspace", str(harness.workspace.root)])
    assert "INI-2021-22-Acme" in shown.stdout

    # A like name is a warning while the files use both, and not when one is left only in closed documents.
    def like_names():
        return [row for row in file_warnings(Store.read(harness.workspace), ["2021/22"]) if "Ltd" in row["warning"]]

    harness.take(COUNTS + "Acme Ltd,HV1,2025-04-01,1", as_of="2022-07-01")
    assert len(like_names()) == 1
    [register] = [file for file, part in Store.read(harness.workspace).counted() if part.table == "bm_units"]
    withdraw(harness.workspace, register.name)
    assert like_names() == []


@pytest.mark.slow
def test_format_1_keeps_two_spellings_that_were_closed_apart_and_leaves_out_an_impossible_date(tmp_path):
    """`format-1-slips` was written by the first release, whose last run on it crashed. Never remake it.

    It billed 100 sites of "Acme" from April, and the same of "ACME" from May, at £1 a day.
    """
    shutil.copytree(Path(__file__).with_name("format-1-slips"), tmp_path / "workspace")
    old, billed = Harness(tmp_path), "select user_id, sum(amount_gbp) as gbp from ledger group by all order by all"
    old.run(as_of=date(2026, 3, 1))
    assert [tuple(row.values()) for row in old.sql(billed)] == [("ACME", 33_500), ("Acme", 36_500)]
    warnings = {row["table_name"]: (row["file"], row["warning"]) for row in old.table("warnings")}
    assert "ACME and Acme" in warnings["ledger"][1] and warnings["bm_units"][0] == "year-25.csv"
    reopen_books(old.workspace)
    assert [tuple(row.values()) for row in old.run(as_of=date(2026, 3, 1)).sql(billed)] == [("ACME", 36_500)]
    assert problems(old.workspace) == []


def test_users_that_differ_only_in_punctuation_or_limited_are_warned_of(harness):
    names = ("O'Neil", "O’Neil", "Oak Ltd.", "Oak Limited", "Oakley", "Elm 1", "Elm 2")
    harness.take(COUNTS + "".join(f"{name},HV1,2025-04-01,1\n" for name in names), as_of="2026-01-01")
    warned = [
        row["warning"].partition(" count")[0] for row in file_warnings(Store.read(harness.workspace), ["2025/26"])
    ]
    assert sorted(warned) == ["O'Neil and O’Neil", "Oak Limited and Oak Ltd."]
