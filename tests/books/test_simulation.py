import pytest

from tests.books.simulation import Analyst, check_closings, check_open_books, random_market

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return random_market(tmp_path_factory.mktemp("market"), seed=3)


def test_with_open_books_every_table_is_a_new_workspaces(files, tmp_path):
    analyst = Analyst(tmp_path, files, seed=1)
    check_open_books(analyst, steps=2)
    kinds = {line["kind"] for line in analyst.harness.table("ledger")}
    assert kinds >= {"initial_statement", "final_statement", "restatement", "bsuos_reconciliation", "duos_bill"}


def test_with_closings_no_closed_line_changes_and_the_totals_are_right(files, tmp_path):
    check_closings(Analyst(tmp_path, files, seed=2), steps=3)
