"""Which method a unit takes, on sums given directly."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.core.calendar import days
from pipelines.rules.forecast_validation.company import company_forecast
from pipelines.rules.forecast_validation.volumes import SystemData, Totals, UnitData

JULY = (date(2024, 7, 1), date(2024, 7, 31))


def totals(mwh, held=31, half_hours=1):
    """2,000 kW of gross demand, 200 kW of export and 1,000 kWh for each MWh."""
    return Totals(*JULY, 31, held, half_hours, Decimal(mwh), Decimal(mwh) / 10, Decimal(mwh))


def system(year, mwh=1):
    """A flat year, with a Triad at three times the usual demand."""
    usual = {"hh": Decimal(mwh), "export": Decimal(mwh), "nhh": Decimal(mwh), "file_number": 1}
    legs = [usual | {"settlement_date": date(year, 12, day), "hh": 3, "export": 3} for day in (1, 12, 23)]
    return SystemData([usual | {"settlement_date": day} for day in days(date(year, 4, 1), date(year + 1, 3, 31))], legs)


def forecast(spans, system=None, is_new=False, has_nhh=True):
    spans = {(name[:-1], int(name[-1])): v if isinstance(v, Totals) else totals(v) for name, v in spans.items()}
    return company_forecast(UnitData("2024/25", spans, is_new, has_nhh), system or SystemData())


def values(row):
    return row.get("hh_demand_kw"), row.get("embedded_export_kw"), row.get("nhh_energy_kwh")


def test_before_the_year_the_last_triad_is_used_unscaled():
    row = forecast({"triad1": 5, "to_date1": 3, "triad2": 1, "to_date2": 2, "year2": 100})
    assert values(row) == (10_000, -1_000, 150_000)
    assert (row["hh_method"], row["nhh_method"]) == ("last_year", "two_years_earlier")


def test_before_the_year_a_whole_last_year_gives_its_own_energy():
    assert values(forecast({"triad1": 5, "year1": 70})) == (10_000, -1_000, 70_000)


def test_within_the_year_a_missing_last_year_falls_back_to_the_one_before():
    row = forecast({"to_date0": 3, "to_date1": totals(9, held=30), "triad2": 4, "to_date2": 2, "year2": 100})
    assert values(row) == (12_000, -1_200, 150_000)
    assert row["hh_method"] == "two_years_earlier"


def test_a_year_of_only_weekend_data_leaves_the_triad_unscaled():
    row = forecast({"to_date0": totals(3, half_hours=0), "to_date1": 2, "triad1": 4, "year1": 10})
    assert values(row) == (8_000, -800, 15_000)


def test_a_quantity_that_is_zero_in_both_years_is_unchanged():
    assert values(forecast({"to_date0": 0, "to_date1": 0, "triad1": 1, "year1": 0})) == (2_000, -200, 0)


def test_growth_from_zero_takes_the_new_users_method_or_says_what_it_needs():
    spans = {"to_date0": 4, "month0": 2, "to_date1": 0, "triad1": 0, "year1": 0}
    assert forecast(spans, system(2023))["hh_demand_kw"] == 12_000
    assert values(forecast(spans)) == (None, None, None)
    assert "system_volumes" in forecast(spans)["missing"]


def test_an_existing_unit_that_lacks_history_is_not_treated_as_new():
    row = forecast({"to_date0": 4, "month0": 2}, system(2023))
    assert values(row) == (None, None, None)
    assert "2023/24 Triad" in row["missing"]


@pytest.mark.parametrize(("year", "days_left"), [(2023, 275), (2022, 274)])
def test_a_new_unit_uses_the_systems_last_year_or_the_one_before(year, days_left):
    row = forecast({"to_date0": 36, "month0": 31, "before_month0": 5}, system(year), is_new=True)
    assert values(row) == (186_000, -18_600, 5_000 + 1_000 * days_left)


def test_a_new_units_missing_earlier_days_are_not_zero():
    row = forecast({"to_date0": 31, "month0": 31, "before_month0": totals(0, held=0)}, system(2023), is_new=True)
    assert values(row) == (186_000, -18_600, None)


def test_a_system_month_of_zero_is_reported():
    assert "is zero in system_volumes" in forecast({"month0": 1}, system(2023, mwh=0), is_new=True)["missing"]


def test_an_exemptible_unit_has_no_nhh_energy():
    row = forecast({"triad1": 1}, has_nhh=False)
    assert (values(row), row["missing"]) == ((2_000, -200, 0), None)


@given(*[st.integers(1, 10**6)] * 3)
def test_growth_carries_through_exactly(outturn, usual, growth):
    row = forecast({"to_date0": usual * growth, "to_date1": usual, "triad1": outturn, "year1": outturn})
    assert values(row) == (2_000 * outturn * growth, -200 * outturn * growth, 1_000 * outturn * growth)
