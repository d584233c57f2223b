"""The rates and quantities that an invoice prints beside its amounts: their headings, units and decimals."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product

import polars as pl

from pipelines.core.facts import Row
from pipelines.readers import numbers
from pipelines.readers.headings import key, words_of
from pipelines.report.check.components import components_called
from schemas.demand import SITE_BANDS

_QUANTITIES = ("quantity", "qty", "volume", "consumption", "usage", "units", "forecast", "demand", "energy", "capacity")
_CHARGEABLE = tuple(f"chargeable_{name}" for name in ("quantity", "volume", "capacity", "demand"))
_MEASURES = ("kwh", "mwh", "kw", "mw", "kva", "kva_days", "kvarh", "days", "site_days", "sites")
_COUNTS = ("site_count", "number_of_sites", "no_of_sites", "number_of_days", "no_of_days")
_RATES = ("rate", "unit_rate", "price", "unit_price", "tariff")
_PER = ("kwh", "mwh", "kw", "kva", "kva_per_day", "kvarh", "day", "mpan_per_day", "site_per_day")
_MONEY = {"p": "p", "pence": "p", "gbp": "£"}
_PRICES = tuple(f"{money}_per_{what}" for money, what in product(_MONEY, _PER))

FIGURE_HEADINGS = (
    *(*_QUANTITIES, *_CHARGEABLE, *_MEASURES, *_COUNTS, *_RATES, *_PRICES),
    *(f"{name}_{unit}" for name, unit in product((*_QUANTITIES, *_CHARGEABLE), _MEASURES[:7])),
    *(f"{name}_{unit}" for name, unit in product(_RATES, (*_MONEY, *_PRICES))),
)
UNIT_HEADINGS = ("unit", "uom", "unit_of_measure", "quantity_unit", "rate_unit", "price_unit")
# Columns of a line's VAT, or of its amount with VAT, and what a row for the same would be called.
VAT_HEADINGS = {
    f"{name}{unit}": label
    for label, names in {
        "VAT": ("vat", "vat_amount"),
        "Gross": ("gross", "gross_amount", *map("_".join, product(("total", "amount"), ("inc", "incl"), ("vat",)))),
    }.items()
    for name, unit in product(names, ("", "_gbp"))
}
# Columns that say which part of a charge a line is for.
PART_HEADINGS = {
    "band": ("band", "residual_band", "charging_band", "tdr_band"),
    "zone": ("zone", "demand_zone", "generation_zone", "tariff_zone"),
    "bm_unit": ("bm_unit_id", "bm_unit", "bmu", "bmu_id", "station_id", "station"),
}

_SPELLINGS = {
    **{name.lower(): name for name in ("kWh", "MWh", "GWh", "kW", "MW", "kVA", "kVArh")},
    **{"day": "days", "days": "days", "site": "sites", "sites": "sites", "mpan": "sites", "mpans": "sites"},
}
_SAY_NOTHING = {"per", "year", "yr", "annum", "unit", "count", "number", "no", "of", "chargeable", "each"}
_CELL = re.compile(r"(?P<before>[-−(£ ]*)(?P<digits>[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?)\)?-?(?P<after>.*)", re.S)
_BANDS = {key(band): band for band in (*SITE_BANDS, "Unmetered")}
_BAND_IN_WORDS = re.compile(
    r"\b(domestic|(?:lv[\W_]*no[\W_]*mic|t[\W_]*demand|lv|hv|ehv)[\W_]*(?:band[\W_]*)?[1-4])\b", re.I
)


@dataclass(frozen=True)
class Unit:
    """As much of a unit as is stated. Empty is not stated."""

    money: str = ""  # p or £
    measure: str = ""  # what is counted or priced, such as kWh, "kVA days" or "site-days"

    @classmethod
    def of(cls, text: str) -> "Unit":
        """Raises ValueError for one that is not understood."""
        words = [word for word in words_of(text) if word not in (*_SAY_NOTHING, *_QUANTITIES, *_RATES)]
        money = {_MONEY[word] for word in words if word in _MONEY}
        measures = frozenset(_SPELLINGS.get(word, "?") for word in words if word not in _MONEY)
        pairs = {frozenset(("kVA", "days")): "kVA days", frozenset(("sites", "days")): "site-days"}
        if len(money) > 1 or "?" in measures or (len(measures) > 1 and measures not in pairs):
            raise ValueError(f"the unit {text.strip()[:30]!r} is not one that we know")
        return cls(min(money, default=""), pairs.get(measures) or min(measures, default=""))

    def or_else(self, other: "Unit") -> "Unit":
        return Unit(self.money or other.money, self.measure or other.measure)


@dataclass(frozen=True)
class Printed:
    """One cell. Its sign is dropped, as invoices put a credit's on the rate, the quantity or neither."""

    heading: str
    is_rate: bool
    value: Decimal = Decimal()
    unit: Unit = Unit()
    fault: str = ""  # why it cannot be read

    @property
    def rounding(self) -> Fraction:
        """Half of the last place printed, but never finer than our own figures are held."""
        return max(Fraction(10) ** min(int(self.value.as_tuple().exponent), 0) / 2, Fraction(1, 10**6))


