"""Each table's asset: its key, lineage, description and checks. An asset's key is its table's name."""

from collections.abc import Mapping
from graphlib import TopologicalSorter
from typing import Any

from dagster import AssetCheckSpec, AssetDep, AssetKey, AssetSpec, TableColumn, TableSchema
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings

from pipelines.engine.graph import Graph
from pipelines.engine.steps import Step
from pipelines.orchestration.partitions import BY_YEAR, and_years_before
from schemas import catalogue
from schemas.ledger import GAPS, PLAUSIBILITY_WARNINGS, SOURCE_FILES
from schemas.tables import Input, Table


def _columns(table: Table) -> dict[str, TableSchema]:
    return {"dagster/column_schema": TableSchema([TableColumn(c.name, c.sql_type, c.doc) for c in table.visible])}


def schema_check(name: str) -> AssetCheckSpec:
    return AssetCheckSpec("schema", asset=name, description="pandera: types, ranges and keys.", blocking=True)


def input_spec(table: Input) -> AssetSpec:
    return AssetSpec(
        table.name,
        deps=[SOURCE_FILES.name],
        description=table.doc,
        metadata=_columns(table),
        group_name="inputs",
        kinds={"parquet"},
        partitions_def=BY_YEAR,
        skippable=True,
    )


class _Translator(DagsterDbtTranslator):
    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> AssetKey:
        return AssetKey(dbt_resource_props["name"])

    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        """Groups follow dbt's folders."""
        return "_".join(dbt_resource_props["fqn"][1:-1])


def step_specs(graph: Graph, step: Step) -> list[AssetSpec]:
    """In an order in which each follows what it reads."""
    if step.kind != "dbt":
        deps = [
            AssetDep(name, partition_mapping=and_years_before(step.earlier[name]) if name in step.earlier else None)
            for name in _shown_parents(graph, step)
        ]
        specs = [AssetSpec(name, deps=deps, group_name=step.group, kinds={"python"}) for name in step.gives]
    else:
        translator = _Translator(DagsterDbtTranslatorSettings(enable_asset_checks=False))
        parents = {model: graph.dbt.parents(model) for model in step.gives}
        specs = [
            translator.get_asset_spec(
                graph.dbt.manifest, graph.dbt.models[model]["unique_id"], None
            ).replace_attributes(deps=parents[model])
            for model in TopologicalSorter(parents).static_order()
            if model in parents
        ]
    return [_described(spec).replace_attributes(partitions_def=BY_YEAR, skippable=True) for spec in specs]


def _shown_parents(graph: Graph, step: Step) -> list[str]:
    """Dagster looks up every parent at every run, so a step that reads nearly everything shows fewer.

    `gaps` follows every step, and one table stands for each. The store stands for the inputs that are judged.
    """
    read = graph.reads(step)
    if PLAUSIBILITY_WARNINGS.name in step.gives:
        return [SOURCE_FILES.name]
    if GAPS.name not in step.gives:
        return read
    return list({graph.producer[name]: name for name in sorted(read, key=lambda name: name.endswith("_gaps"))}.values())


def _described(spec: AssetSpec) -> AssetSpec:
    table = catalogue.results().get(spec.key.path[-1])
    if table is None:
        return spec
    description = f"{table.doc}\n\n{spec.description or ''}".strip()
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
