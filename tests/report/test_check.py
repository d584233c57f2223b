"""The planted amounts are worked by hand from the `small` market."""

import csv
import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from tests.report.names import AWKWARD_USERS

HEADER = "month,user_id,component,amount_gbp"


@pytest.fixture
def check(cli):
    def run(harness, rows, *options, status=1):
        result = cli(harness, "check", harness.file(rows), "--format", "csv", *options, status=status)
        return list(csv.DictReader(io.StringIO(result.stdout)))

    return run


def differences(found):
    return {row["month"]: row["cause"] for row in found if row["status"] == "different"}


@pytest.mark.parametrize("table", ["monthly_charges", "ledger"])
def test_our_own_lines_agree(demo, cli, table):
    lines = demo.file(cli(demo, "show", table, "--format", "csv").stdout)
    assert "all agree with ours" in cli(demo, "check", lines).stdout


@pytest.mark.parametrize(
    ("month", "amount", "cause"),
    [
        ("2021-10", "925000", "An earlier forecast was used: the one received on 1 Mar 2021"),
        ("2022-01", "925000", "An earlier forecast was used: the one received on 1 Mar 2021, since Oct 2021"),
        # (£12.9m - five months of £925,000) / 7
        ("2021-09", "1182142.86", "A later forecast was used before it counted"),
        # (120,000 kW at £55 + £3.9m - £925,000) / 11
        ("2021-05", "870454.55", "A neighbouring zone's tariff was used: zone 11 in place of zone 12"),
        ("2021-04", "625000", "Another zone's tariff was used: zone 6 in place of zone 12"),
        # Four fifths of £11.1m: less £1.85m over 10, or a twelfth of it.
        ("2021-06", "703000", "Last year's tariff (2020/21) was used"),
        ("2021-06", "740000", "Last year's tariff (2020/21) was used, since Apr 2021"),
        ("2021-07", "1110000", "VAT at 20% is included"),
        ("2021-07", "-925000", "The sign is reversed"),
        ("2021-04", "1045000", "It is the actual amount on the settlement runs of INI-2021-22-ACME"),
        ("2021-08", "925123.45", ""),
        ("2021-08", "925000.01", ""),
    ],
)
def test_a_planted_error_is_found_and_named(small, check, month, amount, cause):
    found = differences(check(small, f"{HEADER}\n{month},ACME,hh_demand,{amount}"))
    assert found.keys() == {month}
    assert found[month].startswith(cause) if cause else not found[month]


def test_a_month_that_makes_up_for_an_earlier_error_says_so(small, check):
    found = check(small, f"{HEADER}\n2021-04,ACME,hh_demand,936000\n2021-05,ACME,hh_demand,924000")
    assert differences(found) == {
        "2021-04": "",
        "2021-05": "It makes up for the differences in the file's earlier months",
    }


def test_a_statement_on_another_run_and_its_interest(small, check):
    rows = f"""
        {HEADER},stage,interest_gbp
        2021-04,ACME,hh_demand,100000,initial,5652.00
        2021-05,ACME,hh_demand,120000,initial,1
    """
    found = [row for row in check(small, rows) if row["status"] == "different"]
    assert [(row["figure"], row["ours_gbp"], row["cause"]) for row in found] == [
        ("amount_gbp", "120000.00", "Another settlement run was used: SF"),
        ("interest_gbp", "5292.00", ""),  # £120,000 for 441 days
    ]


def test_duplicates_unknown_and_missing_lines(small, cli, check):
    rows = f"""
        {HEADER}
        2021-04,ACME,hh_demand,925000
        2021-04,ACME,nhh_energy,125000
        2021-04,ACME,hh_demand,925000
        2021-05,ACME,hh_demand,925000
        2021-05,ACNE,hh_demand,7
        2021-05,ACME,metering,3
        2021-05,ACME,residual,0
    """
    ours = "embedded_export, hh_demand, nhh_energy"
    assert [(row["status"], row["line"], row["difference_gbp"], row["cause"]) for row in check(small, rows)] == [
        ("duplicate", "4", "925000.00", "It repeats line 2"),
        ("unknown", "6", "7.00", "We have nothing for this user. The nearest is ACME"),
        ("unknown", "7", "3.00", f"We have no such component for it. Ours are {ours}"),
        ("missing", "", "-125000.00", ""),
    ]
    assert cli(small, "check", small.file(rows), status=1).stdout.endswith(
        "Checked 7 lines: 4 in agreement, 1 duplicate, 2 unknown to us, 1 missing. "
        "In all, the file charges £800,010.00 more than we do.\n"
    )


def test_the_tolerance_is_inclusive(small, check):
    rows = f"{HEADER}\n2021-04,ACME,hh_demand,925000.50\n2021-04,ACME,nhh_energy,124999.50"
    assert check(small, rows, "--tolerance", "0.50", status=0) == []
    assert len(check(small, rows, "--tolerance", "0.49")) == 2


