"""The usual mistakes behind a wrong annual charge. Each puts other stored inputs into our stored workings."""

from calendar import month_abbr
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache, partial

from pipelines.core.calendar import add_years, financial_year, month_of, month_starts, year_start
from pipelines.core.facts import Row, as_at
from pipelines.core.money import Exact
from pipelines.report.inputs import read_facts
from pipelines.report.steps import Step
from pipelines.report.wording import long_date
from pipelines.rules.generation.wider import wider_tariff
from pipelines.workspace.store import Store
from schemas.columns import GSP_GROUPS

Guess = tuple[Exact, str]  # the amount that a mistake would give, and the mistake in words
Changes = Mapping[Step, Fraction | None]  # other values for some steps; None where the store has none

_RATES = {"hh_demand": "hh_gbp_per_kw", "embedded_export": "embedded_export_gbp_per_kw", "nhh_energy": "nhh_p_per_kwh"}
_FORECASTS = {
    "hh_demand": "hh_gross_demand_kw",
    "embedded_export": "hh_embedded_export_kw",
    "nhh_energy": "nhh_energy_kwh",
}
_ZONES = range(1, len(GSP_GROUPS) + 1)
_PUBLISHED = "The published tariff was used: ours is the calculated one, as tariffs.use_calculated asks"


@dataclass(frozen=True)
class Mistake:
    cause: str
    changes: Callable[[Step, date], Changes]  # given an annual charge's workings and its document's date
    explains_nil: bool = True  # False for another zone's tariff, as some zone's is often nil


class Inputs:
    """A year's stored tariffs and forecasts, and those of the year before."""

    def __init__(self, store: Store, year: str) -> None:
        self.year, self.last_year = year, add_years(year, -1)
        self._tariffs: dict[tuple[str, int], list[Row]] = defaultdict(list)
        for row in read_facts(store, "demand_tariffs", [year]):
            self._tariffs[financial_year(row["effective_from"]), row["demand_zone"]].append(row)
        self.forecasts: dict[str, dict[date, Row]] = defaultdict(dict)
        for row in read_facts(store, "demand_forecasts", [year]):
            if row["financial_year"] in (year, self.last_year):
                self.forecasts[row["bm_unit_id"]][row["received_date"]] = row
        self.residual = {
            (row["financial_year"], row["band"]): Fraction(
                row["p_per_kwh"] if row["band"] == "Unmetered" else row["gbp_per_site_day"]
            )
            for row in read_facts(store, "residual_tariffs", [self.last_year, year])
            if row.get("effective_from") in (None, year_start(row["financial_year"]))
        }
        self.generation_tariffs = read_facts(store, "generation_tariffs", [year])
        self.monthly_rates = cache(self._monthly_rates)

    def _monthly_rates(self, year: str, zone: int, component: str, day: date) -> dict[str, Fraction]:
        """A zone's tariff for Apr, May and so on, as known on a day. Empty unless every month has one."""
        column = _RATES[component]
        known = [
            r for r in self._tariffs[year, zone] if r[column] is not None and r["known_from"] <= day < r["known_to"]
        ]
        rates = {}
        for month in month_starts(year):
            started = [row for row in known if row["effective_from"] <= min(month, day)]
            if not started:
                return {}
            rates[f"{month:%b}"] = Fraction(max(started, key=lambda row: row["effective_from"])[column])
        return rates


def usual_mistakes(inputs: Inputs, component: str, annuals: Sequence[Step]) -> Iterator[Mistake]:
    """What might have gone wrong with these annual charges of one user, the likeliest first."""
    if component in _RATES:
        yield from _other_forecasts(inputs, component, annuals)
        yield from _other_tariffs(inputs, component, annuals)
    elif component == "generation_wider":
        yield from _other_wider_tariffs(inputs, annuals)
    elif component in ("residual", "unmetered"):
        if _is_calculated(annuals):
            yield Mistake(_PUBLISHED, partial(_residual_of, inputs, inputs.year))
        cause = f"Last year's tariff ({inputs.last_year}) was used"
        yield Mistake(cause, partial(_residual_of, inputs, inputs.last_year))


def _is_calculated(annuals: Sequence[Step]) -> bool:
    return any(step.about.get("calculated") for annual in annuals for step in annual.walk())


def _other_zones(own: Iterable[int], zones: Collection[int]) -> Iterator[tuple[int, int, str]]:
    """Each zone of the user's, another that it might be taken for, the nearest in number first, and that in words."""
    for apart, zone, other in sorted((abs(zone - other), zone, other) for zone in own for other in zones):
        if apart:
            whose = "A neighbouring" if apart == 1 else "Another"
            yield zone, other, f"{whose} zone's tariff was used: zone {other} in place of zone {zone}"


def _residual_of(inputs: Inputs, year: str, annual: Step, _: date) -> Changes:
    return {
        step: inputs.residual.get((year, band.about["band"]))
        for band in annual.named("band_charge")
        for step in band.named("tariff")
    }


def _forecasts_in(annual: Step) -> Iterator[tuple[str, Step, date]]:
    """Each unit, the step that is its forecast, and the day that was received."""
    for unit in annual.named("unit_charge"):
        for step in unit.named("forecast"):
            if "received" in step.about:
                yield unit.about["bm_unit"], step, date.fromisoformat(step.about["received"])


