"""Dates that cannot be right, and what people and databases write where there is none."""

from datetime import date

import polars as pl
import pytest

from pipelines.readers.headings import plain_tables
from schemas.credit import SECURITY_INSTRUMENTS
from schemas.validation import dtypes, first_fault, intake_fault
from tests.readers.files import FORECASTS, parquet

INSTRUMENT = "instrument_id,user_id,kind,amount_gbp,valid_from,valid_to\nG1,Birch,escrow,9,{},{}\n"
PAYMENT = "user_id,invoice_id,due_date,amount_gbp,paid_date\nBirch,7,{},10,{}\n"


@pytest.mark.parametrize("year", [25, 202, 1025, 2205, 9025])
def test_no_date_column_of_any_table_takes_an_impossible_year(year):
    columns = [(table, c) for table in plain_tables() for c in table.columns if c.kind in ("date", "timestamp")]
    for table, column in columns:
        rows = pl.DataFrame(schema=dtypes(table)).clear(1)
        rows = rows.with_columns(pl.lit(date(year, 5, 6)).cast(rows.schema[column.name]).alias(column.name))
        assert intake_fault(table, rows).column == column.name
    assert len(columns) > 80


@pytest.mark.parametrize("written", ["0025-03-05", "05/03/2205", "1900-01-01", "1970-01-01", "9999-12-31"])
def test_an_impossible_date_is_refused_on_its_line(read, written):
    refusal = read.refusal(f"{FORECASTS}2025/26,A,2025-03-05,1,0,1\n2025/26,B,{written},1,0,1\n")
    assert (refusal.line, refusal.column) == (3, "received_date")


def test_a_parquet_day_beyond_any_calendar_is_refused(read):
    frame = pl.DataFrame({"effective_from": pl.Series([2**30]).cast(pl.Date), "rate_pct": [5]})
    assert "cannot be right" in read.refusal(parquet(frame)).cause


def test_rows_that_a_workspace_already_holds_still_validate():
    row = {"instrument_id": "G", "user_id": "B", "kind": "escrow", "amount_gbp": 1, "valid_from": date(25, 4, 1)}
    assert first_fault(SECURITY_INSTRUMENTS, pl.DataFrame([row], schema=dtypes(SECURITY_INSTRUMENTS))) is None


def test_old_rates_and_agreements_are_real(read):
    assert read.values("effective_from,rate_pct\n1822-06-20,4\n", "effective_from") == [date(1822, 6, 20)]
    assert read.rows(INSTRUMENT.format("1968-02-01", "2068-02-01"), "valid_to") == [(date(2068, 2, 1),)]


@pytest.mark.parametrize(
    "written",
    [
        *("Open-ended", "ONGOING", "until further notice", "No expiry", "evergreen", "TBC", "31/12/9999", "2958465"),
        *("9999-12-31T23:59:59.9999999", "2999-12-31", "31-DEC-4712", "00/01/1900", "1899-12-30", "0000-00-00"),
    ],
)
def test_an_open_end(read, written):
    assert read.values(INSTRUMENT.format("2025-04-01", written), "valid_to") == [None]


def test_no_date_is_not_a_payment_in_1900_and_is_not_a_due_date(read):
    for written in ("1900-01-01", "Unpaid", "0001-01-01"):
        assert read.values(PAYMENT.format("2025-05-15", written), "paid_date") == [None]
    assert read.refusal(PAYMENT.format("2025-05-15", "Paid")).column == "paid_date"
    assert read.refusal(PAYMENT.format("TBC", "")).column == "due_date"
    assert read.refusal(INSTRUMENT.format("Ongoing", "")).column == "valid_from"


def test_a_blank_start_is_a_warning(read):
    [caution] = read.cautions(INSTRUMENT.format("01/01/1900", ""))
    assert (caution.table, caution.line) == ("security_instruments", 2)


def test_a_month_starts_on_its_first_day_and_ends_on_its_last(read):
    rows = read.rows(INSTRUMENT.format("May-23", "2024-02"), "valid_from", "valid_to")
    assert rows == [(date(2023, 5, 1), date(2024, 2, 29))]
    assert read.refusal(PAYMENT.format("May-23", "")).column == "due_date"
