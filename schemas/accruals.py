"""What to accrue for TNUoS demand charges that have had no statement, and the forecast that would leave none to pay."""

from schemas.columns import BM_UNIT_ID, FINANCIAL_YEAR, MONTH, USER_ID, WORKINGS, choice, day, money, number, text
from schemas.demand import COMPONENT
from schemas.tables import Result, Rule

_BASES = (
    "actual",
    "triad",
    "site_counts",
    "indicative_triad",
    "volumes_so_far",
    "company_method",
    "last_year",
    "partly_own_forecast",
    "own_forecast",
    "none",
)
_OUTCOMES = ("balances", "balances_untested", "fails_test", "difference_remains", "no_invoice_left", "no_estimate")

ACCRUALS = Result(
    name="accruals",
    doc="For each demand charge that has had no statement: what is billed against the best estimate of the actual, "
    "at the as-of date and for the year. A figure that has nothing to rest on is empty.",
    key=("financial_year", "user_id", "component"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        COMPONENT,
        money("billed_gbp", "The instalments invoiced so far."),
        money("earned_gbp", "The part of the actual charge that belongs to the days up to the as-of date.").or_empty(),
        money("accrual_gbp", "Earned less billed. Positive is a cost to accrue, and negative a prepayment.").or_empty(),
        money("to_bill_gbp", "The instalments still to come, on the forecasts in hand.").or_empty(),
        money("estimate_gbp", "The best estimate of the year's actual charge.").or_empty(),
        money("reconciliation_gbp", "The estimate less all the instalments. Positive when the user pays.").or_empty(),
        money("interest_gbp", "The interest that the statement would add, if the latest Base Rate runs on.").or_empty(),
        day("statement_date", "When the initial statement is expected: 30 June, or the as-of date if that is later."),
        choice("basis", "What the estimate rests on, for the unit with the weakest evidence.", _BASES),
        text("rests_on", "The same in words, or what an estimate needs."),
        WORKINGS,
    ),
    rules=(
        Rule(
            "estimate_gbp",
            "(estimate_gbp is null) = (basis in ('own_forecast', 'none'))",
            "there is an estimate only where it has something to rest on",
        ),
    ),
)

BALANCING_FORECASTS = Result(
    name="balancing_forecasts",
    doc="The forecast for each unit that would bring the expected reconciliation to nothing, if NESO received it on "
    "the as-of date, and whether it passes the 20% test. Its first seven columns are a row of `demand_forecasts`.",
    key=("financial_year", "user_id", "bm_unit_id"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        BM_UNIT_ID,
        day("received_date", "The as-of date."),
        number("hh_gross_demand_kw", "Gross demand at the Triad.").widen().or_empty(),
        number("hh_embedded_export_kw", "Embedded export at the Triad, negative.", le=0).widen().or_empty(),
        number("nhh_energy_kwh", "NHH energy from 16:00 to 19:00 over the year.").widen().or_empty(),
        MONTH.or_empty("The first month that would be invoiced on it."),
        choice("outcome", "What would come of sending all the user's rows.", _OUTCOMES),
        text("note", "The same in words."),
        WORKINGS,
    ),
)
