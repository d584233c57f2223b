"""What `dbt docs` shows: everything is described, and what is generated is current."""

import shutil

import pytest
import yaml

from pipelines.engine.dbt_project import DBT_FOLDER, DbtProject
from schemas import dbt_properties
from schemas.settlement import TRIADS


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return DbtProject(tmp_path_factory.mktemp("cache"))


def test_the_generated_files_are_current():
    assert dbt_properties.written(DBT_FOLDER) == dbt_properties.files(DBT_FOLDER), "run `make docs`"


@pytest.mark.parametrize("kind", ["nodes", "sources", "macros"])
def test_every_model_source_and_macro_is_described(project, kind):
    own = [node for node in project.manifest[kind].values() if node["package_name"] == "gridcharge"]
    assert own
    assert [node["name"] for node in own if node["resource_type"] != "test" and not node["description"]] == []


def test_every_mart_has_described_columns_and_key_tests_that_a_run_leaves_out(project):
    keys = {i: node for i, node in project.manifest["nodes"].items() if dbt_properties.KEY_TESTS in node["tags"]}
    marts = {node["unique_id"]: node for node in project.models.values() if "marts" in node["fqn"]}
    assert {node["attached_node"] for node in keys.values()} == set(marts)
    assert not keys.keys() & project.tests.keys()
    for name, node in marts.items():
        assert node["columns"] and all(column["description"] for column in node["columns"].values()), name
    assert project.models["triads"]["columns"]["status"]["description"].startswith(TRIADS.column("status").doc)


def test_a_new_mart_source_and_macro_are_described_unless_they_have_an_entry_already(tmp_path):
    (marts := tmp_path / "models" / "marts").mkdir(parents=True)
    (tmp_path / "macros").mkdir()
    shutil.copy(DBT_FOLDER / "models" / "sources.yml", marts)
    (marts / "triads.sql").write_text("from {{ source('store', 'sites') }}, {{ source('run', 'days') }}")
    (marts / "coverage.sql").write_text("select 1")
    (marts / "mine.yml").write_text("models: [{name: coverage}]")
    (tmp_path / "macros" / "a.sql").write_text("{# Not this. #} x {# Gives {{ x }}. #}\n{% macro a() %}{% macro b() %}")
    made = {path.name: yaml.safe_load(text) for path, text in dbt_properties.files(tmp_path).items()}
    assert [model["name"] for model in made["_marts.yml"]["models"]] == ["triads"]
    assert [table["name"] for source in made["_sources.yml"]["sources"] for table in source["tables"]] == ["sites"]
    assert made["_macros.yml"]["macros"] == [{"name": "a", "description": "{% raw %}Gives {{ x }}.{% endraw %}"}]
