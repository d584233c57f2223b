"""Figures and names as people read them."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from pipelines.core.money import Exact, pennies, plain
from schemas.ledger import TNUOS_KINDS

_NAMES = {
    "hh_demand": "HH demand",
    "nhh_energy": "NHH energy",
    "unmetered": "Unmetered supply",
    "generation_wider": "Generation, wider",
    "generation_local": "Generation, local",
    "one_off": "One-off charge",
    "et_use_of_system": "ET use of system charge",
    "bsuos_advice": "BSUoS daily invoice",
    "duos_bill": "DUoS invoice",
    "ex_post_adjustment": "Ex-post adjustment",
    "initial_statement": "Initial reconciliation statement",
    "final_statement": "Final reconciliation statement",
    "generation_statement": "Generation reconciliation statement",
}
_CAPITALS = {
    "bsuos": "BSUoS",
    "duos": "DUoS",
    "tnuos": "TNUoS",
    "vat": "VAT",
    "hh": "HH",
    "nhh": "NHH",
    "sttec": "STTEC",
    "ldtec": "LDTEC",
}


def pounds(value: Exact, *, signed: bool = False) -> str:
    """To the penny. `signed` marks a rise with a plus."""
    amount = pennies(value)
    return f"{'-' if amount < 0 else '+' if signed and amount else ''}£{abs(amount):,}"


def unit_price(value: Exact, places: int) -> str:
    """Pounds with their pence, and further decimals up to `places` where there are any: £2.50, £0.125."""
    whole, _, decimals = number(value, places).lstrip("-").partition(".")
    return f"{'-' if value < 0 else ''}£{whole}.{decimals:0<2}"


def short_pounds(value: float | Decimal) -> str:
    """To three figures or so, for an axis or a headline: £1.25m. Pence have both their digits."""
    size = abs(float(value))
    scale, suffix = next(((s, x) for s, x in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if size >= 0.9995 * s), (1, ""))
    figure = f"{size:.2f}" if size < 100 and round(size, 2) % 1 else f"{float(f'{size / scale:.3g}'):g}"
    return f"{'-' if value < 0 else ''}£{figure}{suffix}"


def number(value: Exact, places: int = 9) -> str:
    return f"{Decimal(plain(value, places)):,f}"


def long_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def day_span(first: date, last: date) -> str:
    """Days of one month: 1 to 15 Jun."""
    return f"{'' if first == last else f'{first.day} to '}{last.day} {last:%b}"


def long_month(month: str) -> str:
    return f"{date.fromisoformat(month + '-01'):%b %Y}"


def title(name: str) -> str:
    """A component's or a kind's name in words."""
    words = _NAMES.get(name) or " ".join(_CAPITALS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]


def charge_of(kind: str) -> str:
    """The charge that a kind of document bills: TNUoS, DUoS, BSUoS, or else the kind in words."""
    return "TNUoS" if kind in TNUOS_KINDS else _CAPITALS.get(kind.partition("_")[0]) or title(kind)


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def some_of(items: Sequence[str], most: int) -> str:
    """The first few and the last, so that a long run of dated names still shows its span."""
    if len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[: most - 1])}, {len(items) - most:,} more and {items[-1]}"


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
