"""dbt's unit tests are made once for each version of the project and of DuckDB."""

import shutil
from types import SimpleNamespace

import duckdb

from pipelines.engine import dbt_project
from pipelines.engine.dbt_project import DbtProject


def test_unit_tests_that_passed_are_made_again_after_duckdb_is_upgraded(tmp_path, monkeypatch):
    parsed = DbtProject(tmp_path)._parsed
    shutil.copytree(parsed, tmp_path / "cache" / parsed.name, ignore=shutil.ignore_patterns("unit-tests-passed*"))
    monkeypatch.setenv("GRIDCHARGE_DBT_CACHE", str(tmp_path / "cache"))
    project, was_made = DbtProject(tmp_path), []

    def invoke(command, *_):
        """Stands in for dbt, and passes every test that it is asked for."""
        was_made.append("triad_takes_the_highest_still_allowed" in command)
        asked = [SimpleNamespace(unique_id=key) for key, (_, name, _) in project.tests.items() if name in command]
        return SimpleNamespace(
            exception=None, success=True, result=[SimpleNamespace(node=n, status="pass", message="") for n in asked]
        )

    monkeypatch.setattr(dbt_project, "invoke", invoke)
    for version in (duckdb.__version__, duckdb.__version__, "99.0.0"):
        monkeypatch.setattr(duckdb, "__version__", version)
        checks = project._build(SimpleNamespace(folder=tmp_path, database=""), "settlement", ("int_triad_search",))
        assert all(check.passed for check in checks)
    assert was_made == [True, False, True]
