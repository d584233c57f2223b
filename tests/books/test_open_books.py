"""One workspace with open books, through a slip, its mending, a closing and a reopening. The story is run once."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from types import SimpleNamespace
from unittest import mock

import openpyxl
import pytest
from click.testing import CliRunner

from pipelines.assets import load_graph
from pipelines.cli import main
from pipelines.engine.books import close_books, reopen_books
from pipelines.engine.freshness import Snapshot
from pipelines.engine.inbox import automatic_as_of
from pipelines.engine.plan import Plan
from pipelines.workspace.verify import problems
from tests.books.supplier import TRIAD, amounts, base_rate, forecasts, interest, lines, tariffs, units, year_of
from tests.harness import Harness, today_is
from tests.market import rows
from tests.operations.simulation import Crash, crash_at_rename

AS_OF = date(2022, 8, 1)
STATEMENT_DUE = date(2022, 7, 30)


def gridcharge(harness, *arguments, status=0, typed=None):
    arguments = [*map(str, arguments), "--workspace", str(harness.workspace.root)]
    result = CliRunner().invoke(main, arguments, input=typed, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """A forecasts 1,000 kW. Its tariff is typed as £120, mended to £12 and, once September is closed, made £24."""
    books, moments = Harness(tmp_path_factory.mktemp("open"), init=True), SimpleNamespace()

    def keep(name):
        copy = tmp_path_factory.mktemp(name)
        shutil.copytree(books.workspace.root, copy / "workspace")
        setattr(moments, name, Harness(copy, init=True))

    files = {"units": units(A="_A"), "forecasts": forecasts(A=1000), "triad": TRIAD, "rates": base_rate(0.0365)}
    for name, text in (files | {"tariffs": tariffs(_A=120), "sf": year_of("A").write_csv()}).items():
        books.put(f"{name}.csv", text)
    books.put("stray.csv", "financial_year,band,gbp_per_site_day\n2030/31,HV1,1")
    books.run(as_of=AS_OF)
    keep("slipped")
    books.put("tariffs.csv", tariffs(_A=12))
    books.put("rates.csv", base_rate(3.65))
    (books.workspace.inputs / "stray.csv").unlink()
    books.run(as_of=AS_OF)
    keep("mended")
    gridcharge(books, "close", "--through", "2021-09-30")
    keep("closed")
    books.put("tariffs.csv", tariffs(_A=24))
    books.run(as_of=AS_OF)
    keep("changed")
    gridcharge(books, "reopen", "--from", "2021-07-01")
    keep("reopened")
    books.run(as_of=AS_OF)
    keep("again")
    return moments


@pytest.fixture
def copy_of(tmp_path):
    def copy(harness):
        shutil.copytree(harness.workspace.root, tmp_path / "workspace")
        return Harness(tmp_path, init=True)

    return copy


def statuses(harness):
    return [line["status"] for line in lines(harness.table("ledger"), "A", "monthly_invoice")]


def test_every_moment_verifies(story):
    assert {name: problems(harness.workspace) for name, harness in vars(story).items()} == {n: [] for n in vars(story)}


def test_a_mended_file_gives_the_figures_that_it_always_should_have(story):
    assert amounts(story.slipped.table("ledger"), "A") == [10_000] * 12
    ledger = story.mended.table("ledger")
    assert amounts(ledger, "A") == [1_000] * 12
    assert sum(amounts(ledger, "A", "initial_statement", "interest_gbp")) == interest(1_000, 3.65, STATEMENT_DUE)
    assert {(line["status"], line["kind"] == "restatement") for line in ledger} == {("draft", False)}


def test_a_year_goes_with_its_last_file(story):
    assert "2030/31" in Snapshot.take(story.slipped.workspace, AS_OF).published
    assert list(Snapshot.take(story.mended.workspace, AS_OF).published) == ["2021/22"]


def test_a_warning_names_its_file_line_and_value_and_holds_up_closing(story, copy_of):
    [warning] = story.slipped.table("warnings", financial_year="2021/22")
    assert (warning["table_name"], warning["file"], warning["line"]) == ("base_rates", "rates.csv", 2)
    assert "0.0365" in warning["warning"] and story.mended.table("warnings") == []
    books = copy_of(story.slipped)
    assert "0.0365" in gridcharge(books, "close", "--through", AS_OF, status=1).stderr
    assert "Nothing was closed" in gridcharge(books, "run", "--strict", "--as-of", AS_OF, status=1).stderr
    assert set(statuses(books)) == {"draft"}
    gridcharge(books, "report", "--output", page := books.folder / "report.html")
    assert "0.0365" in page.read_text() and "13 drafts" in page.read_text()
    gridcharge(books, "close", "--through", AS_OF, "--accept-warnings")
    assert set(statuses(books)) == {"closed"}


def test_changes_set_each_draft_against_the_run_before_and_name_the_tariff(story):
    moved = [row for row in story.mended.table("changes", measure="draft") if row["document_id"].startswith("INV")]
    assert [(row["before_gbp"], row["after_gbp"], row["run_number"]) for row in moved] == [(10_000, 1_000, 2)] * 12
    assert all("tariffs.csv" in row["because"] and "from 120 to 12 GBP/kW" in row["because"] for row in moved)
    first, third = (sum(line["amount_gbp"] + line["interest_gbp"] for line in moment.table("ledger"))
                    for moment in (story.slipped, story.changed))  # fmt: skip
    assert sum(row["change_gbp"] for row in story.changed.table("changes", measure="draft")) == third - first


def test_closing_seals_the_drafts_up_to_its_day_and_needs_no_run(story):
    assert statuses(story.closed) == ["closed"] * 6 + ["draft"] * 6
    assert amounts(story.closed.table("ledger"), "A") == [1_000] * 12
    assert Snapshot.take(story.closed.workspace, AS_OF).stale_years() == []


def test_closed_documents_stand_and_the_next_draft_makes_up_the_difference(story):
    assert story.changed.table("ledger", status="closed") == story.closed.table("ledger", status="closed")
    assert amounts(story.changed.table("ledger"), "A") == [1_000] * 6 + [3_000] * 6


def test_reopening_keeps_the_old_documents_and_the_next_run_works_them_out_again(story):
    assert statuses(story.reopened) == statuses(story.again) == ["closed"] * 3 + ["draft"] * 9
    old = story.again.table("superseded_ledger")
    assert [(line["month"], line["amount_gbp"]) for line in lines(old, "A", "monthly_invoice")] == [
        (month, 1_000) for month in ("2021-07", "2021-08", "2021-09")
    ]
    new = amounts(story.again.table("ledger"), "A")
    assert (new[:3], str(new[3]), sum(new)) == ([1_000] * 3, "2333.33", 24_000)
    assert "INV-2021-07-A" in gridcharge(story.again, "sql", "from superseded_ledger").stdout


def test_verify_covers_superseded_documents(story, copy_of):
    books = copy_of(story.closed)
    reopen_books(books.workspace)
    [path] = books.workspace.ledger.glob("*/*/ledger.parquet")
    path.write_bytes(path.read_bytes() + b"x")
    assert "does not match its recorded hash" in gridcharge(books, "verify", status=1).stderr


def test_printed_drafts_say_that_they_are_drafts(story, tmp_path):
    gridcharge(story.closed, "documents", "--output", tmp_path)
    for month, is_draft in (("09", False), ("10", True)):
        page, book = (tmp_path / f"INV-2021-{month}-A.{ending}" for ending in ("html", "xlsx"))
        assert ("This is a draft" in page.read_text()) == is_draft
        assert openpyxl.load_workbook(book).active["A1"].value.startswith("Draft") == is_draft


def test_close_refuses_drafts_that_the_files_no_longer_give(story, copy_of):
    books = copy_of(story.mended)
    books.put("tariffs.csv", tariffs(_A=13))
    assert "tariffs.csv does not count as it now is" in gridcharge(books, "close", "--through", AS_OF, status=1).stderr
    books.take(as_of=AS_OF)
    assert "out of date" in gridcharge(books, "close", "--through", AS_OF, "--accept-warnings", status=1).stderr


def test_nothing_after_today_is_closed_and_the_schedule_keeps_to_today(story, copy_of):
    books = copy_of(story.mended)
    with today_is("2021-12-20"):
        assert "after today" in gridcharge(books, "close", "--through", AS_OF).stderr
        assert automatic_as_of(books.workspace) == date(2021, 12, 20)
    assert statuses(books) == ["closed"] * 9 + ["draft"] * 3


def test_reopen_asks_first_only_at_a_terminal(story, copy_of):
    books = copy_of(story.closed)
    with mock.patch("pipelines.cli.books._at_terminal", return_value=True):
        assert "Reopen 6 closed documents, for £6,000.00?" in gridcharge(books, "reopen", typed="n\n", status=1).output
        assert "closed" in statuses(books)
        assert "Reopened 6 documents" in gridcharge(books, "reopen", "--yes").stdout
    assert "nothing was reopened" in gridcharge(books, "reopen").stdout


@pytest.mark.parametrize("renames", [0, 1, 2])
def test_closing_and_reopening_survive_a_kill(story, copy_of, renames):
    books = copy_of(story.mended)
    for act, status in ((lambda w: close_books(w, AS_OF), "closed"), (reopen_books, "draft")):
        with crash_at_rename(renames), suppress(Crash):
            act(books.workspace)
        assert len(set(statuses(books))) == 1 and problems(books.workspace) == []
        act(books.workspace)
        assert set(statuses(books)) == {status}
    assert len(books.table("superseded_ledger")) == len(story.mended.table("ledger"))


def test_two_at_once_close_and_reopen_each_document_once(story, copy_of):
    books = copy_of(story.mended)
    with ThreadPoolExecutor(2) as pool:
        closed = list(pool.map(close_books, [books.workspace] * 2, [AS_OF] * 2))
        reopened = list(pool.map(reopen_books, [books.workspace] * 2))
    assert sorted(tally.documents for tally in closed) == [0, 13]
    assert sorted(tally.documents if tally else 0 for tally in reopened) == [0, 13]
    assert problems(books.workspace) == []


@pytest.mark.slow
def test_a_charge_that_a_file_does_not_touch_keeps_its_drafts_without_working_them_out(story, copy_of):
    books, day = copy_of(story.closed), ("2021-11-01", "2021-11-01")
    books.put("bsuos.csv", rows(*day, run_type="SF", user_id="A", chargeable_mwh=100).write_csv())
    books.put("price.csv", "effective_from,effective_to,bsuos_tariff_gbp_per_mwh\n2021-04-01,2022-03-31,10")
    books.run(as_of=AS_OF).put("limits.csv", "effective_from,unsecured_credit_cover_gbp\n2020-04-01,3000000")
    books.take(as_of=AS_OF)
    plan = Plan(load_graph(books.workspace), Snapshot.take(books.workspace, AS_OF), ["2021/22"])
    assert "charge_bsuos" not in [step.name for step in plan.to_run]
    [line] = books.run(as_of=AS_OF).table("ledger", component="bsuos")
    assert (line["amount_gbp"], line["status"], problems(books.workspace)) == (48_000, "draft", [])
