"""An instrument's expiry, and the six months for which it and each renewal must last (3.21.3(ii), 3.21.5)."""

from collections.abc import Iterator
from datetime import date, timedelta

from pipelines.core.calendar import add_business_days, add_months
from pipelines.core.facts import Known, as_at
from pipelines.parameters import credit
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.instruments import Term, describe, face_value, terms
from pipelines.rules.credit.notice import Notice
from schemas.rows import SecurityInstruments


def first_counts(row: Known, day: date) -> date | None:
    """The first day, from `day` on, when this version of a row is the one known."""
    first = max(day, row["known_from"])
    return first if first < row["known_to"] else None


def instrument_notices(account: Account) -> Iterator[Notice]:
    for row in account.security_instruments:
        ends = row["valid_to"]
        # Dates beyond the calendar, such as 9999-12-31, stand for no end.
        if row["kind"] != "escrow" and row["amount_gbp"] and ends and ends.year < date.max.year:
            yield from _too_short(account, row, ends)
            yield from _expiring(account, row, ends)


def _as_known(account: Account, row: SecurityInstruments, day: date) -> tuple[Term, list[Term]]:
    """The row's own term, and those of the user's other instruments."""
    known = terms(as_at(account.security_instruments, day))
    own = next(t for t in known if (t["instrument_id"], t["valid_from"]) == (row["instrument_id"], row["valid_from"]))
    return own, [term for term in known if term["instrument_id"] != row["instrument_id"]]


def _least_end(start: date) -> date:
    return add_months(start, credit.LEAST_TERM_MONTHS.on(start)) - timedelta(1)


def _takes_over(new: Term, expiry: date) -> bool:
    """Whether it is a new instrument that starts in the month up to the day after an expiry, and outlasts it."""
    starts_in_time = add_months(new["valid_from"], 1) > expiry >= new["valid_from"] - timedelta(1)
    return new["is_first"] and starts_in_time and new["last_day"] > expiry


def _expiring(account: Account, row: SecurityInstruments, ends: date) -> Iterator[Notice]:
    due, months = add_business_days(ends, -credit.RENEWAL_DAYS.on(ends)), credit.LEAST_TERM_MONTHS.on(ends)
    day = first_counts(row, due)
    if not day or day > ends:
        return
    term, others = _as_known(account, row, day)
    successors = [new for new in others if _takes_over(new, ends) and new["last_day"] >= _least_end(new["valid_from"])]
    expiring = [old for old in others if old["last_day"] == ends and not old["is_continued"]]
    is_replaced = sum(new["amount_gbp"] for new in successors) >= sum(old["amount_gbp"] for old in (term, *expiring))
    if not term["is_continued"] and not is_replaced:
        message = (
            f"{describe(row)} expires on {ends}. Unless the security required is in place for {months} more months, "
            f"the company may call all of it from {add_business_days(ends, -credit.DEMAND_DAYS.on(ends))} (3.21.6)."
        )
        yield Notice(day, "instrument_expiring", "CUSC 3.21.5", message, face_value(row), due, row["instrument_id"])


def _too_short(account: Account, row: SecurityInstruments, ends: date) -> Iterator[Notice]:
    """Of first terms, only a letter of credit's has a least length. Every kind of renewal has one."""
    day = first_counts(row, row["valid_from"])
    if not day:
        return
    term, others = _as_known(account, row, day)
    start, paragraph = row["valid_from"], "CUSC 3.21.5"
    if term["extends"]:
        start = term["extends"] + timedelta(1)
    elif term["is_first"] and row["kind"] == "letter_of_credit":
        paragraph = "CUSC 3.21.3(ii)"
    elif not any(_takes_over(term, old["last_day"]) for old in others if not old["is_continued"]):
        return
    if ends < _least_end(start) and not term["is_continued"]:
        months = credit.LEAST_TERM_MONTHS.on(start)
        message = f"{describe(row)} ends on {ends}. It must be available for at least {months} months from {start}."
        yield Notice(day, "instrument_too_short", paragraph, message, face_value(row), subject=row["instrument_id"])
