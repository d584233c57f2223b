from datetime import date
from decimal import Decimal

import pytest

from tests.paths import SHARED


def test_every_user_of_the_reference_market_is_reviewed_and_lacks_only_bsuos(market_2020):
    rows = market_2020.table("security_cover")
    assert len([row for row in rows if row["user_id"] in ("ALDER", "BIRCH", "CEDAR")]) == 68
    assert len([row for row in rows if row["user_id"] in ("GALE", "STOKE")]) == 48
    gaps = market_2020.gaps(result="security_cover")
    assert len(gaps) == 2
    assert all("BSUoS" in gap for gap in gaps)


def test_all_of_a_stations_demand_is_an_under_forecast_less_the_allowance(market_2020):
    judged = market_2020.table("forecasting_performance", charge="hh")
    stations = [row for row in judged if row["user_id"] in ("GALE", "STOKE") and row["actual_gbp"] > 0]
    assert {row["performance"] for row in stations} == {Decimal("0.94")}


@pytest.mark.slow
@pytest.mark.skipif(not SHARED.is_dir(), reason="the reference material in ../shared is absent")
def test_the_reference_joiner_leaver_weekend_payer_and_residual(harness, on_20_december):
    cases = (
        "joiner-perfect-forecast",
        "leaver-told-to-release-security",
        "weekend-due-date",
        "residual-outside-security",
    )
    today = date(2026, 12, 20)
    harness.run(*(SHARED / "cases" / "edges" / name for name in cases), as_of=today)
    cover = {row["user_id"]: row for row in harness.table("security_cover", review_date=today)}
    assert cover["JOIN"]["security_cover_gbp"] == 0
    assert cover["PAYER"]["allowed_credit_gbp"] == Decimal("666666.67")
    assert cover["BIGRES"]["unsecured_residual_gbp"] == 7_300_000
    assert {gap["user_id"] for gap in harness.table("gaps") if "banded residual" in gap["missing"]} == {"BIGRES"}
    kinds = {row["kind"] for row in harness.table("credit_notices", user_id="GONE", notice_date=today)}
    assert kinds & {"security_retained", "excess_security"} == {"security_retained"}
