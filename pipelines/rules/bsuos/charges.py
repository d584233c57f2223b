"""A user's charge for one settlement day: price times chargeable volume, on the data known at a date."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from pipelines.core import calendar
from pipelines.core.facts import Output
from pipelines.core.money import pennies, plain, times
from pipelines.core.workings import TO_THE_PENNY, Working
from pipelines.parameters.bsuos import HAS_FIXED_TARIFF, ONLY_FINAL_DEMAND_PAYS, PRICE_CAP
from schemas.columns import RUN_TYPES
from schemas.rows import BsuosExemptions, BsuosTariffs

RANK = {run_type: rank for rank, run_type in enumerate(RUN_TYPES)}
PARAGRAPH = "CUSC 3.15.1"


@dataclass(frozen=True, eq=False, kw_only=True)
class Version:
    """A day's figures from the input table `source`, as they stood up to but excluding `known_to`."""

    source: str
    known_from: date
    known_to: date = date.max
    files: Sequence[int] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Volume(Version):
    run_type: str
    mwh: Decimal | None  # None for part of a day, or for want of a loss multiplier
    # The sum over the half hours of volume times price, by `Price.version_id`, for prices that vary in the day.
    costs_gbp: Mapping[int | None, Decimal] = field(default_factory=dict)
    lowest_mwh: Decimal | None = None  # of its half hours
    before_losses_mwh: Decimal | None = None  # where loss multipliers apply

    @property
    def working(self) -> Working:
        formula = ""
        if self.before_losses_mwh is not None:
            formula = f"{plain(self.before_losses_mwh)} MWh of final demand, each half hour times its loss multiplier"
        return Working(f"Chargeable volume, {self.run_type} run", self.mwh, "MWh", formula=formula, files=self.files)


@dataclass(frozen=True, eq=False, kw_only=True)
class Price(Version):
    gbp_per_mwh: Decimal | None  # None if it varies in the day
    run_type: str | None = None  # None for a fixed tariff
    version_id: int | None = None
    effective_from: date = date.min
    highest_gbp_per_mwh: Decimal | None = None  # of its half hours
    cap_gbp_per_mwh: Decimal | None = None
    cap_source: str | None = None
    capped_periods: int = 0

    @property
    def is_exemption(self) -> bool:
        return self.source == "bsuos_exemptions"

    @cached_property
    def working(self) -> Working:
        if self.is_exemption:
            label = "Price for a Distribution Interconnector Owner"
            return Working(label, self.gbp_per_mwh, "GBP/MWh", "CUSC 3.9.3", files=self.files, name="bsuos_exemption")
        label = f"Price, {self.run_type} run" if self.run_type else f"Fixed tariff from {self.effective_from}"
        value = "by half hour" if self.gbp_per_mwh is None else self.gbp_per_mwh
        if not self.capped_periods or self.cap_gbp_per_mwh is None:
            return Working(label, value, "GBP/MWh", files=self.files)
        capped = f"capped at £{plain(self.cap_gbp_per_mwh)}/MWh in {self.capped_periods} of the day's half hours"
        return Working(label, value, "GBP/MWh", self.cap_source or "", capped, files=self.files)


Known = TypeVar("Known", bound=Version)


def known_on(versions: Iterable[Known], day: date) -> list[Known]:
    return [version for version in versions if version.known_from <= day < version.known_to]


def _agree(own: Volume, other: Volume | None) -> bool:
    if own.mwh is None or other is None or other.mwh is None:
        return False
    return 1000 * abs(own.mwh - other.mwh) <= abs(own.mwh)


def day_rules(year: str) -> Iterator[Output]:
    for day in calendar.days(calendar.year_start(year), calendar.year_end(year)):
        cap = PRICE_CAP.on(day)
        yield {
            "financial_year": year,
            "settlement_date": day,
            "only_final_demand_pays": ONLY_FINAL_DEMAND_PAYS.on(day),
            "has_fixed_tariff": HAS_FIXED_TARIFF.on(day),
            "cap_gbp_per_mwh": cap and cap.gbp_per_mwh,
            "cap_source": cap and cap.modification,
        }


def exempt_prices(exemptions: Iterable[BsuosExemptions], day: date) -> list[Price]:
    """A price of nil for every version of a user's exemptions that cover a settlement day (3.9.3)."""
    return [
        Price(
            source="bsuos_exemptions",
            gbp_per_mwh=Decimal(0),
            files=[row["file_number"]],
            known_from=row["known_from"],
            known_to=row["known_to"],
        )
        for row in exemptions
        if row["effective_from"] <= day <= (row["effective_to"] or date.max)
    ]


