"""The quantities and rates behind our lines, found in their workings by name, in each unit that an invoice may use."""

from calendar import monthrange
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from pipelines.core.calendar import year_end, year_start
from pipelines.core.facts import Row
from pipelines.report.check.printed import Unit
from pipelines.report.steps import Step

# The first two parts of each of these steps are its quantity and its rate.
_NAMES = ("unit_charge", "band_charge", "station_charge", "meter_charge", "zone_charge", "bsuos_charge")
_SIZES = ({"kWh": 1, "MWh": 10**3, "GWh": 10**6}, {"kW": 1, "MW": 10**3})
_PENCE_IN = {"p": 1, "£": 100}
# What a daily rate may be said to be for.
_PER_DAY = {"days": ("site-days", "sites"), "site-days": ("days", "sites"), "kVA days": ("kVA",)}
_RATE_WORDS = {"days": "day", "site-days": "site/day", "kVA days": "kVA/day"}


class Reading(NamedTuple):
    """Our figure as an invoice might print it."""

    unit: Unit
    value: Fraction
    shown: str  # the unit, for people
    slack: Fraction = Fraction()


@dataclass(frozen=True)
class Product:
    step: Step

    @property
    def quantity(self) -> Step:
        return self.step.parts[0]

    @property
    def rate(self) -> Step:
        return self.step.parts[1]

    @property
    def measure(self) -> str:
        return "site-days" if self.quantity.name == "site_days" else self.quantity.unit

    @property
    def rate_unit(self) -> Unit:
        """A distribution rate states none, and is in pence."""
        return Unit.of(self.rate.unit).or_else(Unit("p", self.measure))

    def fact(self, name: str) -> object:
        facts = {**self.rate.about, **self.step.about}
        return facts.get(name, facts.get("station") if name == "bm_unit" else None)

    @property
    def days(self) -> set[date]:
        """Empty where its workings do not give them."""
        about = {**self.step.about, **self.quantity.about}
        if "first_day" not in about or "last_day" not in about:
            return set()
        first, last = date.fromisoformat(about["first_day"]), date.fromisoformat(about["last_day"])
        return {first + timedelta(n) for n in range((last - first).days + 1)}


def products_in(tree: Step) -> Iterator[Product]:
    if tree.name in _NAMES and len(tree.parts) > 1 and tree.parts[0].exact is not None:
        yield from [Product(tree)] if tree.parts[0].unit != "GBP" else ()
    else:
        for part in tree.parts:
            yield from products_in(part)


def _sizes(measure: str) -> dict[str, Fraction]:
    """How many of a measure there are in it and in each like it, its own first."""
    family = next((family for family in _SIZES if measure in family), {measure: 1})
    return {name: Fraction(family[name], family[measure]) for name in (measure, *family)}


def total_quantity(products: Sequence[Product]) -> Fraction:
    return sum((product.quantity.exact or Fraction() for product in products), Fraction())


def in_each_measure(measure: str, value: Fraction, slack: Fraction = Fraction()) -> Iterator[Reading]:
    for name, size in _sizes(measure).items():
        yield Reading(Unit("", name), abs(value) / size, name, slack / size)


def quantities(products: Sequence[Product], line: Row) -> Iterator[Reading]:
    """The products' whole quantity, and then its parts: the days, and what is charged for on each."""
    measure, whole = products[0].measure, total_quantity(products)
    yield from in_each_measure(measure, whole)
    if days := len(set().union(*(product.days for product in products))):
        each = {"kVA days": "kVA", "days": "sites"}.get(measure)
        daily = [(p.quantity.exact or Fraction()) / len(p.days) for p in products if p.days]
        yield from (Reading(Unit("", each), value, each) for value in (whole / days, *daily) if each)
        yield Reading(Unit("", "days"), Fraction(days), "days")
    facts = (product.quantity.about.get(name) for product in products for name in ("peak_kva", "capacity_kva"))
    yield from (Reading(Unit("", "kVA"), Fraction(kva), "kVA") for kva in facts if kva)
    if measure == "days":
        yield Reading(Unit("", "site-days"), whole, "site-days")
        yield Reading(Unit("", "sites"), Fraction(1), "sites")
    latest = {product.fact("band"): product.quantity.about.get("sites") for product in products}
    if measure == "site-days" and None not in latest.values():
        sites, year = Fraction(sum(int(str(count)) for count in latest.values())), line["financial_year"]
        in_month = monthrange(*map(int, line["month"].split("-")))[1]
        yield Reading(Unit("", "sites"), sites, "sites")
        yield Reading(Unit("", "site-days"), sites * in_month, "site-days")
        spans = Fraction(in_month), Fraction((year_end(year) - year_start(year)).days + 1), sites and whole / sites
        yield from (Reading(Unit("", "days"), span, "days") for span in spans if span)


def mean_rate(products: Sequence[Product]) -> Fraction | None:
    """Weighted by quantity, in the first product's unit. None if there are several rates, and no quantity."""
    rates, whole = {product.rate.exact for product in products}, total_quantity(products)
    if len(rates) == 1 and None not in rates:
        return rates.pop()
    if not whole:
        return None
    if None in rates:  # a price for each half hour
        return sum((product.step.exact or Fraction() for product in products), Fraction()) / whole
    return sum(((p.quantity.exact or 0) * (p.rate.exact or 0) for p in products), Fraction()) / whole


def rates(own: Unit, rate: Fraction) -> Iterator[Reading]:
    """A rate in pence and in pounds, for each measure like its own. Its own unit is first."""
    for measure, size in _sizes(own.measure).items():
        for money in sorted(_PENCE_IN, key=lambda money: money != own.money):
            value = abs(rate) * size * _PENCE_IN[own.money] / _PENCE_IN[money]
            for name in (measure, *_PER_DAY.get(measure, ())):
                yield Reading(Unit(money, name), value, f"{money}/{_RATE_WORDS.get(measure, measure)}")
