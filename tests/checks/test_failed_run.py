"""A failed check is recorded in Dagster, and stops the run before anything is issued."""

from dataclasses import replace
from datetime import date

import pytest
from dagster import AssetCheckKey, AssetKey, DagsterRunStatus

from pipelines.assets import load_graph
from pipelines.engine.build import CheckFailed, open_build
from pipelines.engine.freshness import Snapshot
from pipelines.engine.graph import Graph
from pipelines.orchestration.definitions import materialise
from pipelines.orchestration.home import open_instance
from pipelines.orchestration.resource import Pipeline
from schemas.ledger import GAPS

AS_OF = date(2025, 1, 1)
TARIFF = "financial_year,band,gbp_per_site_day\n2024/25,Domestic,0.1"


def test_a_result_that_breaks_its_schema_publishes_nothing(harness):
    harness.take(TARIFF, as_of=AS_OF)
    graph = load_graph(harness.workspace)
    broken = replace(graph.producer["gaps"], run=lambda build: {GAPS: [{"financial_year": "2024/25"}]})
    steps = [broken if step.name == broken.name else step for step in graph.steps.values()]
    pipeline = Pipeline(harness.workspace, Graph(steps, graph.dbt))
    with pytest.raises(CheckFailed, match=r"gaps failed its check schema: column result.*Nothing was issued"):
        materialise(pipeline, Snapshot.take(harness.workspace, AS_OF), ["2024/25"])
    assert not harness.workspace.results.exists()
    with open_instance(harness.workspace) as instance:
        [run] = instance.get_runs()
        evaluation = instance.get_latest_asset_check_evaluation_record(AssetCheckKey(AssetKey("gaps"), "schema"))
    assert (run.status, evaluation.status.value) == (DagsterRunStatus.FAILURE, "FAILED")


def test_an_input_whose_stored_file_is_damaged_fails_its_check(harness):
    harness.take(TARIFF, as_of=AS_OF)
    [stored] = harness.workspace.store.rglob("*.parquet")
    stored.write_bytes(stored.read_bytes()[:-20])
    with (
        open_build(load_graph(harness.workspace), harness.workspace, ["2024/25"], AS_OF) as build,
        pytest.raises(CheckFailed, match=r"residual_tariffs failed its check schema.*gridcharge verify"),
    ):
        build.require("residual_tariffs")