def fixed_prices(tariffs: Iterable[BsuosTariffs], day: date) -> list[Price]:
    """Every version of the fixed tariffs that cover a settlement day."""
    return [
        Price(
            source="bsuos_tariffs",
            gbp_per_mwh=row["bsuos_tariff_gbp_per_mwh"],
            files=[row["file_number"]],
            known_from=row["known_from"],
            known_to=row["known_to"],
            effective_from=row["effective_from"],
        )
        for row in tariffs
        if row["effective_from"] <= day <= row["effective_to"]
    ]


@dataclass(frozen=True)
class Charge:
    settlement_date: date
    volume: Volume
    price: Price

    @property
    def known_date(self) -> date:
        return max(self.volume.known_from, self.price.known_from)

    @property
    def run_type(self) -> str:
        """While each run set its own price, a charge is no further on than its price."""
        priced = self.price.run_type
        if priced is None or RANK[priced] >= RANK["RF"] or HAS_FIXED_TARIFF.on(self.settlement_date):
            return self.volume.run_type
        return min(priced, self.volume.run_type, key=RANK.__getitem__)

    @cached_property
    def amount_gbp(self) -> Decimal:
        if self.price.gbp_per_mwh is None:
            return pennies(self.volume.costs_gbp[self.price.version_id])
        assert self.volume.mwh is not None
        return pennies(times(self.volume.mwh, self.price.gbp_per_mwh))

    @cached_property
    def working(self) -> Working:
        varies = self.price.gbp_per_mwh is None
        return Working(
            f"BSUoS charge for {self.settlement_date}",
            self.amount_gbp,
            "GBP",
            PARAGRAPH,
            "each half hour's volume times its price, summed and rounded" if varies else "rounded to the penny",
            None if varies else "product",
            [self.volume.working, self.price.working],
            name="bsuos_charge",
            about=TO_THE_PENNY,
        )


@dataclass(frozen=True)
class UserDay:
    """Every version of what one user's charge for one settlement day rests on."""

    settlement_date: date
    volumes: Sequence[Volume]
    prices: Sequence[Price]
    _charges: dict[tuple[Volume, Price], Charge] = field(default_factory=dict, init=False, repr=False)

    def change_dates(self) -> list[date]:
        """From the first volume on: a price alone changes nothing."""
        first = min([volume.known_from for volume in self.volumes], default=date.max)
        return sorted({each.known_from for each in (*self.volumes, *self.prices) if each.known_from >= first})

    def volumes_on(self, day: date) -> list[Volume]:
        """The user's own volumes, and the runs of its final demand that come after them.

        Own volumes may cover more than supplier units do. So once they are billable, final demand carries on from
        them only if it gave the same for their latest run, to 0.1%.
        """
        known = known_on(self.volumes, day)
        own = [volume for volume in known if volume.source == "bsuos_volumes"]
        if len(own) in (0, len(known)):
            return known
        last = max(own, key=lambda volume: RANK[volume.run_type])
        others = {volume.run_type: volume for volume in known if volume not in own}
        if last.run_type != "II" and not _agree(last, others.get(last.run_type)):
            return own
        return own + [volume for run_type, volume in others.items() if RANK[run_type] > RANK[last.run_type]]

    def charge_on(self, day: date, runs: Collection[str] = RUN_TYPES) -> Charge | None:
        """The charge on the highest of `runs` that is known and whole. None if a volume or a price is missing."""
        volume = None
        for each in self.volumes_on(day):
            is_higher = volume is None or RANK[each.run_type] > RANK[volume.run_type]
            if is_higher and each.mwh is not None and each.run_type in runs:
                volume = each
        if volume is None:
            return None
        usable = [
            p for p in known_on(self.prices, day) if p.gbp_per_mwh is not None or p.version_id in volume.costs_gbp
        ]
        if not usable:
            return None
        usable = [price for price in usable if price.is_exemption] or usable
        price = usable[0] if len(usable) == 1 else max(usable, key=lambda price: self._preference(price, volume))
        if (volume, price) not in self._charges:
            self._charges[volume, price] = Charge(self.settlement_date, volume, price)
        return self._charges[volume, price]

    def _preference(self, price: Price, volume: Volume) -> tuple[bool, date, bool, int]:
        """The kind of price then in force, and the latest tariff or the nearest run not behind the volume's."""
        is_usual = (price.run_type is None) == HAS_FIXED_TARIFF.on(self.settlement_date)
        ahead = RANK[price.run_type or volume.run_type] - RANK[volume.run_type]
        if RANK[volume.run_type] >= RANK["RF"]:
            return is_usual, price.effective_from, True, ahead
        return is_usual, price.effective_from, ahead >= 0, -abs(ahead)

    def history(self, as_of: date) -> Iterator[tuple[date, Charge]]:
        """Each version of the charge, with the day from which it was the latest."""
        last = None
        for day in self.change_dates():
            if day <= as_of and (charge := self.charge_on(day)) and charge is not last:
                yield day, charge
                last = charge
