"""The deadlines for forecasts and data (CUSC 3.10, 3.11.1), and the periods of notice (3.8.3, 3.14.3, 3.20.1)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import TypedDict

from pipelines.core.calendar import add_months, add_years, financial_year, month_starts, year_end, year_start
from pipelines.core.facts import Output
from pipelines.parameters.deadlines import DECEMBER_DATA_DAY, REVISION_NOTICE_MONTHS, TERMINATION_NOTICE_DAYS
from pipelines.parameters.demand import FORECAST_CUT_OFF_DAY
from pipelines.rules.credit.account import Account
from schemas.deadlines import REVISION_MONTHS
from schemas.rows import ChargeRevisions, UserEvents

_DECEMBER_DUTIES = {
    "tariff_data": ("CUSC 3.10.1", "the data for setting the tariffs"),
    "tec_forecast": ("CUSC 3.10.5", "the forecast of its highest TEC"),
}
# The paragraph for the usual notice, that for the Authority's shorter one, and what is revised.
_REVISIONS = {
    "tnuos": ("CUSC 3.14.3", "CUSC 3.14.4", "the TNUoS charges"),
    "bsuos": ("CUSC 3.20.1", "CUSC 3.20.2", "the method for BSUoS"),
}


class ReceivedForecast(TypedDict):
    user_id: str
    forecast_year: str
    bm_unit_id: str
    received_date: date


@dataclass(frozen=True)
class Deadline:
    year: str  # the one that it concerns
    duty: str
    paragraph: str
    description: str
    due: date
    done: date | None

    def status(self, as_of: date) -> str:
        if self.done:
            return "met" if self.done <= self.due else "late"
        return "open" if as_of <= self.due else "not_recorded"

    def as_row(self, user_id: str | None, as_of: date) -> Output:
        """One for a year that has not begun is filed under the as-of date's."""
        return {
            "financial_year": min(self.year, financial_year(as_of)),
            "user_id": user_id,
            "duty": self.duty,
            "due_date": self.due,
            "done_date": self.done,
            "status": self.status(as_of),
            "paragraph": self.paragraph,
            "description": self.description,
        }


def user_deadlines(account: Account, forecasts: Sequence[ReceivedForecast], as_of: date) -> Iterator[Deadline]:
    """`account` is as known on the as-of date."""
    yield from _forecast_deadlines(_without_stations(account), forecasts, as_of)
    yield from _december_data(account, as_of)
    yield from map(_termination, account.events("termination_notice"))


def _without_stations(account: Account) -> Account:
    """A power station gives no demand forecast, and does not leave by a supplier's notice of termination."""
    return replace(account, registrations=[unit for unit in account.registrations if unit["kind"] != "power_station"])


def _forecast_deadlines(account: Account, forecasts: Sequence[ReceivedForecast], as_of: date) -> Iterator[Deadline]:
    now = financial_year(as_of)
    for year in sorted({unit["financial_year"] for unit in account.registrations if unit["first_day"] <= as_of}):
        given = [row for row in forecasts if row["forecast_year"] == year]
        start = min(unit["first_day"] for unit in account.registrations if unit["financial_year"] == year)
        yield _opening_forecast(account, year, start, _all_received(account, start, given))
        yield from _revisions(account, year, given, as_of)
    if account.units_on(year_end(now)) and account.stays_beyond(now):
        coming = add_years(now, 1)
        given = [row for row in forecasts if row["forecast_year"] == coming]
        yield _annual_forecast(coming, _all_received(account, year_end(now), given))


def _all_received(account: Account, day: date, given: Sequence[ReceivedForecast]) -> date | None:
    """The day by which each unit that the user leads on `day` had a forecast."""
    firsts = [
        min((row["received_date"] for row in given if row["bm_unit_id"] == unit["bm_unit_id"]), default=date.max)
        for unit in account.units_on(day)
    ]
    return None if max(firsts) == date.max else max(firsts)


def _cut_off(month: date) -> date:
    return month.replace(day=FORECAST_CUT_OFF_DAY.on(month))


