"""A DUoS document by site. Every figure is read from the workings that the ledger kept when it was issued."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report.steps import Step
from pipelines.report.wording import day_span
from schemas.duos_bills import RATE_UNITS

_IN_ORDER = ("red", "black", "amber", "yellow", "green", "fixed", "capacity", "exceeded_capacity", "reactive")
_METER = re.compile(r"(\d{13}) on (.+)", re.DOTALL)
_DAYS = re.compile(r"from (\d{4}-\d\d-\d\d) to (\d{4}-\d\d-\d\d)$")
_PEAK = re.compile(r"a peak of ([\d.]+) kVA.* against ([\d.]+) kVA")


@dataclass(frozen=True)
class Piece:
    """One MPAN's quantity at one rate."""

    mpan: str
    tariff: str
    quantity: Decimal
    unit: str
    rate: Decimal  # in pence
    how: str  # the quantity's formula

    @property
    def span(self) -> tuple[date, date] | None:
        """Its first and last days, if they were recorded."""
        found = _DAYS.search(self.how)
        return (date.fromisoformat(found[1]), date.fromisoformat(found[2])) if found else None

    @property
    def days(self) -> str:
        return day_span(*span) if (span := self.span) else ""

    @property
    def peak_and_capacity(self) -> tuple[Decimal, Decimal] | None:
        """The kVA behind an exceeded capacity charge."""
        found = _PEAK.search(self.how)
        return (Decimal(found[1]), Decimal(found[2])) if found else None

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
        return sorted({(piece.mpan, piece.tariff) for charge in self.charges for piece in charge.pieces})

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
    meter = _METER.fullmatch(step.label)
    if not meter or step.operation != "product" or len(step.parts) < 2:
        return None
    quantity, rate = step.parts[:2]
    if quantity.exact is None or rate.exact is None or quantity.unit not in RATE_UNITS:
        return None
    amount, pence = Decimal(str(quantity.value)), Decimal(str(rate.value))
    return Piece(meter[1], meter[2], amount, quantity.unit, pence, quantity.formula)
