"""Annual load factors: of a year, of a station, and of a plant type (CUSC 14.15.101-114)."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from pipelines.core.calendar import days, periods_in_day, year_end, year_start
from pipelines.core.money import plain
from pipelines.core.workings import Working
from pipelines.parameters.generation import ALF_YEARS, ALF_YEARS_AVERAGED, GENERIC_ALF_STATIONS


@dataclass(frozen=True)
class YearFactor:
    """A station's load factor over the days of a past year that have both output and TEC."""

    year: str
    value: Fraction
    held: Fraction  # the part of the year that those days are
    working: Working


@dataclass(frozen=True)
class Alf:
    value: Fraction
    basis: str
    working: Working


def year_factor(
    year: str, output_mwh: Mapping[date, Decimal], capacity_mw: Callable[[date], Decimal | None], files: Iterable[int]
) -> YearFactor | None:
    """Output over capacity (14.15.102). None if the station had no capacity on the days with output data."""
    periods = {day: periods_in_day(day) for day in days(year_start(year), year_end(year))}
    capacities = {day: mw for day in output_mwh if (mw := capacity_mw(day)) is not None}
    possible = Fraction(sum(mw * periods[day] for day, mw in capacities.items())) / 2
    if not possible:
        return None
    output = Fraction(sum(output_mwh[day] for day in capacities))
    parts = (
        Working("Output", output, "MWh", formula="the greater of FPN and metered output in each half hour, or zero"),
        Working("TEC times half an hour, over the same half hours", possible, "MWh"),
    )
    formula = f"{len(capacities)} of {len(periods)} days"
    working = Working(
        f"Load factor in {year}", output / possible, "", "CUSC 14.15.102", formula, "quotient", parts, files
    )
    return YearFactor(
        year, output / possible, Fraction(sum(map(periods.__getitem__, capacities)), sum(periods.values())), working
    )


def _mean(label: str, basis: str, paragraph: str, formula: str, parts: Sequence[tuple[Fraction, Working]]) -> Alf:
    value = sum((value for value, _ in parts), Fraction(0)) / len(parts)
    return Alf(value, basis, Working(label, value, "", paragraph, formula, "mean", [working for _, working in parts]))


def specific_alf(years: Iterable[YearFactor], on: date, label: str = "ALF") -> Alf | None:
    """From the station's own complete years (14.15.104-105). None if it has too few."""
    complete = sorted((year for year in years if year.held == 1), key=lambda year: (year.value, year.year))
    averaged = ALF_YEARS_AVERAGED.on(on)
    if len(complete) < averaged:
        return None
    if len(complete) == ALF_YEARS.on(on):
        basis, paragraph, used = "five_years", "CUSC 14.15.104", complete[1:-1]
    else:
        basis = "three_years" if len(complete) == averaged else "four_years"
        paragraph, used = "CUSC 14.15.105", complete[-averaged:]
    dropped = ", ".join(f"{year.year} ({plain(year.value, 6)})" for year in complete if year not in used)
    parts = [(year.value, year.working) for year in sorted(used, key=lambda year: year.year)]
    return _mean(label, basis, paragraph, dropped and f"leaving out {dropped}", parts)


def filled_alf(years: Iterable[YearFactor], generic: Alf, on: date) -> Alf:
    """For a station with too few complete years: its fullest years, with generic data for the rest (14.15.107)."""
    averaged = ALF_YEARS_AVERAGED.on(on)
    fullest = sorted(years, key=lambda year: (year.held, year.year))[-averaged:]
    parts = [_filled_year(year, generic) for year in sorted(fullest, key=lambda year: year.year)]
    parts += [(generic.value, generic.working)] * (averaged - len(parts))
    return _mean("ALF", "part_generic" if fullest else "generic", "CUSC 14.15.107", "", parts)


def _filled_year(year: YearFactor, generic: Alf) -> tuple[Fraction, Working]:
    if year.held == 1:
        return year.value, year.working
    value = year.value * year.held + generic.value * (1 - year.held)
    formula = f"its own for {plain(year.held, 6)} of the year, and the generic ALF for the rest"
    return value, Working(
        f"Filled load factor in {year.year}", value, formula=formula, parts=[year.working, generic.working]
    )


def generic_alf(
    plant_type: str, stations: Mapping[str, Iterable[YearFactor]], commissioned: Mapping[str, date | None], on: date
) -> Alf | None:
    """The mean ALF of a type's ten newest stations that have five complete years (14.15.111).

    None if there are none, or more than ten and one lacks the date that would tell whether it is among them.
    """
    alfs = {name: specific_alf(years, on, f"ALF of {name}") for name, years in stations.items()}
    eligible = {name: alf for name, alf in alfs.items() if alf and alf.basis == "five_years"}
    most = GENERIC_ALF_STATIONS.on(on)
    if not eligible or (len(eligible) > most and not all(map(commissioned.get, eligible))):
        return None
    newest = sorted(eligible, key=lambda name: (commissioned.get(name) or date.min, name))[-most:]
    parts = [(eligible[name].value, Working(f"ALF of {name}", eligible[name].value)) for name in sorted(newest)]
    formula = "from the newest stations of the type in this workspace"
    return _mean(f"Generic ALF, {plant_type}", "generic", "CUSC 14.15.111", formula, parts)
