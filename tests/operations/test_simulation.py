import random

import pytest

from tests.harness import Harness
from tests.operations.simulation import clean_run, feed, ledger_of, totals_of


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return clean_run(tmp_path_factory.mktemp("clean"), seed=3)


@pytest.mark.slow
def test_any_order_and_any_steps_with_repeats_and_crashes_end_in_the_clean_runs_ledger(clean, tmp_path):
    harness, files = clean
    assert {line["kind"] for line in ledger_of(harness)} >= {"initial_statement", "final_statement", "restatement"}
    assert ledger_of(feed(Harness(tmp_path), files, random.Random(1), steps=4)) == ledger_of(harness)


@pytest.mark.slow
def test_late_files_end_in_the_same_totals_before_interest(clean, tmp_path):
    harness, files = clean
    assert totals_of(feed(Harness(tmp_path), files, random.Random(2), steps=3, late=True)) == totals_of(harness)
