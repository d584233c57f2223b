"""A distributor's Schedule of charges workbook. Annex 1 must be sound; any other sheet that is not is left out."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import polars as pl

from pipelines.core.calendar import financial_year, year_start
from pipelines.core.errors import Refusal
from pipelines.parameters.duos import HOST_DISTRIBUTORS
from pipelines.readers import dates
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.duos_names import identify, stated_group
from pipelines.readers.duos_time_bands import Grid, read_time_bands
from pipelines.readers.formats import WorkbookFormat
from pipelines.readers.workbook import Workbook
from schemas.demand import SITE_BANDS
from schemas.duos import DUOS_BAND_LIMITS, DUOS_OTHER_LLFCS, DUOS_TARIFFS, DUOS_TIME_BANDS, RATES, TIMES
from schemas.duos_values import is_llfc_list, is_mpan, llfcs_in, tariff_key
from schemas.settings import Settings
from schemas.tables import Input
from schemas.validation import first_fault

_COLUMNS = 40  # some sheets claim all 16,384
_TITLE_ROWS = 40
_HEADINGS = {
    "red_p_per_kwh": r"^red\b.*p/kwh",
    "amber_p_per_kwh": r"^amber\b.*p/kwh",
    "green_p_per_kwh": r"^green\b.*p/kwh",
    "fixed_p_per_day": r"^fixed.*p/mpan/day",
    "capacity_p_per_kva_day": r"^capacity.*p/kva/day",
    "exceeded_capacity_p_per_kva_day": r"^exce.*p/kva/day",
    "reactive_p_per_kvarh": r"reactive.*p/kvarh",
}
_BAND_GROUPS = {"EHV": r"\behv\b|edcm", "HV": r"\bhv\b", "LV_NoMIC": r"no mic|without|aggregated", "LV": r"\blv\b"}
_REMARK = r"\([^)]*\)|\*+"
_NOTHING = ("", "-", "–", "n/a", "none")
# The company, a date or a financial year, and the rest.
_TITLE = re.compile(
    r"(.+?)[\s,:–—-]+effective[\s:]+(?:(?:from|between)[\s:]+)?"
    r"(\d{4}-\d\d-\d\d|\d{4}/\d\d(?:\d\d)?|\w+[ ./-]+\w+[ ,./-]+\d\d(?:\d\d)?)\b(.*)",
    re.I | re.S,
)


def _plain(cell: str) -> str:
    return re.sub(r" ?/ ?", "/", " ".join(cell.casefold().split()))


def _sheets(book: Workbook, pattern: str) -> list[str]:
    """Visible sheets first."""
    return sorted((name for name in book.names if re.search(pattern, _plain(name))), key=book.hidden.__contains__)


def _annex_1(book: Workbook) -> list[str]:
    return _sheets(book, r"^annex\W*1(?!\d)|lv.*hv.*charges")


def _find(rows: Grid, pattern: str) -> tuple[int, int] | None:
    cells = ((index, at, cell) for index, row in enumerate(rows[:_TITLE_ROWS]) for at, cell in enumerate(row))
    return next(((index, at) for index, at, cell in cells if re.search(pattern, _plain(cell))), None)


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
        if fault := first_fault(table, batch.rows):
            line = None if fault.row is None else batch.rows["line"][fault.row]
            raise Refusal(fault.cause, line=line, column=fault.column)
        return batch


def _title(book: Workbook, rows: Grid) -> tuple[str, str, str]:
    """The company, the effective date and any words after it, from Annex 1's title or else the Overview."""
    for cell in (cell for row in rows[:_TITLE_ROWS] for cell in row):
        if found := _TITLE.fullmatch(" ".join(cell.split())):
            return found[1], found[2], found[3]
    for name in _sheets(book, "overview"):
        overview = book.rows(name, _COLUMNS)
        company, start = _find(overview, "^company and licen.e name$"), _find(overview, "^effective from$")
        if company and start and company[0] + 1 < len(overview):
            return overview[company[0] + 1][company[1]], overview[company[0] + 1][start[1]], ""
    raise Refusal("no title names the distributor and the date from which its charges are effective")


