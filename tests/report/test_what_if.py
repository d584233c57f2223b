import csv
import io
from datetime import date
from decimal import Decimal

import pytest

from pipelines.cli.what_if import _for_people
from pipelines.core.errors import UserError
from pipelines.report.what_if import Answer, Question, with_scaled
from pipelines.workspace.store import Store

# A1's September forecast, 6,000 kW lower: £360,000 less at £60/kW, and £432,000 less when deemed for 2022/23.
LOWER = """
    financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
    2021/22,A1,2021-09-05,144000,0,12000000
"""


def contents(workspace):
    folders = (workspace.store, workspace.ledger, workspace.results)
    return {path: path.read_bytes() for folder in folders for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def tried(small, cli):
    before = contents(small.workspace)
    text = cli(small, "what-if", small.file(LOWER), "--format", "csv").stdout
    return before, list(csv.DictReader(io.StringIO(text)))


def moves(tried, view, year, measure):
    wanted = (view, year, measure)
    rows = [row for row in tried[1] if (row["view"], row["financial_year"], row["measure"]) == wanted]
    return {row["date"]: Decimal(row["difference_gbp"]) for row in rows}


@pytest.mark.slow
def test_the_workspace_is_untouched(small, tried):
    assert contents(small.workspace) == tried[0]
    assert not list((small.workspace.root / "scratch").iterdir())


@pytest.mark.slow
def test_ahead_what_was_issued_stands_and_later_instalments_absorb_the_change(tried):
    assert not moves(tried, "ahead", "2021/22", "instalment")
    instalments = moves(tried, "ahead", "2022/23", "instalment")
    assert (min(instalments), list(instalments.values())) == ("2022-08-01", [-54_000] * 8)
    assert min(moves(tried, "ahead", "2022/23", "security_requirement")) > "2022-07-12"
    assert {row["user_id"] for row in tried[1]} == {"ACME"}


@pytest.mark.slow
def test_all_along_the_reconciliation_and_its_interest_make_up_for_lower_instalments(tried):
    assert list(moves(tried, "all_along", "2021/22", "instalment").values()) == [-60_000] * 6
    assert list(moves(tried, "all_along", "2022/23", "instalment").values()) == [-36_000] * 12
    assert moves(tried, "all_along", "2021/22", "reconciliation") == {"2022-06-30": 360_000}
    due = [date(2021, month, 15) for month in (10, 11, 12)] + [date(2022, month, 15) for month in (1, 2, 3)]
    interest = sum(6 * (date(2022, 7, 30) - day).days for day in due)
    assert moves(tried, "all_along", "2021/22", "interest") == {"2022-06-30": interest}
    # From 1 January the HH base percentage is 7% (CUSC 3, Appendix 2).
    assert moves(tried, "all_along", "2021/22", "security_cover")["2022-01-01"] == -25_200


def test_the_summary_totals_charges_and_gives_cover_where_it_moves_most():
    def row(measure, day, base, what_if):
        figures = {
            "base_gbp": Decimal(base),
            "what_if_gbp": Decimal(what_if),
            "difference_gbp": Decimal(what_if - base),
        }
        return {"financial_year": "2022/23", "user_id": "A", "measure": measure, "date": date(2022, day, 1), **figures}

    rows = [row("instalment", 7, 10, 10), row("instalment", 8, 10, 13)]
    rows += [row("security_cover", 8, 5, 6), row("security_cover", 9, 5, 1)]
    text = " ".join(" ".join(_for_people(Answer("ahead", date(2023, 3, 31), rows, []), date(2022, 7, 12))).split())
    assert "Instalments 20.00 23.00 3.00" in text
    assert "Security cover on 2022-09-01 5 1 -4" in text
    assert "2022-07-01" not in text


def test_a_percentage_changes_the_years_stored_figures(small, tmp_path):
    store, question = Store.read(small.workspace), Question((), date(2022, 7, 12), year="2021/22", user="ACME")
    paths = with_scaled(store, question, tmp_path, Decimal(10), Decimal(-50)).paths
    forecasts, tariffs = (list(csv.DictReader(path.read_text().splitlines())) for path in paths)
    assert [Decimal(row["hh_gross_demand_kw"]) for row in forecasts] == [132_000, 165_000, 66_000]
    assert {Decimal(row["hh_gbp_per_kw"]) for row in tariffs if row["hh_gbp_per_kw"]} == {2.5 * z for z in range(1, 15)}
    with pytest.raises(UserError, match="no demand forecasts for 2022/23"):
        with_scaled(store, Question((), date(2022, 7, 12)), tmp_path, Decimal(10), None)


def test_what_cannot_be_tried_is_refused(small, cli):
    assert "Give a file" in cli(small, "what-if", status=2).stderr
    assert "already holds" in cli(small, "what-if", small.folder / "inputs" / "tariffs.csv", status=1).stderr
    assert "line 2" in cli(small, "what-if", small.file(LOWER.replace("144000", "x")), status=1).stderr
