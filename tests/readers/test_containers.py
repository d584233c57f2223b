"""Workbooks, Parquet and archives."""

import gzip
from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl
import pytest

from pipelines.readers import limits
from pipelines.readers.workbook import Workbook
from tests.readers.files import VOLUMES, parquet, volumes, workbook, zipped

HEADER = VOLUMES.strip().split(",")
RATES = [["effective_from", "rate_pct"], [date(2024, 8, 1), 5]]


def test_each_visible_sheet_is_a_table_with_its_own_lines(read):
    content = workbook(
        lambda book: setattr(book["Old"], "sheet_state", "hidden"),
        Notes=[["Made by the settlement team"]],
        Volumes=[[], [None, "Title"], [None, *HEADER], [], [None, datetime(2024, 4, 1), 1.0, "SF", 12, 0.1 + 0.2]],
        Rates=RATES,
        Old=RATES,
        Empty=[],
    )
    first, second = read.batches(content)
    assert (first.part, first.rows.rows()) == ("Volumes", [(date(2024, 4, 1), 1, "SF", "12", Decimal("0.3"), None, 5)])
    assert (second.part, second.table.name) == ("Rates", "base_rates")
    notes = read.notes(content)
    assert ("Notes: left out" in notes, "Old: left out" in notes, "Empty" in notes) == (True, True, False)


def test_a_cell_shown_as_a_percentage_is_one(read):
    def edit(book):
        book["Rates"]["B2"] = 0.0525
        book["Rates"]["B2"].number_format = "0.000%"

    assert read.values(workbook(edit, Rates=RATES), "rate_pct") == [Decimal("5.25")]


@pytest.mark.parametrize("cell", ["#REF!", "=TODAY()"])
def test_a_failed_or_uncalculated_formula_is_not_an_empty_cell(read, cell):
    refusal = read.refusal(workbook(S=[[*HEADER, "run_date"], ["2024-04-01", 1, "SF", "A", 1, cell]]))
    assert (refusal.part, refusal.line, refusal.column) == ("S", 2, "run_date")


def test_a_workbooks_true_numbers_keep_their_point(read):
    content = workbook(S=[HEADER, ["2024-04-01", 1, "SF", "A", 1.234], ["2024-04-01", 2, "SF", "A", "1,5"]])
    assert read.values(content, "metered_mwh", decimal_mark="comma") == [Decimal("1.234"), Decimal("1.5")]


def test_a_stray_far_cell_is_refused_before_it_fills_memory(read):
    assert "stray cells" in read.refusal(workbook(lambda book: book["S"].cell(1_000_000, 16_384, "x"), S=RATES)).cause


def test_a_sheets_rows_start_at_a1_and_can_be_narrowed():
    book = Workbook(workbook(lambda book: book["S"].cell(2, 16_384, "x"), S=[[], [None, 1234567890123.0, " a "]]))
    assert book.rows("S", columns=4) == [["", "", "", ""], ["", "1234567890123", "a", ""]]


def test_parquet_of_any_types(read):
    frame = pl.DataFrame(
        {
            "Settlement Date": [datetime(2024, 5, 31, 23, tzinfo=UTC)],
            "settlement_period": [3.0],
            "run_type": pl.Series(["sf"], dtype=pl.Categorical),
            "bm_unit_id": [1234567890123.0],
            "metered_kwh": pl.Series([1100.1], dtype=pl.Float32),
            "run_date": [date(2024, 7, 1)],
            "extra": [[1, 2]],
        }
    )
    expected = (date(2024, 6, 1), 3, "SF", "1234567890123", Decimal("1.1001"), date(2024, 7, 1))
    assert read.rows(parquet(frame)) == read.rows(gzip.compress(parquet(frame))) == [expected]
    assert "no rows" in read.notes(parquet(frame.clear()))
    assert "cut off" in read.refusal(parquet(frame)[:-20]).cause
    assert "lacks run_type" in read.refusal(parquet(frame.drop("run_type"))).cause
    assert read.refusal(parquet(frame.with_columns(metered_kwh="extra"))).column == "metered_kwh"


def test_an_archive_gives_each_members_tables(read):
    members = {
        "a/one.csv.gz": gzip.compress(volumes("1").encode()),
        "two.xlsx": workbook(Rates=RATES),
        "README": "Read me",
        "__MACOSX/._one": b"\0\5",
    }
    assert [batch.part for batch in read.batches(zipped(members))] == ["a/one.csv.gz", "two.xlsx, Rates"]
    assert "README: left out" in read.notes(zipped(members))
    refusal = read.refusal(zipped({"README": "Read me", "bad.csv": volumes("x")}))
    assert (refusal.part, refusal.line) == ("bad.csv", 2)
    assert read.refusal(zipped({"README": "Read me"})).part == "README"


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a": data})], ids=["gzip", "zip"])
def test_a_cut_archive_is_refused(read, pack):
    assert "cut off" in read.refusal(pack(volumes(*map(str, range(48))).encode())[:-6]).cause


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a": data})], ids=["gzip", "zip"])
def test_an_archive_that_unpacks_too_far_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACK_FREELY_BYTES", 1000)
    assert "unpacks to more" in read.refusal(pack(b"\n" * 4_000_000)).cause


def test_other_limits(read, monkeypatch):
    nested = volumes("1").encode()
    for _ in range(limits.ARCHIVE_DEPTH + 1):
        nested = gzip.compress(nested)
    assert "archives inside archives" in read.refusal(nested).cause
    assert "1,000 columns" in read.refusal(VOLUMES.strip() + "," * limits.COLUMNS + "\n").cause
    assert "PDF" in read.refusal("%PDF-1.7").cause
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "over the limit" in read.refusal(volumes("1")).cause
