"""The workspace's own Dagster instance."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dagster import DagsterInstance
from sqlalchemy import Pool, event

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


@contextmanager
def quick_history() -> Iterator[None]:
    """Spares a run most of the cost of recording its hundreds of events in SQLite.

    Dagster connects anew for each event, and SQLite folds its log into the database whenever the last connection
    closes, so one is held open. In that log's mode a power cut can lose the newest events, but damages nothing.
    """
    held: dict[str, sqlite3.Connection] = {}

    def on_connect(connection: Any, _: Any) -> None:
        if (
            isinstance(connection, sqlite3.Connection)
            and connection.execute("pragma journal_mode").fetchone()[0] == "wal"
        ):
            connection.execute("pragma synchronous = normal")
            path = connection.execute("pragma database_list").fetchone()[2]
            if path not in held:
                held[path] = sqlite3.connect(path, check_same_thread=False)
                held[path].execute("pragma schema_version").fetchall()

    event.listen(Pool, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Pool, "connect", on_connect)
        for connection in held.values():
            connection.close()


def _create_sqlite_files(workspace: Workspace) -> None:
    """They are made aside, as a kill while Dagster was creating them would leave ones that it cannot open."""
    with workspace.scratch() as folder:
        shutil.copy(services.configuration_file(workspace), folder)
        with DagsterInstance.from_config(str(folder)) as fresh:
            _ = fresh.run_storage, fresh.event_log_storage, fresh.schedule_storage
        for name in ("schedules", "history"):
            shutil.rmtree(workspace.dagster_home / name, ignore_errors=True)
            (folder / name).rename(workspace.dagster_home / name)
