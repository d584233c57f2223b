"""What the sensor and the schedule ask for, and how a killed run is told from a slow one. Nothing here is built."""

import shutil
from datetime import date
from uuid import uuid4

import pytest
from dagster import (
    DagsterInstance,
    DagsterRun,
    DagsterRunStatus,
    RunRequest,
    build_schedule_context,
    build_sensor_context,
)

from pipelines.assets import load_graph
from pipelines.core.calendar import today
from pipelines.engine.freshness import Snapshot, looked_back
from pipelines.engine.inbox import take_inbox
from pipelines.orchestration import automation, liveness
from pipelines.orchestration.automation import billing_schedule, inbox_sensor
from pipelines.orchestration.partitions import years_of
from pipelines.orchestration.requests import AS_OF_TAG, JOB
from pipelines.orchestration.resource import Pipeline
from pipelines.workspace.results import publish
from tests.harness import Harness
from tests.operations import one_supplier as market


class Daemon:
    """Ticks the sensor and the schedule, and records their runs as having ended as it is told."""

    def __init__(self, harness, instance):
        self.harness, self.workspace, self.instance = harness, harness.workspace, instance
        self._pipeline = Pipeline(self.workspace, load_graph(self.workspace))
        self._context = build_sensor_context(instance=instance)

    def drop(self, rows):
        shutil.copy(self.harness.file(rows), self.workspace.inbox)

    def sensor(self):
        return inbox_sensor(self._pipeline)(self._context)

    def schedule(self):
        return billing_schedule(self._pipeline)(build_schedule_context(instance=self.instance))

    def record(self, request, status):
        run = DagsterRun(job_name=JOB, run_id=str(uuid4()), tags=request.tags, status=status)
        return self.instance.add_run(run)

    def kill(self, request):
        run = self.record(request, DagsterRunStatus.STARTED)
        (self.workspace.root / "locks" / f"run-{run.run_id}.alive").touch()
        return run

    def publish(self, as_of):
        """Empty results that say that they are up to date."""
        snapshot = Snapshot.take(self.workspace, as_of)
        for year in snapshot.years:
            before = [snapshot.basis(earlier) if earlier in snapshot.years else None for earlier in looked_back(year)]
            basis = {"year": snapshot.basis(year), "years_before": before, "journal_entries": snapshot.store.entries}
            (folder := self.harness.folder / "empty").mkdir()
            publish(self.workspace, year, folder, as_of, basis)


@pytest.fixture
def daemon(harness):
    market.pin(harness)
    harness.take(market.REGISTER, *map(market.forecast, market.YEARS), as_of=market.AS_OF)
    with DagsterInstance.ephemeral() as instance:
        daemon = Daemon(harness, instance)
        daemon.publish(market.AS_OF)
        yield daemon


def test_with_nothing_new_nothing_runs(daemon):
    assert "Nothing new" in daemon.sensor().skip_message
    assert "up to date" in daemon.schedule().skip_message


def test_a_file_asks_only_for_its_years_and_its_input(daemon):
    daemon.drop(market.triad("2022/23"))
    request = daemon.sensor()
    assets = {key.path[-1] for key in request.asset_selection}
    assert years_of(request.tags) == ["2022/23"]
    assert {"notified_triads", "triads", "published_results"} <= assets
    assert not {"demand_forecasts", "duos_charges"} & assets


def test_a_new_year_is_built_at_once_and_then_reloads_the_definitions(daemon, monkeypatch):
    monkeypatch.setattr(automation, "reload_definitions", (reloads := []).append)
    daemon.sensor()
    daemon.drop(market.forecast("2023/24"))
    request = daemon.sensor()
    assert years_of(request.tags)[-1] == "2023/24"
    assert "dagster/asset_partition_range_end" not in request.tags
    run = daemon.record(request, DagsterRunStatus.STARTING)
    daemon.sensor()
    assert reloads == []
    daemon.instance.report_run_canceled(run)
    daemon.sensor()
    assert len(reloads) == 1


def test_a_range_that_ends_in_a_new_year_names_only_partitions_that_dagster_knows(daemon):
    daemon.sensor()
    daemon.harness.take(market.forecast("2023/24"), as_of=market.AS_OF)
    market.pin(daemon.harness, date(2024, 1, 10))
    tags = daemon.schedule().tags
    assert years_of(tags) == [*market.YEARS, "2023/24"]
    assert [tags[f"dagster/asset_partition_range_{end}"] for end in ("start", "end")] == ["2020/21", "2022/23"]


