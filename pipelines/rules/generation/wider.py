"""A station's wider tariff, from its zone's four parts (CUSC 14.15.99-100)."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from pipelines.core.money import Exact, plain
from pipelines.core.workings import Working

_PARTS = {
    "peak_gbp_per_kw": "Peak security",
    "shared_gbp_per_kw": "Year round, shared",
    "not_shared_gbp_per_kw": "Year round, not shared",
    "adjustment_gbp_per_kw": "Adjustment",
}


def wider_factors(plant_class: str, alf: Exact) -> tuple[Exact, ...]:
    """What each part is multiplied by: the PS flag, the ALF, the YRNS flag, and one."""
    return (int(plant_class != "intermittent"), alf, alf if plant_class == "conventional_carbon" else 1, 1)


def wider_tariff(zone: Mapping[str, Any], plant_class: str, alf: Exact) -> Fraction:
    """£/kW. `zone` has the four rates of a `generation_tariffs` row."""
    pairs = zip(_PARTS, wider_factors(plant_class, alf), strict=True)
    return sum((Fraction(zone[name]) * Fraction(factor) for name, factor in pairs), Fraction(0))


def wider_working(label: str, zone: Mapping[str, Any], plant_class: str, alf: Exact) -> Working:
    parts = (
        Working(
            part, Fraction(zone[name]) * Fraction(factor), "GBP/kW", formula=f"{plain(zone[name])} × {plain(factor)}"
        )
        for (name, part), factor in zip(_PARTS.items(), wider_factors(plant_class, alf), strict=True)
    )
    tariff = wider_tariff(zone, plant_class, alf)
    label += " (calculated, not published)" if zone.get("is_calculated") else ""
    return Working(label, tariff, "GBP/kW", "CUSC 14.15.99-100", plant_class, "sum", parts, [zone["file_number"]])