def _annual_forecast(year: str, done: date | None) -> Deadline:
    due = _cut_off(add_months(year_start(year), -1))
    return Deadline(
        year, "annual_forecast", "CUSC 3.10.2", f"The user sends its demand forecast for {year}.", due, done
    )


def _opening_forecast(account: Account, year: str, start: date, done: date | None) -> Deadline:
    """A joiner's first day stands in for a supply confirmation notice that is not recorded."""
    march = add_months(year_start(year), -1)
    confirmed = [day for row in account.events("supply_confirmation") if march <= (day := row["event_date"]) <= start]
    if not confirmed and start == year_start(year):
        return _annual_forecast(year, done)
    joined = confirmed[-1] if confirmed else start
    cause = "its supply confirmation notice of" if confirmed else "its first unit on"
    description = f"The user sends its first demand forecast for {year}, after {cause} {joined}."
    return Deadline(year, "first_forecast", "CUSC 3.10.4", description, _cut_off(add_months(joined, 1)), done)


def _revisions(account: Account, year: str, given: Sequence[ReceivedForecast], as_of: date) -> Iterator[Deadline]:
    """For each quarter, or agreed interval, that began with the user leading a unit and having a forecast to revise."""
    months, received = account.settings[REVISION_MONTHS], sorted(row["received_date"] for row in given)
    for first in month_starts(year)[::months]:
        if received and received[0] < first <= as_of and account.units_on(first):
            last = min(add_months(first, months) - timedelta(1), year_end(year))
            done = next((day for day in received if first <= day <= last), None)
            description = f"The user sends any revision of its demand forecast since {first}."
            yield Deadline(year, "forecast_revision", "CUSC 3.11.1", description, last, done)


def _december_data(account: Account, as_of: date) -> Iterator[Deadline]:
    """Each year from the first in which the user has recorded sending it, until it leaves."""
    for duty, (paragraph, what) in _DECEMBER_DUTIES.items():
        sent = {financial_year(row["event_date"]): row["event_date"] for row in reversed(account.events(duty))}
        for start in range(year_start(min(sent)).year, year_start(financial_year(as_of)).year + 1) if sent else ():
            due = date(start, 12, DECEMBER_DATA_DAY.on(date(start, 12, 1)))
            year = financial_year(due)
            if year in sent or not account.has_left(min(due, as_of)):
                description = f"The user sends {what} for {add_years(year, 1)}."
                yield Deadline(year, duty, paragraph, description, due, sent.get(year))


def _termination(notice: UserEvents) -> Deadline:
    ends = notice["termination_date"]
    assert ends
    days = TERMINATION_NOTICE_DAYS.on(ends)
    description = f"The user gives {days} days' notice that its use of the system ends on {ends}."
    due = ends - timedelta(days)
    return Deadline(financial_year(ends), "termination_notice", "CUSC 3.8.3(a)", description, due, notice["event_date"])


def units_after_termination(account: Account) -> Iterator[tuple[str, date, list[str]]]:
    """Each year, termination date and the units still in effect on the day after it, when their right has ended."""
    for notice in account.events("termination_notice")[-1:]:
        ends = notice["termination_date"]
        assert ends
        if ends < date.max and (units := _without_stations(account).units_on(ends + timedelta(1))):
            yield units[0]["financial_year"], ends, sorted(unit["bm_unit_id"] for unit in units)


def revision_deadline(revision: ChargeRevisions) -> Deadline:
    usual, shortened, what = _REVISIONS[revision["revised_charge"]]
    effective, days = revision["effective_date"], revision["authority_notice_days"]
    if days is None:
        months = REVISION_NOTICE_MONTHS.on(effective)
        paragraph, due, period = usual, add_months(effective, -months), f"{months} months'"
    else:
        paragraph, due, period = shortened, effective - timedelta(days), f"{days} days'"
    description = f"The company gives {period} notice of a revision to {what} from {effective}."
    duty = f"{revision['revised_charge']}_revision"
    return Deadline(financial_year(effective), duty, paragraph, description, due, revision["notice_date"])
