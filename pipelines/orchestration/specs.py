"""Each table's asset: its key, lineage, description and checks. An asset's key is its table's name."""

from collections.abc import Mapping
from functools import lru_cache
from graphlib import TopologicalSorter
from typing import Any

from dagster import AssetCheckSpec, AssetDep, AssetKey, AssetSpec, MetadataValue, TableColumn, TableSchema
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings

from pipelines.engine.dbt_project import DbtProject
from pipelines.engine.graph import Graph
from pipelines.engine.steps import Step
from pipelines.orchestration.groups import group_of
from pipelines.orchestration.outline import Outline
from pipelines.orchestration.partitions import and_years_before
from schemas import catalogue
from schemas.ledger import GAPS, SOURCE_FILES
from schemas.tables import Input, Table

_ANY_WORKSPACE = Outline()


def _columns(table: Table) -> dict[str, TableSchema]:
    return {"dagster/column_schema": TableSchema([TableColumn(c.name, c.sql_type, c.doc) for c in table.visible])}


def schema_check(name: str) -> AssetCheckSpec:
    return AssetCheckSpec("schema", asset=name, description="pandera: types, ranges and keys.", blocking=True)


def input_spec(table: Input, graph: Graph | None = None, outline: Outline = _ANY_WORKSPACE) -> AssetSpec:
    return AssetSpec(
        table.name,
        deps=[SOURCE_FILES.name],
        description=table.doc,
        metadata=_columns(table),
        group_name=group_of(graph, table.name) if graph else "store",
        kinds={"parquet"},
        tags={"layer": "input"},
        partitions_def=outline.partitions,
        skippable=True,
    )


class _Translator(DagsterDbtTranslator):
    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> AssetKey:
        return AssetKey(dbt_resource_props["name"])


@lru_cache(maxsize=1)
def _translator(_: DbtProject) -> _Translator:
    """A translator first works through all of a project's sources, and remembers them, so the steps share one."""
    return _Translator(DagsterDbtTranslatorSettings(enable_asset_checks=False))


def step_specs(graph: Graph, step: Step, outline: Outline = _ANY_WORKSPACE) -> list[AssetSpec]:
    """In an order in which each follows what it reads."""
    parents = {name: _stand_ins(graph, step) if name == GAPS.name else graph.parents(name) for name in step.gives}

    def spec(name: str) -> AssetSpec:
        if step.kind == "dbt":
            plain = _translator(graph.dbt).get_asset_spec(graph.dbt.manifest, graph.dbt.models[name]["unique_id"], None)
        else:
            plain = AssetSpec(name, kinds={"python"})
        unused = [parent for parent in parents[name] if parent in outline.switched_off and not step.collects]
        deps = [
            AssetDep(parent, partition_mapping=and_years_before(step.earlier[parent], outline.years))
            if parent in step.earlier
            else AssetDep(parent)
            for parent in parents[name]
            if parent not in unused
        ]
        undrawn = {f"if_switched_on_reads_{parent}": MetadataValue.asset(AssetKey(parent)) for parent in unused}
        if calendar := graph.dates_from(name):
            undrawn["worked_out_on_the_dates_in"] = MetadataValue.asset(AssetKey(calendar))
        layer = "result" if name in catalogue.published() else "intermediate"
        return (
            _described(plain)
            .merge_attributes(metadata=undrawn, tags={"layer": layer})
            .replace_attributes(
                deps=deps, group_name=group_of(graph, name), partitions_def=outline.partitions, skippable=True
            )
        )

    return [spec(name) for name in TopologicalSorter(parents).static_order() if name in parents]


def _stand_ins(graph: Graph, step: Step) -> list[str]:
    """Any step can record a gap. Dagster looks up every parent at every run, so one table stands for each step."""
    by_breadth = sorted(graph.reads(step), key=lambda name: (name.endswith("_gaps"), len(graph.parents(name))))
    return list({graph.producer[name]: name for name in by_breadth}.values())


def _described(spec: AssetSpec) -> AssetSpec:
    table = catalogue.results().get(spec.key.path[-1])
    if table is None:
        return spec
    own = spec.description or ""
    description = own if own.startswith(table.doc) else f"{table.doc}\n\n{own}".strip()
    return spec.replace_attributes(description=description, metadata={**spec.metadata, **_columns(table)})


def step_checks(graph: Graph, step: Step) -> list[AssetCheckSpec]:
    return [
        *(schema_check(name) for name in step.gives if name in catalogue.results()),
        *(
            AssetCheckSpec(
                name,
                asset=model,
                description=f"dbt {node['resource_type'].replace('_', ' ')}. {node['description']}".strip(),
                blocking=node["config"].get("severity", "").lower() != "warn",
            )
            for model, name, node in graph.dbt.tests.values()
            if model in step.gives
        ),
    ]
