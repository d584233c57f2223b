"""What is taken in and refused, and when each row becomes known."""

import gzip
from datetime import date

import polars as pl
import pytest

from pipelines.core.errors import UserError
from pipelines.engine.context import create_context
from pipelines.engine.freshness import Snapshot
from pipelines.engine.inputs import load_input
from pipelines.workspace import store
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.store import Store
from schemas import catalogue
from tests.harness import Harness
from tests.market import save, volumes

DAY, AS_OF = "2023-12-05", "2024-06-01"
HEADER = "settlement_date,settlement_period,run_type,bm_unit_id,metered_mwh\n"
TARIFF = "effective_from,demand_zone,hh_gbp_per_kw\n2023-04-01,12,{}"
PERIOD = pl.col("settlement_period")


def stored(harness, table, query):
    snapshot = Snapshot.take(harness.workspace, date(2030, 1, 1))
    with open_duckdb() as db:
        create_context(db, snapshot, ["2023/24"])
        assert load_input(db, snapshot.store, catalogue.inputs()[table], ["2023/24"]).passed
        return [tuple(str(v) if isinstance(v, date) else v for v in row) for row in db.sql(query).fetchall()]


def day_versions(harness):
    return stored(
        harness,
        "supplier_volumes",
        """select known_from, is_complete, sum(hh_gross_demand_mwh) from store.supplier_volumes_days
        join store.supplier_volumes using (version_id) group by all order by all""",
    )


def tariffs(harness):
    return stored(
        harness, "demand_tariffs", "select known_from, known_to, hh_gbp_per_kw from store.demand_tariffs order by all"
    )


def contents(harness):
    return {path: path.read_bytes() for path in harness.workspace.store.rglob("*") if path.is_file()}


def day(run_date="2024-01-02", hh=1):
    return volumes("U", DAY, DAY, "SF", run_date, hh=hh)


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("2023-03-26,47,SF,U,1", "settlement_period", "no period 47"),
        ("2023-03-27,49,SF,U,1", "settlement_period", "no period 49"),
        ("2023-03-27,1,R9,U,1", "run_type", "'R9' is not one of"),
        ("2023-03-27,1,SF,U,", "metered_mwh", "never taken as zero"),
        ("1999-03-27,1,SF,U,1", "settlement_date", "outside"),
        ("2023-10-29,50,SF,U,2", "metered_mwh", "conflicts with 1 in line 2"),
    ],
)
def test_a_bad_row_is_refused_with_its_place_and_the_good_file_beside_it_is_kept(harness, row, column, cause):
    intake = harness.take(
        harness.file(f"{HEADER}2023-10-29,50,SF,U,1\n{row}", "bad.csv"), TARIFF.format(1), as_of=AS_OF
    )
    [refusal] = intake.refused
    assert f"bad.csv, line 3, column {column}: " in str(refusal)
    assert cause in str(refusal)
    assert [part.table for _, part in Store.read(harness.workspace).counted()] == ["demand_tariffs"]
    assert not (harness.workspace.store / "unit_volumes").exists()


def test_the_same_file_twice_or_renamed_changes_nothing(harness):
    harness.take(TARIFF.format(1), as_of=AS_OF)
    before = contents(harness)
    intake = harness.take(harness.folder / "inputs", harness.file(TARIFF.format(1), "renamed.csv"), as_of="2025-01-01")
    assert (intake.taken, intake.refused, contents(harness)) == ([], [], before)


@pytest.mark.parametrize("rows", [TARIFF, HEADER + "2023-12-05,1,SF,U,{}"])
def test_files_of_one_run_that_disagree_are_both_refused_each_naming_the_other(harness, rows):
    intake = harness.take(harness.file(rows.format(10), "a.csv"), harness.file(rows.format(20), "b.csv"), as_of=AS_OF)
    assert [("a.csv" in str(refusal), "b.csv" in str(refusal)) for refusal in intake.refused] == [(True, True)] * 2
    assert contents(harness) == {}


def test_registrations_that_overlap_are_refused(harness):
    [refusal] = harness.take(
        """
        bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to
        U,A,supplier,_C,2023-04-01,2023-09-30
        U,B,supplier,_C,2023-09-30,
        """,
        as_of=AS_OF,
    ).refused
    assert (refusal.line, "overlaps line 2" in refusal.cause) == (3, True)


