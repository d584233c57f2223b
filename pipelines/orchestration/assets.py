"""Makes the pipeline's steps into Dagster assets and checks."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from dagster import (
    AssetCheckExecutionContext,
    AssetCheckKey,
    AssetCheckResult,
    AssetChecksDefinition,
    AssetCheckSeverity,
    AssetCheckSpec,
    AssetExecutionContext,
    AssetKey,
    AssetMaterialization,
    AssetsDefinition,
    AssetSpec,
    MaterializeResult,
    asset,
    multi_asset,
    multi_asset_check,
)

from pipelines.core.errors import UserError
from pipelines.engine.build import Build, CheckFailed
from pipelines.engine.commit import commit
from pipelines.engine.inbox import take_waiting
from pipelines.engine.plausibility import SUITE
from pipelines.engine.steps import Check, Step
from pipelines.orchestration import metadata
from pipelines.orchestration.internals import assets_of
from pipelines.orchestration.liveness import was_cancelled
from pipelines.orchestration.partitions import BACKFILL_TAG, ONE_RUN, years_of
from pipelines.orchestration.resource import Pipeline, RunOptions
from pipelines.orchestration.specs import input_spec, schema_check, step_checks, step_specs
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.ledger import GAPS, LEDGER, PLAUSIBILITY_WARNINGS, SHARED_WORKINGS, SOURCE_FILES, WARNINGS
from schemas.operations import CHANGES

PUBLISHED = "published_results"
_NO_DATA = "It has no data."
_IDLE = "There is nothing to calculate or check: its inputs have not been supplied, or its setting is off."
_PREVIEW = f"This run is a preview, and issues and publishes nothing. To do so, materialise `{PUBLISHED}`."


def all_assets(pipeline: Pipeline) -> list[AssetsDefinition]:
    steps = [_step_assets(pipeline, step) for step in pipeline.graph.in_order]
    return [_source_files(pipeline), _inputs(pipeline), *steps, _published_results(pipeline)]


def _source_files(pipeline: Pipeline) -> AssetsDefinition:
    @asset(group_name="store", kinds={"parquet"}, partitions_def=pipeline.outline.partitions, backfill_policy=ONE_RUN)
    def source_files(context: AssetExecutionContext, options: RunOptions) -> MaterializeResult:
        """The immutable store. Takes in what waits in the inbox or `inputs`, validating each row with pandera."""
        options.begin(pipeline.workspace, context.run)
        if options.take_inbox:
            for refusal in take_waiting(pipeline.workspace, options.as_of_date(pipeline.workspace)).refused:
                context.log.warning(f"Refused: {refusal}")
        files = Store.read(pipeline.workspace).files
        counts = {"files": len(files), "withdrawn": sum(file.withdrawn for file in files)}
        _record_new_years(context, context.asset_key, dict.fromkeys(options.years, counts))
        return MaterializeResult(metadata=counts)

    assert source_files.key == AssetKey(SOURCE_FILES.name)
    return source_files


def _inputs(pipeline: Pipeline) -> AssetsDefinition:
    def load(build: Build, names: list[str]) -> None:
        pipeline.progress("Loading the store")
        for name in names:
            build.require(name)

    specs = [input_spec(table, pipeline.graph, pipeline.outline) for table in catalogue.inputs().values()]
    return _assets(pipeline, "inputs", specs, map(schema_check, catalogue.inputs()), load, metadata.of_input)


def _step_assets(pipeline: Pipeline, step: Step) -> AssetsDefinition:
    def run(build: Build, _: list[str]) -> None:
        if build.plan.is_idle(step):
            # The CLI leaves such a step out. Chosen in the UI, it must add nothing, and not hold up those after it.
            build.checks += [Check(check.asset_key.path[-1], check.name, True, _IDLE) for check in checks]
            return
        pipeline.progress(f"Running {step.name}")
        build.run(step)

    def describe(build: Build, name: str) -> dict[str, dict[str, Any]]:
        if build.plan.is_idle(step):
            return {year: {"not_built": _IDLE} for year in build.years}
        return metadata.of_table(build, name)

    specs, checks = step_specs(pipeline.graph, step, pipeline.outline), step_checks(pipeline.graph, step)
    # Great Expectations takes seconds to start, so its step waits until nothing else can run.
    priority = -1 if PLAUSIBILITY_WARNINGS.name in step.gives else 0
    return _assets(pipeline, f"{step.kind}_{step.name}", specs, checks, run, describe, priority)


def _assets(
    pipeline: Pipeline,
    name: str,
    specs: list[AssetSpec],
    check_specs: Iterable[AssetCheckSpec],
    work: Callable[[Build, list[str]], None],
    describe: Callable[[Build, str], dict[str, dict[str, Any]]],
    priority: int = 0,
) -> AssetsDefinition:
    @multi_asset(
        name=name,
        specs=specs,
        check_specs=list(check_specs),
        can_subset=True,
        backfill_policy=ONE_RUN,
        op_tags={"dagster/priority": priority},
    )
    def assets(context: AssetExecutionContext, options: RunOptions) -> Iterator[MaterializeResult | AssetCheckResult]:
        selected = [spec.key for spec in specs if spec.key in context.selected_asset_keys]
        only_checks = not assets_of(context.job_def)
        if options.has_no_data(pipeline.workspace, context.run, only_checks=only_checks):
            yield from (MaterializeResult(asset_key=key, metadata={"not_built": _NO_DATA}) for key in selected)
            yield from _nothing_to_check(context.selected_asset_check_keys)
            return
        build = options.build(pipeline, context.run, only_checks=only_checks)
        wanted = {(key.asset_key.path[-1], key.name) for key in context.selected_asset_check_keys}
        try:
            work(build, sorted({key.path[-1] for key in selected} | {table for table, _ in wanted}))
        except CheckFailed:
            failed = [check for check in build.checks if (check.table, check.name) in wanted and not check.passed]
            yield from (_result(pipeline, check) for check in failed)
            raise
        publishes = _leads_to_publishing(context)
        previewed = [key for key in selected if not publishes and key.path[-1] in catalogue.published()]
        if previewed:
            context.log.warning(_PREVIEW)
        for key in selected:
            _describe(context, build, key, describe(build, key.path[-1]))
            yield MaterializeResult(asset_key=key, metadata={"not_published": _PREVIEW} if key in previewed else None)
        checks = [check for check in build.checks if (check.table, check.name) in wanted]
        if len(checks) != len(wanted):
            raise RuntimeError(f"{name} gave {len(checks)} of its {len(wanted)} checks")
        yield from (_result(pipeline, check) for check in checks)

    return assets


def _leads_to_publishing(context: AssetExecutionContext) -> bool:
    """Dagster splits a backfill of assets into several runs, not all of which publish."""
    backfill_id = context.run.tags.get(BACKFILL_TAG)
    backfill = context.instance.get_backfill(backfill_id) if backfill_id else None
    chosen = {*assets_of(context.job_def), *((backfill and backfill.asset_selection) or ())}
    return AssetKey(PUBLISHED) in chosen


def _describe(context: AssetExecutionContext, build: Build, key: AssetKey, shown: dict[str, dict[str, Any]]) -> None:
    """Dagster records every year of a run's range as materialised, so those passed over say that they were."""
    _record_new_years(context, key, {year: shown.get(year, {}) for year in build.years})
    for year in context.partition_keys:
        passed_over = "This run did not need to build the year." if year in build.snapshot.years else _NO_DATA
        if found := shown.get(year) if year in build.years else {"not_built": passed_over}:
            context.add_asset_metadata(found, asset_key=key, partition_key=year)


