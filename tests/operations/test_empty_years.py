"""Materialising years that have no data publishes nothing."""

import pytest
from dagster import AssetKey

from pipelines.assets import load_graph
from pipelines.core.errors import UserError
from pipelines.orchestration.definitions import definitions
from pipelines.orchestration.partitions import BACKFILL_TAG, tags_for
from pipelines.orchestration.requests import JOB
from pipelines.orchestration.resource import Pipeline

ASSETS = ["base_rates", "triads", "published_results"]


def test_a_backfill_passes_over_them_and_any_other_run_says_why_it_cannot(harness):
    job = definitions(Pipeline(harness.workspace, load_graph(harness.workspace))).resolve_job_def(JOB)
    assets, tags = list(map(AssetKey, ASSETS)), tags_for(["2030/31", "2031/32"])

    result = job.execute_in_process(asset_selection=assets, tags={**tags, BACKFILL_TAG: "abcdefgh"})
    made = [event.materialization for event in result.get_asset_materialization_events()]
    assert {(each.asset_key, each.metadata["not_built"].value) for each in made} == {
        (key, "It has no data.") for key in assets
    }
    with pytest.raises(UserError, match="holds nothing for 2030/31 to 2031/32"):
        job.execute_in_process(asset_selection=assets, tags=tags)
    assert not harness.workspace.results.exists()
