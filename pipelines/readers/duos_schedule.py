"""A distributor's Schedule of charges workbook. Annex 1 must be sound; any other sheet that is not is left out."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import polars as pl

from pipelines.core.calendar import financial_year, year_start
from pipelines.core.errors import Refusal
from pipelines.core.wording import some_of
from pipelines.parameters.duos import HOST_DISTRIBUTORS, PRESENT_TARIFFS_BEGAN
from pipelines.readers import dates, duos_ehv
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import Cells
from pipelines.readers.door import refuse
from pipelines.readers.duos_names import identify, stated_group
from pipelines.readers.duos_tariff_table import (
    NOTHING,
    TITLE_ROWS,
    find,
    plain,
    read_llfcs,
    tariff_cells,
    tariff_header,
)
from pipelines.readers.duos_time_bands import Grid, Season, read_super_red, read_time_bands
from pipelines.readers.formats import WorkbookFormat
from pipelines.readers.workbook import Workbook
from schemas.demand import SITE_BANDS
from schemas.duos import DUOS_BAND_LIMITS, DUOS_OTHER_LLFCS, DUOS_TARIFFS, DUOS_TIME_BANDS, RATES, TIMES
from schemas.duos_ehv import DUOS_EHV_SITES, DUOS_SUPER_RED
from schemas.duos_values import is_llfc_list, is_mpan, llfcs_in, tariff_key
from schemas.settings import Settings
from schemas.tables import Input
from schemas.validation import first_fault

_COLUMNS = 40  # some sheets claim all 16,384
# The first that matches a row's label and units wins.
_BAND_GROUPS = {
    "EHV": r"\behv\b|edcm|extra.high",
    "HV": r"\bhv\b|high.voltage",
    "LV_NoMIC": r"no.?mic|no max|without|aggregated|\bkwh$",
    "LV": r"\blv\b|low.voltage",
}
_YEAR = r"\d{4}[/-]\d\d(?:\d\d)?"
# The company, a date, a financial year or a month, and the rest.
_TITLE = re.compile(
    r"(.*?[a-z].*?)[\s,:–—-]+effective[\s:]+(?:(?:from|between)[\s:]+)?+"
    rf"(\d{{4}}-\d\d-\d\d|{_YEAR}|[a-z]+ \d{{4}}|\w+[ ./-]+\w+[ ,./-]+\d\d(?:\d\d)?)\b(.*)",
    re.I | re.S,
)
_LDNO_PREFIX = re.compile(r"^(?:[LI]DNO\s+)?(?=[\w/]+\s*:)", re.I)


def _sheets(book: Workbook, pattern: str) -> list[str]:
    """Visible sheets first."""
    return sorted((name for name in book.names if re.search(pattern, plain(name))), key=book.hidden.__contains__)


def _as_shown(book: Workbook, sheet: str) -> Grid:
    """A failed formula is its error, so that it is not taken for a charge that does not apply."""
    return [[*row, *[""] * (_COLUMNS - len(row))] for row in book.iter_rows(sheet, _COLUMNS, as_shown=True)]


def _annex_1(book: Workbook) -> list[str]:
    named = _sheets(book, r"^annex\W*(1(?!\d)|i\b)|^(?!annex|.*ldno).*(lv.*hv|cdcm)")
    return [name for name in named if find(book.rows(name, _COLUMNS), r"p/mpan/day|^red time band")]


@dataclass(frozen=True)
class _Schedule:
    book: Workbook
    company: str
    gsp_group: str
    distributor_id: str
    effective_from: date

    @property
    def year(self) -> str:
        return financial_year(self.effective_from)

    def batch(self, table: Input, cells: Cells, **values: object) -> Batch:
        """Validated here, so that a fault in an optional sheet can be told from one in Annex 1."""
        batch = cells.batch(table, gsp_group=self.gsp_group, distributor_id=self.distributor_id, **values)
        refuse(batch, first_fault(table, batch.rows))
        return batch


def _title(rows: Grid) -> tuple[str, str, str] | None:
    """The company, the effective date and any words after it."""
    titles = (_TITLE.fullmatch(" ".join(cell.split())) for row in rows[:TITLE_ROWS] for cell in row)
    return next(((found[1], found[2], found[3]) for found in titles if found), None)


def _in_overview(book: Workbook, heading: str) -> str:
    for name in _sheets(book, "overview")[:1]:
        rows = book.rows(name, _COLUMNS)
        if (found := find(rows, heading)) and found[0] + 1 < len(rows):
            return rows[found[0] + 1][found[1]]
    return ""


def _first_day(start: str) -> date:
    try:
        if re.fullmatch(_YEAR, start):
            return year_start(dates.parse_year(start))
        return dates.parse_day(f"1 {start}" if re.fullmatch(r"[A-Za-z]+ \d{4}", start) else start)
    except ValueError as error:
        raise Refusal(f"the effective date in its title, {start[:40]!r}, {error}") from None


def _identity(book: Workbook, annex_1: str) -> _Schedule:
    company, start, rest = _title(book.rows(annex_1, _COLUMNS)) or (
        _in_overview(book, "^company and licen.e name$"),
        _in_overview(book, "^effective from$"),
        "",
    )
    if not company or not start:
        raise Refusal("no title names the distributor and the date from which its charges are effective")
    group, distributor = identify(company, f"{rest} {annex_1}")
    if distributor is None:
        cells = (cell for name in _sheets(book, r"^annex\W*2") for row in book.rows(name, _COLUMNS) for cell in row)
        prefixes = Counter(mpan[:2] for cell in cells for mpan in re.findall(r"\d{13}", cell) if is_mpan(mpan))
        distributor = next((prefix for prefix, _ in prefixes.most_common(1)), None)
    group = group or next((area for area, host in HOST_DISTRIBUTORS.items() if host == distributor), None)
    if group is None:
        raise Refusal(f"the GSP group cannot be told from {company[:80]!r}: add it, such as _C, to that name")
    return _Schedule(book, company, group, distributor or " ".join(company.split()), _first_day(start))


def _tariffs(
    schedule: _Schedule, sheet: str, tnuos_bands: dict[str, str], notes: list[str], *, of_ldnos: bool = False
) -> Batch:
    rows = _as_shown(schedule.book, sheet)
    if schedule.effective_from < PRESENT_TARIFFS_BEGAN and not find(rows, "aggregated"):
        raise Refusal(
            f"it is for {schedule.year}, and tariffs from before {PRESENT_TARIFFS_BEGAN} have another structure"
        )
    without_rates: list[str] = []
    unread: list[str] = []
    cells = tariff_cells(rows, sheet, without_rates)
    if of_ldnos:
        names = pl.Series("tariff", [_LDNO_PREFIX.sub("LDNO ", name) for name in cells.frame["tariff"]])
        cells.refuse(~names.str.contains("(?i)^ldno|:"), "tariff", 'does not start with a boundary, such as "LDNO LV:"')
        cells = replace(cells, frame=cells.frame.with_columns(names))
    keys = pl.Series([tariff_key(name) for name in cells.frame["tariff"]])
    cells.refuse(~keys.is_first_distinct(), "tariff", "is listed twice")
    batch = schedule.batch(
        DUOS_TARIFFS,
        cells,
        effective_from=schedule.effective_from,
        tariff=cells.text("tariff"),
        llfcs=cells.each("llfcs", partial(read_llfcs, unread=unread), pl.String()),
        tnuos_band=pl.Series([tnuos_bands.get(key) for key in keys], dtype=pl.String),
        **{rate.name: cells.parse(rate.name, rate) for rate in RATES},
    )
    if without_rates:
        notes.append(f"{sheet}: these have no rates, and were left out: {some_of(without_rates)}")
    if unread:
        notes.append(f"{sheet}: these were not read as LLFCs: {some_of((repr(text[:40]) for text in unread), 20)}")
    if not of_ldnos and not any(batch.rows["llfcs"]):
        notes.append(f"{sheet}: no LLFCs were found, so name each MPAN's tariff in sites")
    return batch


def _seasons(
    schedule: _Schedule, table: Input, seasons: list[Season], times: Sequence[str], sheet: str, **values: object
) -> Batch:
    seasons = [season for season in seasons if season.last_day >= schedule.effective_from]
    cells = Cells.of(["days", *times], [(season.line, season.days, *season.times) for season in seasons], sheet)
    return schedule.batch(
        table,
        cells,
        effective_from=pl.Series([max(season.first_day, schedule.effective_from) for season in seasons]),
        effective_to=pl.Series([season.last_day for season in seasons]),
        **{name: cells.frame[name] for name in ("days", *times)},
        **values,
    )


def _time_bands(schedule: _Schedule, supply: str, sheet: str) -> Batch:
    rows = schedule.book.rows(sheet, _COLUMNS)
    seasons = read_time_bands(rows[: tariff_header(rows)[0]], supply, schedule.year)
    return _seasons(schedule, DUOS_TIME_BANDS, seasons, TIMES, sheet, supply=supply)


def _super_red(schedule: _Schedule, sheet: str) -> Batch:
    rows = _as_shown(schedule.book, sheet)
    header = find(rows, "p/day")
    seasons = read_super_red(rows[: header[0]] if header else rows, schedule.year)
    return _seasons(schedule, DUOS_SUPER_RED, seasons, ["super_red_times"], sheet)


def _tnuos_bands(book: Workbook, sheet: str) -> dict[str, str]:
    rows = book.rows(sheet, _COLUMNS)
    names, bands = find(rows, "tariff name$"), find(rows, "^tnuos.*band")
    if not names or not bands:
        raise Refusal("it lacks the headings of the tariff and the TNUoS band")
    known, found = {tariff_key(band): band for band in SITE_BANDS}, {}
    for line, row in enumerate(rows[names[0] + 1 :], names[0] + 2):
        if name := row[bands[1]] and row[names[1]]:
            text = plain(row[bands[1]])
            has_none = text in NOTHING or text.startswith(("n/a", "not applicable", "unmetered", "ums"))
            band = "no_residual" if has_none else known.get(tariff_key(text))
            if band is None:
                raise Refusal(f"{row[bands[1]][:40]!r} is not one of NESO's bands", line=line)
            found[tariff_key(name)] = band
    return found


def _band_limits(schedule: _Schedule, sheet: str) -> Batch:
    """Older schedules write `LV Site Specific Band 1 | 0 to 80`, and newer ones have a column for each limit."""
    rows = schedule.book.rows(sheet, _COLUMNS)
    band, upper = find(rows, "^(residual )?(charging )?band$"), find(rows, "^upper|^boundary")
    if not band or not upper:
        raise Refusal("it lacks the headings of the band and its upper threshold")
    groups: dict[str, dict[str, object]] = {}
    label = ""
    for line, row in enumerate(rows[band[0] + 1 :], band[0] + 2):
        label = plain(row[max(band[1] - 1, 0)]) or label
        described = f"{label} {plain(row[min(band[1] + 1, len(row) - 1)])}"
        group = next((name for name, pattern in _BAND_GROUPS.items() if re.search(pattern, described)), None)
        if group and (number := re.fullmatch(r"(?:.*band )?([123])", plain(row[band[1]]))):
            limit = re.sub(r".* to |≤|<=|\s*k(wh|va)$", "", plain(row[upper[1]]))
            if groups.setdefault(group, {"line": line}).setdefault(number[1], limit) != limit:
                raise Refusal(f"an earlier row gives {group} band {number[1]} another limit", line=line)
    listed = [(found["line"], group, *map(found.get, "123")) for group, found in groups.items()]
    cells = Cells.of(["group", *"123"], listed, sheet)
    limits = {f"band_{n}_limit": cells.number(n) for n in "123"}
    return schedule.batch(
        DUOS_BAND_LIMITS, cells, financial_year=schedule.year, band_group=cells.text("group"), **limits
    )


def _other_llfcs(schedule: _Schedule, sheet: str) -> Batch:
    columns: Sequence[int] = ()
    found = []
    for line, row in enumerate(schedule.book.rows(sheet, _COLUMNS), 1):
        if headed := [at for at, cell in enumerate(row) if re.match(r"(\w+ )?(llfc|duos tariff id)", plain(cell))]:
            columns = headed
        else:
            found += [(line, llfc) for at in columns if is_llfc_list(row[at]) for llfc in llfcs_in(row[at])]
    cells = Cells.of(["llfc"], found, sheet)
    return schedule.batch(DUOS_OTHER_LLFCS, cells, financial_year=schedule.year, llfc=cells.text("llfc"))


def _ehv_sites(schedule: _Schedule, sheet: str, annex: str, notes: list[str]) -> Batch:
    unread: list[str] = []
    sites = duos_ehv.ehv_sites(_as_shown(schedule.book, sheet), schedule.effective_from, unread)
    cells = Cells.of(duos_ehv.FIELDS, sites, sheet)
    values = {name: cells.parse(name, DUOS_EHV_SITES.column(name)) for name in duos_ehv.FIELDS if name != "name"}
    if unread:
        notes.append(f"{sheet}: {some_of(dict.fromkeys(unread), 20, '; ')}")
    return schedule.batch(DUOS_EHV_SITES, cells, name=cells.text("name"), annex=annex, **values)


def _left_out(sheet: str, what: str, refusal: Refusal) -> Note:
    refusal.part = sheet
    return Caution(f"{what} were left out. {refusal}", line=refusal.line)


def _optional_parts(
    schedule: _Schedule, annex_1: str, notes: list[str]
) -> Iterator[tuple[str, str, Callable[[str], Batch]]]:
    def of_its_area(pattern: str) -> list[str]:
        return [name for name in _sheets(schedule.book, pattern) if stated_group(name) in (None, schedule.gsp_group)]

    yield annex_1, "the unmetered time bands", partial(_time_bands, schedule, "unmetered")
    for sheet in of_its_area(r"^annex\W*4|ldno")[:1]:
        yield sheet, "the LDNO tariffs", partial(_tariffs, schedule, tnuos_bands={}, notes=notes, of_ldnos=True)
    for sheet in of_its_area(r"residual.*band")[:1]:
        yield sheet, "the residual bands", partial(_band_limits, schedule)
    for sheet in of_its_area(r"^annex\W*[236]\b"):
        yield sheet, "some LLFCs", partial(_other_llfcs, schedule)
    for annex in "26":
        for sheet in of_its_area(rf"^annex\W*{annex}\b")[:1]:
            yield sheet, "its EHV sites", partial(_ehv_sites, schedule, annex=annex, notes=notes)
    for sheet in of_its_area(r"^annex\W*2\b")[:1]:
        if find(schedule.book.rows(sheet, _COLUMNS), r"^time periods?$|^super.?red(?!.*p/kwh)"):
            yield sheet, "the super-red times", partial(_super_red, schedule)


def _other_year(schedule: _Schedule) -> Iterator[str]:
    """A title that was typed over, or left from the year before, would price the wrong year."""
    stated = _in_overview(schedule.book, "^(charging )?year$")
    if re.fullmatch(_YEAR, stated) and stated[:4] != schedule.year[:4]:
        yield f"its title's date, {schedule.effective_from}, was used, though the Overview says {stated}: check it"


def _read_area(schedule: _Schedule, annex_1: str, tnuos_bands: dict[str, str]) -> Iterator[Batch | Note]:
    notes = list(_other_year(schedule))
    tariffs = _tariffs(schedule, annex_1, tnuos_bands, notes)
    yield from (tariffs, _time_bands(schedule, "metered", annex_1))
    for sheet, what, read in _optional_parts(schedule, annex_1, notes):
        try:
            yield read(sheet)
        except Refusal as refusal:
            yield _left_out(sheet, what, refusal)
    yield from map(Note, notes)
    is_draft = find(schedule.book.rows(annex_1, _COLUMNS), r"effective.*\b(draft|indicative)\b")
    yield Note(
        f"{tariffs.rows.height} Annex 1 tariffs of {schedule.company} (distributor {schedule.distributor_id}) "
        f"in {schedule.gsp_group} for {schedule.year}{', marked as not final' if is_draft else ''}"
    )


def _read(book: Workbook, settings: Settings) -> Iterator[Batch | Note]:
    """A distributor that works in several areas may give each its own Annex 1."""
    tnuos_bands = {}
    for sheet in _sheets(book, "tnuos")[:1]:
        try:
            tnuos_bands = _tnuos_bands(book, sheet)
        except Refusal as refusal:
            yield _left_out(sheet, "the TNUoS bands", refusal)
    first, *others = _annex_1(book)
    areas = set()
    for sheet in (first, *(name for name in others if name not in book.hidden)):
        try:
            schedule = _identity(book, sheet)
            if (area := (schedule.gsp_group, schedule.effective_from)) in areas:
                raise Refusal(f"an earlier sheet is also for {area[0]} from {area[1]}")
            yield from _read_area(schedule, sheet, tnuos_bands)
            areas.add(area)
        except Refusal as refusal:
            refusal.part = sheet
            if sheet == first:
                raise
            yield _left_out(sheet, "another Annex 1's tariffs", refusal)


def _recognises(book: Workbook) -> bool:
    return bool(_annex_1(book))


SCHEDULE_OF_CHARGES = WorkbookFormat("A distributor's Schedule of charges", _recognises, _read)
