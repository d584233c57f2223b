"""Several machines: the configuration and its messages, and then real Redis, PostgreSQL and workers."""

import re
import signal
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import yaml
from click.testing import CliRunner
from dagster import DagsterEvent, DagsterRunStatus

from pipelines.assets import load_graph
from pipelines.cli import main
from pipelines.core.errors import UserError
from pipelines.engine.freshness import Snapshot
from pipelines.orchestration import dispatch, home, services
from pipelines.orchestration.liveness import ABANDONED_TAG
from pipelines.orchestration.partitions import years_of
from pipelines.orchestration.resource import Pipeline
from pipelines.workspace.durable import write_text
from pipelines.workspace.verify import problems
from tests.harness import Harness
from tests.operations import one_supplier as market
from tests.operations.processes import gridcharge, postgres_server, redis_server, wait_for


def invoke(harness, *arguments):
    return CliRunner().invoke(main, [*arguments, "--workspace", str(harness.workspace.root)])


def test_the_cluster_keeps_every_setting_of_the_embedded_instance():
    embedded, cluster = (
        yaml.safe_load(p.read_text()) for p in (home.default_configuration(), home.CLUSTER_CONFIGURATION)
    )
    assert embedded["telemetry"] == {"enabled": False}
    assert embedded.items() <= cluster.items()


def test_switching_keeps_a_configuration_of_the_users_own(harness):
    assert home.configure(harness.workspace, cluster=True) is None
    assert services.uses_cluster(harness.workspace)
    services.configuration_file(harness.workspace).write_text("# mine\n")
    assert home.configure(harness.workspace, cluster=False).read_text() == "# mine\n"
    assert not services.uses_cluster(harness.workspace)


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("", "needs GRIDCHARGE_POSTGRES_URL"),
        ("mysql://me:secret@/db", "must start with postgresql://"),
        ("postgresql://me:secret%zz@/db?host={folder}", "is not a PostgreSQL URL"),
        ("postgresql://me:secret@/db?host={folder}", "cannot be reached"),
    ],
)
def test_a_bad_url_is_named_without_its_password_and_switches_nothing(harness, monkeypatch, url, message):
    pytest.importorskip("dagster_postgres")
    monkeypatch.setenv(services.POSTGRES_URL, url.format(folder=harness.folder))
    result = invoke(harness, "cluster", "on")
    assert result.exit_code == 1
    assert message in result.output and "secret" not in result.output
    assert not services.uses_cluster(harness.workspace)


def test_a_worker_needs_a_cluster(harness):
    result = invoke(harness, "worker")
    assert result.exit_code == 1
    assert "gridcharge cluster on" in result.output


@pytest.fixture
def idle_cluster(harness, monkeypatch):
    """A workspace that names Dagster's own launcher, as released ones do, with a queue in memory and no worker."""
    pytest.importorskip("dagster_celery")
    harness.take(market.forecast("2020/21"), as_of=market.AS_OF)
    queue = {"broker": "memory://", "backend": "cache+memory://", "default_queue": "dagster"}
    launcher = {"module": "dagster_celery.launcher", "class": "CeleryRunLauncher", "config": queue}
    settings = yaml.safe_load(home.default_configuration().read_text()) | {"run_launcher": launcher}
    write_text(services.configuration_file(harness.workspace), yaml.safe_dump(settings, sort_keys=False))
    monkeypatch.setattr(services, "require_postgres", lambda: None)
    monkeypatch.setattr(dispatch, "require_redis", lambda: None)
    with home.open_instance(harness.workspace) as instance:
        yield instance


