"""The security that a user has posted (3.21.3)."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import groupby

from pipelines.rules.credit.figures import Figure, added, gbp
from schemas.rows import SecurityInstruments


class Term(SecurityInstruments):
    """One row of an instrument, with its place in the instrument's unbroken life."""

    last_day: date  # which the next row may bring forward
    is_first: bool
    is_continued: bool
    extends: date | None  # the expiry that it puts off, if it does


def terms(instruments: Sequence[SecurityInstruments]) -> list[Term]:
    found: list[Term] = []
    ordered = sorted(instruments, key=lambda row: (row["instrument_id"], row["valid_from"]))
    for _, group in groupby(ordered, lambda row: row["instrument_id"]):
        rows = list(group)
        is_continued = False
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            is_first, last_day = not is_continued, row["valid_to"] or date.max
            expiry = None if is_first else found[-1]["valid_to"]
            extends = expiry if expiry and expiry < last_day else None
            is_continued = following is not None and following["valid_from"] - timedelta(1) <= last_day
            if following and is_continued:
                last_day = following["valid_from"] - timedelta(1)
            found.append(
                {**row, "last_day": last_day, "is_first": is_first, "is_continued": is_continued, "extends": extends}
            )
    return found


def valid_on(instruments: Sequence[SecurityInstruments], day: date) -> list[Term]:
    return [row for row in terms(instruments) if row["valid_from"] <= day <= row["last_day"] and row["amount_gbp"]]


def describe(instrument: SecurityInstruments) -> str:
    return f"{instrument['kind'].replace('_', ' ').capitalize()} {instrument['instrument_id']}"


def face_value(instrument: SecurityInstruments) -> Figure:
    ends = f" to {instrument['valid_to']}" if instrument["valid_to"] else ""
    life = f"valid from {instrument['valid_from']}{ends}"
    return gbp(describe(instrument), instrument["amount_gbp"], formula=life, rows=[instrument])


def security_amount(valid: Iterable[SecurityInstruments], label: str = "Security amount") -> Figure:
    parts = [face_value(row) for row in valid]
    return added(label, "CUSC 3.21.5", parts, "" if parts else "no instrument is valid")
