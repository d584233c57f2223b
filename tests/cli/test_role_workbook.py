"""The workbook that `init --role` writes: silent while empty, and read like a clean CSV file once filled in."""

import shutil
import subprocess
from datetime import date, datetime

import openpyxl
import pytest
from click.testing import CliRunner

from pipelines.cli import main
from pipelines.engine.intake import take_in
from pipelines.readers import read_file
from pipelines.readers.batch import Batch, Caution
from pipelines.report.roles import DOWNLOADS, FILES, ROLES, TYPED
from pipelines.workspace.folder import Workspace
from schemas import catalogue
from schemas.settings import Settings
from tests.harness import write_csv


def gridcharge(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def made(folder, role):
    gridcharge("init", folder, "--role", role)
    return folder / "inputs" / f"{role}.xlsx"


def read(path):
    items = list(read_file(path, Settings({})))
    return {i.table.name: i.rows for i in items if isinstance(i, Batch)}, [i for i in items if not isinstance(i, Batch)]


def typed_row(table):
    """The table's examples, in another year and for another name, as they would otherwise be refused."""
    return {
        c.name: c.example.replace("EXAM", "BIRC").replace("2024/25", "2011/12").replace("2024-", "2023-")
        for c in table.visible
    }


def as_excel_holds(column, text):
    if not text:
        return None
    if column.kind in ("date", "timestamp"):
        return datetime.fromisoformat(text.removesuffix("Z"))
    return float(text) if column.kind in ("decimal", "integer") else text


def filled(path, role):
    """Gives each table's rows as they are read from CSV."""
    book, expected = openpyxl.load_workbook(path), {}
    for name in ROLES[role].tables:
        table = catalogue.inputs()[name]
        row = typed_row(table)
        book[name].append([as_excel_holds(column, row[column.name]) for column in table.visible])
        expected |= read(write_csv(path.parents[1] / f"{name}.csv", [row]))[0]
    book.save(path)
    assert list(expected) == list(ROLES[role].tables)
    return expected


def assert_reads_as(path, expected):
    tables, notes = read(path)
    assert (list(tables), notes) == (list(expected), [])
    assert all(tables[name].equals(rows) for name, rows in expected.items())


@pytest.mark.parametrize("role", ROLES)
def test_it_is_silent_while_empty_and_reads_as_csv_does_once_filled_in(tmp_path, role):
    path = made(tmp_path, role)
    assert list(path.parent.iterdir()) == [path]
    assert read(path) == ({}, [])
    assert_reads_as(path, filled(path, role))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_it_survives_libreoffice(tmp_path):
    empty, paths = made(tmp_path, "generator"), {role: made(tmp_path, role) for role in ("sites", "market")}
    expected = {role: filled(path, role) for role, path in paths.items()}
    for ending in ("xlsx", "ods"):
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        convert = ["soffice", profile, "--headless", "--convert-to", ending, "--outdir", tmp_path / "saved"]
        subprocess.run([*convert, empty, *paths.values()], check=True, capture_output=True, timeout=300)
        assert read(tmp_path / "saved" / f"generator.{ending}") == ({}, [])
        for role, tables in expected.items():
            assert_reads_as(tmp_path / "saved" / f"{role}.{ending}", tables)


def test_a_run_on_the_empty_workbook_says_only_that_there_is_nothing_to_do(tmp_path):
    made(tmp_path, "supplier")
    result = gridcharge("run", "--strict", "--workspace", tmp_path)
    assert "There is no year to work on yet" in result.stdout
    assert not any(word in result.output for word in ("Note", "Warning", "Refused", "gap"))


def test_formats_drop_downs_and_notes(tmp_path):
    book = openpyxl.load_workbook(made(tmp_path, "supplier"))
    sites = openpyxl.load_workbook(made(tmp_path, "sites"))["sites"]
    assert book.sheetnames[0] == "Start here" and all(sheet.max_row == 1 for sheet in book.worksheets[1:])
    assert all(cell.comment.text for sheet in book.worksheets[1:] for cell in sheet[1])
    forecasts = book["demand_forecasts"].column_dimensions
    assert (sites["A1"].value, sites.column_dimensions["A"].number_format) == ("mpan", "@")
    assert (forecasts["A"].number_format, forecasts["C"].number_format) == ("@", "yyyy-mm-dd")
    lists = {str(rule.sqref)[0]: rule.formula1 for rule in book["site_counts"].data_validations.dataValidation}
    assert lists["A"] == "bm_units!$B$2:$B$5000" and "Domestic,LV_NoMIC_1" in lists["B"]
    guide = {row[0]: row[1] for row in book["Start here"].values}
    assert "download tariffs" in guide["demand_tariffs"] and "not meter totals" in guide["supplier_volumes"]


def test_a_workbook_is_never_overwritten(tmp_path):
    path = made(tmp_path, "supplier")
    path.write_bytes(b"mine")
    assert "left as it is" in gridcharge("init", "--workspace", tmp_path, "--role", "Supplier").stdout
    assert path.read_bytes() == b"mine"


def test_what_is_typed_in_the_wrong_place_is_never_dropped_in_silence(tmp_path):
    path = made(tmp_path, "supplier")
    book = openpyxl.load_workbook(path)
    book["Start here"].append(["BIRCH", date(2024, 4, 1), 12])
    book["base_rates"]["A1"], book["base_rates"]["B1"] = date(2024, 8, 1), 5
    book.save(path)
    tables, notes = read(path)
    assert not tables and [note.text.split(":")[0] for note in notes] == ["Start here", "base_rates"]
    assert isinstance(notes[0], Caution)
    book["site_counts"].append(["BIRCH", "Domestic", None, 12])
    book.save(path)
    [refusal] = take_in(Workspace.open(tmp_path), [path], date(2025, 1, 1)).refused
    assert (refusal.part, refusal.line, refusal.column) == ("site_counts", 2, "effective_from")


def test_every_table_that_a_role_names_can_be_typed():
    named = {name for role in ROLES.values() for names in (role.tables, *role.further.values()) for name in names}
    assert {*DOWNLOADS, *FILES, *TYPED} <= named <= {t.name for t in catalogue.inputs().values() if t.plain}