def test_a_missing_path_is_refused_and_a_folders_litter_is_passed_over(harness):
    for name in (".hidden.csv", "~$book.xlsx", "README.md", "half.csv.part"):
        harness.file("not,a,table", name)
    intake = harness.take(harness.folder, harness.folder / "nowhere", as_of=AS_OF)
    assert [refusal.cause for refusal in intake.refused] == ["there is no such file or folder"]


def test_a_changed_value_that_no_document_used_was_always_so(harness):
    for as_of, rate in (("2023-05-01", "1"), ("2023-06-01", "1.0"), ("2023-07-01", "2")):
        harness.take(TARIFF.format(rate), as_of=as_of)
    assert tariffs(harness) == [("2023-04-01", "9999-12-31", 2)]


def test_rates_from_different_files_do_not_replace_each_other(harness):
    harness.take(TARIFF.format(1), as_of=AS_OF)
    harness.take("effective_from,demand_zone,nhh_p_per_kwh\n2023-04-01,12,5", as_of=AS_OF)
    assert tariffs(harness) == [("2023-04-01", "9999-12-31", 1), ("2023-04-01", "9999-12-31", None)]


def test_a_restored_file_is_the_newest(harness):
    harness.take(harness.file(TARIFF.format(1), "first.csv"), as_of="2023-05-01")
    store.withdraw(harness.workspace, "first.csv")
    harness.take(TARIFF.format(2), as_of="2023-06-01")
    assert tariffs(harness) == [("2023-04-01", "9999-12-31", 2)]
    store.restore(harness.workspace, "first.csv", date(2023, 7, 1))
    assert tariffs(harness) == [("2023-04-01", "9999-12-31", 1)]


def test_two_files_of_one_name_are_told_apart_by_contents_or_hash(harness):
    for rate in (1, 2):
        path = harness.file(TARIFF.format(rate), "tariffs.csv")
        harness.take(path, as_of=AS_OF)
    held = Store.read(harness.workspace)
    assert held.find(str(path)).number == 2
    assert held.find(held.files[0].sha256[:12]).number == 1
    with pytest.raises(UserError, match=r"2 files named tariffs\.csv"):
        held.find("tariffs.csv")


def test_a_day_that_was_cut_off_is_made_whole_on_its_own_run_date(harness):
    harness.take(save(harness, "cut.csv", day().filter(PERIOD <= 20)), as_of=AS_OF)
    assert day_versions(harness) == [("2024-01-02", False, 20)]
    harness.take(save(harness, "whole.csv", day()), as_of=AS_OF)
    assert day_versions(harness) == [("2024-01-02", True, 48)]


def test_repeated_rows_and_copies_count_once(harness):
    doubled = save(harness, "doubled.csv", day(), day().filter(PERIOD == 3))
    (copy := harness.folder / "copy.gz").write_bytes(gzip.compress(save(harness, "plain.csv", day()).read_bytes()))
    assert not harness.take(doubled, copy, as_of=AS_OF).refused
    assert day_versions(harness) == [("2024-01-02", True, 48)]


def test_a_correction_replaces_only_its_own_half_hours(harness):
    harness.take(save(harness, "a.csv", day()), as_of="2024-02-01")
    harness.take(save(harness, "b.csv", day(hh=3).filter(PERIOD == 35)), as_of="2024-03-01")
    harness.take(save(harness, "c.csv", day("2024-03-20", hh=2)), as_of="2024-05-01")
    assert day_versions(harness) == [("2024-01-02", True, 50), ("2024-03-20", True, 96)]


def test_a_run_with_no_date_follows_the_timetable_but_is_never_later_than_the_day_it_came(harness, monkeypatch):
    monkeypatch.setattr("pipelines.engine.intake.today", lambda: date(2024, 2, 1))
    runs = [volumes("U", DAY, DAY, run, "", hh=1).drop("run_date") for run in ("SF", "R2")]
    harness.take(save(harness, "undated.csv", *runs), as_of=AS_OF)
    assert [known for known, *_ in day_versions(harness)] == ["2023-12-29", "2024-02-01"]


def test_odd_characters_in_a_workspaces_path_are_only_characters(tmp_path):
    harness = Harness(tmp_path / "it's [a] *path*? known_date=1")
    harness.take(TARIFF.format(1), as_of=AS_OF)
    assert tariffs(harness) == [("2023-04-01", "9999-12-31", 1)]
