"""The company's own demand forecast, the test of a user's forecast against it, and replacements (CUSC 3.12)."""

from schemas.columns import (
    BM_UNIT_ID,
    FINANCIAL_YEAR,
    RUN_DATE,
    RUN_TYPE,
    SETTLEMENT_DATE,
    SETTLEMENT_PERIOD,
    USER_ID,
    WORKINGS,
    choice,
    day,
    flag,
    money,
    number,
    text,
)
from schemas.tables import HalfHourly, Input, Result, Rule

_METHODS = ("last_year", "year_to_date", "two_years_earlier", "new_user")

SYSTEM_VOLUMES = HalfHourly(
    name="system_volumes",
    doc="The whole system's chargeable volumes, for new users' forecasts (14.17.21) and revised value at risk.",
    key=("settlement_date", "settlement_period", "run_type"),
    columns=(
        SETTLEMENT_DATE,
        SETTLEMENT_PERIOD,
        RUN_TYPE,
        number("system_hh_gross_demand_mwh", "All gross demand that is charged as HH.", "9250.500", scale=9, ge=0),
        number("system_hh_embedded_export_mwh", "All embedded export, as a magnitude.", "3400.250", scale=9, ge=0),
        number("system_nhh_demand_mwh", "All demand that is charged as NHH.", "14750.750", scale=9, ge=0),
        RUN_DATE,
    ),
    reach=(0, 2),
)

FORECAST_DECISIONS = Input(
    name="forecast_decisions",
    doc="What NESO decided after a notice that a user's forecast was unreasonable (3.12.3).",
    key=("financial_year", "user_id", "decision_date"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        day("decision_date", "The day it was decided.", "2024-06-12"),
        choice("decision", "Bill on the company's forecast, or accept the user's explanation.", ("replace", "accept")),
        day("notice_date", "The date of NESO's notice, if it is not the one in `forecast_notices`.").or_empty(),
    ),
    rules=(
        Rule("notice_date", "notice_date <= decision_date", "the notice is dated after the decision that follows it"),
    ),
    takes_effect="decision_date",
    year_from="financial_year",
    reach=(0, 1),
)

COMPANY_FORECASTS = Result(
    name="company_forecasts",
    doc="NESO's own forecast for each unit, on the settlement data known on 10 March and at each invoice date "
    "(14.17.21).",
    key=("financial_year", "forecast_date", "user_id", "bm_unit_id"),
    columns=(
        FINANCIAL_YEAR,
        day("forecast_date", "The invoice date, or the 10 March before the year."),
        USER_ID,
        BM_UNIT_ID,
        number("hh_demand_kw", "Gross demand at the Triad.", ge=0).widen().or_empty(),
        number("embedded_export_kw", "Embedded export at the Triad, negative.", le=0).widen().or_empty(),
        number("nhh_energy_kwh", "NHH energy from 16:00 to 19:00 over the year.").widen().or_empty(),
        choice("hh_method", "How gross demand was forecast.", _METHODS).or_empty(),
        choice("export_method", "How embedded export was forecast.", _METHODS).or_empty(),
        choice("nhh_method", "How NHH energy was forecast.", _METHODS).or_empty(),
        day("through_date", "The last settlement day with data.").or_empty(),
        text("missing", "Why a figure is empty, and what to supply.").or_empty(),
        WORKINGS,
        flag("is_given_up", "Whether the user has stopped leading the unit, even for a time.").or_empty().hide(),
    ),
)

_USER_GBP = money("user_annual_gbp", "The annual HH, export and NHH charges on the user's forecast.")
_COMPANY_GBP = money("company_annual_gbp", "The same charges on the company's forecast.")
_DIFFERENCE = number("difference_pct", "The user's less the company's, over the company's.", scale=3).or_empty()
_RECEIVED = day("received_date", "The day the newest of the user's forecasts under test was received.")

FORECAST_TESTS = Result(
    name="forecast_tests",
    doc="The 20% test of each user's forecast on 10 March and at each invoice date (3.12.2), and whose is billed.",
    key=("financial_year", "test_date", "user_id"),
    columns=(
        FINANCIAL_YEAR,
        day("test_date", "The invoice date, or the 10 March before the year."),
        USER_ID,
        _USER_GBP.or_empty(),
        _COMPANY_GBP.or_empty(),
        _DIFFERENCE,
        choice("outcome", "Unreasonable if they differ by over 20%.", ("reasonable", "unreasonable", "not_tested")),
        flag("is_replaced", "Whether the company's forecast is billed in place of the user's (3.12.3)."),
        _RECEIVED.or_empty(),
        text("note", "What could not be tested, and why.").or_empty(),
        WORKINGS,
    ),
)

FORECAST_NOTICES = Result(
    name="forecast_notices",
    doc="A notice for each forecast that fails the 20% test (3.12.2), and what has come of it by the as-of date.",
    key=("financial_year", "notice_date", "user_id"),
    columns=(
        FINANCIAL_YEAR,
        day("notice_date", "The date of the test that the forecast first failed."),
        USER_ID,
        day("reply_by", "The fifth business day after it: the last for an explanation or a revised forecast."),
        choice(
            "status",
            "`unanswered` means that NESO may now replace the forecast. `passed` means that a later test was passed.",
            ("awaiting_reply", "unanswered", "accepted", "replaced", "passed"),
        ),
        day("status_date", "The day it reached that status."),
        _USER_GBP,
        _COMPANY_GBP,
        _DIFFERENCE,
        _RECEIVED,
        WORKINGS,
    ),
)
