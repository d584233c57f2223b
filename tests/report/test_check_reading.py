"""Invoices in their own layouts and words."""

from decimal import Decimal

import pytest

from pipelines.core.errors import Refusal
from pipelines.report.check.components import components_called
from pipelines.report.check.received import read_received
from schemas.settings import Settings
from tests.harness import write_csv


@pytest.fixture
def read(tmp_path):
    def run(rows, *columns, user=None, settings=None):
        lines, notes = read_received(write_csv(tmp_path / "invoice.csv", rows), Settings(settings or {}), user)
        return [tuple(line[name] for name in columns) for line in lines], " ".join(notes)

    return run


@pytest.mark.parametrize(
    "header",
    [
        "Month,User,Site,MPAN,Description,Amount",
        "Billing period,Supplier,Site name,MPAN core,Charge,Net (£)",
        "Date,Supplier ID,Site ref,mpan,Charge type,Net amount",
    ],
)
def test_usual_headings(read, header):
    rows = f"Invoice\nAmount,5\n{header}\n17/06/2025,A,S,1200000000002,Red,5"
    lines, _ = read(rows, "month", "user_id", "site_id", "mpan", "component", "amount_gbp")
    assert lines == [("2025-06", "A", "S", "1200000000002", "Red", 5)]


def test_the_closer_of_two_headings_is_read_and_a_note_says_so(read):
    lines, notes = read("Month,Site,Description,Charge,Net,Amount\n2025-06,S,Peak,Red,5,6", "component", "amount_gbp")
    assert lines == [("Red", 5)]
    assert "amount_gbp is read from net, not amount" in notes


def test_a_heading_from_the_settings(read):
    settings = {"files.headings": {"Premises": "site_id", "Cost": "amount_gbp", "Supplier": ""}}
    rows = "Month,Premises,Supplier,Charge,Cost\n2025-06,S,Issuer,Red,5"
    assert read(rows, "site_id", "user_id", "amount_gbp", settings=settings)[0] == [("S", None, 5)]


@pytest.mark.parametrize(
    "row",
    [
        ",,Total,,5",
        ",,,Subtotal,5",
        "2025-06,S,,Total due (inc. VAT),5",
        "2025-06,S,VAT @ 20%,,1",
        "2025-06,S,Total for S,,5",
        "2025-06,S,Sub-total,3,5 CR",
        "2025-06,Total,,,5",
        ",,,Amount due,5",
        "Total,S,Red,,5",
    ],
)
def test_totals_and_vat_are_left_out_with_a_note(read, row):
    lines, notes = read(f"Month,Site,Description,Quantity,Net\n2025-06,S,Red,1,5\n{row}", "line")
    assert lines == [(2,)]
    assert "line 3 is a total" in notes


def test_a_user_called_total_and_our_own_vat_line_are_kept(read):
    rows = "Month,User,Charge,Net\n2025-06,Total,Red,5\n2025-06,Total Gas,BSUoS VAT,1"
    assert read(rows, "user_id")[0] == [("Total",), ("Total Gas",)]


@pytest.mark.parametrize(
    ("written", "amount"),
    [("12.34 CR", "-12.34"), ("£1,212.34cr", "-1212.34"), ("CR 12.34", "-12.34"), ("12.34 DR", "12.34")],
)
def test_credits_and_debits(read, written, amount):
    assert read(f'Month,Site,Charge,Net\n2025-06,S,Red,"{written}"', "amount_gbp")[0] == [(Decimal(amount),)]


@pytest.mark.parametrize("written", ["Jun-25", "2025-06-17", "17 June 2025", "09/06/2025", "01/06/2025 - 30/06/2025"])
def test_any_date_gives_its_month(read, written):
    assert read(f"Month,Site,Charge,Net\n{written},S,Red,1", "month")[0] == [("2025-06",)]


def test_the_user_option_fills_only_lines_that_name_none(read):
    lines, notes = read("Month,User,Charge,Net\n2025-06,,Red,1\n2025-06,B,Red,1", "user_id", user="A")
    assert lines == [("A",), ("B",)]
    assert "--user applies only" in notes


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Month,User,Supplier,Charge,Net\n2025-06,A,B,Red,1", "both user and supplier could be its user_id"),
        ("Month,Charge,Net\n2025-06,Red,1", "give --user"),
        ("Site,Charge,Net\nS,Red,1", "Give a month, a date or a financial_year"),
        ("Month,Site,Charge,Gross\n2025-06,S,Red,1", "lacks amount_gbp. Other headings for amount_gbp are net"),
        ("Month,Site,Charge,Net\n2025-06,S,Red,-1 CR", "'-1 CR' is not a number"),
        ("Month,Site,Charge,Net\n2025-06,S,Red,", "line 2, column amount_gbp: it is empty"),
        ("Month,Site,Charge,Net,Status\n2025-06,S,,1,Due", "line 2, column component: it is empty"),
        ("Month,Site,Charge,Net\n01/06/2025 to 31/07/2025,S,Red,1", "spans several months"),
        ("Month,Site,Charge,Net\n06/01/2025,S,Red,1", "could be in January, or the 1st of another month"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_cause(read, rows, message):
    with pytest.raises(Refusal) as refusal:
        read(rows)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("Red units", ("red",)),
        ("DUoS Unit Charge - Amber (kWh)", ("amber",)),
        ("Red/black unit charge", ("red", "black")),
        ("Fixed charge", ("fixed",)),
        ("Standing charge (p/day)", ("fixed",)),
        ("Capacity charge", ("capacity",)),
        ("Excess capacity", ("exceeded_capacity",)),
        ("Exceeded Capacity Charge", ("exceeded_capacity",)),
        ("Reactive power", ("reactive",)),
        ("TNUoS HH demand", ("hh_demand",)),
        ("Non-half-hourly energy", ("nhh_energy",)),
        ("Super red", ("super_red",)),
        ("TNUoS fixed charge", ()),
        ("Demand", ()),
        ("Unit charge", ()),
    ],
)
def test_the_usual_names_of_components(name, meant):
    assert components_called(name) == meant


LINES = "Month,Site,Charge,Rate,Unit,Net\n2025-06,S,Red,4.2,pence,10.50\n2025-06,S,Fixed,9,pence,2.25\n"


@pytest.mark.parametrize(
    "below",
    [
        ",,,,,12.75",
        ",,Subtotal,,,12.75\n,,VAT,,,2.55\n,,,,,15.30",
        "Thank you for your business",
        ",,Please pay within 14 days,,,",
        "\nAll rates are in pence",
    ],
)
def test_unlabelled_totals_and_words_under_the_lines_are_left_out(read, below):
    assert read(LINES + below, "component", "amount_gbp")[0] == [("Red", Decimal("10.5")), ("Fixed", Decimal("2.25"))]


def test_a_header_of_two_rows_and_its_unit(read):
    assert read("Billing,Site,Charge,Net\nmonth,ref,type,pence\n2025-06,S,Red,150", "amount_gbp")[0] == [(1.5,)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (LINES + ",,,,,12.70", "line 4, column month: it is empty"),
        ("All amounts in pence\n" + LINES, "gives one unit and the heading 'Net' another"),
        ("Date,Site,Charge,Net\n2205-06-17,S,Red,1", "cannot be right"),
        ("Month,Site,Charge,Net\n0025-06,S,Red,1", "cannot be right"),
    ],
)
def test_the_slips_that_run_refuses_are_refused(read, rows, message):
    with pytest.raises(Refusal, match=message):
        read(rows)
