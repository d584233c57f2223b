"""Printed rates and quantities. ACME forecasts 120,000 kW at £60 and 60,000 kW at £65: £925,000 in April 2021."""

import csv
import io
from decimal import Decimal

import pytest

from pipelines.report.check.printed import Unit
from pipelines.report.check.received import read_received
from schemas.settings import Settings
from tests.harness import write_csv

START = "Month,Supplier,Description,Net"
ZONE_13 = "2021-04,ACME,HH demand,325000,13,60000,65"


@pytest.fixture
def check(cli):
    def run(harness, rows):
        """Each wrong figure, the causes of different amounts, and what was said beside them."""
        result = cli(harness, "check", harness.file(rows), "--format", "csv", status=1)
        found = [row for row in csv.DictReader(io.StringIO(result.stdout)) if row["status"] != "missing"]
        figures = [
            (int(row["line"]), row["figure"], Decimal(row["received"]), Decimal(row["ours"]), row["unit"])
            for row in found
            if row["unit"]
        ]
        return figures, [row["cause"] for row in found if not row["unit"]], result.stderr

    return run


@pytest.mark.parametrize(
    ("headings", "cells", "wrong"),
    [
        ("Quantity,Rate", "180000,61.67", []),
        ("Demand (MW),Tariff (p/kW)", "180,6166.7", []),
        ("Qty,Unit,Price,Rate unit", '"180,000",kW,61.666667,£/kW', []),
        ("Quantity,Rate", "180 MW,£62/kW", []),
        ("Quantity,Rate (p/kW)", "180000,61.67", [(2, "rate", Decimal("61.67"), Decimal("6166.666667"), "p/kW")]),
        ("Quantity,Unit", "180,kW", [(2, "quantity", 180, 180_000, "kW")]),
        (
            "Quantity,Rate",
            "180.1,66",
            [(2, "quantity", Decimal("180.1"), 180, "MW"), (2, "rate", 66, Decimal("61.666667"), "£/kW")],
        ),
        ("Quantity", "0", [(2, "quantity", 0, 180_000, "kW")]),
    ],
)
def test_a_figure_is_judged_in_its_own_unit_and_decimals_though_the_amount_agrees(small, check, headings, cells, wrong):
    figures, causes, said = check(small, f"{START},{headings}\n2021-04,ACME,HH demand,925000,{cells}")
    assert (figures, causes) == (wrong, [])
    assert f"in agreement, {len(wrong)} different." in said and "not compared" not in said


def test_a_wrong_figure_alone_fails_the_check_and_a_right_one_does_not(small, cli):
    rows = f"{START},Forecast\n2021-04,ACME,HH demand,925000,180000\n2021-04,ACME,NHH demand,125000,"
    assert (
        "all agree with ours. Rates and quantities: 2 in" in cli(small, "check", small.file(rows + "24000000")).stdout
    )
    shown = cli(small, "check", small.file(rows + "25000000"), "--tolerance", "1000000", status=1).stdout
    assert "the amounts agree with ours" in shown and "25,000,000  24,000,000  kWh" in shown


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("631000,12,126200,60", "Its quantity for zone 12 is 126,200 kW in place of 120,000, which gives this amount"),
        ("613000,12,120000,61.3", "Its rate for zone 12 is 61.3 £/kW in place of 60, which gives this amount"),
        ("600123,12,120000,61.3", "in place of 60, which may be part of the difference"),
        ("600123,12,120000,60", "Its rate and quantity agree with ours"),
    ],
)
def test_lines_by_zone_are_added_and_a_wrong_figure_is_the_cause(small, check, line, cause):
    _, [found], _ = check(small, f"{START},Zone,Quantity,Rate\n2021-04,ACME,HH demand,{line}\n{ZONE_13}")
    assert cause in found and "Lines 2, 3 are for one charge" in found


def test_a_part_that_is_left_out_and_a_rounded_rate_that_was_billed_are_named(small, check):
    assert check(small, f"{START},Zone,Quantity,Rate\n{ZONE_13}")[:2] == ([], ["The file has no line for zone 12"])
    figures, [cause], _ = check(small, f"{START},Quantity,Rate\n2021-04,ACME,HH demand,930000,180000,62")
    assert [figure[1:3] for figure in figures] == [("rate", 62)] and cause.endswith("which gives this amount")


def test_a_statement_has_the_actual_quantity(small, check):
    # 72 and 30 MWh in a half hour are 204,000 kW, and cost £12.54m or £1,045,000 a month.
    rows = f"{START},Stage,kW\n2021-04,ACME,HH demand,120000,initial,180000"
    assert check(small, rows)[:2] == ([(2, "quantity", 180_000, 204_000, "kW")], [])


