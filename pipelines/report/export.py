"""One workbook of the results, for a finance team: a summary, a list of contents, and a sheet for each table."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb
from xlsxwriter.worksheet import Worksheet

from pipelines.core.calendar import today
from pipelines.core.errors import UserError
from pipelines.report import users
from pipelines.report.selection import result_tables, select
from pipelines.report.wording import charge_of, count, long_date, some_of
from pipelines.report.worksheets import HEADING, RIGHT, Sheets, height_for, print_across
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect
from pipelines.workspace.results import read_published
from pipelines.workspace.store import Store
from schemas.ledger import LEDGER
from schemas.tables import Table

# Every result that has rows gets a sheet, these first.
_FIRST = (
    *("ledger", "accruals", "warnings", "gaps", "tnuos_vat", "monthly_charges", "reconciliations", "latest_charges"),
    *("station_charges", "bsuos_charges", "duos_charges", "site_transmission_charges", "security_cover"),
)
_EVEN_IF_EMPTY = ("ledger", "warnings", "gaps")
# These are steps inside a model, or restate an input.
_WORKING_TABLES = (
    *("cdcm_discount_figures", "cdcm_figures", "cdcm_volumes", "circuit_flows", "coverage", "determined_triads"),
    *("expansion_factors", "network_omissions", "nodal_marginal_km", "placed_", "schedule_", "transport_figures"),
    *("winter_peaks", "zonal_marginal_km"),
)
# A table with one of these and no user would show one user's affairs to another.
_PRIVATE = {"station_id", "bm_unit_id", "site_id", "mpan"}
_DOCUMENTS = "One row for each invoice, credit note and statement in the ledger, with its total."
_SUMMARY_WIDTHS = (11, 24, 24, 15, 19, 16, 17, 19, 21)
_CONTENTS_WIDTHS = (32, 11, 110)


@dataclass
class _Export:
    sheets: Sheets
    as_of: Mapping[str, date]  # by year
    contents: list[tuple[str, int, str]] = field(default_factory=list)  # each sheet, its rows and what it holds
    rows: dict[str, int] = field(default_factory=lambda: defaultdict(int))  # by table
    doubts: list[str] = field(default_factory=list)

    def add(self, name: str, doc: str, found: duckdb.DuckDBPyRelation) -> None:
        """Rows that do not fit go on to further sheets."""
        names, rows = found.columns, found.iter_rows()
        sheets: list[str] = []
        if "financial_year" in names and "as_of" not in names:
            at = names.index("financial_year")
            names, rows = [*names, "as_of"], ((*row, self.as_of.get(row[at])) for row in rows)
        while (first := next(rows, None)) or (not sheets and name in _EVEN_IF_EMPTY):
            title = f"{name[:26]} ({len(sheets) + 1})" if sheets else name[:31]
            sheet = self.sheets.book.add_worksheet(title)
            sheet.set_header(f"&L&A&R{_as_of(self.as_of)}")
            written = self.sheets.table(sheet, names, chain([first], rows) if first else ())
            self.contents.append((title, written, f"The rows of {name} go on here." if sheets else doc))
            self.rows[name] += written
            sheets.append(title)
        if len(sheets) > 1:
            self.doubts.append(
                f"{name} has {self.rows[name]:,} rows, which is more than a sheet holds. They are on "
                f"{len(sheets)} sheets: {some_of(sheets, 4)}."
            )


def export_workbook(
    workspace: Workspace, path: Path, year: str | None, user: str | None, doubts: Iterable[str]
) -> list[str]:
    """Gives all that a reader must know before relying on it, starting with `doubts`. The summary says the same."""
    published = read_published(workspace)
    as_of = {name: found.as_of for name, found in published.items() if year in (None, name)}
    if not as_of:
        held = f"There are results for {', '.join(published)}." if published else "Use `gridcharge run` first."
        raise UserError(f"There are no results{f' for {year}' if year else ''} to export. {held}")
    with connect(workspace) as db:
        if user is not None:
            users.require_user(user, users.in_results(db) | users.in_inputs(Store.read(workspace)))
        export = _Export(Sheets(path), as_of, doubts=list(doubts))
        with export.sheets.book as book:
            summary, contents = book.add_worksheet("Summary"), book.add_worksheet("Contents")
            lines, left_out = select(LEDGER, year, user), []
            export.add("documents", _DOCUMENTS, db.sql(_documents(lines)))
            for table in _in_order():
                rows = db.sql(select(table, year, user, for_people=True))
                if not _is_left_out(table, user):
                    export.add(table.name, table.doc, rows)
                elif rows.limit(1).fetchall():
                    left_out.append(table.name)
            export.doubts += _troubles(export.rows)
            scope = f"{user or 'All users'}, {year or ' to '.join(dict.fromkeys((min(as_of), max(as_of))))}"
            _write_summary(export, summary, scope, _totals(db, lines))
            _write_contents(export, contents, left_out)
    return export.doubts


def _in_order() -> list[Table]:
    place = {name: at for at, name in enumerate(_FIRST)} | {"source_files": len(_FIRST) + 1}
    return sorted(result_tables().values(), key=lambda table: place.get(table.name, len(_FIRST)))


def _is_left_out(table: Table, user: str | None) -> bool:
    is_anyones = "user_id" not in table.names and not _PRIVATE.isdisjoint(table.names)
    return table.name.startswith(_WORKING_TABLES) or (user is not None and is_anyones)


def _documents(lines: str) -> str:
    return f"""
        select document_id, financial_year, user_id, kind, settled_by, document_date, due_date, status,
            sum(amount_gbp) as amount_gbp, sum(interest_gbp) as interest_gbp,
            sum(amount_gbp + interest_gbp) as total_gbp
        from ({lines}) group by all order by financial_year, user_id, min(document_number)
    """


def _as_of(as_of: Mapping[str, date]) -> str:
    days = set(as_of.values())
    each = (f"{long_date(day)} for {year}" for year, day in as_of.items())
    return f"As of {long_date(*days) if len(days) == 1 else some_of(list(each), 6)}"


def _troubles(rows: Mapping[str, int]) -> Iterator[str]:
    if rows["warnings"]:
        yield f"{count(rows['warnings'], 'warning')}: figures may rest on a slip or a guess. See the sheet warnings."
    if rows["gaps"]:
        yield f"{count(rows['gaps'], 'gap')}: what could not be calculated is in no total. See the sheet gaps."


def _totals(db: duckdb.DuckDBPyConnection, lines: str) -> list[list[Any]]:
    """The ledger by year, user and charge."""
    found: dict[tuple[str, str, str], list[int | Decimal]] = {}
    for year, user, kind, *figures in db.sql(f"""
        select financial_year, user_id, kind, count(distinct document_id), sum(if(is_vat, 0, amount_gbp)),
            sum(interest_gbp), sum(if(is_vat, amount_gbp, 0)), sum(amount_gbp + interest_gbp),
            sum(if(status = 'draft', amount_gbp + interest_gbp, 0))
        from (select *, suffix(component, '_vat') as is_vat from ({lines})) group by all
    """).fetchall():
        before = found.get(key := (year, user, charge_of(kind)), [0] * len(figures))
        found[key] = [earlier + figure for earlier, figure in zip(before, figures, strict=True)]
    return [[*key, *figures] for key, figures in sorted(found.items())]


def _prepare(sheet: Worksheet, widths: Sequence[int]) -> None:
    sheet.hide_gridlines(2)
    print_across(sheet)
    for at, width in enumerate(widths):
        sheet.set_column(at, at, width)


def _paragraph(sheets: Sheets, sheet: Worksheet, row: int, text: str, widths: Sequence[int], **style: Any) -> None:
    """Across the sheet."""
    sheet.set_row(row, height_for(text, sum(widths)) + 3)
    sheet.merge_range(row, 0, row, len(widths) - 1, "", sheets.style(text_wrap=True, valign="top", **style))
    sheets.write(sheet, row, 0, text, text_wrap=True, valign="top", **style)


def _write_summary(export: _Export, sheet: Worksheet, scope: str, totals: Sequence[Sequence[Any]]) -> None:
    write = export.sheets.write
    _prepare(sheet, _SUMMARY_WIDTHS)
    write(sheet, 0, 0, f"Network charges: {scope}", bold=True, font_size=16)
    write(sheet, 1, 0, f"{_as_of(export.as_of)}. Exported on {long_date(today())}.")
    alarm = {"bg_color": "#FFF2CC"} if export.doubts else {}
    said = export.doubts or ["The results are up to date with the files, and have no warnings and no gaps."]
    for row, text in enumerate(said, 3):
        _paragraph(export.sheets, sheet, row, text, _SUMMARY_WIDTHS, **alarm)
    row = len(said) + 4
    about = (
        "The ledger's totals follow. An amount is positive when the user pays, and a draft can change until it is "
        "closed. TNUoS is before VAT, which is on the sheet tnuos_vat. The sheet Contents lists the other sheets."
    )
    _paragraph(export.sheets, sheet, row, about if totals else "The ledger has no documents.", _SUMMARY_WIDTHS)
    if not totals:
        return
    top = row + 2
    names = (
        "Year",
        "User",
        "Charge",
        "Documents",
        "Charges £",
        "Interest £",
        "VAT billed £",
        "Total £",
        "Of which draft £",
    )
    for at, name in enumerate(names):
        write(sheet, top, at, name, **HEADING, **(RIGHT if at > 2 else {}))
    for row, values in enumerate(totals, top + 1):
        for at, value in enumerate(values):
            write(sheet, row, at, value, is_money=at > 3)
    sheet.autofilter(top, 0, row, len(names) - 1)
    sums = (sum(values[at] for values in totals) for at in range(3, len(names)))
    for at, value in enumerate(("Total", "of all rows above", "", *sums)):
        write(sheet, row + 2, at, value, is_money=at > 3, bold=True, top=1)


def _write_contents(export: _Export, sheet: Worksheet, left_out: Sequence[str]) -> None:
    sheets = export.sheets
    _prepare(sheet, _CONTENTS_WIDTHS)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(export.contents), 2)
    for at, name in enumerate(("Sheet", "Rows", "What it holds")):
        sheets.write(sheet, 0, at, name, **HEADING, **(RIGHT if at == 1 else {}))
    link = sheets.style(font_color="#0563C1", underline=1, valign="top")
    for row, (title, rows, doc) in enumerate(export.contents, 1):
        sheet.set_row(row, height_for(doc, _CONTENTS_WIDTHS[2]))
        sheet.write_url(row, 0, f"internal:'{title}'!A1", link, title)
        sheet.write_number(row, 1, rows, sheets.style(num_format="#,##0", valign="top", **RIGHT))
        sheets.write(sheet, row, 2, doc, text_wrap=True, valign="top")
    said = f"{_as_of(export.as_of)}. Other results have no rows, and so no sheet."
    if left_out:
        said += f" These are workings, or are not one user's, and `gridcharge show` has them: {', '.join(left_out)}."
    _paragraph(sheets, sheet, len(export.contents) + 2, said, _CONTENTS_WIDTHS)
