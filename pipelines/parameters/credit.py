"""Parameters of security cover: CUSC 3.21-3.27 and the two appendices to section 3."""

from fractions import Fraction
from typing import TypeVar

from pipelines.parameters.dated import ALWAYS, Parameter
from schemas.credit import APPROVED_GRADES

Key = TypeVar("Key")


def _percent(table: dict[Key, str]) -> dict[Key, Fraction]:
    return {key: Fraction(value) / 100 for key, value in table.items()}


_GRADE_PERCENTAGES = ("100", "100", "100", "100", "40", "40", "40", "20", "19", "18", "17", "16", "15")
_SCORE_PERCENTAGES = ("0", "3.33", "6.67", "10", "13.33", "15", "16", "17", "18", "19", "20")

RATING_SHARES = Parameter(
    "rating_shares",
    "CUSC 3 Appendix 1 paragraph 1",
    {ALWAYS: _percent({r: pct for grade, pct in zip(APPROVED_GRADES, _GRADE_PERCENTAGES, strict=True) for r in grade})},
)
SCORE_SHARES = Parameter(
    "score_shares", "CUSC 3 Appendix 1 paragraph 3", {ALWAYS: _percent(dict(enumerate(_SCORE_PERCENTAGES)))}
)
RECORD_YEARLY_SHARE = Parameter("record_yearly_share", "CUSC 3 Appendix 1 paragraph 2", {ALWAYS: Fraction("0.004")})
RECORD_MOST_MONTHS = Parameter("record_most_months", "CUSC 3 Appendix 1 paragraph 2", {ALWAYS: 60})
PAYMENT_GRACE_DAYS = Parameter("payment_grace_business_days", "CUSC 3.26.5", {ALWAYS: 2})
FIRST_FAILURE_KEEPS = Parameter("first_failure_keeps", "CUSC 3.26.5", {ALWAYS: Fraction(1, 2)})
FAILURE_MEMORY_MONTHS = Parameter("failure_memory_months", "CUSC 3.26.5", {ALWAYS: 12})

# By charge, then by the calendar month in which the security period starts.
BASE_SHARES = Parameter(
    "base_shares",
    "CUSC 3 Appendix 2 paragraphs 1 and 2",
    {
        ALWAYS: {
            "hh": _percent({4: "-8.4", 7: "-33.4", 10: "-49.1", 1: "7.0"}),
            "nhh": _percent({4: "4.3", 7: "-1.5", 10: "-2.8", 1: "3.7"}),
        }
    },
)
# By charge, then by the calendar month of the invoice. They sum to 1333/5 and to 300.
FORECAST_WEIGHTS = Parameter(
    "forecast_weights",
    "CUSC 3 Appendix 2 paragraphs 3 and 6",
    {
        ALWAYS: {
            "hh": {
                11: Fraction("33.3"),
                12: Fraction("33.3"),
                1: Fraction("33.3"),
                2: Fraction("66.7"),
                3: Fraction(100),
            },
            "nhh": {11: Fraction(41), 12: Fraction(49), 1: Fraction(59), 2: Fraction(70), 3: Fraction(81)},
        }
    },
)
EXTREME_ALLOWANCES = Parameter(
    "extreme_allowances", "CUSC 3 Appendix 2 paragraphs 3 and 6", {ALWAYS: _percent({"hh": "6", "nhh": "3"})}
)
PERFORMANCE_NOTICE_MONTHS = Parameter("performance_notice_months", "CUSC 3.22.5, 3.22.6", {ALWAYS: 2})

# By charge, then by the calendar month in which the period of increase starts.
REMAINING_SHARES = Parameter(
    "remaining_shares",
    "CUSC 3 Appendix 2 paragraphs 5 and 8",
    {
        ALWAYS: {
            "hh": _percent({10: "100", 11: "100", 12: "100", 1: "66.7", 2: "33.3"}),
            "nhh": _percent({10: "59", 11: "51", 12: "41", 1: "30", 2: "19"}),
        }
    },
)
_REVISION = "CUSC 3 Appendix 2 paragraphs 5 and 8"
SAMPLE_DAYS = Parameter("sample_business_days", _REVISION, {ALWAYS: 20})
CHRISTMAS_FIRST_DAY = Parameter("christmas_first_day_of_december", _REVISION, {ALWAYS: 22})
CHRISTMAS_DAYS = Parameter("christmas_days", _REVISION, {ALWAYS: 14})
UNCAPPED_FROM_DAY = Parameter("uncapped_from_day_of_february", _REVISION, {ALWAYS: 10})
INCREASE_SEASON_MONTHS = Parameter("increase_season_months", "CUSC 3.22.7, 3.22.8", {ALWAYS: 5})
LEAST_INCREASE = Parameter("least_increase", "CUSC 3.22.7, 3.22.8", {ALWAYS: Fraction(1, 100)})
REQUEST_MONTHS = Parameter("request_months", "CUSC 3.22.7, 3.22.8", {ALWAYS: 1})

WARNING_SHARE = Parameter("warning_share", "CUSC 3.22.11(f)", {ALWAYS: Fraction(85, 100)})
CALL_DAYS = Parameter("call_business_days", "CUSC 3.21.3(b)", {ALWAYS: 2})
REVISED_FORECAST_MONTHS = Parameter("revised_forecast_months", "CUSC 3.21.3(c)", {ALWAYS: 1})
LEAST_TERM_MONTHS = Parameter("least_term_months", "CUSC 3.21.3(ii), 3.21.5", {ALWAYS: 6})
RENEWAL_DAYS = Parameter("renewal_business_days", "CUSC 3.21.5", {ALWAYS: 10})
DEMAND_DAYS = Parameter("demand_business_days", "CUSC 3.21.6", {ALWAYS: 9})
RELEASE_DAYS = Parameter("release_business_days", "CUSC 3.22.10", {ALWAYS: 5})
TRANSITION_RELEASE_MONTHS = Parameter("transition_release_months", "CUSC 3.27.1(b), 3.27.2(c)", {ALWAYS: 1})
TRANSITION_YEAR_MONTHS = Parameter("transition_year_months", "CUSC 3.27.2(a)", {ALWAYS: 6})
PAID_ASSESSMENT_MONTHS = Parameter("paid_assessment_months", "CUSC 3.26.9", {ALWAYS: 12})
# A year's RF run is complete fourteen months after it ends, so its final statement falls in the second year after.
FINAL_STATEMENT_YEARS = Parameter("final_statement_years", "CUSC 3.13.7, 3.22.12", {ALWAYS: 2})
