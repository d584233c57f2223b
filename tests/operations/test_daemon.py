"""`gridcharge ui` with the real daemon: files dropped in the inbox become results with nobody's help."""

import shutil
import signal

import pytest
from dagster import DagsterRunStatus

from pipelines.orchestration.home import open_instance
from pipelines.orchestration.liveness import ABANDONED_TAG
from pipelines.orchestration.partitions import years_of
from pipelines.workspace.verify import problems
from tests.operations import one_supplier as market
from tests.operations.processes import free_port, gridcharge, running_ui, wait_for

pytestmark = pytest.mark.slow


def test_a_file_in_the_inbox_updates_the_results_even_across_a_restart(harness):
    workspace, last = harness.workspace, market.YEARS[-1]
    market.pin(harness, settle_seconds=1)
    harness.run(*market.inputs(with_volumes=market.YEARS[:-1]), as_of=market.AS_OF)
    assert market.billed(harness)[last] == market.FORECAST_GBP

    with open_instance(workspace) as instance:
        # With the year's lock held here, the sensor's run is sure to be under way when the UI is stopped.
        with workspace.lock("2022-23"), running_ui(harness) as ui:
            shutil.copy(harness.file(market.volumes(last), "volumes.csv"), workspace.inbox)
            shutil.copy(harness.file("effective_from,rate_pct\n2021-01-01,lots", "bad.csv"), workspace.inbox)
            wait_for(lambda: any(workspace.root.glob("locks/*.alive")), ui)
            assert ui.listening_on() == {"0100007F"}
            with gridcharge(harness, "ui", "--port", free_port()) as second:
                assert second.finish() == 1
                assert "already running" in second.output
            assert ui.finish(signal.SIGTERM) == 0
        [stopped] = instance.get_runs()
        assert (stopped.status, ABANDONED_TAG in stopped.tags) == (DagsterRunStatus.FAILURE, True)

        with running_ui(harness) as ui:
            wait_for(lambda: (runs := instance.get_runs())[0].is_finished and len(runs) > 1, ui)
            ui.finish(signal.SIGKILL)  # even so, nothing that it started is left
        finished, _ = instance.get_runs()

    assert finished.is_success
    assert years_of(finished.tags) == [last]
    assert market.billed(harness) == dict.fromkeys(market.YEARS, market.ACTUAL_GBP)
    assert "line 2, column rate_pct" in (workspace.root / "refused" / "bad.csv.reason.txt").read_text()
    assert [path.name for path in (workspace.root / "taken").iterdir()] == ["volumes.csv"]
    assert not any(workspace.inbox.iterdir())
    assert problems(workspace) == []