def test_the_sensor_waits_for_its_last_run_and_then_has_nothing_to_do(daemon):
    daemon.drop(market.RATES)
    run = daemon.record(daemon.sensor(), DagsterRunStatus.STARTING)
    assert "still going" in daemon.sensor().skip_message
    daemon.publish(market.AS_OF)
    daemon.instance.report_run_canceled(run)
    assert "Nothing new" in daemon.sensor().skip_message


@pytest.mark.parametrize("status", [DagsterRunStatus.FAILURE, DagsterRunStatus.CANCELED])
def test_a_run_that_failed_or_was_cancelled_waits_for_a_change(daemon, status):
    daemon.drop(market.RATES)
    daemon.record(daemon.sensor(), status)
    assert "did not finish" in daemon.sensor().skip_message
    assert isinstance(daemon.schedule(), RunRequest)
    daemon.drop(market.LIMITS)
    assert isinstance(daemon.sensor(), RunRequest)


def test_a_killed_run_is_tried_three_times(daemon):
    daemon.drop(market.RATES)
    for _ in range(3):
        daemon.kill(daemon.sensor())
    assert "did not finish" in daemon.sensor().skip_message
    assert {run.status for run in daemon.instance.get_runs()} == {DagsterRunStatus.FAILURE}


def test_only_the_schedule_moves_a_workspace_that_was_left_at_a_past_date(daemon):
    daemon.workspace.settings_file.write_text("[automation]\nsettle_seconds = 0\n")
    daemon.publish(market.AS_OF)
    assert "Nothing new" in daemon.sensor().skip_message
    assert daemon.schedule().tags[AS_OF_TAG] == str(today())
    daemon.drop(market.RATES)
    take_inbox(daemon.workspace, market.AS_OF)  # as a materialisation from the UI does
    assert daemon.sensor().tags[AS_OF_TAG] == str(market.AS_OF)


def test_one_tick_catches_up_and_the_sensor_finishes_it_if_it_is_killed(daemon):
    market.pin(daemon.harness, later := date(2024, 1, 10))
    request = daemon.schedule()
    assert (years_of(request.tags), request.tags[AS_OF_TAG]) == (market.YEARS, str(later))
    daemon.kill(request)
    assert daemon.sensor().tags == request.tags

    # Once another run has finished that work, going back to a past date is the user's own affair.
    for as_of in (later, market.AS_OF):
        daemon.publish(as_of)
        assert "Nothing new" in daemon.sensor().skip_message


def test_a_live_run_is_never_closed_and_a_silent_one_is_in_the_end(daemon, monkeypatch):
    live, silent = (daemon.record(RunRequest(), DagsterRunStatus.STARTED) for _ in range(2))

    def closed():
        liveness.close_abandoned_runs(daemon.instance, daemon.workspace)
        return [run.run_id for run in daemon.instance.get_runs() if run.is_finished]

    with liveness.alive(daemon.workspace, live.run_id):
        assert closed() == []
        monkeypatch.setattr(liveness, "_SILENT_SECONDS", 0)
        assert closed() == [silent.run_id]
    assert not any(daemon.workspace.root.glob("locks/run-*"))


def test_the_sensor_runs_for_an_addition_a_refused_edit_and_a_deletion_in_the_inputs_folder(tmp_path):
    books = Harness(tmp_path, init=True)
    market.pin(books)
    books.put("2020.csv", market.forecast("2020/21"))
    with DagsterInstance.ephemeral() as instance:
        daemon = Daemon(books, instance)
        path = books.put("2022.csv", market.tariff("2022/23"))
        assert years_of(daemon.sensor().tags) == market.YEARS
        daemon.publish(market.AS_OF)
        assert not isinstance(daemon.sensor(), RunRequest)
        books.put("2022.csv", market.tariff("2022/23") + "x")
        assert isinstance(daemon.sensor(), RunRequest)
        path.unlink()
        daemon.sensor()
    assert list(Snapshot.take(books.workspace, market.AS_OF).published) == ["2020/21"]
    assert [file["status"] for file in books.table("source_files")] == ["counted", "withdrawn"]
