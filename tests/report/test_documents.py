from decimal import Decimal

import openpyxl
import pytest

from pipelines.report.documents import file_stems
from tests.report.names import AWKWARD_FILE, AWKWARD_USERS


@pytest.fixture(scope="module")
def folder(small, cli, tmp_path_factory):
    output = tmp_path_factory.mktemp("documents") / "inner"
    cli(small, "documents", "--month", "2021-04", "--output", output)
    return output


def test_each_document_has_a_page_and_a_workbook_inside_the_folder(folder):
    files = [path for path in folder.parent.rglob("*") if path.is_file()]
    # An invoice for each of the five users, and ACME's statement.
    assert len(files) == 2 * 6
    assert {path.parent for path in files} == {folder}


def test_a_statement_gives_each_months_actual_and_notional_and_how_they_came(folder):
    page = (folder / "INI-2021-22-ACME.html").read_text(encoding="utf-8")
    for wanted in ("Initial reconciliation statement and credit note", "30 Jul 2022", "HH demand, Mar 2022", "R1.csv"):
        assert wanted in page
    assert 'data-heading="Actual">£1,045,000.00<' in page
    assert 'data-heading="Notional">£1,225,000.00<' in page
    assert page.count("144,000 kW × £60.00/kW") == 1


def test_a_workbook_totals_its_lines_and_repeats_each_step(small, folder):
    path = folder / "INI-2021-22-ACME.xlsx"
    values, formulas = openpyxl.load_workbook(path, data_only=True), openpyxl.load_workbook(path)
    lines = small.table("ledger", document_id="INI-2021-22-ACME")
    total = list(values["Document"].values)[-1]
    assert Decimal(str(total[7])) == sum(line["amount_gbp"] + line["interest_gbp"] for line in lines)
    sheet, checked = values["Workings"], 0
    for cell in formulas["Workings"]["D"][1:]:
        if cell.value and "(" not in cell.value:
            left, right = (sheet[name].value for name in cell.value[1:].replace("/", "-").split("-"))
            worked = left / right if "/" in cell.value else left - right
            assert worked == pytest.approx(sheet.cell(cell.row, 2).value, abs=0.0051)
            checked += 1
    assert checked > 50


def test_names_stay_text(folder):
    pages = "".join(path.read_text(encoding="utf-8") for path in folder.glob("*.html"))
    assert "&lt;script&gt;" in pages
    assert "<script" not in pages
    assert "<img" not in pages
    sheets = [sheet for path in folder.glob("INV*.xlsx") for sheet in openpyxl.load_workbook(path)]
    kinds = {(cell.value, cell.data_type) for sheet in sheets for row in sheet.iter_rows() for cell in row}
    for name in (*AWKWARD_USERS, AWKWARD_FILE):
        assert {kind for value, kind in kinds if value == name} == {"s"}


def test_file_names_are_safe_and_never_collide():
    ids = ["INV-A", "INV-a", "INV-../x", "INV-..\\x", "INV-___x", "INV-B", "INV-" + "é" * 400]
    stems = file_stems(ids)
    assert stems["INV-B"] == "INV-B"
    assert len({stem.casefold() for stem in stems.values()}) == len(ids)
    assert all(stem.isascii() and len(stem) < 120 and not set(stem) & set("./\\") for stem in stems.values())


def test_a_full_stop_inside_an_id_is_kept():
    kept = ["DUOS-2025-07.2-ACME", "INV-2021-04-E.X"]
    assert list(file_stems(kept).values()) == kept
    assert not any("." in stem for stem in file_stems([".x", "x.", "a..b", "a./b", "x" * 99 + ".y"]).values())


@pytest.mark.parametrize("kind", ["credit_note", "Credit note"])
def test_credit_notes_are_chosen_whatever_they_settle(small, cli, tmp_path, kind):
    cli(small, "documents", "--kind", kind, "--user", "ACME", "--format", "html", "--output", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["INI-2021-22-ACME.html"]


def test_an_unknown_kind_gets_every_kind(demo, cli, tmp_path):
    message = cli(demo, "documents", "--kind", "receipt", "--output", tmp_path, status=1).stderr
    assert "has kind receipt" in message
    assert all(kind in message for kind in {"credit_note", *(line["kind"] for line in demo.table("ledger"))})


def test_a_document_is_the_same_each_time(small, cli, folder, tmp_path):
    cli(small, "documents", "--document", "INV-2021-04-ACME", "--output", tmp_path)
    assert [path.read_bytes() == (folder / path.name).read_bytes() for path in tmp_path.iterdir()] == [True, True]


def test_a_statement_that_is_owed_to_the_user_is_a_credit_note(demo, cli, tmp_path):
    cli(demo, "documents", "--kind", "restatement", "--user", "DEMO-ALDER", "--format", "html", "--output", tmp_path)
    (page,) = (path.read_text(encoding="utf-8") for path in tmp_path.iterdir())
    assert "Restatement and credit note" in page
    assert "Owed to the user" in page


def test_no_matching_document_is_an_error(small, cli, tmp_path):
    assert "has user NOBODY" in cli(small, "documents", "--user", "NOBODY", "--output", tmp_path, status=1).stderr


def test_vat_is_shown_apart_on_the_page_and_in_the_workbook_and_is_checked(small, cli, folder, tmp_path):
    lines = small.table("ledger", document_id="INI-2021-22-ACME")
    net, interest = (sum(line[name] for line in lines) for name in ("amount_gbp", "interest_gbp"))
    vat = round(net / 5, 2)
    assert net and interest
    page = (folder / "INI-2021-22-ACME.html").read_text(encoding="utf-8")
    assert f'Total with VAT</td><td class="figure">-£{-(net + interest + vat):,}<' in page
    sheet = openpyxl.load_workbook(folder / "INI-2021-22-ACME.xlsx", data_only=True)["Document"]
    assert [Decimal(str(sheet[cell].value)) for cell in ("H4", "H5")] == [vat, net + interest + vat]
    path, header = tmp_path / "total.csv", "financial_year,stage,component,amount_gbp\n2021/22,initial,Total inc VAT,"
    path.write_text(f"{header}{net + interest + vat}")
    assert "Checked 1 line: all agree" in cli(small, "check", path, "--user", "ACME").output
    path.write_text(f"{header}{net + interest}")
    assert "VAT is left out" in cli(small, "check", path, "--user", "ACME", status=1).output
