"""The demo's credit: a good rating, an expiring letter of credit, a lost rating and shortfall, and a late payment."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from pipelines.core.calendar import add_business_days, month_starts
from pipelines.demo.market import AS_OF, FIRST_DAY, JOINING_DAY, SUPPLIERS, YEARS, save

ALDER, BIRCH, CEDAR, DAMSON = SUPPLIERS
_MISSED = date(2025, 6, 15)

_TABLES: dict[str, tuple[str, list[tuple[object, ...]]]] = {
    "limits": ("effective_from unsecured_credit_cover_gbp", [(FIRST_DAY, 12_000_000)]),
    "standing": (
        "user_id effective_from basis rating score",
        [
            (ALDER, FIRST_DAY, "rating", "Aa3", None),
            (BIRCH, FIRST_DAY, "assessment", None, 5),
            (CEDAR, FIRST_DAY, "rating", "BB", None),
            (CEDAR, date(2025, 11, 18), "rating", "B+", None),
            (DAMSON, JOINING_DAY, "payment_record", None, None),
        ],
    ),
    "instruments": (
        "instrument_id user_id kind amount_gbp valid_from valid_to issuer",
        [
            ("LC-BIRCH-1", BIRCH, "letter_of_credit", 1_500_000, FIRST_DAY, AS_OF + timedelta(10), "DEMO-BANK"),
            ("LC-CEDAR-1", CEDAR, "letter_of_credit", 25_000, date(2025, 11, 20), date(2026, 11, 19), "DEMO-BANK"),
            ("ESCROW-DAMSON", DAMSON, "escrow", 450_000, JOINING_DAY, None, None),
        ],
    ),
    "issuers": ("issuer effective_from rating", [("DEMO-BANK", FIRST_DAY, "AA-")]),
}


def write(folder: Path) -> None:
    for name, (headings, rows) in _TABLES.items():
        save(folder / f"{name}.csv", [dict(zip(headings.split(), row, strict=True)) for row in rows])
    save(folder / "payments.csv", _payments())


def _payments() -> Iterator[dict[str, object]]:
    for due in (month.replace(day=15) for year in YEARS for month in month_starts(year)):
        if JOINING_DAY <= due <= AS_OF:
            yield {
                "user_id": DAMSON,
                "invoice_id": f"USE-OF-SYSTEM-{due:%Y-%m}",
                "due_date": due,
                "amount_gbp": 180_000,
                "paid_date": add_business_days(due, 4 if due == _MISSED else -1),
            }
