from decimal import Decimal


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
