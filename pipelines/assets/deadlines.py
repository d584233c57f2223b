"""The deadlines of CUSC section 3 for forecasts and notices, and whether each was met."""

from pipelines.core.facts import Output, as_at
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.rows import Registration, grouped
from pipelines.rules.deadlines import ReceivedForecast, revision_deadline, units_after_termination, user_deadlines
from schemas import rows
from schemas.deadlines import DEADLINE_WARNINGS, DEADLINES

_UNITS_AND_EVENTS = ("int_registrations", "bm_units", "user_events")


@step(
    group="forecasts",
    gives=[DEADLINES, DEADLINE_WARNINGS],
    needs=[*_UNITS_AND_EVENTS, "int_user_forecasts", "charge_revisions"],
    uses={DEADLINE_WARNINGS: _UNITS_AND_EVENTS},
    when=["bm_units", "user_events", "charge_revisions"],
)
def check_deadlines(build: Build) -> Outputs:
    """When each forecast and notice was due, and whether it came in time."""
    as_of = build.as_of
    received = "from int_user_forecasts where known_from <= $1 and known_to > $1 and received_date <= $1"
    forecasts = grouped(build.select(ReceivedForecast, received, [as_of]), "user_id")
    market = Account(
        "",
        build.settings,
        registrations=build.select(Registration, "from int_registrations"),
        bm_units=build.facts(rows.BmUnits),
        user_events=build.facts(rows.UserEvents),
    )
    revisions = as_at(build.facts(rows.ChargeRevisions), as_of)
    deadlines = [revision_deadline(revision).as_row(None, as_of) for revision in revisions]
    warnings: list[Output] = []
    for account in market.known_on(as_of).by_user():
        user_id = account.user_id
        deadlines += [found.as_row(user_id, as_of) for found in user_deadlines(account, forecasts[user_id], as_of)]
        for year, ends, units in units_after_termination(account):
            warning = (
                f"{user_id} gave notice that its use of the system ends on {ends}, but still leads {some_of(units)} "
                "after that, and is charged for it. End those rows of bm_units, or correct the notice (CUSC 3.8.3(b))."
            )
            warnings.append({"financial_year": year, "table_name": "bm_units", "warning": warning, "user_id": user_id})
    return {DEADLINES: deadlines, DEADLINE_WARNINGS: warnings}
