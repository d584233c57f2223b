"""A dbt-duckdb plugin that says what to do when dbt is run before a workspace's inputs have been laid out."""

from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.credentials import DuckDBCredentials
from dbt.adapters.duckdb.plugins import BasePlugin
from dbt.exceptions import DbtRuntimeError


class Plugin(BasePlugin):
    def update_connection_config(self, creds: DuckDBCredentials, config: dict[str, Any]) -> None:
        if not Path(creds.path).is_file():
            raise DbtRuntimeError(
                f"There is no {Path(creds.path).resolve()}. Run `gridcharge dbt build --workspace DIR`, which makes it "
                "from that workspace's inputs. To use dbt by itself after that, set GRIDCHARGE_WORKSPACE to DIR's "
                "full path."
            )
