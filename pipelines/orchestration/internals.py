"""Every name that is used here and is not in Dagster's public API. Look here first when upgrading Dagster.

The two configuration files beside this one also name `NoOpComputeLogManager` by its module, as Dagster's manual does.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from dagster import AssetKey, DagsterInstance, JobDefinition, SensorEvaluationContext
from dagster._core.code_pointer import ModuleCodePointer
from dagster._core.instance import InstanceRef
from dagster._core.origin import JobPythonOrigin, RepositoryPythonOrigin
from dagster._core.remote_origin import (
    GrpcServerCodeLocationOrigin,
    ManagedGrpcPythonEnvCodeLocationOrigin,
    RemoteJobOrigin,
    RemoteRepositoryOrigin,
)
from dagster._core.storage import tags
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.sqlite import SQLITE_BUSY_TIMEOUT_SECONDS
from dagster._core.types.loadable_target_origin import LoadableTargetOrigin
from dagster._utils.error import SerializableErrorInfo
from sqlalchemy import Connection, Engine, create_engine, event

__all__ = ["InstanceRef", "SerializableErrorInfo"]

BACKFILL_TAG = tags.BACKFILL_ID_TAG
PARTITION_TAG = tags.PARTITION_NAME_TAG
RANGE_TAGS = (tags.ASSET_PARTITION_RANGE_START_TAG, tags.ASSET_PARTITION_RANGE_END_TAG)
_RELOAD_SECONDS = 600


def job_origins(module: str, folder: Path, job: str) -> dict[str, Any]:
    """For `create_run_for_job`: where the UI would say that a job came from, so that it can launch the run again."""
    target = LoadableTargetOrigin(module_name=module, working_directory=str(folder))
    repository = RemoteRepositoryOrigin(ManagedGrpcPythonEnvCodeLocationOrigin(target, module), "__repository__")
    code = RepositoryPythonOrigin(sys.executable, ModuleCodePointer(module, "defs", str(folder)))
    return {"remote_job_origin": RemoteJobOrigin(repository, job), "job_code_origin": JobPythonOrigin(job, code)}


def assets_of(job: JobDefinition) -> set[AssetKey]:
    """Those that a run of it materialises: none, for a run of checks alone."""
    return set(job.asset_layer.selected_asset_keys)


@contextmanager
def lasting_connections(instance: DagsterInstance) -> Iterator[None]:
    """Keeps the connections to a SQLite event log open. Each event is still committed as it happens.

    For every statement, Dagster would make a new engine, connect, compile the SQL and often inspect the tables again.
    """
    storage = instance.event_log_storage
    if type(storage) is not SqliteEventLogStorage:
        yield
        return
    connect_anew, has_column = storage._connect, storage._has_asset_key_col_on_connection
    columns: dict[str, bool] = {}

    @cache
    def engine_for(shard: str) -> Engine:
        with connect_anew(shard):  # which creates its tables
            engine = create_engine(
                storage.conn_string_for_shard(shard), connect_args={"timeout": SQLITE_BUSY_TIMEOUT_SECONDS}
            )
        held.callback(engine.dispose)
        event.listen(engine, "before_cursor_execute", lambda db, cursor, *_: db.info["cursors"].append(cursor))
        return engine

    @contextmanager
    def connect(shard: str) -> Iterator[Connection]:
        with engine_for(shard).begin() as db:
            cursors = db.info["cursors"] = []
            try:
                yield db
            finally:
                # A query left half read would hide what other processes write next, such as a cancellation.
                for cursor in cursors if not db.invalidated else ():
                    cursor.close()

    def has_column_still(db: Connection, name: str) -> bool:
        if name not in columns:
            columns[name] = has_column(db, name)
        return columns[name]

    replacements = {
        "_connect": connect,
        "_has_asset_key_col_on_connection": has_column_still,
        "has_asset_key_col": cache(storage.has_asset_key_col),
        "has_secondary_index": cache(storage.has_secondary_index),
    }
    with ExitStack() as held:
        for name, replacement in replacements.items():
            setattr(storage, name, replacement)
            held.callback(delattr, storage, name)
        yield


def reload_definitions(context: SensorEvaluationContext) -> None:
    """What the UI's Reload button does, for the code server that is running this sensor, if there is one."""
    if isinstance(origin := context.code_location_origin, GrpcServerCodeLocationOrigin):
        origin.create_client().reload_code(timeout=_RELOAD_SECONDS)


def celery_app(instance: DagsterInstance) -> tuple[Any, Callable[[dict[str, Any]], str]]:
    """An app that carries out the launcher's runs, and a function that finds the run's id in a task's arguments."""
    from dagster_celery.make_app import make_app
    from dagster_celery.tasks import create_execute_job_task

    def run_id(arguments: dict[str, Any]) -> str:
        packed = arguments["execute_job_args_packed"]
        return str(packed.get("run_id") or packed["pipeline_run_id"])

    app = make_app(instance.run_launcher.app_args())  # type: ignore[attr-defined]
    create_execute_job_task(app)
    return app, run_id
