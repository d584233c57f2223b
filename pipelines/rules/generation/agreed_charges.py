"""Invoices for the amounts that a bilateral agreement sets (CUSC 3.9.5, 3.9.6)."""

from collections.abc import Iterable, Sequence
from datetime import date

from pipelines.core.facts import as_at
from pipelines.core.workings import Working
from pipelines.rules.true_up import NOTHING, Charge, Owed, Position
from schemas.rows import AgreedCharges

# Each type's name, the start of its references, and its paragraph.
_TYPES = {
    "one_off": ("One-off charge", "ONE", "CUSC 3.9.5"),
    "et_use_of_system": ("ET use of system charge", "ETU", "CUSC 3.9.6"),
}


def charge_of(row: AgreedCharges) -> Charge:
    item = f"{_TYPES[row['charge_type']][1]}-{row['agreement_ref']}-{row['charge_date']:%Y%m%d}"
    return Charge(row["user_id"], row["charge_type"], item)


def _owed(row: AgreedCharges) -> Owed:
    name, _, paragraph = _TYPES[row["charge_type"]]
    working = Working(
        f"{name} under {row['agreement_ref']}",
        row["charge_gbp"],
        "GBP",
        paragraph,
        "as supplied: the agreement sets the amount",
        files=[row["file_number"]],
        name="agreed_charge",
        about={"agreement": row["agreement_ref"], "day": row["charge_date"]},
    )
    return Owed(row["charge_gbp"], working)


def agreed_positions(rows: Sequence[AgreedCharges], as_of: date, issued: Iterable[Charge]) -> dict[date, Position]:
    """What is owed on each date that it could change. A charge that is withdrawn is reversed."""
    dates = {max(row["charge_date"], row["known_from"]) for row in rows}
    known = {charge_of(row) for row in as_at(rows, as_of)}
    positions: dict[date, Position] = {}
    for day in sorted({day for day in dates if day < as_of} | {as_of}):
        gone = dict.fromkeys(set(issued) - known if day == as_of else (), NOTHING)
        positions[day] = gone | {charge_of(row): _owed(row) for row in as_at(rows, day) if row["charge_date"] <= day}
    return positions
