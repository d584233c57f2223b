"""A DUoS document by site. Every figure is read from the workings that the ledger kept when it was issued."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.core.older_workings import facts_in_formula
from pipelines.report.steps import Step
from pipelines.report.wording import day_span
from schemas.duos_bills import RATE_UNITS

_UNITS = ("super_red", "red", "black", "amber", "yellow", "green")
_IN_ORDER = (*_UNITS, "fixed", "capacity", "exceeded_capacity", "reactive")


@dataclass(frozen=True)
class Piece:
    """One MPAN's quantity at one rate."""

    mpan: str
    tariff: str
    quantity: Decimal
    unit: str
    rate: Decimal  # in pence
    how: str  # the quantity's formula
    about: Mapping[str, str] | None = field(default=None, hash=False)  # the quantity's facts
    is_calculated: bool = False  # the rate is the CDCM's, in place of the published one

    def _pair(self, *keys: str) -> list[str]:
        """Both facts, or neither."""
        facts = facts_in_formula("quantity", self.how) if self.about is None else self.about
        return [facts[key] for key in keys] if facts.keys() >= set(keys) else []

    @property
    def span(self) -> tuple[date, date] | None:
        """Its first and last days, if they were recorded."""
        found = self._pair("first_day", "last_day")
        return (date.fromisoformat(found[0]), date.fromisoformat(found[1])) if found else None

    @property
    def days(self) -> str:
        return day_span(*span) if (span := self.span) else ""

    @property
    def peak_and_capacity(self) -> tuple[Decimal, Decimal] | None:
        """The kVA behind an exceeded capacity charge."""
        found = self._pair("peak_kva", "capacity_kva")
        return (Decimal(found[0]), Decimal(found[1])) if found else None

    @property
    def rate_unit(self) -> str:
        return RATE_UNITS[self.unit]


@dataclass(frozen=True)
class Charge:
    """A line of the ledger. It is rounded once, so its pieces have no amounts of their own."""

    line: Row
    pieces: Sequence[Piece]  # empty if it is no longer charged, or if its workings do not give them all


@dataclass(frozen=True)
class Site:
    site_id: str
    charges: Sequence[Charge]

    @cached_property
    def meters(self) -> list[tuple[str, str]]:
        """Each MPAN that is charged, with each of its tariffs."""
        pieces = (piece for charge in self.charges for piece in charge.pieces)
        return sorted(
            {(p.mpan, p.tariff + " (calculated rates, not published ones)" * p.is_calculated) for p in pieces}
        )

    def sum(self, column: str) -> Decimal:
        return total(charge.line[column] for charge in self.charges)

    def tells_apart(self, charge: Charge, piece: Piece) -> str:
        """The piece's MPAN if the site has several, and its days if that MPAN's month is in parts."""
        is_grouped = len({mpan for mpan, _ in self.meters}) > 1
        is_split = sum(other.mpan == piece.mpan for other in charge.pieces) > 1
        return ", ".join(filter(None, (piece.mpan if is_grouped else "", piece.days if is_split else "")))


def by_site(lines: Iterable[Row], trees: Iterable[Step]) -> list[Site]:
    charges = defaultdict(list)
    for line, tree in zip(lines, trees, strict=True):
        charges[line["item"]].append(Charge(line, pieces_of(tree)))
    return [Site(name, sorted(own, key=_place)) for name, own in sorted(charges.items())]


def _place(charge: Charge) -> int:
    return (*_IN_ORDER, charge.line["component"]).index(charge.line["component"])


def pieces_of(tree: Step) -> list[Piece]:
    """What a line charges for. A restatement's tree is the whole charge less what was billed before."""
    whole = tree.parts[0] if tree.operation == "difference" and tree.parts else tree
    pieces = [piece for part in whole.parts if (piece := _piece(part))]
    return pieces if len(pieces) == len(whole.parts) else []


def _piece(step: Step) -> Piece | None:
    if step.name != "meter_charge" or not (step.named("quantity") and step.named("rate")):
        return None
    [quantity], [rate] = step.named("quantity"), step.named("rate")
    if quantity.exact is None or rate.exact is None or quantity.unit not in RATE_UNITS:
        return None
    amount, pence = Decimal(str(quantity.value)), Decimal(str(rate.value))
    meter, is_calculated = (step.about["mpan"], step.about["tariff"]), bool(rate.about.get("calculated"))
    return Piece(*meter, amount, quantity.unit, pence, quantity.formula, quantity.about, is_calculated)