def test_a_file_as_people_save_it(small, cli, tmp_path):
    text = "Invoices\n\nMonth,User ID,Component,Amount (£)\n"
    text += 'Apr-21,acme,HH Demand,"£925,000.00"\nApr-21,ACME,NHH energy,125000\n'
    (tmp_path / "saved.csv").write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    book = openpyxl.Workbook()
    book.active.append(HEADER.split(","))
    book.active.append([date(2021, 4, 1), AWKWARD_USERS[0], "hh_demand", 5000])
    book.save(tmp_path / "saved.xlsx")
    for name in ("saved.csv", "saved.xlsx"):
        assert "all agree" in cli(small, "check", tmp_path / name).stdout


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (f"{HEADER}\n2021-04,ACME,hh_demand,lots", "line 2, column amount_gbp"),
        (f"{HEADER}\n2021-04,,hh_demand,1", "line 2, column user_id"),
        ("month,user_id,component\n2021-04,ACME,hh_demand", "lacks amount_gbp"),
        (HEADER, "no invoice lines"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(small, cli, rows, message):
    path = small.file(rows)
    error = cli(small, "check", path, status=1).stderr
    assert path.name in error
    assert message in error


def test_last_years_residual_and_a_missed_revision_are_named(demo, check):
    def ours(component, month):
        (row,) = demo.table("monthly_charges", user_id="DEMO-CEDAR", month=month, component=component)
        return row["amount_gbp"]

    # The demo's residual tariffs for 2024/25 are 0.94 of the year before's, and its HH tariffs rise in October.
    rows = f"""
        {HEADER}
        2024-04,DEMO-CEDAR,residual,{ours("residual", "2024-04") / Decimal("0.94"):.2f}
        2024-10,DEMO-CEDAR,hh_demand,{ours("hh_demand", "2024-09")}
    """
    assert differences(check(demo, rows)) == {
        "2024-04": "Last year's tariff (2023/24) was used",
        "2024-10": "April's tariff was used, without its revision",
    }


def test_a_generator_on_another_zones_tariff_or_last_years(demo, check):
    tariffs = csv.DictReader((demo.folder / "market" / "generation" / "tariffs.csv").read_text().splitlines())
    rows = {(row["effective_from"][:4], int(row["generation_zone"])): row for row in tariffs}

    def conventional(year, zone, alf):
        peak, shared, not_shared, adjustment = (Decimal(value) for value in list(rows[year, zone].values())[2:])
        return peak + Decimal(alf) * (shared + not_shared) + adjustment

    # DEMO-FIR has 800 MW at an ALF of 0.52 in zone 15, and 140 MW at 0.06 in zone 27.
    for year, zone, cause in (("2023", 15, "Last year's"), ("2024", 11, "zone 11 in place of zone 15")):
        annual = 800_000 * conventional(year, zone, "0.52") + 140_000 * conventional(year, 27, "0.06")
        found = check(demo, f"{HEADER}\n2024-04,DEMO-FIR,generation_wider,{annual / 12:.2f}")
        assert cause in differences(found)["2024-04"]


def test_bsuos_by_day_on_another_run(demo, check):
    final = demo.table("bsuos_charges", run_type="RF")[0]
    rows = f"settlement_date,user_id,component,amount_gbp\n{final['settlement_date']},{final['user_id']},BSUoS,"
    (found,) = check(demo, rows + str(final["amount_gbp"]))
    assert (found["item"], found["cause"]) == (str(final["settlement_date"]), "Another settlement run was used: RF")


def test_an_invoice_in_its_own_layout_with_the_user_as_an_option(small, cli):
    rows = """
        Item,Period,Description,Net
        1,15/04/2021,Half-hourly demand charge,925000.00 DR
        2,15/04/2021,NHH demand,125000
        ,15/04/2021,Total,1050000
    """
    result = cli(small, "check", small.file(rows), "--user", "Acme")
    assert result.stdout == "Checked 2 lines: all agree with ours.\n"
    assert "line 4 is a total" in result.stderr


def test_yearly_totals_are_compared_with_the_years_invoices(small, check):
    header = "financial_year,user_id,component,amount_gbp\n2021/22,ACME"
    # Six months at £925,000 and six at £1,225,000. NHH energy is twelve at £125,000.
    (found,) = check(small, f"{header},hh_demand,12900000")
    assert (found["status"], found["month"], found["ours_gbp"]) == ("missing", "2021/22", "1500000.00")
    # Four fifths of £12.9m, and twelve months at £1,045,000.
    assert differences(check(small, f"{header},hh_demand,10320000")) == {
        "2021/22": "Last year's tariff (2020/21) was used"
    }
    assert differences(check(small, f"{header},hh_demand,12540000")) == {
        "2021/22": "It is the actual amount on the settlement runs of INI-2021-22-ACME"
    }


def test_a_statements_line_without_its_stage_is_told_to_give_one(small, check):
    assert differences(check(small, f"{HEADER}\n2021-05,ACME,hh_demand,120000")) == {
        "2021-05": "It is our amount on INI-2021-22-ACME. To check that, give the stage initial"
    }


def test_a_stage_that_we_lack_is_met_with_ours(small, check):
    (found,) = check(small, f"{HEADER},stage\n2021-05,ACME,hh_demand,7,interim")
    assert found["cause"].endswith("Ours are initial_statement, monthly_invoice")


def test_a_zone_with_a_nil_tariff_does_not_explain_a_nil_amount(demo, check):
    tariffs = csv.DictReader((demo.folder / "market" / "demand" / "tariffs.csv").read_text().splitlines())
    assert any(Decimal(row["hh_gbp_per_kw"]) == 0 for row in tariffs if row["effective_from"] == "2024-04-01")
    assert differences(check(demo, f"{HEADER}\n2024-04,DEMO-CEDAR,hh_demand,0")) == {"2024-04": ""}
