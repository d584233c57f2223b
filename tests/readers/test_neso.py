"""NESO's and the Bank of England's tables."""

from datetime import date
from decimal import Decimal

import pytest

from schemas.validation import first_fault
from tests.paths import SHARED, needs_shared

ISSUE = "Publication,Year_FY,Published_Date"


@pytest.mark.parametrize(
    ("heading", "column"),
    [
        ("HHTariff(Floored)_£/kW", "hh_gbp_per_kw"),
        ("HHTariff(Floored)_Â£/kW", "hh_gbp_per_kw"),
        ("HHTariff Floored GBP per kW", "hh_gbp_per_kw"),
        ("NHHTariff(Floored)_p/kWh", "nhh_p_per_kwh"),
        ("EET(Floored)_£/kW", "embedded_export_gbp_per_kw"),
    ],
)
def test_the_latest_final_tariff_of_the_year_that_ends_then(read, heading, column):
    content = (
        f"{ISSUE},Zone_No,Locational_£/kW,{heading}\n"
        "Forecast,2025,01/03/2024,1,-30,9\n"
        "Final,2025,08/02/2024,1,-30,0\n"
        "Final,2025,31/01/2024,1,-30,8\n"
        "Final,2025,31/01/2024,2,-30,7\n"
    )
    names = ("effective_from", "demand_zone", column, "known_date", "line")
    expected = [(date(2024, 4, 1), 1, 0, None, 3), (date(2024, 4, 1), 2, 7, None, 5)]
    assert (
        read.rows(content, *names, date_order="month_first") == read.rows(content.encode("cp1252"), *names) == expected
    )
    assert "no Final" in read.notes(content.replace("Final", "Draft"))


def test_the_unmetered_residual_is_in_pence_per_kwh(read):
    content = f"{ISSUE},TDR Band,TDR Tariff in Â£/(Site Day)\n" + "".join(
        f"Final,2024,14/02/2023,{row}\n" for row in ("Domestic,0.119264", "Unmetered,1.25")
    )
    assert read.rows(content, "financial_year", "gbp_per_site_day", "p_per_kwh") == [
        ("2023/24", Decimal("0.119264"), None),
        ("2023/24", None, Decimal("1.25")),
    ]


def test_days_with_forecast_demand_are_left_out(read):
    content = (
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,FORECAST_ACTUAL_INDICATOR\n"
        "01-Jan-19,1,23808,25291,A\n02-Jan-19,1,23000,25000,A\n02-Jan-19,2,0,0,F\n"
    )
    assert read.rows(content) == [(date(2019, 1, 1), 1, 23808)]
    assert "left out" in read.notes(content)


def test_bank_rate_reaches_into_the_last_century(read):
    content = '"Date Changed","Rate"\n"18 Dec 25","3.75"\n"20 Jan 75","11.25"\n'
    assert read.rows(content, "effective_from", "rate_pct") == [(date(2025, 12, 18), 3.75), (date(1975, 1, 20), 11.25)]


@needs_shared
@pytest.mark.parametrize(
    ("path", "table", "count"),
    [
        ("tnuos-tariffs/tnuos_demand_hh.csv", "demand_tariffs", 6 * 14),
        ("tnuos-tariffs/tnuos_demand_nhh.csv", "demand_tariffs", 6 * 14),
        ("tnuos-tariffs/tnuos_embeddedexport.excerpt.csv", "demand_tariffs", 2),
        ("tnuos-tariffs/tnuos_tdr-tariffs.csv", "residual_tariffs", 3 * 22),
        ("bank-rate/bank_rate_boe_to_2025-12.csv", "base_rates", 258),
        ("neso-demand/DemandDataUpdate_2019.csv", "operational_demand", 41 * 48),
        *((f"neso-demand/demanddata_{year}.csv", "operational_demand", 365 * 48) for year in (2010, 2023, 2025)),
    ],
)
def test_real_files(read, path, table, count):
    (batch,) = read.batches((SHARED / "data" / path).read_bytes())
    assert (batch.table.name, batch.rows.height, first_fault(batch.table, batch.rows)) == (table, count, None)