def with_printed(rows: Sequence[Row], beside: pl.DataFrame, wanted_mark: str) -> Iterator[Row]:
    """Each line with its `printed` figures, and the `part_of` its charge that it is for. `beside` has their cells."""
    cells = beside.to_dicts() if beside.width else [{}] * len(rows)
    found = (_CELL.fullmatch(cell) for row in cells for name, cell in row.items() if cell and name in FIGURE_HEADINGS)
    values = _numbers({match["digits"].strip() for match in found if match}, wanted_mark)
    for row, own in zip(rows, cells, strict=True):
        filled = {name: cell for name, cell in own.items() if cell}
        printed = sorted(_figures(filled, values), key=lambda figure: figure.is_rate)
        yield row | _part_of(row["component"] or "", filled) | {"printed": tuple(printed)}


def vat_cells(row: Row, cells: Row, wanted_mark: str) -> Iterator[Row]:
    """A row for each VAT or gross cell of a line. Its amount is empty if the cell is no sum of money, such as 20%."""
    for heading, label in VAT_HEADINGS.items():
        if cell := cells.get(heading):
            match, amount = _CELL.fullmatch(cell), None
            if match and not match["after"].strip():
                amount = next(iter(_numbers({match["digits"].strip()}, wanted_mark).values()), None)
            if amount and re.search("[-−(]", cell):
                amount = -amount
            yield row | {"component": label, "amount_gbp": amount, "interest_gbp": None, "is_summary": True}


def _numbers(written: set[str], wanted_mark: str) -> dict[str, Decimal]:
    """The decimal mark is a comma if some figure can be read in no other way, and none only with a point."""
    texts = pl.Series(sorted(written), dtype=pl.String)
    point, comma = numbers.fits(texts, "."), numbers.fits(texts, ",")
    is_comma = not (point & ~comma).any() and ((comma & ~point).any() or wanted_mark == "comma")
    plain = numbers.canonical(texts, "," if is_comma else ".")
    return {text: Decimal(digits) for text, digits in zip(texts, plain, strict=True) if digits and len(digits) < 30}


def _figures(cells: Mapping[str, str], values: Mapping[str, Decimal]) -> Iterator[Printed]:
    # "Units" heads a quantity on some invoices, and its unit on others.
    units = {
        name: cell for name, cell in cells.items() if name in UNIT_HEADINGS or (name == "units" and cell[0].isalpha())
    }
    for heading, cell in cells.items():
        if heading in FIGURE_HEADINGS and heading not in units:
            is_rate = heading.startswith(_RATES) or heading in _PRICES
            try:
                match = _CELL.fullmatch(cell)
                if not match or match["digits"].strip() not in values:
                    raise ValueError("it is not a number")
                in_cell = Unit.of("£" * ("£" in match["before"]) + " " + match["after"])
                unit = in_cell.or_else(_unit_beside(Unit.of(heading), is_rate, units))
                yield Printed(heading, is_rate, values[match["digits"].strip()], unit)
            except ValueError as error:
                yield Printed(heading, is_rate, fault=str(error))


def _unit_beside(headed: Unit, is_rate: bool, units: Mapping[str, str]) -> Unit:
    """A heading's own unit comes first. A column of units is the rate's where it names money."""
    for name, cell in units.items() if is_rate or not headed.measure else ():
        is_of_rate = name in ("rate_unit", "price_unit") or not _MONEY.keys().isdisjoint(words_of(cell))
        if is_of_rate == is_rate:
            return headed.or_else(Unit.of(cell))
    return headed


def _part_of(component: str, cells: Mapping[str, str]) -> Row:
    """A residual line's band may be in its description, as in "Demand residual, LV2"."""
    given = {part: next((cells[n] for n in names if n in cells), "") for part, names in PART_HEADINGS.items()}
    if named := _BAND_IN_WORDS.search(component):
        rest = component.replace(named[0], "")
        if not words_of(rest) or components_called(rest) == ("residual",):
            component, given["band"] = "residual", given["band"] or named[0]
    parts: dict[str, str | int] = {"bm_unit": given["bm_unit"]} if given["bm_unit"] else {}
    with suppress(ValueError):
        [zone] = re.findall(r"\d+", given["zone"])
        parts["zone"] = int(zone)
    if given["band"] and components_called(component) == ("residual",):
        band = _BANDS.get(key(given["band"]).replace("band", ""), given["band"])
        component, parts = ("unmetered", {}) if band == "Unmetered" else (component, {"band": band})
    return {"component": component or None, "part_of": parts}
