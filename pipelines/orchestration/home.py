"""The workspace's own Dagster instance."""

import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dagster import DagsterInstance
from sqlalchemy import Pool, event

import pipelines
from pipelines.core.errors import UserError
from pipelines.orchestration import services
from pipelines.orchestration.internals import InstanceRef
from pipelines.workspace.durable import digest, rename, write_text
from pipelines.workspace.folder import ENVIRONMENT_VARIABLE, Workspace, default_root

# Where Dagster's own processes find the definitions, installed or not.
MODULE, IMPORT_FROM = "pipelines.definitions", Path(pipelines.__file__).parent.parent
CLUSTER_CONFIGURATION = Path(__file__).with_name("cluster.yaml")
# A workspace may name Dagster's own Celery launcher, under which a cancelled run looks killed.
_STOCK_LAUNCHER = re.compile(r"(?<=module: )dagster_celery(\.launcher)?(?=\s+class: CeleryRunLauncher)")
# The sensor takes files in, and a whole market's can take minutes.
SENSOR_PATIENCE = {"DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS": "3600"}


class WorkspaceInstance(DagsterInstance):
    """Named by a checkout's dagster.yaml, so that `dg` opens the workspace's instance in place of a temporary one."""

    @classmethod
    def config_schema(cls) -> dict[str, Any]:
        return {}

    config_defaults = staticmethod(InstanceRef.config_defaults)

    def __new__(cls, *_: Any, **__: Any) -> Any:
        workspace = Workspace.open(default_root(), create=True)
        if (services.configuration(workspace).get("instance_class") or {}).get("class") == cls.__name__:
            raise UserError(f"{services.configuration_file(workspace)} points at itself. Delete it for the default.")
        # Dagster's other processes inherit these, whichever folder they start in.
        os.environ.update(SENSOR_PATIENCE | os.environ | {ENVIRONMENT_VARIABLE: str(workspace.root)})
        return open_instance(workspace)


def default_configuration() -> Path:
    return Path(__file__).with_name("embedded.yaml")


def _with_our_launcher(configuration: str) -> str:
    return _STOCK_LAUNCHER.sub("pipelines.orchestration.launcher", configuration)


def configure(workspace: Workspace, *, cluster: bool) -> Path | None:
    """Install one of the shipped configurations. A file of the user's own is kept, and its new path is given."""
    path, kept = services.configuration_file(workspace), None
    shipped = [file.read_text(encoding="utf-8") for file in (default_configuration(), CLUSTER_CONFIGURATION)]
    with workspace.lock("dagster"):
        if path.is_file() and _with_our_launcher(own := path.read_text(encoding="utf-8")) not in shipped:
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
        elif services.uses_cluster(workspace) and _STOCK_LAUNCHER.search(held := path.read_text(encoding="utf-8")):
            write_text(path, _with_our_launcher(held))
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
            rename(folder / name, workspace.dagster_home / name)
