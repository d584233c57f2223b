"""An invoice's VAT lines and totals against a few lines of ours, with no workspace."""

from datetime import date
from decimal import Decimal

import pytest

from pipelines.report.check.books import Books
from pipelines.report.check.compare import compare
from pipelines.report.check.directory import Directory
from pipelines.report.check.received import read_invoice
from pipelines.report.check.vat import compare_vat
from schemas.settings import DEFAULTS
from tests.harness import write_csv


def line(document, kind, month, component, amount, interest=0, item=None):
    key = {"document_id": document, "kind": kind, "party": "A", "month": month, "component": component, "item": item}
    rest = {"financial_year": "2024/25", "document_date": date(2024, 6, 1), "by_site": False}
    return key | rest | {"amount_gbp": Decimal(amount), "interest_gbp": Decimal(interest)}


OURS = [
    line("APR", "monthly_invoice", "2024-04", "hh_demand", "100.02"),
    line("APR", "monthly_invoice", "2024-04", "residual", "50.02"),
    line("MAY", "monthly_invoice", "2024-05", "hh_demand", 200),
    line("INI", "initial_statement", "2024-04", "hh_demand", -1000, -30),
    line("ADV", "bsuos_advice", "2024-06", "bsuos", 10, item="2024-06-01"),
    line("ADV", "bsuos_advice", "2024-06", "bsuos_vat", 2, item="2024-06-01"),
    line("DUOS", "duos_bill", "2024-04", "red", 5),
]
APRIL = "2024-04,A,HH,100.02\n2024-04,A,Residual,50.02\n"
MAY = "2024-05,A,HH,200\n"


@pytest.fixture
def checked(tmp_path):
    def check(rows, header="Month,User,Charge,Net"):
        """Each compared row's status, our figure and its cause, and then the lines left out."""
        lines, summaries, _ = read_invoice(write_csv(tmp_path / "a.csv", f"{header}\n{rows}"), DEFAULTS)
        books = Books(OURS, Directory(["A"], [], [], {"INI": "initial_statement"}))
        compared, left_out = compare_vat(books, compare(books, lines, Decimal(0)), summaries, Decimal(0))
        return [(f.status, str(f.ours_gbp), f.cause) for f in compared], [row["line"] for row in left_out]

    return check


def agreeing(*figures):
    return [("agrees", figure, "") for figure in figures]


def test_vat_and_the_total_after_it_are_compared_and_a_subtotal_is_not(checked):
    rows = APRIL + ",,Subtotal,150.04\n,,VAT @ 20%,30.01\n,,Total,180.05"
    assert checked(rows) == (agreeing("30.01", "180.05"), [4])


def test_vat_may_be_rounded_on_each_line_but_not_otherwise(checked):
    assert checked(APRIL + ",,VAT,30.00")[0] == agreeing("30.00")
    assert checked(APRIL + ",,VAT,30.02")[0] == [("different", "30.01", "")]


@pytest.mark.parametrize(
    "rows",
    [
        f"{APRIL},,VAT,30.01\n{MAY},,VAT,40\n,,Total VAT,70.01",
        f"{APRIL}{MAY}2024-04,A,VAT,30.01\n2024-05,a,TNUoS VAT,40\n,,Total VAT,70.01",
    ],
)
def test_each_of_several_invoices_has_its_own_vat(checked, rows):
    assert checked(rows) == (agreeing("30.01", "40.00", "70.01"), [])


@pytest.mark.parametrize("label", ["Total ex VAT", "Total (excl. VAT)", "Net total", "Total", "VAT rate"])
def test_a_total_before_vat_is_left_out(checked, label):
    assert checked(f"{MAY},,{label},200") == ([], [3])


@pytest.mark.parametrize(
    ("amount", "cause"),
    [
        ("-1230", None),
        ("-1236", "VAT is charged on the interest"),
        ("-1030", "VAT is left out"),
        ("-1200", "The interest is left out"),
        ("1230", "The sign is reversed"),
    ],
)
def test_a_total_alone_is_compared_with_our_whole_document(checked, amount, cause):
    by_stage = checked(f"2024/25,A,initial,Total inc. VAT,{amount}", "financial_year,User,stage,Charge,Net")
    assert checked(f"INI,A,Gross total,{amount}", "document_id,User,Charge,Net") == by_stage
    [(status, ours, why)] = by_stage[0]
    assert (status, ours, why.startswith(cause or "")) == ("different" if cause else "agrees", "-1230.00", True)


def test_a_total_for_a_document_that_we_lack_is_unknown(checked):
    assert checked("2024-09,A,Total with VAT,12")[0][0][0] == "unknown"


def test_vat_on_a_wrong_line_is_put_down_to_that_line(checked):
    [(status, ours, cause)], _ = checked("2024-05,A,HH,300\n,,VAT,60")
    assert (status, ours, "the file's own lines" in cause) == ("different", "40.00", True)


def test_bsuos_has_its_own_vat_lines_and_duos_has_none(checked):
    assert checked("2024-06,A,BSUoS,10\n,,VAT,2\n,,Total,12")[0] == agreeing("2.00", "12.00")
    assert checked("2024-04,A,Red,5\n,,VAT,1\n,,Total,6") == ([], [3, 4])


def test_columns_of_vat_and_gross_amounts_are_compared_on_each_line_and_on_the_total(checked):
    rows = """2024-04,A,HH,100.02,£20.00,120.02
        2024-04,A,Residual,50.02,12.50,62.52
        2024-05,A,HH,200,20%,(240.00)
        ,,Total,350.04,70.01,421.05"""
    compared, left_out = checked(rows, "Month,User,Charge,Net,VAT (£),Total inc VAT")
    assert [(status, ours) for status, ours, _ in compared] == [
        *(("agrees", "20.00"), ("agrees", "120.02"), ("different", "10.00"), ("different", "60.02")),
        *(("different", "240.00"), ("agrees", "70.01"), ("different", "420.05")),
    ]
    assert compared[4][2] == "The sign is reversed"
    assert left_out == [4, 5]
