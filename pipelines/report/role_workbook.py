"""The empty workbook that `init --role` writes: a guide, and a sheet of headings for each table."""

import io
from datetime import date
from math import ceil
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from pipelines.core.calendar import financial_year, today, year_named
from pipelines.readers.role_workbook import GUIDE, GUIDE_TITLE
from pipelines.report.roles import DOWNLOADS, FILES, ROLES, TYPED, Role
from pipelines.report.worksheets import height_for, print_across
from schemas import catalogue
from schemas.columns import Column
from schemas.tables import LAST_YEAR, Input

_LAST_ROW = 1_048_575
_LONGEST_LIST = 255  # characters, in a drop-down that is not a range of cells
_OWN, _ELSEWHERE, _OPTIONAL = "#1F3864", "#8C8C8C", "#DDE3EE"
# Excel leaves text as it is typed. Otherwise it shows an MPAN as 1.2E+12, and takes 2011/12 for a month.
_FORMATS = {"date": "yyyy-mm-dd", "timestamp": "yyyy-mm-dd hh:mm", "integer": "0", "decimal": "General"}
# The sheet that introduces each kind of name. The others offer its names in a drop-down.
_NAMED_IN = {"user_id": "bm_units", "bm_unit_id": "bm_units", "station_id": "stations", "mpan": "sites"}
_GUIDE_WIDTHS = (24, 56, 66)


def role_workbook(name: str) -> bytes:
    role, saved = ROLES[name], io.BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
        _write_guide(book, name, role)
        for table in role.tables:
            _write_sheet(book, catalogue.inputs()[table], role)
    return saved.getvalue()


def _what_to_do(table: str) -> str:
    if table in DOWNLOADS:
        return f"Leave it empty and use `gridcharge download {DOWNLOADS[table]}`. Type it only if you cannot."
    if table in FILES:
        return f"Save {FILES[table]} beside this workbook, and leave this sheet empty. Or give the rows here."
    return TYPED.get(table, "Type or paste your own rows, if you have any.")


def _write_guide(book: xlsxwriter.Workbook, name: str, role: Role) -> None:
    sheet, wrapped = book.add_worksheet(GUIDE), {"text_wrap": True, "valign": "top"}
    sheet.hide_gridlines(2)
    print_across(sheet)
    for at, width in enumerate(_GUIDE_WIDTHS):
        sheet.set_column(at, at, width)
    sheet.write_string(0, 0, f"{GUIDE_TITLE}: {name}", book.add_format({"bold": True, "font_size": 16}))
    steps = (
        f"This workbook holds the inputs for {role.purpose}.",
        "Fill in the sheets that apply to you, from the row under the headings. An empty sheet is no fault.",
        "A dark heading needs a value on every row, and a pale one is optional. Point at a heading to see its note.",
        "Paste values only, so that the columns keep their formats. Save, and then use `gridcharge run`.",
        "The run says what is still missing. To mend a slip, change it here, save, and run again.",
    )
    for row, step in enumerate(steps, 2):
        sheet.write_string(row, 0, step)
    row = len(steps) + 3
    sheet.write_row(row, 0, ("Sheet", "What to do", "What it holds"), _heading(book, is_needed=True))
    cell = book.add_format(wrapped | {"bottom": 4})
    link = book.add_format(wrapped | {"bottom": 4, "font_color": "#0563C1", "underline": 1})
    for table in role.tables:
        row += 1
        texts = (_what_to_do(table), catalogue.inputs()[table].doc)
        sheet.write_url(row, 0, f"internal:'{table}'!A2", link, table)
        sheet.write_row(row, 1, texts, cell)
        sheet.set_row(row, max(map(height_for, texts, _GUIDE_WIDTHS[1:])) + 4)
    further = [f"{what}: {', '.join(tables)}." for what, tables in role.further.items()]
    more = "For more results, add a sheet or a file for these tables. `gridcharge template` writes their headings."
    sheet.write_column(row + 2, 0, (more, *further))


def _heading(book: xlsxwriter.Workbook, *, is_needed: bool) -> Any:
    colours = {"bg_color": _OWN, "font_color": "white"} if is_needed else {"bg_color": _OPTIONAL}
    return book.add_format({"bold": True, **colours})


def _write_sheet(book: xlsxwriter.Workbook, table: Input, role: Role) -> None:
    """No cell under the headings is written, so the first row that a program appends is row 2."""
    sheet: Worksheet = book.add_worksheet(table.name)
    sheet.set_tab_color(_ELSEWHERE if table.name in DOWNLOADS or table.name in FILES else _OWN)
    sheet.freeze_panes(1, 0)
    sheet.set_selection(1, 0, 1, 0)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    for at, column in enumerate(table.visible):
        is_money = column.kind == "decimal" and column.name.endswith("_gbp")
        shown = book.add_format({"num_format": "#,##0.00" if is_money else _FORMATS.get(column.kind, "@")})
        sheet.set_column(at, at, max(12, *map(len, (column.name, column.example, *column.choices))) + 3, shown)
        sheet.write_string(0, at, column.name, _heading(book, is_needed=not column.optional))
        note = _note(table, column, is_first=not at)
        sheet.write_comment(0, at, note, {"width": 320, "height": 40 + 18 * ceil(len(note) / 45), "font_size": 10})
        if rule := _validation(table, column, role):
            sheet.data_validation(1, at, _LAST_ROW, at, rule)


def _note(table: Input, column: Column, *, is_first: bool) -> str:
    about_sheet = f"{table.doc} {_what_to_do(table.name)}\n\n" if is_first else ""
    example = f" For example: {column.example}" if column.example and not column.choices else ""
    return f"{about_sheet}{'Optional. ' * column.optional}{column.doc}{example}"


def _validation(table: Input, column: Column, role: Role) -> dict[str, Any] | None:
    """A help in typing only. Pasting gets round it, and `run` checks every value."""

    def only(what: str, **rule: Any) -> dict[str, Any]:
        return {"error_title": column.name[:32], "error_message": f"Give {what}.", **rule}

    choices = list(("true", "false") if column.kind == "boolean" else column.choices)
    if choices and len(",".join(choices)) <= _LONGEST_LIST:
        return only("one of the values in the list", validate="list", source=choices)
    if column.kind == "year":
        coming = int(financial_year(today())[:4]) + 2
        years = [year_named(start) for start in range(coming, coming - 15, -1)]
        return only("a financial year, such as 2024/25", validate="list", source=years, error_type="warning")
    if (register := _NAMED_IN.get(column.name)) in role.tables and register not in (None, table.name):
        letter = xl_col_to_name([each.name for each in catalogue.inputs()[register].visible].index(column.name))
        return {"validate": "list", "source": f"={register}!${letter}$2:${letter}$5000", "show_error": False}
    if column.name == "mpan":
        return only("the 13 digits of the MPAN core", validate="length", criteria="==", value=13, error_type="warning")
    if column.kind == "date":
        span = {"minimum": date(1970, 1, 1), "maximum": date(LAST_YEAR + 60, 1, 1)}
        return only("a date, such as 2024-04-01", validate="date", criteria="between", error_type="warning", **span)
    if column.kind == "integer" and column.ge is not None and column.le is not None:
        span_of_numbers = {"minimum": column.ge, "maximum": column.le}
        whole = f"a whole number from {column.ge} to {column.le}"
        return only(whole, validate="integer", criteria="between", **span_of_numbers)
    return None
