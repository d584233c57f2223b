"""Great Expectations' Data Docs for a workspace: a suite and a validation result for each input that it holds.

A run asks for all its measures to be checked at once, which is quick and unreadable. Here the same values and bounds
are given as one expectation for each thing expected. Import this late: Great Expectations takes seconds to load.
"""

import re
import shutil
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

import great_expectations as gx
import pandas as pd
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations.metadata_types import FailureSeverity
from great_expectations.expectations.row_conditions import Column

from pipelines.engine.build import Build, scratch_build
from pipelines.engine.freshness import Snapshot
from pipelines.engine.graph import Graph
from pipelines.engine.plausibility import EXTREMES, SUITE, Finding, measured
from pipelines.workspace.durable import rename
from schemas import catalogue

_VIEW = {"view": {"module_name": f"{__name__}.offline", "class_name": "OfflineView"}}
_NOTES = (
    "{doc} Each figure below is a measure of this table, such as a value, a file's largest half hour, or a ratio to "
    f"the row before. Only the {EXTREMES} lowest and highest of each year are tested, so the counts are of those."
)


@dataclass(frozen=True)
class _Range:
    """One thing that is expected. `check` is the name of its asset check."""

    check: str
    expected: str
    low: float | None
    high: float | None


def write_data_docs(graph: Graph, snapshot: Snapshot, years: Sequence[str]) -> tuple[Path, dict[str, bool]]:
    """Replaces the workspace's `data-docs` folder. Gives its first page, and whether each table passed."""
    with scratch_build(graph, snapshot, years) as build:
        site, files = build.folder / "site", {file.number: file.label for file in snapshot.store.files}
        context = _context(site)
        run = gx.RunIdentifier(run_name=f"as of {snapshot.as_of}")
        passed = {table: _validate(context, run, table, found, files) for table, found in _measures(build).items()}
        context.build_data_docs()
        shutil.rmtree(site / "static", ignore_errors=True)  # megabytes of pictures that no page shows
        folder = snapshot.workspace.root / "data-docs"
        with snapshot.workspace.lock("data-docs"):
            shutil.rmtree(folder, ignore_errors=True)
            rename(site, folder)
    return folder / "index.html", passed


def _measures(build: Build) -> dict[str, dict[_Range, list[Finding]]]:
    for table in catalogue.inputs():
        build.require(table)
    found: dict[str, dict[_Range, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    for expectation in (each for each in SUITE if each.table in build.plan.held_inputs):
        for value in measured(build.db, expectation):
            bounds = _Range(expectation.name, value.expected or expectation.doc, value.low, value.high)
            if value.low is not None or value.high is not None:
                found[expectation.table][bounds].append(value)
    return dict(sorted(found.items()))


def _context(site: Path) -> gx.data_context.AbstractDataContext:
    sections = {"expectations": _VIEW, "validations": _VIEW, "profiling": "None"}
    local = {
        "class_name": "SiteBuilder",
        "show_how_to_buttons": False,
        "store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(site)},
        "site_index_builder": {"class_name": "DefaultSiteIndexBuilder", **_VIEW},
        "site_section_builders": sections,
    }
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        data_docs_sites={"gridcharge": local},
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def _heading(table: str, bounds: _Range) -> str:
    """Data Docs are arranged by column: here, the first of the table's figures that the sentence mentions."""
    figures = {column.name for column in catalogue.inputs()[table].columns if column.kind in ("decimal", "integer")}
    return next((word for word in re.findall(r"\w+", bounds.expected) if word in figures), bounds.check)


def _validate(
    context: gx.data_context.AbstractDataContext,
    run: gx.RunIdentifier,
    table: str,
    found: Mapping[_Range, Sequence[Finding]],
    files: Mapping[int, str],
) -> bool:
    rows = [
        {"measure": number, "where": _place(value, files), _heading(table, bounds): value.value}
        for number, bounds in enumerate(found)
        for value in found[bounds]
    ]
    expectations = [
        gx.expectations.ExpectColumnValuesToBeBetween(
            column=_heading(table, bounds),
            row_condition=Column("measure") == number,
            min_value=bounds.low,
            max_value=bounds.high,
            description=bounds.expected,
            severity=FailureSeverity.WARNING,
        )
        for number, bounds in enumerate(found)
    ]
    suite = gx.ExpectationSuite(table, expectations, notes=_NOTES.format(doc=catalogue.inputs()[table].doc))
    batch = (
        context.data_sources.add_pandas(table).add_dataframe_asset(table).add_batch_definition_whole_dataframe("all")
    )
    definition = gx.ValidationDefinition(name=table, data=batch, suite=context.suites.add(suite))
    result = context.validation_definitions.add(definition).run(
        batch_parameters={"dataframe": pd.DataFrame(rows)},
        result_format={
            "result_format": "COMPLETE",
            "unexpected_index_column_names": ["where"],
            "return_unexpected_index_query": False,
        },
        run_id=run,
    )
    return bool(result.success)


def _place(value: Finding, files: Mapping[int, str]) -> str:
    ratio = "" if value.against is None else f" ({value.observed:,.13g} against {value.against:,.13g})"
    line = f"line {value.line}" if value.line else None
    place = ", ".join(filter(None, [value.subject + ratio, files.get(value.file_number or 0), line]))
    return escape(place, quote=False)  # Great Expectations puts it in the page as it is
