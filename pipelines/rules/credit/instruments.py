"""The security that a user has posted (3.21.3)."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import groupby

from pipelines.core.facts import Row
from pipelines.rules.credit.figures import Figure, added, gbp


def terms(instruments: Sequence[Row]) -> list[Row]:
    """Each row with its `last_day`, which the instrument's next row may bring forward, and its unbroken life."""
    found = []
    ordered = sorted(instruments, key=lambda row: (row["instrument_id"], row["valid_from"]))
    for _, group in groupby(ordered, lambda row: row["instrument_id"]):
        rows = list(group)
        is_continued = False
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            is_first, last_day = not is_continued, row["valid_to"] or date.max
            is_continued = following is not None and following["valid_from"] - timedelta(1) <= last_day
            if following and is_continued:
                last_day = following["valid_from"] - timedelta(1)
            found.append(row | {"last_day": last_day, "is_first": is_first, "is_continued": is_continued})
    return found


def valid_on(instruments: Sequence[Row], day: date) -> list[Row]:
    return [row for row in terms(instruments) if row["valid_from"] <= day <= row["last_day"] and row["amount_gbp"]]


def describe(instrument: Row) -> str:
    return f"{instrument['kind'].replace('_', ' ').capitalize()} {instrument['instrument_id']}"


def face_value(instrument: Row) -> Figure:
    ends = f" to {instrument['valid_to']}" if instrument["valid_to"] else ""
    life = f"valid from {instrument['valid_from']}{ends}"
    return gbp(describe(instrument), instrument["amount_gbp"], formula=life, rows=[instrument])


def security_amount(valid: Iterable[Row], label: str = "Security amount") -> Figure:
    parts = [face_value(row) for row in valid]
    return added(label, "CUSC 3.21.5", parts, "" if parts else "no instrument is valid")