def _identity(book: Workbook, annex_1: str) -> _Schedule:
    company, start, rest = _title(book, book.rows(annex_1, _COLUMNS))
    group, distributor = identify(company, f"{rest} {annex_1}")
    if distributor is None:
        cells = (cell for name in _sheets(book, r"^annex\W*2") for row in book.rows(name, _COLUMNS) for cell in row)
        prefixes = Counter(mpan[:2] for cell in cells for mpan in re.findall(r"\d{13}", cell) if is_mpan(mpan))
        distributor = next((prefix for prefix, _ in prefixes.most_common(1)), None)
    group = group or next((area for area, host in HOST_DISTRIBUTORS.items() if host == distributor), None)
    if group is None:
        raise Refusal(f"the GSP group cannot be told from {company[:80]!r}: add it, such as _C, to that name")
    try:
        is_year = re.fullmatch(r"\d{4}/\d\d(\d\d)?", start)
        first_day = year_start(dates.parse_year(start)) if is_year else dates.parse_day(start)
    except ValueError as error:
        raise Refusal(f"the effective date in its title, {start[:40]!r}, {error}") from None
    return _Schedule(book, company, group, distributor or " ".join(company.split()), first_day)


def _tariff_header(rows: Grid) -> tuple[int, int]:
    if header := _find(rows, "^tariff name$"):
        return header
    raise Refusal('no row has the heading "Tariff name"')


def _tariff_cells(rows: Grid, sheet: str) -> Cells:
    """The rows under the header. One with no figures is a note or a heading, unless it has LLFCs."""
    header, name_at = _tariff_header(rows)
    headings, columns = [_plain(cell) for cell in rows[header]], {}
    for name, pattern in _HEADINGS.items():
        matching = [at for at, heading in enumerate(headings) if re.search(pattern, heading)]
        if len(matching) != 1:
            raise Refusal(f"{len(matching) or 'no'} headings give {name}, and one must", line=header + 1)
        columns[name] = matching[0]
    llfc_columns = [at for at, heading in enumerate(headings) if re.search(r"llfc|tariff id", heading)]
    body = []
    for line, row in enumerate(rows[header + 1 :], header + 2):
        rates = [row[at] for at in columns.values()]
        llfcs = [row[at] for at in llfc_columns if _plain(row[at]) not in (*_NOTHING, "0", "tbc")]
        if any(rates) and _plain(row[name_at]) != "tariff name":
            # A charge that does not apply is 0, a dash or empty.
            rates = ["0" if _plain(rate) in _NOTHING else rate for rate in rates]
            body.append([line, " ".join(row[name_at].split()), ", ".join(llfcs), *rates])
        elif llfcs and row[name_at] and not any(rates):
            raise Refusal(f"{row[name_at][:60]!r} has no rates: if they are formulas, save it from Excel", line=line)
    if not body:
        raise Refusal("it has no tariffs", line=header + 1)
    return Cells.of(["tariff", "llfcs", *columns], body, sheet)


def _llfcs(text: str, unread: list[str]) -> str:
    """A remark among the LLFCs is set aside. Excel takes `100,101` for a number, and drops its commas."""
    unread += re.findall(_REMARK, text)
    found = []
    for item in re.split(r"[,;\n]", re.sub(r"(?<=\d)(?=(?:\d{3})+\b)", ",", re.sub(_REMARK, ",", text))):
        if is_llfc_list(item):
            found += llfcs_in(item)
        else:
            unread.append(item.strip())
    return ", ".join(dict.fromkeys(found))


def _tariffs(schedule: _Schedule, sheet: str, tnuos_bands: dict[str, str], unread: list[str]) -> Batch:
    rows = [[*row, *[""] * (_COLUMNS - len(row))] for row in schedule.book.iter_rows(sheet, _COLUMNS, as_shown=True)]
    cells = _tariff_cells(rows, sheet)
    keys = pl.Series([tariff_key(name) for name in cells.frame["tariff"]])
    cells.refuse(~keys.is_first_distinct(), "tariff", "is listed twice")
    return schedule.batch(
        DUOS_TARIFFS,
        cells,
        effective_from=schedule.effective_from,
        tariff=cells.text("tariff"),
        llfcs=cells.each("llfcs", partial(_llfcs, unread=unread), pl.String()),
        tnuos_band=pl.Series([tnuos_bands.get(key) for key in keys], dtype=pl.String),
        **{rate.name: cells.parse(rate.name, rate) for rate in RATES},
    )


def _time_bands(schedule: _Schedule, supply: str, sheet: str) -> Batch:
    rows = schedule.book.rows(sheet, _COLUMNS)
    seasons = read_time_bands(rows[: _tariff_header(rows)[0]], supply, schedule.year)
    seasons = [season for season in seasons if season.last_day >= schedule.effective_from]
    cells = Cells.of(["days", *TIMES], [(season.line, season.days, *season.times) for season in seasons], sheet)
    return schedule.batch(
        DUOS_TIME_BANDS,
        cells,
        supply=supply,
        effective_from=pl.Series([max(season.first_day, schedule.effective_from) for season in seasons]),
        effective_to=pl.Series([season.last_day for season in seasons]),
        **{name: cells.frame[name] for name in ("days", *TIMES)},
    )


