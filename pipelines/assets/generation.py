"""Load factors, stations' tariffs and TEC, and short-term capacity. dbt bills and reconciles the annual charges."""

from collections import defaultdict
from collections.abc import Iterable

from pipelines.assets.station_history import output_history
from pipelines.assets.tec_holders import NO_USER
from pipelines.core.calendar import financial_year, year_end, year_start
from pipelines.core.facts import Output, newest
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.parameters.generation import HAS_TWO_BACKGROUNDS
from pipelines.rules.generation.local import PublishedLocal
from pipelines.rules.generation.register import Register, StationFacts, past_years
from pipelines.rules.generation.short_term_charges import CHARGED_PRODUCTS, ShortTermBook
from pipelines.rules.generation.station_doubts import station_doubts
from pipelines.rules.generation.terms import station_terms
from pipelines.rules.tariffs.chosen import generation_tariffs_in_force
from pipelines.rules.true_up import Issued, issued_totals, true_up
from schemas import rows
from schemas.generation import (
    ALF_LAG_YEARS,
    ANNUAL_LOAD_FACTORS,
    SHORT_TERM_CHARGES,
    SHORT_TERM_LINES,
    STATION_TERMS,
    STATION_WARNINGS,
)

_STATION_FACTS = ("stations", "entry_capacity", "short_term_capacity", "generic_alfs")
_LOCAL = ("substation_tariffs", "local_circuit_tariffs", "offshore_tariffs")
_YEARS_BACK = 6  # five years, which end up to two years before
_SHORT_TERM_KIND = "short_term_capacity"


def issued_lines(build: Build, year: str) -> list[Issued]:
    """The year's ledger as it stood, with the columns that `true_up` reads."""
    columns = "kind, user_id, component, item, document_date, data_date, amount_gbp"
    return build.select(Issued, f"select {columns} from issued.ledger where financial_year = ?", [year])


def _units_by_station(units: Iterable[rows.BmUnits], year: str) -> defaultdict[str, list[str]]:
    start, end, found = year_start(year), year_end(year), defaultdict(list)
    for unit in units:
        if unit["kind"] == "power_station" and unit["effective_from"] <= end and (unit["effective_to"] or end) >= start:
            found[unit["station_id"] or unit["bm_unit_id"]].append(unit["bm_unit_id"])
    return found


def _published_local(build: Build, year: str) -> PublishedLocal:
    return PublishedLocal(
        [row for row in newest(build.facts(rows.SubstationTariffs)) if row["financial_year"] == year],
        [row for row in newest(build.facts(rows.LocalCircuitTariffs)) if row["financial_year"] == year],
        [row for row in newest(build.facts(rows.OffshoreTariffs)) if row["financial_year"] == year],
    )


def _load_factor(build: Build, register: Register, station: rows.Stations) -> list[Output]:
    alf = register.alf(station, build.as_of)
    if not HAS_TWO_BACKGROUNDS.on(register.start):
        alf = "No ALF: the rules before April 2016 are not implemented."
    if isinstance(alf, str):
        build.gap(register.year, ANNUAL_LOAD_FACTORS.name, alf)
        return []
    figures = {"alf": alf.value, "basis": alf.basis, "workings": alf.working}
    return [{"financial_year": register.year, "station_id": station["station_id"], **figures}]


