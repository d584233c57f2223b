"""Notices, the time to reply, and the replacement of a user's forecast through one year (CUSC 3.12.2, 3.12.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from pipelines.core.calendar import add_business_days
from pipelines.core.facts import Output, as_at
from pipelines.parameters.forecast_validation import REPLY_BUSINESS_DAYS
from pipelines.rules.forecast_validation.comparison import Comparison
from schemas.rows import ForecastDecisions


def reply_by(notice_date: date) -> date:
    return add_business_days(notice_date, REPLY_BUSINESS_DAYS.on(notice_date))


@dataclass
class Notice:
    test: Comparison
    status: str = "awaiting_reply"
    status_date: date | None = None

    @property
    def reply_by(self) -> date:
        return reply_by(self.test.test_date)

    def columns(self) -> Output:
        dates = {"notice_date": self.test.test_date, "status_date": self.status_date or self.test.test_date}
        return {**self.test.figures(), **dates, "reply_by": self.reply_by, "status": self.status}


@dataclass
class Validation:
    """What came of a user's tests and the decisions on them."""

    notices: list[Notice] = field(default_factory=list)
    replaced: set[date] = field(default_factory=set)  # invoice dates billed on the company's forecast
    unused: list[date] = field(default_factory=list)  # decisions to replace that nothing entitled


@dataclass
class _Order:
    """A decision to replace. Only a forecast received after `received_by` can end it."""

    decision_date: date
    reply_by: date | None
    received_by: date


class _Year:
    def __init__(self) -> None:
        self.result = Validation()
        self.open: list[Notice] = []  # those since the last test that was passed, or the last explanation
        self.order: _Order | None = None
        self.accepted_through = date.min  # forecasts received by this day have been explained
        self.is_replacing = False

    def decide(self, decision: ForecastDecisions) -> None:
        if decision["decision"] == "accept":
            self.accepted_through = decision["decision_date"]
            self._close("accepted", decision["decision_date"])
        elif stated := decision["notice_date"]:
            self.order = _Order(decision["decision_date"], reply_by(stated), stated)
        elif self.open:
            self.order = _Order(decision["decision_date"], self.open[0].reply_by, _received(self.open[-1].test))
        elif self.order is None:
            self.order = _Order(decision["decision_date"], None, date.min)

    def test(self, test: Comparison) -> None:
        if test.outcome == "reasonable":
            self._pass(test)
        elif test.outcome == "unreasonable":
            self._fail(test)
        order = self.order
        if order and order.reply_by and order.reply_by < test.test_date and test.company_unit_count:
            self.is_replacing = True
        if self.is_replacing:
            self.result.replaced.add(test.test_date)
            for notice in self.open:
                if notice.status != "replaced":
                    notice.status, notice.status_date = "replaced", test.test_date

    def _pass(self, test: Comparison) -> None:
        if self.order and _received(test) <= self.order.received_by:
            return  # the same forecast: the company's has moved towards it, and stays in use
        if self.order and self.order.reply_by is None:
            self.result.unused.append(self.order.decision_date)
        self._close("passed", test.test_date)

    def _fail(self, test: Comparison) -> None:
        is_noticed = any(notice.test.received_date == test.received_date for notice in self.open)
        if not is_noticed and (self.order or _received(test) > self.accepted_through):
            self.open.append(Notice(test))
            self.result.notices.append(self.open[-1])
        if self.order:
            self.order.reply_by = self.order.reply_by or self.open[0].reply_by
            self.order.received_by = max(self.order.received_by, _received(test))

    def _close(self, status: str, day: date) -> None:
        """A notice that led to a replacement keeps that status."""
        for notice in self.open:
            if notice.status != "replaced":
                notice.status, notice.status_date = status, day
        self.open, self.order, self.is_replacing = [], None, False


def _received(test: Comparison) -> date:
    assert test.received_date
    return test.received_date


def validate(tests: Sequence[Comparison], decisions: Sequence[ForecastDecisions], as_of: date) -> Validation:
    """One user's year. `decisions` are every version of its rows in `forecast_decisions`.

    Each invoice sees the decisions as they were then known, so a later correction never alters an earlier month.
    """
    tests = sorted(tests, key=lambda test: test.test_date)
    result = _replay(tests, decisions, as_of)
    if decisions:
        days = [test.test_date for test in tests]
        result.replaced = {day for day in days if day in _replay(tests, decisions, day).replaced}
    return result


def _replay(tests: Sequence[Comparison], decisions: Sequence[ForecastDecisions], day: date) -> Validation:
    year = _Year()
    events: list[tuple[date, ForecastDecisions | Comparison]] = [
        (row["decision_date"], row) for row in as_at(decisions, day)
    ]
    events += [(test.test_date, test) for test in tests]
    for when, event in sorted(events, key=lambda event: event[0]):
        if when > day:
            break
        if isinstance(event, Comparison):
            year.test(event)
        else:
            year.decide(event)
    for notice in year.open:
        if notice.status == "awaiting_reply" and notice.reply_by < day:
            notice.status, notice.status_date = "unanswered", notice.reply_by + timedelta(1)
    if year.order and year.order.reply_by is None:
        year.result.unused.append(year.order.decision_date)
    return year.result
