"""Whether a workspace runs on a cluster, and whether that cluster's PostgreSQL and Redis can be reached."""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml

from pipelines.core.errors import UserError
from pipelines.workspace.folder import Workspace

POSTGRES_URL, REDIS_URL = "GRIDCHARGE_POSTGRES_URL", "GRIDCHARGE_REDIS_URL"
_CONNECT_SECONDS = 20
_POSTGRES_SCHEME = re.compile(r"postgres(ql)?(\+psycopg2)?://")


def configuration_file(workspace: Workspace) -> Path:
    return workspace.dagster_home / "dagster.yaml"


def configuration(workspace: Workspace) -> dict[str, Any]:
    path = configuration_file(workspace)
    try:
        return dict(yaml.safe_load(path.read_bytes()) or {}) if path.is_file() else {}
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise UserError(f"{path} is not a Dagster configuration. Mend it, or delete it for the default.") from error


def uses_cluster(workspace: Workspace) -> bool:
    return (configuration(workspace).get("run_launcher") or {}).get("class") == "CeleryRunLauncher"


def has_cluster_extra() -> bool:
    return all(map(find_spec, ("dagster_celery", "dagster_postgres", "redis")))


def _url(variable: str, example: str) -> str:
    if not has_cluster_extra():
        raise UserError("A cluster needs gridcharge's `cluster` extra, which is not installed.")
    if not os.environ.get(variable):
        raise UserError(f"A cluster needs {variable}, such as {example}. `gridcharge cluster off` does without.")
    return os.environ[variable]


def require_postgres() -> None:
    """Also names the driver in the URL, for Dagster to read: SQLAlchemy would choose one that Dagster cannot use."""
    url = _url(POSTGRES_URL, "postgresql://user:password@host/gridcharge")
    scheme = _POSTGRES_SCHEME.match(url)
    if not scheme:
        raise UserError(f"{POSTGRES_URL} must start with postgresql://.")
    import psycopg2

    rest = url[scheme.end() :]
    try:
        psycopg2.connect(f"postgresql://{rest}", connect_timeout=_CONNECT_SECONDS).close()
    except psycopg2.OperationalError as error:
        raise UserError(f"PostgreSQL at {POSTGRES_URL} cannot be reached: {str(error).splitlines()[0]}") from error
    except psycopg2.Error:  # its message would quote the password
        raise UserError(f"{POSTGRES_URL} is not a PostgreSQL URL.") from None
    os.environ[POSTGRES_URL] = f"postgresql+psycopg2://{rest}"


def require_redis() -> None:
    url = _url(REDIS_URL, "redis://:password@host:6379/0")
    import redis

    try:
        with redis.Redis.from_url(url, socket_connect_timeout=_CONNECT_SECONDS) as client:
            client.ping()
    except (redis.RedisError, ValueError) as error:
        raise UserError(f"Redis at {REDIS_URL} cannot be reached: {error}") from error
