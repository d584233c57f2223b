"""The hours in each time band, and the chance that each level of the network peaks in it."""

from collections.abc import Mapping
from dataclasses import dataclass

from pipelines.rules.cdcm.figures import Figure, Record, Unsolvable, difference, product, quotient, stated, total
from pipelines.rules.cdcm.inputs import given
from schemas import rows

ByBand = tuple[Figure, ...]  # red, amber and green, or black, yellow and green


@dataclass(frozen=True)
class TimeBands:
    hours: ByBand
    chances: Mapping[str, ByBand]  # by level


@dataclass(frozen=True)
class Year:
    days: Figure
    hours: Figure
    metered: TimeBands
    unmetered: TimeBands

    def bands_of(self, kind: str) -> TimeBands:
        return self.unmetered if kind == "unmetered" else self.metered


def divide_year(
    row: rows.CdcmInputParameters, levels: Mapping[str, rows.CdcmInputNetworkLevels], record: Record
) -> Year:
    days = given("Days in the year", row["days"], row, "days")
    year = product("Hours in the year", "hours", days, stated("Hours in a day", 24))

    def scaled(hours: Mapping[str, Figure]) -> ByBand:
        """So that the three fill the year."""
        if empty := [figure.label for figure in hours.values() if not figure]:
            raise Unsolvable(f"{empty[0]} is 0 in cdcm_input_parameters, and a band with no hours can have no rate")
        scale = quotient("Scaling to the year", "", year, total("Hours given", "hours", hours.values()))
        return tuple(
            record.cite("hours", band, product(f"Hours in the {band} band", "hours", figure, scale))
            for band, figure in hours.items()
        )

    metered = {"red": row["red_hours"], "amber": row["amber_hours"], "green": row["green_hours"]}
    unmetered = {"black": row["ums_black_hours"], "yellow": row["ums_yellow_hours"], "green": row["ums_green_hours"]}
    hours = scaled({band: given(f"{band}_hours", value, row, "hours") for band, value in metered.items()})
    unmetered_hours = scaled(
        {f"unmetered {band}": given(f"ums_{band}_hours", value, row, "hours") for band, value in unmetered.items()}
    )
    chances = {level: _chances(held, hours, year) for level, held in levels.items()}
    unmetered_chances = {level: _unmetered_chances(held, chances[level]) for level, held in levels.items()}
    return Year(days, year, TimeBands(hours, chances), TimeBands(unmetered_hours, unmetered_chances))


def _label(row: rows.CdcmInputNetworkLevels, band: str) -> str:
    return f"Chance that {row['level']} peaks in {band}"


def _chances(row: rows.CdcmInputNetworkLevels, hours: ByBand, year: Figure) -> ByBand:
    """As given, whatever they add up to. If none is given, every hour is as likely as another."""
    chances = {"red": row["peak_red"], "amber": row["peak_amber"], "green": row["peak_green"]}
    if any(chances.values()):
        return tuple(given(_label(row, band), chance, row) for band, chance in chances.items())
    return tuple(quotient(_label(row, band), "", part, year) for band, part in zip(chances, hours, strict=True))


def _unmetered_chances(row: rows.CdcmInputNetworkLevels, metered: ByBand) -> ByBand:
    red, amber, green = metered
    black = given(_label(row, "black"), row["peak_black"], row)
    return (
        black,
        difference(_label(row, "yellow"), "", total(_label(row, "red or amber"), "", (red, amber)), black),
        green,
    )
