"""Compares results with a reference case's expected tables."""

import csv
from decimal import Decimal

from tests.paths import SHARED

MARKET_2020 = SHARED / "cases" / "market-2020"
_NOT_KEYS = ("_gbp", "_kw", "_kwh", "_mw", "_mwh", "_performance", "status", "outcome", "statement_date")


def differences(rows, table, keep=lambda row: True, tolerance=Decimal(0)):
    """Each expected figure that the rows do not match to the decimals shown. Rows of zeros may be absent."""
    with (MARKET_2020 / "expected" / f"{table}.csv").open() as file:
        expected = [row for row in csv.DictReader(file) if keep(row)]
    assert expected
    key = [name for name in expected[0] if not name.endswith(_NOT_KEYS)]
    ours = {tuple(str(row[name]) for name in key): row for row in rows}
    found = []
    for row in expected:
        mine = ours.get(tuple(row[name] for name in key), {})
        if not mine and all(row[name] == "0.00" for name in row if name not in key):
            continue
        for name, text in row.items():
            value = mine.get(name)
            if isinstance(value, Decimal):
                wanted = Decimal(text)
                agrees = abs(value.quantize(wanted, "ROUND_HALF_UP") - wanted) <= tolerance
            else:
                agrees = str(value) == text
            if not agrees:
                found.append((*(row[k] for k in key), name, text, value))
    return found