@pytest.mark.parametrize(
    ("headings", "cells", "said"),
    [
        ("Rate", "see note", "the column rate was not compared on line 2: it is not a number"),
        ("Rate", "5 €/kW", "is not one that we know"),
        ("Volume (kWh)", "5", "it is in kWh, and ours in kW"),
        ("Rate", "63.00", "ours has several rates"),
        ("Zone,Rate", "9,63.00", "we have no part of the charge"),
        ("Rate per furlong", "5", "ignoring 'Rate per furlong'"),
        ("Rate,RATE", "5,6", "its rates and quantities were not compared"),
    ],
)
def test_a_column_that_cannot_be_compared_is_said(small, check, headings, cells, said):
    figures, _, notes = check(small, f"{START},{headings}\n2021-04,ACME,HH demand,925000,{cells}")
    assert not figures and said in notes


def test_the_residual_by_band(demo, check):
    # 78,000 sites at 11p and 310 at £5.60, for 366 days, over twelve months.
    rows = f"{START},Sites,Days,Rate (p/site/day)\n2023-04,DEMO-CEDAR,Residual Domestic,261690.00,78000,30,11.00\n"
    assert check(demo, rows + "2023-04,DEMO-CEDAR,TDR - LV2,52948.00,310,366,560")[:2] == ([], [])
    figures, [cause], _ = check(demo, rows + "2023-04,DEMO-CEDAR,LV2,54839.00,310,30,580.00")
    assert figures == [(3, "rate", 580, 560, "p/site/day")]
    assert "Its rate for band LV2 is 580.00 p/site/day in place of 560, which gives this amount" in cause
    rows = f"{START},Band,Quantity,Rate\n2023-04,DEMO-CEDAR,residual,261690,Domestic,28548000,0.11\n"
    figures, [cause], _ = check(demo, rows + "2023-04,DEMO-CEDAR,residual,54656,LV2,320,5.6")
    assert figures == [(3, "quantity", 320, 310, "sites")] and "which gives this amount" in cause


def test_bsuos_in_either_unit(demo, check):
    first, second = demo.sql("""
        from bsuos_charges where user_id = 'DEMO-CEDAR' and month(settlement_date) = 12
        order by settlement_date desc limit 2
    """)
    kwh = first["chargeable_mwh"] * 1000
    figures, _, _ = check(
        demo,
        f"""settlement_date,user_id,component,amount_gbp,Volume,Price
        {first["settlement_date"]},DEMO-CEDAR,bsuos,{first["amount_gbp"]},{kwh:f} kWh,0.048p/kWh
        {second["settlement_date"]},DEMO-CEDAR,bsuos,{second["amount_gbp"]},{second["chargeable_mwh"]:.1f},0.58""",
    )
    assert figures == [(3, "rate", Decimal("0.58"), Decimal("0.48"), "£/MWh")]


def test_duos_quantities_days_and_rates(demo, check):
    ours = {row["component"]: row for row in demo.table("duos_charges", site_id="DEMO-WORKS", month="2025-11")}
    red, capacity = ours["red"], ours["capacity"]
    pence = round(100 * red["amount_gbp"] / red["quantity"], 3)
    figures, [cause], _ = check(
        demo,
        f"""Month,Site,Charge,Net,Quantity,Days,Rate (£)
        2025-11,DEMO-WORKS,Red,{red["amount_gbp"]},{red["quantity"]:.0f},30,{pence / 100:.4f}
        2025-11,DEMO-WORKS,Capacity,{capacity["amount_gbp"]},{capacity["quantity"] / 30:.0f},31,
        2025-11,DEMO-WORKS,Amber,{ours["amber"]["amount_gbp"] * 3},{ours["amber"]["quantity"] * 3},,""",
    )
    assert [figure[:2] for figure in figures] == [(3, "quantity"), (4, "quantity")]
    assert figures[0][2:] == (31, 30, "days")
    assert cause.startswith("Its quantity is")


def test_what_a_duos_invoice_repeats_about_the_site_is_not_taken_for_a_lines_figures(demo, check):
    [red] = demo.table("duos_charges", site_id="DEMO-WORKS", month="2025-11", component="red")
    rows = f"Month,Site,Charge,Net,Tariff,Capacity,Demand\n2025-11,DEMO-WORKS,Red,{red['amount_gbp']},801,150,141"
    figures, _, said = check(demo, rows)
    assert not figures and said.count("describes the site") == 3 and "3 not compared" in said


def test_decimal_commas_credits_and_two_columns_of_units(tmp_path):
    def printed(rows):
        [line], notes = read_received(write_csv(tmp_path / "invoice.csv", rows), Settings({}))
        return [(each.value, each.unit) for each in line["printed"]], " ".join(notes)

    found, _ = printed("Month;Site;Charge;Net;Volume (kWh);Rate\n2025-06;S;Red;-52,50;(1.250);4,20p")
    assert found == [(1250, Unit("", "kWh")), (Decimal("4.20"), Unit("p", ""))]
    found, notes = printed("Month,Site,Charge,Quantity,Unit,Rate,Unit,Net\n2025-06,S,Red,1250,kWh,4.2,p/kWh,52.50")
    assert found == [(1250, Unit()), (Decimal("4.2"), Unit())] and "ignoring 'Unit'" in notes
