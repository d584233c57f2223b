"""Compares the DuckDB file that `gridcharge dbt` leaves with the published results."""

from collections import Counter

import duckdb

from pipelines.engine.dbt_project import DbtProject
from pipelines.workspace.query import connect
from schemas import catalogue


def precious(root):
    return {p: p.read_bytes() for name in ("store", "ledger", "results") for p in (root / name).rglob("*.*")}


def compare_marts(workspace):
    """Every mart has only described columns, and the published rows. Gives those that have any."""
    marts = {name: node for name, node in DbtProject(workspace.cache).models.items() if "marts" in node["fqn"]}
    filled = set()
    with duckdb.connect(workspace.root / "dbt" / "gridcharge.duckdb") as built, connect(workspace) as published:
        for name, node in marts.items():
            held, gathered = built.table(name).columns, name.split("_")[-1]
            assert set(held) <= set(node["columns"]), name
            columns = ", ".join(f'"{column}"' for column in (node["columns"] if name in catalogue.results() else held))
            rows = built.sql(f"select {columns} from {name}").fetchall()
            if name in catalogue.published():
                assert Counter(rows) == Counter(published.sql(f"select {columns} from {name}").fetchall()), name
            elif gathered in ("gaps", "warnings"):
                assert set(rows) <= set(published.sql(f"select {columns} from {gathered}").fetchall()), name
            filled |= {name} if rows else set()
    return filled
