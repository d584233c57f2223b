"""The workspace's own Dagster instance."""

import os
import shutil
from pathlib import Path

from dagster import DagsterInstance

import pipelines
from pipelines.orchestration import services
from pipelines.workspace.durable import digest, write_text
from pipelines.workspace.folder import Workspace

# Where Dagster's own processes find the definitions, installed or not.
MODULE, IMPORT_FROM = "pipelines.definitions", Path(pipelines.__file__).parent.parent
CLUSTER_CONFIGURATION = Path(__file__).with_name("cluster.yaml")


def default_configuration() -> Path:
    """dagster.yaml is inside the package in a wheel, and beside it in a checkout."""
    package = Path(pipelines.__file__).parent
    return next(path for path in (package / "dagster.yaml", package.parent / "dagster.yaml") if path.is_file())


def configure(workspace: Workspace, *, cluster: bool) -> Path | None:
    """Install one of the shipped configurations. A file of the user's own is kept, and its new path is given."""
    path, kept = services.configuration_file(workspace), None
    shipped = [file.read_text(encoding="utf-8") for file in (default_configuration(), CLUSTER_CONFIGURATION)]
    with workspace.lock("dagster"):
        if path.is_file() and (own := path.read_text(encoding="utf-8")) not in shipped:
            kept = path.with_name(f"dagster-{digest(own)[:8]}.yaml")
            write_text(kept, own)
        write_text(path, shipped[cluster])
    return kept


def open_instance(workspace: Workspace) -> DagsterInstance:
    home, path = workspace.dagster_home, services.configuration_file(workspace)
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    if services.uses_cluster(workspace):
        services.require_postgres()
    # The lock also keeps two machines from creating PostgreSQL's tables at once.
    with workspace.lock("dagster"):
        if not path.is_file():
            write_text(path, default_configuration().read_text(encoding="utf-8"))
        if not (home / "history").is_dir() and "storage" not in services.configuration(workspace):
            _create_sqlite_files(workspace)
        instance = DagsterInstance.from_config(str(home))
        _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
        return instance


def _create_sqlite_files(workspace: Workspace) -> None:
    """They are made aside, as a kill while Dagster was creating them would leave ones that it cannot open."""
    with workspace.scratch() as folder:
        shutil.copy(services.configuration_file(workspace), folder)
        with DagsterInstance.from_config(str(folder)) as fresh:
            _ = fresh.run_storage, fresh.event_log_storage, fresh.schedule_storage
        for name in ("schedules", "history"):
            shutil.rmtree(workspace.dagster_home / name, ignore_errors=True)
            (folder / name).rename(workspace.dagster_home / name)