def _record_new_years(context: AssetExecutionContext, key: AssetKey, built: Mapping[str, Mapping[str, Any]]) -> None:
    """A run can build a year that was not yet a partition when it was asked for."""
    for year in years_of(context.run.tags):
        if year in built and year not in context.partition_keys:
            context.log_event(AssetMaterialization(key, partition=year, metadata=built[year]))


def _nothing_to_check(keys: Iterable[AssetCheckKey]) -> Iterator[AssetCheckResult]:
    for key in keys:
        yield AssetCheckResult(asset_key=key.asset_key, check_name=key.name, passed=True, description=_NO_DATA)


def _result(pipeline: Pipeline, check: Check) -> AssetCheckResult:
    if check.warns and not check.passed:
        pipeline.warnings.append(check)
    return AssetCheckResult(
        asset_key=check.table,
        check_name=check.name,
        passed=check.passed,
        description=check.message or None,
        severity=AssetCheckSeverity.WARN if check.warns else AssetCheckSeverity.ERROR,
    )


def _published_results(pipeline: Pipeline) -> AssetsDefinition:
    @asset(
        name=PUBLISHED,
        # `gaps` and `warnings` follow every other step. The store must come first even in a run of these two alone.
        deps=[SOURCE_FILES.name, LEDGER.name, GAPS.name, WARNINGS.name, CHANGES.name, SHARED_WORKINGS.name],
        group_name="ledger",
        kinds={"parquet"},
        partitions_def=pipeline.outline.partitions,
        backfill_policy=ONE_RUN,
    )
    def published_results(context: AssetExecutionContext, options: RunOptions) -> MaterializeResult:
        """Makes all of a year's tables visible together and, unless the books are open, closes its new documents.

        A run without this asset is a preview, and changes nothing. A run of it alone works out whatever is stale.
        """
        if options.has_no_data(pipeline.workspace, context.run):
            return MaterializeResult(metadata={"not_built": _NO_DATA})
        build = options.build(pipeline, context.run)
        # The signal that stops a cancelled run can be late or lost on its way to another machine.
        if was_cancelled(context.instance, context.run.run_id):
            raise UserError("The run was cancelled. Nothing was issued or published.")
        pipeline.progress("Issuing and publishing")
        commit(build, options.closing)
        _describe(context, build, context.asset_key, metadata.of_publication(build))
        return MaterializeResult()

    return published_results


def plausibility_checks(pipeline: Pipeline) -> AssetChecksDefinition:
    specs = [
        AssetCheckSpec(
            e.name, asset=e.table, description=f"Great Expectations: {e.doc}", additional_deps=[WARNINGS.name]
        )
        for e in SUITE
    ]

    @multi_asset_check(specs=specs, can_subset=True)
    def plausibility(context: AssetCheckExecutionContext, options: RunOptions) -> Iterator[AssetCheckResult]:
        only_checks = not assets_of(context.job_def)
        if options.has_no_data(pipeline.workspace, context.run, only_checks=only_checks):
            yield from _nothing_to_check(context.selected_asset_check_keys)
            return
        wanted = {(key.asset_key.path[-1], key.name) for key in context.selected_asset_check_keys}
        build = options.build(pipeline, context.run, only_checks=only_checks)
        build.run(pipeline.graph.producer[PLAUSIBILITY_WARNINGS.name])
        yield from (_result(pipeline, check) for check in build.verdicts if (check.table, check.name) in wanted)

    return plausibility
