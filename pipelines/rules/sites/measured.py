"""What the dbt models give of sites' readings and of the tariffs, and one part of a charge as priced from them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypedDict

from pipelines.core.workings import Working
from schemas.rows import SiteTransmissionTerms


class Usage(SiteTransmissionTerms):
    """A row of `int_site_usage`, whose days are of one month. A figure is None unless it has every half hour."""

    day_count: int
    has_factors: bool
    has_nhh_factors: bool
    metered_kwh: Decimal | None
    adjusted_kwh: Decimal | None
    nhh_metered_kwh: Decimal | None
    nhh_adjusted_kwh: Decimal | None
    reading_files: list[int]
    factor_files: list[int]
    bsuos_source: str | None
    bsuos_tariff: Decimal | None
    bsuos_files: list[int]
    cap_source: str | None
    metered_gbp: Decimal | None  # at half-hourly BSUoS prices
    adjusted_gbp: Decimal | None


class Leg(SiteTransmissionTerms):
    """A row of `int_site_legs`: an MPAN in one half hour of the Triad."""

    settlement_date: date
    settlement_period: int
    loss_factor: Decimal | None
    factor_file: int | None
    metered_kwh: Decimal | None
    reverse_kwh: Decimal | None
    reading_files: list[int] | None


class ZoneTariff(TypedDict):
    """A row of `int_site_tariffs`. Its lists have a value for each month, April first."""

    financial_year: str
    demand_zone: int
    component: str
    rates: list[Decimal]
    files: list[int]
    is_calculated: bool


class BandTariff(TypedDict):
    """A row of `int_site_band_rates`."""

    financial_year: str
    band: str
    rate_from: date
    rate_to: date
    rate: Decimal
    rate_file: int
    is_calculated: bool


class Lack(NamedTuple):
    """Something that a charge waits for. Those with one `cause` share a gap, which lists their subjects."""

    cause: str
    subject: str = ""
    is_the_users: bool = False  # as against a published figure, which every user lacks alike
    by_month: bool = True

    def __str__(self) -> str:
        return self.cause.replace("{}", self.subject)


@dataclass(frozen=True)
class Piece:
    """One MPAN's part of a component in one month, unrounded. If anything is lacking, it has no figures."""

    term: SiteTransmissionTerms
    component: str
    day: date
    lacks: tuple[Lack, ...] = ()
    quantity: Fraction | Decimal | int = 0
    unit: str = ""
    gbp: Fraction | Decimal | int = 0
    working: Working | None = None
