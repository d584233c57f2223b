import csv
import io
import re
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from pipelines.report.backing import backing_workbook
from pipelines.report.documents import Document
from pipelines.report.duos_bill import pieces_of
from pipelines.report.steps import Step, read_steps
from pipelines.workspace.query import connect
from tests.report.names import AWKWARD_USERS

WORKS = "1400000000010"


@pytest.fixture(scope="module")
def folder(demo, cli, tmp_path_factory):
    output = tmp_path_factory.mktemp("duos")
    for name in ("2025-06", "2025-07", "2025-07-R"):
        cli(demo, "documents", "--document", f"DUOS-{name}-DEMO-BIRCH", "--output", output)
    return output


def words(page):
    """The text of a page, down to its workings."""
    front = page.partition("<body>")[2].partition('<section class="backing">')[0]
    return " ".join(re.sub(r"<[^>]+>", " ", front).split())


def printed(folder, name):
    return words((folder / f"DUOS-{name}-DEMO-BIRCH.html").read_text(encoding="utf-8"))


def red_kwh(demo, *files):
    """DEMO-WORKS's import from 16:00 to 19:00 on the weekdays of July 2025. A later file replaces an earlier."""
    kwh = {}
    for name in files:
        with next((demo.folder / "market").rglob(name)).open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                day, period = row["settlement_date"], int(row["settlement_period"])
                is_red = 33 <= period <= 38 and date.fromisoformat(day).weekday() < 5
                if row["mpan"] == WORKS and day.startswith("2025-07") and is_red:
                    kwh[day, period] = Decimal(row["import_kwh"])
    return sum(kwh.values())


def test_a_bill_is_set_out_by_site(demo, folder):
    text = printed(folder, "2025-06")
    assert "DUoS invoice for Jun 2025" in text
    works = text.partition(f"DEMO-WORKS MPAN {WORKS} · LV Site Specific Band 2 ")[2]
    # 135 kVA and then 150 kVA, each for 15 days, at 5.2p × 1.06.
    assert "Capacity £235.64 1 to 15 Jun 2,025 kVA days 5.512 p/kVA/day 16 to 30 Jun 2,250 kVA days 5.512" in works
    charges = demo.table("duos_charges", site_id="DEMO-WORKS", month="2025-06")
    assert f"Site total £{sum(row['amount_gbp'] for row in charges)}" in works
    assert text.count("Site total") == 6
    # 4,800p × 1.06 for 30 days. June has no super-red band, so that line is nil.
    assert "EHV import: Example Foundry Charge Quantity Rate Amount Fixed 30 days 5,088 p/day £1,526.40" in text


def test_no_duos_document_has_the_words_of_a_tnuos_statement(folder):
    texts = [path.read_text(encoding="utf-8") for path in folder.glob("*.html")]
    texts += [str(list(openpyxl.load_workbook(path)["Document"].values)) for path in folder.glob("*.xlsx")]
    assert [re.findall("(?i)settlement run|notional|interest", text) for text in texts] == [[]] * 6


def test_a_bill_keeps_the_quantities_that_a_restatement_later_corrects(demo, folder):
    first, corrected = (
        red_kwh(demo, "site-readings.csv"),
        red_kwh(demo, "site-readings.csv", "site-readings-corrected.csv"),
    )
    before, after = (round(kwh * Decimal("0.06678"), 2) for kwh in (first, corrected))
    assert after < before
    assert f"Red {first.normalize():,f} kWh 6.678 p/kWh £{before}" in printed(folder, "2025-07")
    restated = printed(folder, "2025-07-R")
    assert "DUoS restatement and credit note for Jul 2025" in restated
    assert f"Red {corrected.normalize():,f} kWh 6.678 p/kWh £{after} £{before} -£{before - after}" in restated


def test_a_workbook_has_each_quantity_and_totals_each_site(demo, folder):
    path = folder / "DUOS-2025-06-DEMO-BIRCH.xlsx"
    rows = list(openpyxl.load_workbook(path, data_only=True)["Document"].values)
    assert [row[2:10] for row in rows if row[:2] == ("DEMO-WORKS", "capacity")] == [
        (WORKS, "LV Site Specific Band 2", "1 to 15 Jun", 2025, "kVA days", 5.512, "p/kVA/day", 235.64),
        (WORKS, "LV Site Specific Band 2", "16 to 30 Jun", 2250, "kVA days", 5.512, "p/kVA/day", None),
    ]
    formulas = [row[9] for row in openpyxl.load_workbook(path)["Document"].values]
    totals = [(row[9], formula) for row, formula in zip(rows, formulas, strict=True) if str(formula).startswith("=")]
    for total, formula in totals:
        first, last = map(int, re.findall(r"J(\d+)", formula))
        assert total == pytest.approx(sum(gbp for gbp in formulas[first - 1 : last] if isinstance(gbp, int | float)))
    assert len(totals) == 7
    assert Decimal(str(totals[-1][0])) == sum(row["amount_gbp"] for row in demo.table("duos_charges", month="2025-06"))


def test_every_issued_lines_quantities_and_rates_give_its_charge(demo):
    lines = demo.sql("from ledger where starts_with(kind, 'duos')")
    with connect(demo.workspace, []) as db:
        trees = read_steps(demo.workspace, db, [line["workings"] for line in lines])
    assert len(lines) > 400
    for line, tree in zip(lines, trees, strict=True):
        pence = sum(piece.quantity * piece.rate for piece in pieces_of(tree))
        assert abs(pence - 100 * line["actual_gbp"]) <= Decimal("0.5")


def test_grouped_mpans_are_told_apart_and_what_was_not_recorded_is_left_out():
    def piece(mpan, kwh):
        parts = (Step("Quantity", kwh, "kWh"), Step("Rate in pence", "10"))
        return Step(f"{mpan} on <b>", operation="product", parts=parts)

    def line(component, actual, amount):
        dates = dict.fromkeys(("document_date", "due_date", "data_date"), date(2025, 6, 1))
        whose = {"document_id": "D", "user_id": "U", "item": AWKWARD_USERS[1], "financial_year": "2025/26"}
        what = {"kind": "duos_restatement", "settled_by": "invoice", "month": "2025-04", "component": component}
        gbp = {"actual_gbp": Decimal(actual), "amount_gbp": Decimal(amount), "interest_gbp": Decimal(0)}
        return dates | whose | what | gbp

    both = Step("Red", operation="sum", parts=(piece("1200000000002", "100"), piece("1200000000011", "50")))
    in_part = Step("Amber", operation="sum", parts=(piece("1200000000002", "70"), Step("Something else")))
    dropped = Step("Restatement", operation="difference", parts=(Step("No longer charged"), Step("Billed before")))
    document = Document("D", [line("amber", 9, 9), line("fixed", 0, -4), line("red", 15, 15)], [in_part, dropped, both])
    assert (
        "Red £15.00 £0.00 £15.00 1200000000002 100 kWh 10 p/kWh 1200000000011 50 kWh 10 p/kWh "
        "Amber £9.00 £0.00 £9.00 Fixed £0.00 £4.00 -£4.00 Site total £24.00 £4.00 £20.00"
    ) in words(document.html())
    assert "MPAN 1200000000011 · &lt;b&gt;" in document.html()
    sheet = openpyxl.load_workbook(io.BytesIO(backing_workbook(document)))["Document"]
    assert [cell.data_type for cell in sheet["A"] if cell.value == "=1+1"] == ["s"] * 4
