"""Works out the run that brings some years up to date: its partitions, assets and options."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dagster import AssetKey

from pipelines.engine.commit import ALWAYS
from pipelines.engine.freshness import Snapshot
from pipelines.engine.graph import Graph
from pipelines.engine.plan import Plan
from pipelines.orchestration.assets import PUBLISHED
from pipelines.orchestration.partitions import YEARS, tags_for
from schemas.ledger import SOURCE_FILES

JOB = "refresh"
AS_OF_TAG = "gridcharge/as_of"


@dataclass(frozen=True)
class Request:
    assets: list[AssetKey]
    tags: dict[str, str]
    config: dict[str, Any]


def request_for(
    graph: Graph,
    snapshot: Snapshot,
    years: Sequence[str],
    *,
    everything: bool = False,
    closing: str = ALWAYS,
    partitions: Sequence[str] = YEARS,
) -> Request:
    """Only the inputs that have new files, and the steps that they or the date affect, unless `everything`."""
    plan = Plan(graph, snapshot, years)
    built = min(
        snapshot.published[y].built_from.get("journal_entries", 0) if y in snapshot.published else 0 for y in years
    )
    arrived = {part.table for file, part in snapshot.store.counted() if everything or file.entry > built}
    steps = [step for step in graph.in_order if step in plan.to_run or (everything and not plan.is_idle(step))]
    names = [SOURCE_FILES.name, *sorted(arrived & plan.held_inputs), *(t for s in steps for t in s.gives), PUBLISHED]
    options = {"as_of": str(snapshot.as_of), "years": list(years), "take_inbox": False, "closing": closing}
    tags = {**tags_for(years, partitions), AS_OF_TAG: str(snapshot.as_of)}
    return Request([AssetKey(name) for name in names], tags, {"resources": {"options": {"config": options}}})
