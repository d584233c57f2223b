"""One dimension: the financial year."""

from collections.abc import Mapping, Sequence

from dagster import BackfillPolicy, PartitionKeyRange, StaticPartitionMapping, StaticPartitionsDefinition

from pipelines.core.calendar import year_named
from pipelines.orchestration.internals import BACKFILL_TAG, PARTITION_TAG, RANGE_TAGS
from schemas.tables import FIRST_YEAR, LAST_YEAR

__all__ = ["BACKFILL_TAG"]

YEARS = [year_named(start) for start in range(FIRST_YEAR, LAST_YEAR + 1)]
# dbt is slow to start, so one run takes any range of years.
ONE_RUN = BackfillPolicy.single_run()
# The first and last years of a run that goes beyond the partitions that Dagster knows of.
_SPAN_TAG = "gridcharge/years"


class HeldYears(StaticPartitionsDefinition):
    """Lists the years that a workspace holds. A script may name any other too, as its files may be in the inbox.

    Dagster's dynamic partitions cannot say that one year reads the year before, so these are static, and the sensor
    reloads them.
    """

    def has_partition_key(self, partition_key: str) -> bool:
        return partition_key in YEARS

    def get_partition_keys_in_range(self, partition_key_range: PartitionKeyRange) -> Sequence[str]:
        first, last = partition_key_range
        return sorted({first, last, *(year for year in self.get_partition_keys() if first < year < last)})


BY_YEAR = HeldYears(YEARS)


def and_years_before(count: int, years: Sequence[str] = YEARS) -> StaticPartitionMapping:
    """A year reads its own partition of the upstream asset and the `count` before it."""
    return StaticPartitionMapping(
        {year: [later for later in years if 0 <= int(later[:4]) - int(year[:4]) <= count] for year in years}
    )


def tags_for(years: Sequence[str], known: Sequence[str] = YEARS) -> dict[str, str]:
    """Dagster's daemon refuses a range that ends at a year which is not yet among its `known` partitions."""
    named = [year for year in years if year in known] or [min(years)]
    ends = min(named), max(named)
    tags = {PARTITION_TAG: named[0]} if len(named) == 1 else dict(zip(RANGE_TAGS, ends, strict=True))
    return tags if ends == (min(years), max(years)) else tags | {_SPAN_TAG: span_of(years)}


def years_of(tags: Mapping[str, str]) -> list[str]:
    ends = tags.get(_SPAN_TAG, "").split() or [tags.get(tag, tags.get(PARTITION_TAG, "")) for tag in RANGE_TAGS]
    return [year for year in YEARS if ends[0] <= year <= ends[-1]]


def span_of(years: Sequence[str]) -> str:
    return " to ".join(sorted({min(years), max(years)}))