@step(
    group="generation",
    gives=[ANNUAL_LOAD_FACTORS, STATION_TERMS, STATION_WARNINGS],
    needs=["bm_units", "generation_tariffs", "chosen_tariffs", "int_station_history", *_STATION_FACTS, *_LOCAL],
    earlier={"short_term_capacity": _YEARS_BACK},
    when=["stations", "entry_capacity", "generation_tariffs"],
    uses={
        ANNUAL_LOAD_FACTORS: ["int_station_history", *_STATION_FACTS],
        STATION_TERMS: [
            "annual_load_factors",
            "bm_units",
            "generation_tariffs",
            "chosen_tariffs",
            *_STATION_FACTS[:2],
            *_LOCAL,
        ],
        STATION_WARNINGS: ["bm_units", "chosen_tariffs", *_STATION_FACTS[:2]],
    },
)
def rate_stations(build: Build) -> Outputs:
    """Each station's annual load factor, and its tariffs and highest TEC as known on each date."""
    facts: StationFacts = {
        "stations": build.facts(rows.Stations),
        "entry_capacity": build.facts(rows.EntryCapacity),
        "short_term_capacity": build.facts(rows.ShortTermCapacity),
        "generic_alfs": build.facts(rows.GenericAlfs),
    }
    units, chosen = build.facts(rows.BmUnits), build.table(rows.ChosenTariffs)
    all_tariffs = generation_tariffs_in_force(build.facts(rows.GenerationTariffs), chosen)
    file_names = dict(build.db.sql("select file_number, name from run.files").fetchall())
    factors: list[Output] = []
    terms: list[Output] = []
    warnings: list[Output] = []
    for year in build.years:
        stations = [row for row in facts["stations"] if row["financial_year"] == year]
        tariffs = [row for row in all_tariffs if financial_year(row["effective_from"]) == year]
        has_tec = any(row["effective_from"] <= year_end(year) for row in facts["entry_capacity"])
        if year_start(year) > build.as_of or not (stations or tariffs or has_tec):
            continue
        past = past_years(year, build.settings[ALF_LAG_YEARS])
        register = Register(year, facts, output_history(build, year, past, [row["station_id"] for row in stations]))
        stated = {row["station_id"] for row in facts["entry_capacity"] if row["user_id"]}
        published = _published_local(build, year)
        current_units = _units_by_station(newest(units), year)
        for name in sorted({*register.stations, *_units_by_station(units, year), *stated}):
            local = [r for r in chosen if (r["financial_year"], r["tariff"], r["applies_to"]) == (year, "local", name)]
            terms += station_terms(register, name, tariffs, build.as_of, local, published)
            if station := register.station(name, build.as_of):
                factors += _load_factor(build, register, station)
                place = {"table_name": "stations", "file": file_names[station["file_number"]], "line": station["line"]}
                doubts = set(station_doubts(register, station, current_units[name], local, build.as_of))
                warnings += ({"financial_year": year, "warning": doubt, **place} for doubt in sorted(doubts))
                if not units:
                    build.gap(year, "monthly_charges", NO_USER.format(name))
    return {ANNUAL_LOAD_FACTORS: factors, STATION_TERMS: terms, STATION_WARNINGS: warnings}


@step(
    group="generation",
    gives=[SHORT_TERM_CHARGES, SHORT_TERM_LINES],
    needs=["short_term_capacity", "station_terms", "tec_holders"],
    when=["short_term_capacity"],
    uses={SHORT_TERM_LINES: [SHORT_TERM_CHARGES.name]},
)
def charge_short_term_capacity(build: Build) -> Outputs:
    """Invoices each period of STTEC or LDTEC on its first day, and any later correction of it."""
    charges: list[Output] = []
    lines: list[Output] = []
    for year in build.years:
        periods = [
            row
            for row in build.facts(rows.ShortTermCapacity)
            if row["product"] in CHARGED_PRODUCTS and financial_year(row["effective_from"]) == year
        ]
        terms = [row for row in build.table(rows.StationTerms) if row["financial_year"] == year]
        holders = [row for row in build.table(rows.TecHolders) if row["financial_year"] == year]
        issued = issued_lines(build, year)
        book = ShortTermBook(periods, terms, holders)
        positions = book.positions(build.as_of, issued_totals(issued, _SHORT_TERM_KIND))
        priced, waiting = book.charges_on(build.as_of)
        charges += ({"financial_year": year, **row} for row in priced.values())
        for missing in waiting.values():
            build.gap(year, SHORT_TERM_CHARGES.name, missing)
        lines += true_up(year, _SHORT_TERM_KIND, positions, issued, lambda charge: str(charge.item))
    return {SHORT_TERM_CHARGES: charges, SHORT_TERM_LINES: lines}
