"""Spares the harness dbt's own work, which is half of a small build.

The SQL that dbt compiles depends on the code alone. So the first build of each step goes through dbt, and later ones
run that SQL as it is. Whatever fails is given to dbt again, which says why. Tests of commands always use dbt.
"""

import os
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import duckdb

from pipelines.engine import dbt_project
from pipelines.engine.freshness import code_version
from pipelines.workspace.durable import digest, read_json, write_json

_through_dbt = dbt_project.invoke


def compiled_once():
    return mock.patch.object(dbt_project, "invoke", _invoke)


def _invoke(command, target, database, manifest, **options):
    cache = os.environ.get("GRIDCHARGE_DBT_CACHE")
    if command[0] != "build" or not cache:
        return _through_dbt(command, target, database, manifest, **options)
    selected = set(takewhile(lambda word: not word.startswith("--"), command[command.index("--select") + 1 :]))
    unit_tests = selected & {test.name for test in manifest.unit_tests.values()}
    saved = Path(cache, f"compiled-{digest([code_version(dbt_only=True), sorted(selected - unit_tests)])[:16]}.json")
    if saved.is_file() and not unit_tests:
        with suppress(duckdb.Error), duckdb.connect(str(database)) as db:
            results = [_run(db, **node) for node in read_json(saved)]
            if all(result.status != "fail" for result in results):
                return SimpleNamespace(success=True, exception=None, result=results)
    outcome = _through_dbt(command, target, database, manifest, **options)
    if outcome.success:
        write_json(saved, [_record(each.node) for each in outcome.result if each.node.resource_type != "unit_test"])
    return outcome


def _record(node):
    kind = node.config.severity.lower() if node.resource_type == "test" else node.config.materialized
    return {"unique_id": node.unique_id, "name": node.name, "kind": kind, "sql": node.compiled_code}


def _run(db, unique_id, name, kind, sql):
    node = SimpleNamespace(unique_id=unique_id, name=name)
    if kind in ("table", "view"):
        db.execute(f'create or replace {kind} "{name}" as (\n{sql}\n)')
        return SimpleNamespace(node=node, status="success")
    [(failures,)] = db.execute(f"select count(*) from (\n{sql}\n)").fetchall()
    status = "pass" if not failures else "warn" if kind == "warn" else "fail"
    return SimpleNamespace(node=node, status=status, failures=failures, message="")