@pytest.mark.parametrize("is_taken", [True, False], ids=["under way", "waiting for a worker"])
def test_a_cancelled_run_is_not_sent_again(harness, idle_cluster, monkeypatch, is_taken):
    cancelled = []

    def cancel(_):
        assert not cancelled, "the backfill went on"
        cancelled.append(run := idle_cluster.get_runs()[0])
        if is_taken:  # by a worker that the cancellation then kills
            idle_cluster.report_dagster_event(DagsterEvent("PIPELINE_START", run.job_name), run.run_id)
            (harness.workspace.root / "locks" / f"run-{run.run_id}.alive").touch()
        assert idle_cluster.run_launcher.terminate(run.run_id)

    monkeypatch.setattr(dispatch, "time", SimpleNamespace(sleep=cancel, monotonic=lambda: 0))
    with pytest.raises(UserError, match="The run for 2020/21 was cancelled"):
        dispatch.backfill_on_workers(
            Pipeline(harness.workspace, load_graph(harness.workspace)), ["2020/21"], market.AS_OF
        )
    assert [run.status for run in idle_cluster.get_runs()] == [DagsterRunStatus.CANCELED]


@pytest.mark.slow
def test_a_backfill_that_loses_a_worker_gives_what_one_machine_gives(tmp_path, monkeypatch):
    alone, shared = Harness(tmp_path / "alone"), Harness(tmp_path / "shared")
    alone.run(*market.inputs(), as_of=market.AS_OF)
    assert not shared.take(*market.inputs(), as_of=market.AS_OF).refused

    with ExitStack() as stack:
        monkeypatch.setenv(services.REDIS_URL, stack.enter_context(redis_server(tmp_path)))
        monkeypatch.setenv(services.POSTGRES_URL, stack.enter_context(postgres_server()))
        assert stack.enter_context(gridcharge(shared, "cluster", "on")).finish() == 0
        instance = stack.enter_context(home.open_instance(shared.workspace))
        workers = [stack.enter_context(gridcharge(shared, "worker")) for _ in range(2)]

        def first_years_worker():
            for run in instance.get_runs():
                messages = " ".join(event.message for event in instance.all_logs(run.run_id))
                if years_of(run.tags) == market.YEARS[:1] and 'execution of step "inputs"' in messages:
                    pid = int(re.search(r"pid: (\d+)", messages)[1])
                    return next(worker for worker in workers if pid in worker.family())
            return None

        # The lock keeps the first year's run under way until it has been cancelled.
        with shared.workspace.lock("2020-21"), gridcharge(shared, "backfill", "2020/21", "2020/21") as backfill:
            wait_for(first_years_worker, backfill, *workers)
            [cancelled] = instance.get_runs()
            instance.run_launcher.terminate(cancelled.run_id)
            assert backfill.finish() == 1 and "was cancelled" in backfill.output
        assert [run.status for run in instance.get_runs()] == [DagsterRunStatus.CANCELED]
        assert shared.table("ledger") == []
        instance.delete_run(cancelled.run_id)

        # With its lock held here, the first year cannot finish before the kill, and the later ones finish before it.
        with shared.workspace.lock("2020-21"):
            backfill = stack.enter_context(gridcharge(shared, "backfill"))
            killed = wait_for(first_years_worker, backfill, *workers)
            wait_for(lambda: "2021/22 is done" in backfill.output, backfill, *workers)
            assert killed.finish(signal.SIGKILL) == -signal.SIGKILL
        assert backfill.finish() == 0, backfill.output
        assert "2020/21 lost its worker" in backfill.output
        assert "Carrying earlier years' results into 2021/22" in backfill.output

        runs = instance.get_runs()
        assert [years_of(run.tags) for run in runs if ABANDONED_TAG in run.tags] == [market.YEARS[:1]]
        assert all(run.is_success for run in runs if ABANDONED_TAG not in run.tags)
        [survivor] = [worker for worker in workers if worker is not killed]
        assert survivor.listening_on() == set()
        assert survivor.finish(signal.SIGTERM) == 0

    assert market.billed(shared) == dict.fromkeys(market.YEARS, market.ACTUAL_GBP)
    assert any(row["performance_var_gbp"] for row in shared.table("security_cover"))
    assert market.figures(shared) == market.figures(alone)
    assert Snapshot.take(shared.workspace, market.AS_OF).stale_years() == []
    assert problems(shared.workspace) == []
