"""The day from which each value counts, whatever the order in which its files came. Nothing here is built."""

import itertools
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.report.inputs import read_facts
from pipelines.workspace.day_versions import load_day_versions
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.store import Store
from schemas.settlement import SUPPLIER_VOLUMES
from tests.harness import Harness
from tests.market import save, volumes

AS_OF, YEAR, DAY = "2026-12-01", "2025/26", "2025-06-02"
SF_DUE = date(2025, 6, 24)  # sixteen business days on


def tariff(rate, known=""):
    return f"effective_from,demand_zone,hh_gbp_per_kw,known_date\n2025-04-01,12,{rate},{known}"


def rate_on(harness, day):
    rows = read_facts(Store.read(harness.workspace), "demand_tariffs", [YEAR])
    return [row["hh_gbp_per_kw"] for row in rows if row["known_from"] <= day < row["known_to"]]


def day_versions(harness):
    with open_duckdb() as db:
        db.execute("create schema store")
        load_day_versions(db, Store.read(harness.workspace), SUPPLIER_VOLUMES, [YEAR])
        return db.sql("""
            select days.run_type, stand_in, known_from, sum(hh_gross_demand_mwh)::integer
            from store.supplier_volumes_days as days join store.supplier_volumes using (version_id)
            group by all order by known_from, 1
        """).fetchall()


@settings(max_examples=6)
@given(st.lists(st.integers(-60, 300), min_size=1, max_size=3, unique=True).flatmap(st.permutations), st.integers(0, 3))
def test_in_the_folder_the_latest_dated_row_known_wins_and_else_the_undated_one(tmp_path_factory, offsets, place):
    books, first = Harness(tmp_path_factory.mktemp("books"), init=True), date(2025, 4, 1)
    dated = {first + timedelta(offset): 100 + offset for offset in offsets}
    files = [tariff(rate, known) for known, rate in dated.items()]
    files.insert(place, tariff(7))
    for number, text in enumerate(files):
        books.put(f"{number}.csv", text)
        assert not books.take(as_of=AS_OF).refused
    for day in [first, *(known for known in dated if known > first), date(2026, 6, 1)]:
        known = [each for each in dated if each <= day]
        assert rate_on(books, day) == [dated[max(known)] if known else 7]


@pytest.mark.parametrize("init", [True, False])
def test_a_value_that_no_document_used_was_always_as_mended(tmp_path, init):
    harness = Harness(tmp_path, init=init)
    for text in (tariff(9, "2025-10-01"), tariff(61, "2025-01-31"), tariff(60), tariff(6)):
        harness.take(text, as_of=AS_OF)
    assert [rate_on(harness, date(2025, month, 1)) for month in (4, 9, 10)] == [[6], [6], [9]]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3)))[::2])
def test_a_days_runs_and_revisions_take_their_own_dates_in_any_order(tmp_path, order):
    books = Harness(tmp_path, init=True)
    runs = [("SF", "2025-06-24", 1), ("SF", "2025-09-01", 2), ("R1", "2025-07-25", 3)]
    for index in order:
        run, known, mwh = runs[index]
        books.take(save(books, f"{index}.csv", volumes("U", DAY, DAY, run, known, hh=mwh)), as_of=AS_OF)
    assert day_versions(books) == [
        ("SF", None, SF_DUE, 48),
        ("R1", None, date(2025, 7, 25), 144),
        ("SF", None, date(2025, 9, 1), 96),
    ]


def test_an_undated_mend_of_a_dated_run_takes_its_place(harness):
    harness.take(save(harness, "a.csv", volumes("U", DAY, DAY, "SF", "2025-07-15", hh=10)), as_of=AS_OF)
    harness.take(save(harness, "b.csv", volumes("U", DAY, DAY, "SF", "", hh=1).drop("run_date")), as_of=AS_OF)
    assert day_versions(harness) == [("SF", None, date(2025, 7, 15), 48)]


def test_the_earliest_whole_later_run_stands_in_until_sf_comes(harness):
    later = [
        volumes("U", DAY, DAY, "R1", "2025-07-25", hh=1).head(10),
        volumes("U", DAY, DAY, "R2", "2025-10-01", hh=2),
        volumes("U", DAY, DAY, "RF", "2026-08-01", hh=3),
    ]
    harness.take(save(harness, "later.csv", *later), as_of=AS_OF)
    assert day_versions(harness)[0] == ("SF", "R2", SF_DUE, 96)
    harness.take(save(harness, "sf.csv", volumes("U", DAY, DAY, "SF", "2025-06-26", hh=4)), as_of=AS_OF)
    assert [version for version in day_versions(harness) if version[0] == "SF"] == [
        ("SF", None, date(2025, 6, 26), 192)
    ]


def test_saving_a_file_again_undoes_a_correction_only_in_the_rows_that_it_changes(tmp_path):
    books, other = Harness(tmp_path, init=True), "\n2025-04-01,3,{},"

    def saved(rate, other_rate):
        books.put("tariffs.csv", tariff(rate) + other.format(other_rate))
        text = volumes("U", DAY, DAY, "SF", "2025-06-24", hh=rate).write_csv()
        (books.workspace.inputs / "volumes.csv").write_text(text + "\n" * other_rate)
        books.take(as_of=AS_OF)
        return sorted(rate_on(books, date(2025, 4, 1))), day_versions(books)[0][-1] // 48

    assert saved(60, 1) == ([1, 60], 60)
    books.take(tariff(6), save(books, "fix.csv", volumes("U", DAY, DAY, "SF", "2025-06-24", hh=6)), as_of=AS_OF)
    assert [saved(60, 2), saved(60, 3), saved(7, 3), saved(60, 4)] == [
        ([2, 6], 6),
        ([3, 6], 6),
        ([3, 7], 7),
        ([4, 60], 60),
    ]
