"""What the UI shows beside each materialised year."""

from typing import Any

from dagster import MetadataValue

from pipelines.core.sql import literal
from pipelines.engine.build import Build
from pipelines.report.metadata import asset_markdown
from schemas import catalogue

# Columns whose sum over a year means something.
_TOTALS = ("amount_gbp", "difference_gbp", "interest_gbp")
_NAMED_FILES = 20


def of_input(build: Build, name: str) -> dict[str, dict[str, Any]]:
    found = {}
    for year in build.years:
        held = [(f, p) for f, p in build.snapshot.store.parts_for(name, [year]) if p.year in (year, None)]
        found[year] = {
            "dagster/partition_row_count": sum(part.rows for _, part in held),
            "files": len(held),
            "newest_files": MetadataValue.json([file.name for file, _ in held[-_NAMED_FILES:]]),
        }
    return found


def of_table(build: Build, name: str) -> dict[str, dict[str, Any]]:
    table = catalogue.results().get(name)
    if table is None:
        return {}
    totals = [column for column in _TOTALS if column in table.names]
    found = {}
    for year in build.years:
        sums = "".join(f", sum({column})" for column in totals)
        rows, *amounts = build.db.sql(
            f"select count(*){sums} from {name} where financial_year = {literal(year)}"
        ).fetchall()[0]
        found[year] = {
            "dagster/partition_row_count": rows,
            "as_of": str(build.as_of),
            **{
                f"total_{column}": f"{amount:,}"
                for column, amount in zip(totals, amounts, strict=True)
                if amount is not None
            },
        }
        if chart := asset_markdown(build.db, name, year):
            found[year]["chart"] = MetadataValue.md(chart)
    return found


def of_publication(build: Build) -> dict[str, dict[str, Any]]:
    def count(rows: str, year: str) -> int:
        return len(build.db.sql(f"select distinct {rows} where financial_year = {literal(year)}").fetchall())

    return {
        year: {
            "as_of": str(build.as_of),
            "new_documents": count("document_id from ledger", year) - count("document_id from issued.ledger", year),
            "drafts": count("document_id from (from ledger where status = 'draft')", year),
            "warnings": count("* from warnings", year),
            "gaps": count("* from gaps", year),
        }
        for year in build.years
    }
