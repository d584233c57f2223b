"""Appendices B and G of NESO's Electricity Ten Year Statement: the network, and demand at its peak."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import polars as pl

from pipelines.core.calendar import year_named
from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import WorkbookFormat
from pipelines.readers.headings import key
from pipelines.readers.workbook import Workbook
from schemas.etys import ETYS_CIRCUITS, ETYS_DEMAND, ETYS_SITES
from schemas.settings import Settings

_WIDTH, _TITLE_ROWS = 20, 15
_YEAR = re.compile(r"\b(?:20)?(\d\d)/\d\d\b")
_ENDS = {"from_node": "Node 1", "to_node": "Node 2"}
_BRANCH = _ENDS | {"reactance": "X (% on 100 MVA)"}
_CIRCUIT = _BRANCH | {"line_km": "OHL Length (km)", "cable_km": "Cable Length (km)"}
_HVDC = _ENDS | {"existing": "Existing", "cable_km": "Length (km)"}
_RATINGS = ("Winter Rating (MVA)", "Rating (MVA)")


def _table(book: Workbook, sheet: str, needed: Mapping[str, str], **optional: tuple[str, ...]) -> Cells:
    """The rows under the first that has the first needed heading. Blank rows are left out."""
    rows, leading = book.rows(sheet, _WIDTH), key(next(iter(needed.values())))
    top = next((at for at, row in enumerate(rows[:_TITLE_ROWS]) if leading in map(key, row)), 0)
    keys = [key(cell) for cell in rows[top]] if rows else []
    if absent := [heading for heading in needed.values() if key(heading) not in keys]:
        raise Refusal(f"it lacks the heading {', '.join(absent)}", line=top + 1, part=sheet)
    spellings = {field: (heading,) for field, heading in needed.items()} | optional
    places = [next((keys.index(key(n)) for n in names if key(n) in keys), None) for names in spellings.values()]
    body = (
        (line, *("" if at is None else row[at] for at in places))
        for line, row in enumerate(rows[top + 1 :], top + 2)
        if any(row[at] for at in places[: len(needed)] if at is not None)
    )
    return Cells(Cells.of(list(spellings), body).frame, headings=needed, part=sheet)


def _sheets(book: Workbook, table: str) -> list[str]:
    """A table has a sheet for each owner: a, b and c are onshore, and d is offshore."""
    return [name for name in book.names if re.fullmatch(f"{table}[a-d]?", name.strip())]


def _base_year(book: Workbook) -> str:
    sheet = _sheets(book, "B-2-1")[0]
    titles = " ".join(cell for row in book.rows(sheet, _WIDTH)[:2] for cell in row)
    if not (found := _YEAR.search(titles)):
        raise Refusal("its title does not say which year the circuits are for", line=1, part=sheet)
    return year_named(2000 + int(found[1]))


def _circuits(cells: Cells, year: str, seen: Counter[str], kind: str, **values: object) -> Batch:
    """Circuits have no names, so each is named by its ends and its place among those between them."""
    start, end, names = cells.text("from_node"), cells.text("to_node"), []
    for pair in zip(start, end, strict=True):
        seen[route := "{} to {}".format(*pair)] += 1
        names.append(f"{route} #{seen[route]}")
    rated = cells.frame["rating"].cast(pl.Decimal(18, 9), strict=False)  # some are in words, and none is essential
    return cells.batch(
        ETYS_CIRCUITS,
        financial_year=year,
        circuit_id=pl.Series(names, dtype=pl.String),
        from_node=start,
        to_node=end,
        circuit_kind=kind,
        rating_mw=rated,
        **{"line_km": 0, "cable_km": 0} | values,
    )


def _sites(cells: Cells, year: str, code: pl.Series, name: pl.Series) -> Batch:
    rows = cells.batch(ETYS_SITES, financial_year=year, site_code=code, site_name=name).rows
    return Batch(ETYS_SITES, rows.drop_nulls().unique(ETYS_SITES.key, keep="first", maintain_order=True), cells.part)


def _appendix_b(book: Workbook, _: Settings) -> Iterator[Batch | Note]:
    year, seen = _base_year(book), Counter[str]()
    for sheet in _sheets(book, "B-1-1"):
        cells = _table(book, sheet, {"code": "Site Code", "name": "Site Name"})
        yield _sites(cells, year, cells.text("code"), cells.text("name"))
    for sheet in _sheets(book, "B-2-1") + _sheets(book, "B-3-1"):
        lines = sheet.startswith("B-2")
        cells = _table(book, sheet, _CIRCUIT if lines else _BRANCH, rating=_RATINGS, farm=("Station", "Site"))
        reactance, offshore = cells.number("reactance"), sheet.strip().endswith("d")
        cells.refuse(reactance.is_null(), "reactance", "is not a reactance")
        lengths = {name: cells.number(name) for name in ("line_km", "cable_km") if lines}
        yield _circuits(cells, year, seen, "offshore" if offshore else "onshore", reactance_pct=reactance, **lengths)
        if offshore and lines:
            yield _sites(cells, year, cells.text("to_node").str.head(4), cells.text("farm"))
    for sheet in _sheets(book, "B-5-1"):
        cells = _table(book, sheet, _HVDC, rating=_RATINGS)
        built = cells.filter(cells.text("existing").str.to_lowercase().eq_missing("yes"))
        yield _circuits(built, year, seen, "hvdc", cable_km=built.number("cable_km"))
    yield Note(f"the network of {year} was read. Planned changes for later years were not")


def _demand_sheet(book: Workbook) -> str | None:
    visible = [name for name in book.names if name not in book.hidden and name.lower().startswith("demand data")]
    titled = (n for n in visible if any(c.startswith("Appendix G") for row in book.rows(n, 3)[:6] for c in row))
    return next(titled, None)


def _appendix_g(book: Workbook, _: Settings) -> Iterator[Batch | Note]:
    sheet = _demand_sheet(book) or ""
    cells = _table(book, sheet, {"node": "Node", "demand": "MW"})
    above = book.rows(sheet, _WIDTH)[:_TITLE_ROWS]
    found = next(filter(None, (_YEAR.fullmatch(cell) for row in above for cell in row)), None)
    if not found:
        raise Refusal("no year, such as 24/25, stands above its demands", part=sheet)
    year = year_named(2000 + int(found[1]))
    rows = cells.batch(ETYS_DEMAND, financial_year=year, node=cells.text("node"), demand_mw=cells.number("demand")).rows
    cells.refuse(rows["demand_mw"].is_null(), "demand", "is not a demand")
    # A node that several network operators take supply from has a row for each.
    summed = rows.group_by(ETYS_DEMAND.key, maintain_order=True).agg(pl.col("demand_mw").sum(), pl.col("line").first())
    yield Batch(ETYS_DEMAND, summed.cast(rows.schema), sheet)
    yield Note(f"the demand of {year} was read. That of later years was not")


APPENDIX_B = WorkbookFormat("ETYS Appendix B", lambda book: bool(_sheets(book, "B-2-1")), _appendix_b)
APPENDIX_G = WorkbookFormat("ETYS Appendix G", lambda book: bool(_demand_sheet(book)), _appendix_g)
