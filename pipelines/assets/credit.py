"""Security cover, its projection, notices and the recovery of defaults (CUSC 3.21-3.27)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import TypedDict

from pipelines.core.calendar import financial_year, year_start
from pipelines.core.facts import Output
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.figures import Figure, Shared
from pipelines.rules.credit.monitor import Monitor
from pipelines.rules.credit.rows import DailyBsuos, ForecastCharge, LeavingBalance, Performance, Registration, Statement
from pipelines.rules.credit.value_at_risk import Forecast
from schemas import rows
from schemas.credit import GENERATOR_BSUOS_DAYS, SUPPLIER_BSUOS_DAYS
from schemas.credit_results import (
    CREDIT_NOTICES,
    CREDIT_WORKINGS,
    DEFAULT_RECOVERY,
    SECURITY_COVER,
    SECURITY_PROJECTION,
)
from schemas.tables import Result

_REVIEWED = (
    *("int_registrations", "int_forecast_occasions", "int_unit_forecasts", "int_forecast_charges"),
    *("forecasting_performance", "reconciliations", "bsuos_charges", "base_rates", "residual_percentages"),
    *("credit_limits", "credit_standing", "invoice_payments", "security_instruments", "security_transitions"),
)
_NOTIFIED = ("issuer_standing", "user_events", "bm_units", "leaving_charges")
_FOR_EVER = "date '9999-12-31'"


class _PricedReview(TypedDict):
    user_id: str
    known_date: date
    received: date | None
    charges: list[ForecastCharge] | None


def _bsuos_charges(build: Build) -> list[DailyBsuos]:
    """Only the versions known soon enough after their day to be in a period secured, with room for the SF run."""
    longest = max(build.settings[SUPPLIER_BSUOS_DAYS], build.settings[GENERATOR_BSUOS_DAYS])
    reach = 2 * longest + 40
    query = f"""
        select user_id, settlement_date, run_type, amount_gbp, known_date as known_from,
            lead(known_date, 1, {_FOR_EVER}) over (partition by user_id, settlement_date order by known_date)
                as known_to
        from {build.history("bsuos_charges")}
        where settlement_date >= ? and known_date - settlement_date <= ?
    """
    return build.select(DailyBsuos, query, [year_start(build.years[0]) - timedelta(reach), reach])


def _statements(build: Build, stage: str) -> list[Statement]:
    query = f"""
        select financial_year, user_id, sum(actual_gbp) as actual_gbp, sum(notional_gbp) as notional_gbp,
            max(statement_date) as known_from, {_FOR_EVER} as known_to
        from {build.history("reconciliations")} where stage = ? group by financial_year, user_id
    """
    return build.select(Statement, query, [stage])


def _accounts(build: Build) -> Iterator[Account]:
    deemed = build.history("forecasting_performance")
    performances = f"select *, notified_date as known_from, {_FOR_EVER} as known_to from {deemed}"
    leaving = f"select *, date '0001-01-01' as known_from, {_FOR_EVER} as known_to from leaving_charges order by all"
    return Account(
        "",
        build.settings,
        registrations=build.select(Registration, "from int_registrations"),
        credit_standing=build.facts(rows.CreditStanding),
        security_instruments=build.facts(rows.SecurityInstruments),
        invoice_payments=build.facts(rows.InvoicePayments),
        payment_defaults=build.facts(rows.PaymentDefaults),
        security_transitions=build.facts(rows.SecurityTransitions),
        bsuos_charges=_bsuos_charges(build),
        forecasting_performance=build.select(Performance, performances),
        initial_statements=_statements(build, "initial"),
        credit_limits=build.facts(rows.CreditLimits),
        issuer_standing=build.facts(rows.IssuerStanding),
        base_rates=build.facts(rows.BaseRates),
        residual_percentages=build.facts(rows.ResidualPercentages),
        bm_units=build.facts(rows.BmUnits),
        user_events=build.facts(rows.UserEvents),
        leaving_charges=build.select(LeavingBalance, leaving),
        final_statements=_statements(build, "final"),
    ).by_user()


def _forecasts(build: Build) -> dict[str, dict[date, Forecast]]:
    query = """
        select user_id, known_date, received, charges
        from int_forecast_occasions
        left join (select occasion_id, max(received_date) as received from int_unit_forecasts group by all)
            using (occasion_id)
        left join (
            select occasion_id,
                list({'component': component, 'annual_gbp': annual_gbp, 'workings': workings::varchar}
                    order by component) as charges
            from int_forecast_charges where purpose = 'review' group by all
        ) using (occasion_id)
        where purpose = 'review' order by user_id, known_date
    """
    found: dict[str, dict[date, Forecast]] = defaultdict(dict)
    last = Forecast()
    for row in build.select(_PricedReview, query):
        # A forecast that has not changed stays one object, so that what follows from it is worked out once.
        if (row["charges"] or (), row["received"]) != (last.charges, last.received):
            last = Forecast(row["charges"] or (), row["received"])
        found[row["user_id"]][row["known_date"]] = last
    return found


def _record_gaps(build: Build, gaps: dict[tuple[str, str, str], set[tuple[str, date]]]) -> None:
    """One gap for each thing missing in a year, however many users and reviews lack it."""
    for (year, result, missing), cases in sorted(gaps.items()):
        users, days = sorted({user for user, _ in cases}), sorted({day for _, day in cases})
        when = f"on {days[0]}" if len(days) == 1 else f"from {days[0]} to {days[-1]}"
        affected = f"It affects {some_of(users)} {when}."
        build.gap(year, result, f"{missing} {affected}", users[0] if len(users) == 1 else None)


def _shared_workings(outputs: dict[Result, list[Output]]) -> list[Output]:
    referred = {
        (row["financial_year"], part.working_id): part.stored
        for table in outputs.values()
        for row in table
        if isinstance(root := row["workings"], Figure)
        for part in root.leaves
        if isinstance(part, Shared)
    }
    return [{"financial_year": year, "working_id": key, "workings": text} for (year, key), text in referred.items()]


@step(
    group="credit",
    gives=[SECURITY_COVER, SECURITY_PROJECTION, CREDIT_NOTICES, DEFAULT_RECOVERY, CREDIT_WORKINGS],
    needs=[*_REVIEWED, *_NOTIFIED, "payment_defaults"],
    earlier={"reconciliations": 2, "forecasting_performance": 1, "bsuos_charges": 1},
    uses={
        SECURITY_COVER: _REVIEWED,
        SECURITY_PROJECTION: [*_REVIEWED, "bm_units"],
        CREDIT_NOTICES: [SECURITY_COVER.name, DEFAULT_RECOVERY.name, *_NOTIFIED],
        DEFAULT_RECOVERY: ["payment_defaults", "invoice_payments", "security_instruments"],
    },
    when=["bm_units"],
)
def review_security_cover(build: Build) -> Outputs:
    """How much security each user must post at each review, why, and what needs doing about it."""
    forecasts, gaps = _forecasts(build), defaultdict(set)
    outputs: dict[Result, list[Output]] = {
        table: [] for table in (SECURITY_COVER, SECURITY_PROJECTION, CREDIT_NOTICES, DEFAULT_RECOVERY)
    }
    for account in _accounts(build):
        user_id = account.user_id
        monitor = Monitor(account, forecasts[user_id], build.years, build.as_of)
        outputs[SECURITY_COVER] += [review.as_row() for review in monitor.reviews]
        outputs[SECURITY_PROJECTION] += [{**ahead.as_row(), "period_start": ahead.day} for ahead in monitor.projection]
        outputs[CREDIT_NOTICES] += [notice.as_row(user_id) for notice in monitor.notices]
        outputs[DEFAULT_RECOVERY] += [row for steps in monitor.recoveries.values() for row in steps]
        for day, result, missing in monitor.gaps():
            gaps[financial_year(day), result, missing].add((user_id, day))
        for year, missing in monitor.residual_gaps().items():
            build.gap(year, SECURITY_COVER.name, missing, user_id)
    _record_gaps(build, gaps)
    return outputs | {CREDIT_WORKINGS: _shared_workings(outputs)}