def _tnuos_bands(book: Workbook, sheet: str) -> dict[str, str]:
    rows = book.rows(sheet, _COLUMNS)
    names, bands = _find(rows, "tariff name$"), _find(rows, "^tnuos.*band")
    if not names or not bands:
        raise Refusal("it lacks the headings of the tariff and the TNUoS band")
    known, found = {tariff_key(band): band for band in SITE_BANDS}, {}
    for line, row in enumerate(rows[names[0] + 1 :], names[0] + 2):
        if name := row[bands[1]] and row[names[1]]:
            band = "no_residual" if _plain(row[bands[1]]).startswith("n/a") else known.get(tariff_key(row[bands[1]]))
            if band is None:
                raise Refusal(f"{row[bands[1]][:40]!r} is not one of NESO's bands", line=line)
            found[tariff_key(name)] = band
    return found


def _band_limits(schedule: _Schedule, sheet: str) -> Batch:
    """Older schedules write `LV Site Specific Band 1 | 0 to 80`, and newer ones have a column for each limit."""
    rows = schedule.book.rows(sheet, _COLUMNS)
    band, upper = _find(rows, "^band$"), _find(rows, "^upper|^boundary")
    if not band or not upper:
        raise Refusal("it lacks the headings of the band and its upper threshold")
    groups: dict[str, dict[str, object]] = {}
    label = ""
    for line, row in enumerate(rows[band[0] + 1 :], band[0] + 2):
        label = _plain(row[max(band[1] - 1, 0)]) or label
        group = next((name for name, pattern in _BAND_GROUPS.items() if re.search(pattern, label)), None)
        if group and (number := re.fullmatch(r"(?:.*band )?([123])", _plain(row[band[1]]))):
            groups.setdefault(group, {"line": line}).setdefault(number[1], row[upper[1]].split(" to ")[-1])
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
        if headed := [at for at, cell in enumerate(row) if re.match(r"(\w+ )?(llfc|duos tariff id)", _plain(cell))]:
            columns = headed
        else:
            found += [(line, llfc) for at in columns if is_llfc_list(row[at]) for llfc in llfcs_in(row[at])]
    cells = Cells.of(["llfc"], found, sheet)
    return schedule.batch(DUOS_OTHER_LLFCS, cells, financial_year=schedule.year, llfc=cells.text("llfc"))


def _left_out(sheet: str, what: str, refusal: Refusal) -> Note:
    refusal.part = sheet
    return Note(f"{what} were left out. {refusal}")


def _optional_parts(schedule: _Schedule, annex_1: str) -> Iterator[tuple[str, str, Callable[[str], Batch]]]:
    def of_its_area(pattern: str) -> list[str]:
        return [name for name in _sheets(schedule.book, pattern) if stated_group(name) in (None, schedule.gsp_group)]

    yield annex_1, "the unmetered time bands", partial(_time_bands, schedule, "unmetered")
    for sheet in of_its_area(r"^annex\W*4|ldno")[:1]:
        yield sheet, "the LDNO tariffs", partial(_tariffs, schedule, tnuos_bands={}, unread=[])
    for sheet in of_its_area(r"residual.*band")[:1]:
        yield sheet, "the residual bands", partial(_band_limits, schedule)
    for sheet in of_its_area(r"^annex\W*[236]\b"):
        yield sheet, "some LLFCs", partial(_other_llfcs, schedule)


def _read_area(schedule: _Schedule, annex_1: str, tnuos_bands: dict[str, str]) -> Iterator[Batch | Note]:
    unread: list[str] = []
    tariffs = _tariffs(schedule, annex_1, tnuos_bands, unread)
    yield from (tariffs, _time_bands(schedule, "metered", annex_1))
    for sheet, what, read in _optional_parts(schedule, annex_1):
        try:
            yield read(sheet)
        except Refusal as refusal:
            yield _left_out(sheet, what, refusal)
    if unread:
        yield Note(f"{annex_1}: these were not read as LLFCs: {', '.join(repr(text[:40]) for text in unread)}")
    is_draft = _find(schedule.book.rows(annex_1, _COLUMNS), r"effective.*\b(draft|indicative)\b")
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
    return any(_find(book.rows(name, _COLUMNS), r"p/mpan/day|^red time band") for name in _annex_1(book)[:1])


SCHEDULE_OF_CHARGES = WorkbookFormat("A distributor's Schedule of charges", _recognises, _read)
