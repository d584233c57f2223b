"""One workspace that closes after each run, through several users' slips. The story is run once."""

from datetime import date
from types import SimpleNamespace

import pytest

from pipelines.assets import load_graph
from pipelines.engine.behind import behind_closed
from pipelines.engine.books import reopen_books
from pipelines.engine.freshness import Snapshot
from pipelines.workspace import store
from pipelines.workspace.verify import problems
from tests.books.simulation import differing, every_table
from tests.books.supplier import TRIAD, amounts, base_rate, forecasts, interest, lines, tariffs, units, year_of
from tests.harness import Harness, today_is
from tests.market import rows, save

FIRST, SECOND = date(2022, 12, 1), date(2022, 12, 20)
STATEMENT_DUE = date(2022, 7, 30)


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """Everyone has £12 on 2,000 kW, and forecasts half of it. TYPO's tariff was £24, and so was that of LATE's zone."""
    harness, moments = Harness(tmp_path_factory.mktemp("each-run")), SimpleNamespace()
    day = ("2021-09-20", "2021-09-20")

    def bsuos(run, run_date, mwh):
        volumes = rows(*day, run_type=run, run_date=run_date, user_id="LATE", chargeable_mwh=mwh)
        return save(harness, f"bsuos-{run}.csv", volumes)

    with today_is(FIRST):
        harness.run(
            units(STEADY="_A", TYPO="_B", SWAP="_A"),
            tariffs(_A=12, _B=24, _C=24),
            forecasts(STEADY=1000, TYPO=1000, SWAP=1000),
            TRIAD,
            base_rate(0.365),
            save(harness, "sf.csv", *map(year_of, ("STEADY", "TYPO", "SWAP"))),
            save(harness, "swap.csv", year_of("SWAP", "R1", "2022-05-30", mwh=1.25)),
            bsuos("SF", "2021-10-12", 100),
            bsuos("RF", "2022-11-21", 110),
            "effective_from,effective_to,bsuos_tariff_gbp_per_mwh\n2021-04-01,2022-03-31,10",
            as_of="2023-12-01",
        )
    moments.first = harness.table("ledger")
    with today_is(SECOND):
        store.withdraw(harness.workspace, "swap.csv")
        harness.take(
            units(LATE="_C"),
            tariffs(_A=12, _B=12, _C=12),
            forecasts(LATE=1000),
            base_rate(3.65),
            save(harness, "rf-only.csv", year_of("LATE", "RF", "2023-06-01")),
            save(harness, "r1.csv", *(year_of(user, "R1", "2022-05-30", mwh=1.5) for user in ("STEADY", "SWAP"))),
            as_of=SECOND,
        )
        snapshot = Snapshot.take(harness.workspace, SECOND)
        moments.behind = behind_closed(load_graph(harness.workspace), snapshot, snapshot.years, lambda _: None)
        harness.run(as_of=SECOND)
        moments.second, moments.warnings = harness.table("ledger"), harness.table("warnings")
        moments.statements, moments.problems = harness.table("reconciliations"), problems(harness.workspace)
        reopen_books(harness.workspace)
        moments.reopened = harness.run(as_of=SECOND)
    return moments


def test_no_closed_line_changes_and_it_verifies(story):
    assert all(line in story.second for line in story.first if line["status"] == "closed")
    assert story.problems == problems(story.reopened.workspace) == []


def test_a_value_that_a_document_used_is_restated_on_the_day_that_it_is_mended(story):
    assert amounts(story.second, "TYPO") == [2_000] * 12
    restated = [line for line in lines(story.second, "TYPO", "restatement") if line["amount_gbp"]]
    assert [(line["document_date"], line["amount_gbp"]) for line in restated] == [(SECOND, -2_000)] * 12


def test_one_that_no_document_used_was_always_so_though_another_row_of_its_file_was_used(story):
    assert amounts(story.second, "LATE") == [1_000] * 12


def test_a_later_bsuos_document_and_a_lack_of_sf_move_no_tnuos_date(story):
    statement = lines(story.second, "LATE", "initial_statement")
    assert {(line["document_date"], line["amount_gbp"]) for line in statement} == {(date(2022, 6, 30), 1_000)}
    assert [line["document_date"].day for line in lines(story.second, "LATE", "monthly_invoice")] == [1] * 12
    [warning] = [row for row in story.warnings if row["user_id"] == "LATE"]
    assert (warning["user_id"], warning["file"]) == ("LATE", "rf-only.csv") and "RF run stands in" in warning["warning"]


@pytest.mark.parametrize("user", ["STEADY", "LATE"])
def test_a_corrected_base_rate_restates_interest(story, user):
    restated = lines(story.second, user, "restatement")
    assert {(line["document_date"], line["amount_gbp"]) for line in restated} == {(SECOND, 0)}
    for table in (story.second, story.statements):
        assert sum(
            row["interest_gbp"] for row in table if (row["user_id"], row["component"]) == (user, "hh_demand")
        ) == (interest(1_000, 3.65, STATEMENT_DUE))


def test_it_restates_bsuos_interest_too(story):
    advice, statement, restated = sorted(
        (line for line in story.second if line["component"] == "bsuos"), key=lambda line: line["document_number"]
    )
    days = (statement["due_date"] - advice["due_date"]).days
    assert (statement["amount_gbp"], restated["amount_gbp"], restated["document_date"]) == (4_800, 0, SECOND)
    assert (statement["interest_gbp"] + restated["interest_gbp"]) * 10_000 == 4_800 * days


def test_a_withdrawal_lets_in_later_runs_only_for_the_days_that_its_file_had(story):
    assert sum(amounts(story.second, "SWAP", "restatement")) == 12 * (3_000 - 2_500)
    assert sum(amounts(story.second, "STEADY", "restatement")) == 0


def test_the_closed_documents_that_the_files_no_longer_give_are_counted_and_added_up(story):
    def totals(table):
        found = {}
        for line in table:
            found[line["document_id"]] = found.get(line["document_id"], 0) + line["amount_gbp"] + line["interest_gbp"]
        return found

    closed, afresh = totals(story.first), totals(story.reopened.table("ledger"))
    moved = [afresh[name] - total for name, total in closed.items() if afresh[name] != total]
    assert (story.behind.documents, story.behind.total_gbp) == (len(moved), sum(moved))
    assert len(moved) == 12 + 3 + 1  # TYPO's invoices, three statements, and that of BSUoS


def test_reopened_and_run_it_is_what_a_new_workspace_gives(story, tmp_path):
    fresh = Harness(tmp_path)
    mistaken = {"file-2.csv", "file-5.csv", "swap.csv"}
    fresh.run(
        *(p for p in sorted((story.reopened.folder / "inputs").iterdir()) if p.name not in mistaken), as_of=SECOND
    )
    assert differing(every_table(story.reopened), every_table(fresh)) == {}
