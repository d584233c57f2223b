"""One dimension: the financial year."""

from collections.abc import Mapping, Sequence

from dagster import BackfillPolicy, StaticPartitionMapping, StaticPartitionsDefinition

from pipelines.core.calendar import year_named
from schemas.tables import FIRST_YEAR, LAST_YEAR

YEARS = [year_named(start) for start in range(FIRST_YEAR, LAST_YEAR + 1)]
BY_YEAR = StaticPartitionsDefinition(YEARS)
# dbt is slow to start, so one run takes any range of years.
ONE_RUN = BackfillPolicy.single_run()

BACKFILL_TAG = "dagster/backfill"
_ONE, _FIRST, _LAST = "dagster/partition", "dagster/asset_partition_range_start", "dagster/asset_partition_range_end"


def and_years_before(count: int) -> StaticPartitionMapping:
    """A year reads its own partition of the upstream asset and the `count` before it."""
    return StaticPartitionMapping({year: YEARS[index : index + count + 1] for index, year in enumerate(YEARS)})


def tags_for(years: Sequence[str]) -> dict[str, str]:
    return {_ONE: years[0]} if len(years) == 1 else {_FIRST: min(years), _LAST: max(years)}


def years_of(tags: Mapping[str, str]) -> list[str]:
    first, last = tags.get(_FIRST, tags.get(_ONE, "")), tags.get(_LAST, tags.get(_ONE, ""))
    return [year for year in YEARS if first <= year <= last]


def span_of(years: Sequence[str]) -> str:
    return " to ".join(sorted({min(years), max(years)}))
