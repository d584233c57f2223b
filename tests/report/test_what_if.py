import csv
import io
from datetime import date
from decimal import Decimal

import pytest

from pipelines.cli.what_if import _for_people
from pipelines.core.errors import UserError
from pipelines.engine.intake import take_in
from pipelines.report.what_if import AHEAD, Answer, Engine, Question, answer, with_scaled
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
    text = cli(small, "what-if", small.file(LOWER), "--year", "2021/22", "--format", "csv").stdout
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


def row(measure, month, base, what_if, charge="TNUoS"):
    key = {"financial_year": "2022/23", "user_id": "A", "measure": measure, "date": date(2022, month, 1)}
    figures = {"base_gbp": base, "what_if_gbp": what_if, "difference_gbp": None if what_if is None else what_if - base}
    return key | {"charge": charge} | {name: gbp if gbp is None else Decimal(gbp) for name, gbp in figures.items()}


def summary(rows):
    return " ".join(" ".join(_for_people(Answer("ahead", date(2023, 3, 31), rows, []), date(2022, 7, 12))).split())


def unbuilt(harness, rows, **choices):
    """The answer if the copies are never built: both sides have the workspace's own figures."""
    engine = Engine(lambda copy, paths, as_of: take_in(copy, paths, as_of).taken, lambda *_: None)
    return answer(harness.workspace, Question([harness.file(rows)], date(2022, 7, 12), **choices), AHEAD, engine)


@pytest.mark.parametrize(("year", "shown"), [("2021/22", {"2021/22", "2022/23"}), ("2022/23", {"2022/23"})])
def test_a_year_is_shown_with_those_after_it(small, year, shown):
    assert {found["financial_year"] for found in unbuilt(small, LOWER, year=year).rows} == shown


def test_a_year_that_the_comparison_never_reaches_is_refused(small):
    with pytest.raises(UserError, match="ends on 2023-03-31, before 2023/24 begins"):
        unbuilt(small, LOWER, year="2023/24")


def test_an_unknown_user_is_refused_unless_the_files_bring_it(small, cli):
    for change in ([small.file(LOWER)], ["--forecast-change", 5], ["--tariff-change", 5]):
        message = cli(small, "what-if", *change, "--user", "acne", status=1).stderr
        assert "=1+1, ACME. The nearest is ACME." in message
    joiner = "bm_unit_id,user_id,kind,gsp_group,effective_from\nN1,NEW,supplier,_C,2022-09-01"
    assert unbuilt(small, joiner, user="NEW").rows == []


def test_each_charge_is_named_and_keeps_its_measure(demo):
    rows = unbuilt(demo, "effective_from,rate_pct\n2023-04-02,9", through=date(2026, 1, 12)).rows
    others = {found["charge"] for found in rows if found["measure"] == "other_charge"}
    assert others == {"DUoS", "BSUoS", "Ex-post adjustment", "Short term capacity"}
    (billed,) = demo.sql("select sum(amount_gbp) as gbp from duos_charges")
    assert sum(found["base_gbp"] for found in rows if found["charge"] == "DUoS") == billed["gbp"]


def test_the_summary_names_what_moves_and_leaves_out_the_rest():
    rows = [row("instalment", 7, 10, 10), row("other_charge", 7, 4, 4, "BSUoS")]
    rows += [row("other_charge", 7, 20, 20, "DUoS"), row("other_charge", 8, 20, 26, "DUoS"), row("shortfall", 8, 0, 0)]
    assert summary(rows).endswith("-- 2022/23 A DUoS 40.00 46.00 6.00")
    cancelling = [row("reconciliation", 7, 0, 5), row("reconciliation", 8, 0, -5)]
    assert "No total differs, but some lines do." in summary(cancelling)


def test_cover_that_is_no_longer_known_is_shown():
    assert summary([row("shortfall", 7, 0, 0), row("shortfall", 8, 7, None)]).endswith("Shortfall on 2022-08-01 7")


def test_the_summary_totals_charges_and_gives_cover_where_it_moves_most():
    rows = [row("instalment", 7, 10, 10), row("instalment", 8, 10, 13)]
    rows += [row("security_cover", 8, 5, 6), row("security_cover", 9, 5, 1)]
    text = summary(rows)
    assert "No interest arises on the instalments of 2022/23" in text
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


def test_a_scaled_forecast_stays_its_own_users(harness, tmp_path):
    units = """
        bm_unit_id,user_id,kind,gsp_group,effective_from
        A1,SELLER,supplier,_C,2021-04-01
        A1,BUYER,supplier,_C,2021-10-01
    """
    forecasts = """
        financial_year,bm_unit_id,received_date,user_id,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
        2021/22,A1,2021-03-01,SELLER,1000,0,0
        2021/22,A1,2021-09-05,BUYER,2000,0,0
    """
    assert not harness.take(units, forecasts, as_of="2021-12-01").refused
    question = Question((), date(2021, 12, 1), user="BUYER")
    [path] = with_scaled(Store.read(harness.workspace), question, tmp_path, Decimal(10), None).paths
    [found] = csv.DictReader(path.read_text().splitlines())
    assert (found["user_id"], Decimal(found["hh_gross_demand_kw"])) == ("BUYER", 2200)


def test_what_cannot_be_tried_is_refused(small, cli):
    assert "Give a file" in cli(small, "what-if", status=2).stderr
    assert "already holds" in cli(small, "what-if", small.folder / "inputs" / "tariffs.csv", status=1).stderr
    assert "line 2" in cli(small, "what-if", small.file(LOWER.replace("144000", "x")), status=1).stderr
