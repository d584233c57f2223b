"""Settlement periods, UTC starts, and a column for each period."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from pipelines.core.calendar import period_start
from schemas.validation import first_fault
from tests.readers.files import VOLUMES, workbook

CLOCK_CHANGES = [
    (date(2024, 3, 31), 3, datetime(2024, 3, 31, 1)),
    (date(2024, 3, 31), 5, datetime(2024, 3, 31, 2)),
    (date(2024, 10, 27), 3, datetime(2024, 10, 27, 0)),
    (date(2024, 10, 27), 5, datetime(2024, 10, 27, 1)),
]
MPAN = "1200000000002"
TIMES = [f"{half // 2:02}:{half % 2 * 30:02}" for half in range(49)]


def table(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_a_start_and_a_period_each_give_the_other(read):
    by_start = table(["mpan", "start_utc", "import_kwh"], *([MPAN, start, 1] for _, _, start in CLOCK_CHANGES))
    by_period = table(["mpan", "date", "period", "import_kwh"], *([MPAN, d, p, 1] for d, p, _ in CLOCK_CHANGES))
    for content in (by_start, by_period):
        assert read.rows(content, "settlement_date", "settlement_period", "start_utc") == CLOCK_CHANGES


def test_a_whole_years_starts_agree_with_the_calendar(read):
    starts = [datetime(2023, 4, 1) + timedelta(minutes=30 * n) for n in range(17_568)]
    content = table(["mpan", "start_utc", "import_kwh"], *([MPAN, start, 1] for start in starts))
    periods = read.rows(content, "settlement_date", "settlement_period")
    assert [period_start(*period).replace(tzinfo=None) for period in periods] == starts


def test_period_47_of_the_short_day_is_at_fault(read):
    (batch,) = read.batches(VOLUMES + "2023-10-29,50,SF,A,1\n2023-03-26,46,SF,A,1\n2023-03-26,47,SF,A,1\n")
    assert batch.rows["line"][first_fault(batch.table, batch.rows).row] == 4


@pytest.mark.parametrize("heading", ["{}", "SP{}", "Period {:02}", "metered_mwh_{}"])
def test_a_column_for_each_period(read, heading):
    days = {"2023-03-26": 46, "2023-06-01": 48, "2023-10-29": 50}
    content = table(
        ["settlement_date", "run_type", "bm_unit_id", *(heading.format(n) for n in range(1, 51))],
        *([day, "SF", "A", *range(count), *[""] * (50 - count)] for day, count in days.items()),
    )
    assert read.rows(content, "line", "settlement_date", "settlement_period", "metered_mwh") == [
        (line, date.fromisoformat(day), n + 1, n)
        for line, (day, count) in enumerate(days.items(), 2)
        for n in range(count)
    ]
    assert ("read as metered_mwh" in read.notes(content)) == ("mwh" not in heading)


def test_zeros_may_pad_a_day_and_figures_may_not(read):
    header = ["settlement_date", "run_type", "bm_unit_id", "unit", *range(1, 49)]
    assert read.values(table(header, ["2023-03-26", "SF", "A", "kWh", *[500] * 46, 0, 0]), "metered_mwh") == [0.5] * 46
    (batch,) = read.batches(table(header, ["2023-03-26", "SF", "A", "MWh", *[1] * 48]))
    assert "no period 47" in first_fault(batch.table, batch.rows).cause


def test_a_column_names_each_rows_quantity(read):
    figures = {"NHH demand (kWh)": 3000, "hh_gross_demand_mwh": 1, "HH Embedded Export MWh": 2}
    header = ["settlement_date", "run_type", "bm_unit_id", "item", *range(1, 49)]
    rows = [["2024-04-01", "SF", unit, name, *[value] * 48] for name, value in figures.items() for unit in "AB"]
    names = ("bm_unit_id", "hh_gross_demand_mwh", "hh_embedded_export_mwh", "nhh_demand_mwh")
    expected = [("A", 1, 2, 3)] * 48 + [("B", 1, 2, 3)] * 48
    assert read.rows(table(header, *rows), *names) == read.rows(workbook(S=[header, *rows]), *names) == expected
    assert read.rows(table(header, *rows[:-1]), *names)[-1] == ("B", 1, None, 3)
    assert read.refusal(table(header, *rows, [*rows[0][:-1], 7])).line == 8
    assert read.refusal(table(header, *rows, [*rows[0][:3], "wind", *[1] * 48])).column == "item"


def test_48_readings_of_0_4_make_19_2(read):
    content = table(
        ["mpan", "date", "channel", *(f"HH{n}" for n in range(1, 49))],
        [MPAN, "01/06/2024", "AI", *[0.4] * 48],
        [MPAN, "01/06/2024", "RI", *[0.1] * 48],
    )
    assert sum(read.values(content, "import_kwh")) == Decimal("19.2")
    first = read.rows(content, "start_utc", "export_kwh", "reactive_import_kvarh")[0]
    assert first == (datetime(2024, 5, 31, 23), None, Decimal("0.1"))


@pytest.mark.parametrize("times", [TIMES[:-1], TIMES[1:]], ids=["starts", "ends"])
def test_columns_headed_with_times_need_their_clock(read, times):
    content = table(["mpan", "date", *times], [MPAN, "2024-06-01", *range(48)])
    assert "files.clock" in read.refusal(content).cause
    assert read.rows(content, "start_utc", "settlement_period", clock="utc")[0] == (datetime(2024, 6, 1), 3)
    assert read.rows(content, "start_utc", "settlement_period", clock="local")[0] == (datetime(2024, 5, 31, 23), 1)
    assert "clocks change" in read.refusal(content.replace("06-01", "10-27"), clock="local").cause
