"""Load factors, stations' tariffs and TEC, and short-term capacity. dbt bills and reconciles the annual charges."""

from pipelines.assets.station_history import output_history
from pipelines.core.calendar import financial_year, year_end, year_start
from pipelines.core.facts import Row, as_at, newest
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.generation.register import Register, past_years, type_key
from pipelines.rules.generation.short_term_charges import CHARGED_PRODUCTS, ShortTermBook
from pipelines.rules.generation.terms import station_terms
from pipelines.rules.tariffs.chosen import generation_tariffs_in_force
from pipelines.rules.true_up import issued_totals, true_up
from schemas.generation import (
    ALF_LAG_YEARS,
    ANNUAL_LOAD_FACTORS,
    SHORT_TERM_CHARGES,
    SHORT_TERM_LINES,
    STATION_TERMS,
)

_STATION_FACTS = ("stations", "entry_capacity", "short_term_capacity", "generic_alfs")
_YEARS_BACK = 6  # five years, which `generation.alf_lag_years` can move back by one
_SHORT_TERM_KIND = "short_term_capacity"


def issued_lines(build: Build, year: str) -> list[Row]:
    """The year's ledger as it stood, with the columns that `true_up` reads."""
    columns = "kind, user_id, component, item, document_date, data_date, amount_gbp"
    return build.rows(f"select {columns} from issued.ledger where financial_year = ?", [year])


def _station_of(unit: Row) -> str | None:
    return (unit["station_id"] or unit["bm_unit_id"]) if unit["kind"] == "power_station" else None


def _stations_led(units: list[Row], year: str) -> set[str]:
    start, end = year_start(year), year_end(year)
    in_year = (unit for unit in units if unit["effective_from"] <= end and (unit["effective_to"] or end) >= start)
    return {station for unit in in_year if (station := _station_of(unit))}


def _needing_history(stations: list[Row]) -> list[str]:
    """Those with no ALF supplied, and others of their types, from which a generic ALF may be derived."""
    types = {type_key(row) for row in stations if row["alf"] is None} - {""}
    return sorted({row["station_id"] for row in stations if row["alf"] is None or type_key(row) in types})


@step(
    group="generation",
    gives=[ANNUAL_LOAD_FACTORS, STATION_TERMS],
    needs=["bm_units", "generation_tariffs", "chosen_tariffs", *_STATION_FACTS],
    earlier=dict.fromkeys(("unit_volumes", "unit_fpn", "short_term_capacity"), _YEARS_BACK),
    when=["stations", "entry_capacity", "generation_tariffs"],
)
def rate_stations(build: Build) -> Outputs:
    """Each station's annual load factor, and its tariffs and highest TEC as known on each date."""
    facts = {name: build.facts(name) for name in _STATION_FACTS}
    units = build.facts("bm_units")
    all_tariffs = generation_tariffs_in_force(build.facts("generation_tariffs"), build.table("chosen_tariffs"))
    factors: list[Row] = []
    terms: list[Row] = []
    for year in build.years:
        stations = [row for row in facts["stations"] if row["financial_year"] == year]
        tariffs = [row for row in all_tariffs if financial_year(row["effective_from"]) == year]
        has_tec = any(row["effective_from"] <= year_end(year) for row in facts["entry_capacity"])
        if year_start(year) > build.as_of or not (stations or tariffs or has_tec):
            continue
        history = output_history(
            build, year, past_years(year, build.settings[ALF_LAG_YEARS]), _needing_history(stations)
        )
        register = Register(year, facts, history)
        for name in sorted({*register.stations, *_stations_led(units, year)}):
            terms += station_terms(register, name, tariffs, build.as_of)
        led = _stations_led(newest(units), year)
        for station in as_at(stations, build.as_of):
            name, alf = station["station_id"], register.alf(station, build.as_of)
            if name not in led:
                build.gap(year, "monthly_charges", f"No user for {name}: supply bm_units of kind power_station for it.")
            if isinstance(alf, str):
                build.gap(year, ANNUAL_LOAD_FACTORS.name, alf)
            else:
                figures = {"alf": alf.value, "basis": alf.basis, "workings": alf.working}
                factors.append({"financial_year": year, "station_id": name} | figures)
    return {ANNUAL_LOAD_FACTORS: factors, STATION_TERMS: terms}


@step(
    group="generation",
    gives=[SHORT_TERM_CHARGES, SHORT_TERM_LINES],
    needs=["short_term_capacity", "station_terms", "int_registrations"],
    when=["short_term_capacity"],
)
def charge_short_term_capacity(build: Build) -> Outputs:
    """Invoices each period of STTEC or LDTEC on its first day, and any later correction of it."""
    charges: list[Row] = []
    lines: list[Row] = []
    for year in build.years:
        periods = [
            row
            for row in build.facts("short_term_capacity")
            if row["product"] in CHARGED_PRODUCTS and financial_year(row["effective_from"]) == year
        ]
        terms, units = (
            [row for row in build.table(name) if row["financial_year"] == year]
            for name in ("station_terms", "int_registrations")
        )
        issued = issued_lines(build, year)
        book = ShortTermBook(periods, terms, units)
        positions = book.positions(build.as_of, issued_totals(issued, _SHORT_TERM_KIND))
        priced, waiting = book.charges_on(build.as_of)
        charges += ({"financial_year": year} | row for row in priced.values())
        for missing in waiting.values():
            build.gap(year, SHORT_TERM_CHARGES.name, missing)
        lines += true_up(year, _SHORT_TERM_KIND, positions, issued, lambda charge: str(charge.item))
    return {SHORT_TERM_CHARGES: charges, SHORT_TERM_LINES: lines}
