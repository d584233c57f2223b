"""The workbook of tables that NESO publishes with each year's tariff report.

Tables are renumbered from year to year, so each is found by its title. NESO corrects its data portal and not the
workbook, so the workbook's figures give way to those of any other file.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

import polars as pl

from pipelines.core.calendar import year_start
from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Caution, Note, Superseded
from pipelines.readers.cells import Cells
from pipelines.readers.formats import WorkbookFormat
from pipelines.readers.headings import key
from pipelines.readers.neso import NO_FINAL
from pipelines.readers.neso_local import circuit_tariffs, offshore_tariffs, substation_tariffs, tariff
from pipelines.readers.style import Style
from pipelines.readers.workbook import Workbook
from schemas.demand import DEMAND_TARIFFS, RESIDUAL_TARIFFS
from schemas.generation import GENERATION_TARIFFS, GENERIC_ALFS
from schemas.settings import Settings

_SHEET_NAME = re.compile(r"T(able)? ?\d+\b")
_TITLE = re.compile(r"Table \d+\W+(.+)")
_ISSUE = re.compile(r"(20\d\d/\d\d) (\w+)")
_HEADER_ROWS, _WIDTH = 8, 30
# The Domestic rate of an issue whose residual tariffs NESO published again, on the day given.
_REISSUED = {("2023/24", Decimal("0.119293")): "14 February 2023"}


@dataclass(frozen=True)
class _Sheet:
    name: str
    rows: list[list[str]]

    def places(self, heading: str) -> list[tuple[int, int]]:
        """The row and column of each cell under the title that starts so."""
        top = list(enumerate(self.rows[:_HEADER_ROWS]))[1:]
        found = [(r, c) for r, row in top for c, cell in enumerate(row) if key(cell).startswith(key(heading))]
        if not found:
            raise Refusal(f"it has no heading {heading!r}, so NESO may have changed its layout", part=self.name)
        return found

    def column(self, heading: str) -> int:
        return self.places(heading)[0][1]

    def records(self, heading: str, *columns: int) -> list[tuple[int | str, ...]]:
        """The line and those cells of each row under a heading, up to the first empty row after them."""
        found: list[tuple[int | str, ...]] = []
        top = self.places(heading)[0][0] + 1
        for line, row in enumerate(self.rows[top:], top + 1):
            if found and not any(row):
                break
            if row[columns[0]] not in ("", "0"):  # a formula shows an empty cell as 0
                found.append((line, *(row[column] for column in columns)))
        return found

    def cells(self, fields: tuple[str, ...], records: list[tuple[int | str, ...]]) -> Cells:
        return replace(Cells.of(fields, records, self.name), style=Style(mark="."))

    def table(self, heading: str, **columns: int) -> Cells:
        return self.cells(tuple(columns), self.records(heading, *columns.values()))


def _zonal(sheet: _Sheet, headings: dict[str, str]) -> tuple[Cells, dict[str, pl.Series]]:
    cells = sheet.table("Zone", zone=sheet.column("Zone"), **{n: sheet.column(h) for n, h in headings.items()})
    for name in headings:
        cells.refuse(tariff(cells, name).is_null(), name, "is not a tariff")
    return cells, {name: tariff(cells, name) for name in headings}


def _demand(sheet: _Sheet, year: str) -> Iterator[Batch]:
    headings = {
        "hh_gbp_per_kw": "HH Demand Tariff (£/kW)",
        "nhh_p_per_kwh": "NHH Demand Tariff (p/kWh)",
        "embedded_export_gbp_per_kw": "Embedded Export Tariff (£/kW)",
    }
    cells, rates = _zonal(sheet, headings)
    yield cells.batch(DEMAND_TARIFFS, effective_from=year_start(year), demand_zone=cells.integer("zone"), **rates)


def _wider(sheet: _Sheet, year: str) -> Iterator[Batch]:
    headings = {
        "peak_gbp_per_kw": "System Peak",
        "shared_gbp_per_kw": "Shared Year Round",
        "not_shared_gbp_per_kw": "Not Shared Year Round",
        "adjustment_gbp_per_kw": "Adjustment",
    }
    cells, rates = _zonal(sheet, headings)
    zone = cells.integer("zone")
    yield cells.batch(GENERATION_TARIFFS, effective_from=year_start(year), generation_zone=zone, **rates)


def _residual(sheet: _Sheet, year: str) -> Iterator[Batch | Note]:
    (top, names), rates = sheet.places("Band")[0], sheet.column(f"{year} Final")
    sheet.places("Tariff - £/Site/Day")
    rows = [(line, row[names], row[rates]) for line, row in enumerate(sheet.rows, 1) if line > top + 1]
    totals = ("", "unmetereddemand", "demandresidualgbpm")
    cells = sheet.cells(("band", "rate"), [row for row in rows if row[2] and key(row[1]) not in totals])
    band, rate = cells.parse("band", RESIDUAL_TARIFFS.column("band")), tariff(cells, "rate")
    unmetered = band.eq_missing("Unmetered")
    batch = cells.batch(
        RESIDUAL_TARIFFS,
        financial_year=year,
        band=band,
        gbp_per_site_day=pl.select(pl.when(~unmetered).then(rate)).to_series(),
        p_per_kwh=pl.select(pl.when(unmetered).then(rate)).to_series(),
    )
    if reissued := _REISSUED.get((year, rate.first())):  # type: ignore[arg-type]
        batch = replace(batch, rows=batch.rows.filter(~unmetered))
        yield Superseded(
            f"NESO published other residual tariffs for {year} on {reissued}, and this workbook's Unmetered rate, "
            "which is a 366th of the right one, was left out. Get the later ones with `gridcharge download tariffs`",
            RESIDUAL_TARIFFS.name,
            batch.rows["line"][0],
            year,
        )
    yield batch


def _substations(sheet: _Sheet, year: str) -> Iterator[Batch]:
    top, rating = sheet.places("Substation Rating")[0]
    records = [
        (*record, voltage)
        for column, voltage in enumerate(sheet.rows[top])
        if key(voltage).endswith("kv")
        for record in sheet.records("Substation Rating", rating, sheet.column("Connection Type"), column)
    ]
    yield substation_tariffs(sheet.cells(("rating", "redundancy", "rate", "voltage"), records), year)


def _circuits(sheet: _Sheet, year: str) -> Iterator[Batch]:
    """The list is printed in several pairs of columns."""
    records = [r for _, at in sheet.places("Substation Name") for r in sheet.records("Substation Name", at, at + 1)]
    yield circuit_tariffs(sheet.cells(("name", "rate"), records), year)


def _offshore(sheet: _Sheet, year: str) -> Iterator[Batch]:
    final = sheet.column(f"{year} Final")
    parts = {
        name: min((at for _, at in sheet.places(name) if at >= final), default=None)
        for name in ("substation", "circuit", "etuos")
    }
    columns = {name: at for name, at in parts.items() if at is not None and at < final + len(parts)}
    if columns != parts:
        raise Refusal(f"{year} Final is not over Substation, Circuit and ETUoS", part=sheet.name)
    yield offshore_tariffs(sheet.table("Substation", name=sheet.column("Offshore Generator"), **columns), year)


def _load_factors(sheet: _Sheet, year: str) -> Iterator[Batch]:
    cells = sheet.table("Technology", name=sheet.column("Technology"), alf=sheet.column("Generic ALF"))
    plant_type = cells.text("name").str.strip_chars("*# ")  # marks of a footnote
    yield cells.batch(GENERIC_ALFS, financial_year=year, plant_type=plant_type, generic_alf=tariff(cells, "alf"))


_TABLES: dict[str, Callable[[_Sheet, str], Iterator[Batch | Note]]] = {
    "Demand Tariffs": _demand,
    "Non-locational banded charges": _residual,
    "Generation Wider Tariffs": _wider,
    "Local Substation Tariffs": _substations,
    "Onshore Local Circuit Tariffs": _circuits,
    "Offshore Local Tariffs": _offshore,
    "Generic Annual Load Factors": _load_factors,
}


def _sheets(book: Workbook) -> dict[str, _Sheet]:
    """By title, those of the tables that are read."""
    titles, found = {key(title): title for title in _TABLES}, {}
    for name in filter(_SHEET_NAME.match, book.names):
        rows = book.rows(name, _WIDTH)
        heading = _TITLE.match(next(filter(None, rows[0] if rows else ()), ""))
        if heading and key(heading[1]) in titles:
            found[titles[key(heading[1])]] = _Sheet(name, rows)
    return found


def _read(book: Workbook, _: Settings) -> Iterator[Batch | Note]:
    sheets = _sheets(book)
    headings = (cell for sheet in sheets.values() for row in sheet.rows[:_HEADER_ROWS] for cell in row)
    issues = {(found[1], found[2].lower()) for found in map(_ISSUE.match, headings) if found}
    if not issues:
        raise Refusal("it is NESO's tariff tables, but no heading gives their year, as '2026/27 Final' would")
    year = max(issues)[0]
    if (year, "final") not in issues:
        yield NO_FINAL
        return
    for title, read in _TABLES.items():
        if title not in sheets:
            yield Caution(f"it has no table titled {title!r}, so those figures were not read")
            continue
        for item in read(sheets[title], year):
            yield replace(item, gives_way=True) if isinstance(item, Batch) else item
    yield Note(f"read as NESO's Final tariffs for {year}. Where another file gives the same figure, that one counts")


TARIFF_TABLES = WorkbookFormat("NESO's tariff tables", lambda book: len(_sheets(book)) > 1, _read)
