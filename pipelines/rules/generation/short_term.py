"""The STTEC and LDTEC tariffs, from a final annual tariff in £/kW (CUSC 14.16.3-7). `on` dates the parameters."""

from datetime import date
from fractions import Fraction

from pipelines.core.money import Exact
from pipelines.parameters import generation as parameters

DAYS_IN_WEEK = 7


def _chargeable(final_tariff: Exact) -> Fraction:
    """A negative tariff pays nothing for short-term capacity (14.16.5, 14.16.7)."""
    return max(Fraction(final_tariff), Fraction(0))


def sttec_tariff(final_tariff: Exact, days: int, on: date) -> Fraction:
    """£/kW for one STTEC period of this many days (14.16.3)."""
    return _chargeable(final_tariff) * Fraction(parameters.PEAK_SHARE.on(on)) * days / parameters.PEAK_DAYS.on(on)


def ldtec_high_tariff(final_tariff: Exact, on: date) -> Fraction:
    """£/kW a week, for a year's first 17 weeks of LDTEC (14.16.6)."""
    return sttec_tariff(final_tariff, DAYS_IN_WEEK, on)


def ldtec_low_tariff(final_tariff: Exact, on: date) -> Fraction:
    """£/kW a week, for the weeks after those (14.16.6)."""
    share = Fraction(parameters.LDTEC_LOW_RATE_SHARE.on(on)) * (1 + Fraction(parameters.LDTEC_PREMIUM.on(on)))
    days = parameters.LDTEC_LONGEST_DAYS.on(on) - parameters.PEAK_DAYS.on(on)
    return _chargeable(final_tariff) * share * DAYS_IN_WEEK / days