def _other_forecasts(inputs: Inputs, component: str, annuals: Sequence[Step]) -> Iterator[Mistake]:
    def changes(units: Sequence[str], cut_off: date, earlier: bool, annual: Step, _: date) -> Changes:
        found = {}
        for unit, step, used in _forecasts_in(annual):
            other = max((day for day in inputs.forecasts[unit] if day <= cut_off), default=used)
            if unit in units and (other < used if earlier else other > used):
                figure = Fraction(inputs.forecasts[unit][other][_FORECASTS[component]])
                found[step] = -abs(figure) if component == "embedded_export" else figure
        return found

    held = sorted({unit for annual in annuals for unit, _, _ in _forecasts_in(annual)})
    for earlier in (True, False):
        for units in (held, *([unit] for unit in held if len(held) > 1)):
            for day in sorted({day for unit in units for day in inputs.forecasts[unit]}, reverse=earlier):
                which = f"received on {long_date(day)}{f' for {units[0]}' if len(units) < len(held) else ''}"
                cause = (
                    f"An earlier forecast was used: the one {which}"
                    if earlier
                    else f"A later forecast was used before it counted (CUSC 3.11.2): the one {which}"
                )
                yield Mistake(cause, partial(changes, units, day, earlier))


def _tariffs_in(annual: Step) -> Iterator[tuple[str, Step, int, str]]:
    """Each unit, the step that is its tariff, its zone and, unless it is the year's mean, its first month."""
    for unit in annual.named("unit_charge"):
        for step in unit.named("tariff"):
            yield unit.about["bm_unit"], step, step.about["zone"], month_abbr[step.about.get("first_month", 0)]


def _other_tariffs(inputs: Inputs, component: str, annuals: Sequence[Step]) -> Iterator[Mistake]:
    def changes(year: str, zones: Mapping[int, int], only: str, flat: str, annual: Step, day: date) -> Changes:
        """Price each of `zones` as another, for `only` one unit or for all, perhaps at one month's `flat` rate."""
        found: dict[Step, Fraction | None] = {}
        for unit, step, zone, month in _tariffs_in(annual):
            if zone in zones and only in ("", unit):
                rates = inputs.monthly_rates(year, zones[zone], component, day)
                found[step] = rates.get(flat or month, sum(rates.values(), Fraction()) / 12) if rates else None
        return found

    units = sorted({(zone, unit) for annual in annuals for unit, _, zone, _ in _tariffs_in(annual)})
    own = {zone: zone for zone, _ in units}
    if _is_calculated(annuals):
        yield Mistake(_PUBLISHED, partial(changes, inputs.year, own, "", ""))
    for flat in ("", "Mar", "Apr"):
        cause = f"Last year's tariff ({inputs.last_year}) was used"
        yield Mistake(cause, partial(changes, inputs.last_year, own, "", flat))
        for zone in own:
            yield Mistake(f"{cause} in zone {zone}", partial(changes, inputs.last_year, {zone: zone}, "", flat))
    yield Mistake("April's tariff was used, without its revision", partial(changes, inputs.year, own, "", "Apr"))
    cause = "The revised tariff was used for the whole year, not the mean of the twelve months'"
    yield Mistake(cause, partial(changes, inputs.year, own, "", "Mar"))
    for zone, other, cause in _other_zones(own, _ZONES):
        yield Mistake(cause, partial(changes, inputs.year, {zone: other}, "", ""), explains_nil=False)
        sharing = [unit for in_zone, unit in units if in_zone == zone]
        for unit in sharing if len(sharing) > 1 else ():
            for_unit = partial(changes, inputs.year, {zone: other}, unit, "")
            yield Mistake(f"{cause}, for {unit}", for_unit, explains_nil=False)
    for shift, way in ((1, "above"), (-1, "below")):
        zones = {zone: zone + shift for zone in own if zone + shift in _ZONES}
        cause = f"A neighbouring zone's tariff was used: each unit has that of the zone numbered {way} its own"
        yield Mistake(cause, partial(changes, inputs.year, zones, "", ""), explains_nil=False)


def _other_wider_tariffs(inputs: Inputs, annuals: Sequence[Step]) -> Iterator[Mistake]:
    def changes(year: str, zones: Mapping[int, int], annual: Step, day: date) -> Changes:
        known = [r for r in as_at(inputs.generation_tariffs, day) if financial_year(r["effective_from"]) == year]
        return {
            step: _wider_tariff(step, [row for row in known if row["generation_zone"] == zones[zone]])
            for step, zone in _wider_tariffs_in(annual)
            if zone in zones
        }

    own = {zone: zone for annual in annuals for _, zone in _wider_tariffs_in(annual)}
    if _is_calculated(annuals):
        yield Mistake(_PUBLISHED, partial(changes, inputs.year, own))
    yield Mistake(f"Last year's tariff ({inputs.last_year}) was used", partial(changes, inputs.last_year, own))
    for zone, other, cause in _other_zones(own, {row["generation_zone"] for row in inputs.generation_tariffs}):
        yield Mistake(cause, partial(changes, inputs.year, {zone: other}), explains_nil=False)


def _wider_tariffs_in(annual: Step) -> Iterator[tuple[Step, int]]:
    return ((step, step.about["zone"]) for step in annual.walk() if step.name == "wider_tariff")


def _wider_tariff(ours: Step, rows: Sequence[Row]) -> Fraction | None:
    """The year's mean tariff on other rows, for the same ALF and plant class."""
    alf = next((step.exact for step in ours.named("alf")), None)
    spells = [step.about for step in ours.named("wider_spell")]
    if alf is None or not spells:
        return None
    mean = Fraction()
    for spell in spells:
        started = [row for row in rows if month_of(row["effective_from"]) <= spell["month"]]
        if not started:
            return None
        latest = max(started, key=lambda row: row["effective_from"])
        mean += wider_tariff(latest, spell["plant_class"], alf) * spell["months"] / 12
    return mean
