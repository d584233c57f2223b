"""The deadlines of section 3, on rows given directly."""

import pytest

from pipelines.rules.deadlines import revision_deadline, units_after_termination, user_deadlines
from tests.credit.accounts import account, event, fact, on, unit


def sent(day, year="2021/22", name="U1"):
    return fact(forecast_year=year, bm_unit_id=name, received_date=day)


def deadlines(duty, as_of, *forecasts, **tables):
    found = user_deadlines(account(**tables), forecasts, on(as_of))
    return [(str(each.due), each.status(on(as_of))) for each in found if each.duty == duty]


@pytest.mark.parametrize(
    ("forecasts", "status"),
    [([sent("2021-03-10")], "met"), ([sent("2021-03-11")], "late"), ([sent("2020-11-01", "2020/21")], "not_recorded")],
)
def test_the_years_forecast_is_due_on_10_march(forecasts, status):
    found = deadlines("annual_forecast", "2022-03-10", *forecasts)
    assert found == [("2021-03-10", status), ("2022-03-10", "open")]


def test_it_is_met_only_when_every_unit_has_one_and_a_leaver_owes_none_for_next_year():
    units = [unit(last_day="2021-09-30"), unit(bm_unit_id="U2", last_day="2021-09-30")]
    given = (sent("2021-03-01"), sent("2021-05-01", name="U2"))
    assert deadlines("annual_forecast", "2021-06-01", *given, registrations=units) == [("2021-03-10", "late")]


@pytest.mark.parametrize(
    ("events", "found"),
    [([], ("2021-08-10", "met")), ([event("supply_confirmation", "2021-06-30")], ("2021-07-10", "late"))],
)
def test_a_joiners_forecast_is_due_on_the_10th_of_the_month_after(events, found):
    tables = {"registrations": [unit(first_day="2021-07-05")], "user_events": events}
    assert deadlines("first_forecast", "2021-09-01", sent("2021-08-10"), **tables) == [found]


def test_a_power_station_owes_no_demand_forecast():
    assert list(user_deadlines(account(registrations=[unit("power_station")]), [], on("2021-12-01"))) == []


def test_revisions_are_due_each_quarter_or_as_agreed():
    given = (sent("2021-03-01"), sent("2021-09-30"))
    assert deadlines("forecast_revision", "2021-10-01", *given) == [
        ("2021-06-30", "not_recorded"),
        ("2021-09-30", "met"),
        ("2021-12-31", "open"),
    ]
    agreed = deadlines("forecast_revision", "2021-10-01", *given, settings={"demand.forecast_revision_months": 6})
    assert agreed == [("2021-09-30", "met"), ("2022-03-31", "open")]
    assert deadlines("forecast_revision", "2021-10-01") == []


@pytest.mark.parametrize("duty", ["tariff_data", "tec_forecast"])
def test_december_data_is_followed_from_the_first_year_in_which_it_is_recorded(duty):
    events = [event(duty, "2019-12-14"), event(duty, "2020-12-15")]
    assert deadlines(duty, "2021-12-15", user_events=events) == [
        ("2019-12-14", "met"),
        ("2020-12-14", "late"),
        ("2021-12-14", "not_recorded"),
    ]
    assert deadlines(duty, "2021-12-15") == []


@pytest.mark.parametrize(("given", "status"), [("2021-09-02", "met"), ("2021-09-03", "late")])
def test_termination_needs_28_days_notice(given, status):
    events = [event("termination_notice", given, termination_date="2021-09-30")]
    assert deadlines("termination_notice", "2021-10-01", user_events=events) == [("2021-09-02", status)]


@pytest.mark.parametrize(("last_day", "count"), [("2021-09-30", 0), ("2021-10-01", 1)])
def test_a_unit_must_not_run_on_after_termination(last_day, count):
    events = [event("termination_notice", "2021-08-01", termination_date="2021-09-30")]
    found = units_after_termination(account(registrations=[unit(last_day=last_day)], user_events=events))
    assert list(found) == [("2021/22", on("2021-09-30"), ["U1"])] * count


@pytest.mark.parametrize(
    ("charge", "given", "days", "status", "paragraph"),
    [
        ("tnuos", "2022-02-01", None, "met", "3.14.3"),
        ("tnuos", "2022-02-02", None, "late", "3.14.3"),
        ("tnuos", "2022-03-18", 14, "met", "3.14.4"),
        ("bsuos", "2022-02-02", None, "late", "3.20.1"),
        ("bsuos", "2022-03-19", 14, "late", "3.20.2"),
        ("bsuos", "2022-04-01", 0, "met", "3.20.2"),
    ],
)
def test_revised_charges_need_two_months_notice_or_the_authoritys(charge, given, days, status, paragraph):
    revision = fact(revised_charge=charge, notice_date=given, effective_date="2022-04-01", authority_notice_days=days)
    row = revision_deadline(revision).as_row(None, on(given))
    assert (row["status"], row["paragraph"]) == (status, f"CUSC {paragraph}")
    assert row["financial_year"] == ("2022/23" if given == "2022-04-01" else "2021/22")
