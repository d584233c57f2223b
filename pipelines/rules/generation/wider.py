"""A station's wider tariff, from its zone's four parts (CUSC 14.15.99-100)."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from pipelines.core.facts import Row
from pipelines.core.money import Exact, plain
from pipelines.core.workings import Working
from schemas.rows import GenerationTariffs

CALCULATED = " (calculated, not published)"


class Rates(TypedDict):
    peak_gbp_per_kw: Decimal
    shared_gbp_per_kw: Decimal
    not_shared_gbp_per_kw: Decimal
    adjustment_gbp_per_kw: Decimal


class ZoneTariff(GenerationTariffs):
    """A version of a zone's tariff, as published or with calculated parts."""

    is_calculated: bool


def wider_factors(plant_class: str, alf: Exact) -> tuple[Exact, ...]:
    """What each part is multiplied by: the PS flag, the ALF, the YRNS flag, and one."""
    return (int(plant_class != "intermittent"), alf, alf if plant_class == "conventional_carbon" else 1, 1)


def _parts(zone: Rates | Row, plant_class: str, alf: Exact) -> Iterator[tuple[tuple[str, Decimal], Exact]]:
    rates = {
        "Peak security": zone["peak_gbp_per_kw"],
        "Year round, shared": zone["shared_gbp_per_kw"],
        "Year round, not shared": zone["not_shared_gbp_per_kw"],
        "Adjustment": zone["adjustment_gbp_per_kw"],
    }
    return zip(rates.items(), wider_factors(plant_class, alf), strict=True)


def wider_tariff(zone: Rates | Row, plant_class: str, alf: Exact) -> Fraction:
    """In £/kW. `check` reprices invoices with untyped rows."""
    return sum((Fraction(rate) * Fraction(factor) for (_, rate), factor in _parts(zone, plant_class, alf)), Fraction(0))


def wider_working(label: str, zone: ZoneTariff, plant_class: str, alf: Exact) -> Working:
    parts = (
        Working(part, Fraction(rate) * Fraction(factor), "GBP/kW", formula=f"{plain(rate)} × {plain(factor)}")
        for (part, rate), factor in _parts(zone, plant_class, alf)
    )
    tariff = wider_tariff(zone, plant_class, alf)
    label += CALCULATED if zone.get("is_calculated") else ""
    return Working(label, tariff, "GBP/kW", "CUSC 14.15.99-100", plant_class, "sum", parts, [zone["file_number"]])


def spell_working(month: str, months: int, zone: ZoneTariff, plant_class: str, alf: Exact) -> Working:
    """The tariff over the months for which one version of it holds."""
    working = wider_working(f"From {month}, for {months} months", zone, plant_class, alf)
    is_calculated = bool(zone.get("is_calculated"))
    about: dict[str, str | int] = {
        "month": month,
        "months": months,
        "plant_class": plant_class,
        "calculated": is_calculated,
    }
    return replace(working, name="wider_spell", about=about)
