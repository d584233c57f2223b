"""Real processes: kills, two runs at once, a full disk and an open reader."""

import resource
from functools import partial

import pytest

from pipelines.workspace.query import connect
from pipelines.workspace.verify import problems
from tests.harness import Harness
from tests.operations.kills import finish, start, survive
from tests.operations.simulation import clean_run, ledger_of

pytestmark = pytest.mark.slow


def test_a_few_real_kills_lose_and_double_nothing(tmp_path):
    assert survive(tmp_path, kills=4, seed=5) == 4


def test_a_full_disk_then_two_runs_at_once_beside_an_open_reader(tmp_path):
    clean, _ = clean_run(tmp_path / "clean", seed=5)
    inputs, harness = clean.folder / "inputs", Harness(tmp_path / "tried")

    # A limit on the size of files fails writes as a full disk does: first in intake, then in the build.
    for limit in (20_000, 1_500_000):
        full = start(harness, inputs, preexec_fn=partial(resource.setrlimit, resource.RLIMIT_FSIZE, (limit, limit)))
        _, errors = full.communicate(timeout=600)
        assert (full.returncode, "disk is full" in errors, "Traceback" in errors) == (1, True, False), errors
        assert problems(harness.workspace) == []
        assert ledger_of(harness) == []

    harness.run(as_of="2021-09-01")
    with connect(harness.workspace) as reader:
        before = reader.sql("select count(*) from ledger").fetchall()
        for process in [start(harness, inputs), start(harness, inputs)]:
            finish(process)
        assert reader.sql("select count(*) from ledger").fetchall() == before != [(0,)]
    assert ledger_of(harness) == ledger_of(clean)
    assert problems(harness.workspace) == []
