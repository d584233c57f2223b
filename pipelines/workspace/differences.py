"""The rows of earlier versions of a file that a later version lacks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipelines.core.sql import no_rows, parquet
from pipelines.core.wording import some_of
from pipelines.workspace.day_versions import day_key
from pipelines.workspace.facts import quoted
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.store import Store, StoredFile
from schemas import catalogue
from schemas.tables import HalfHourly

_SHOWN = 5


@dataclass(frozen=True)
class Lacking:
    table: str
    years: frozenset[str | None]
    count: int
    noun: str  # a half-hourly table is compared a day at a time
    examples: Sequence[str]
    line: int | None

    def __str__(self) -> str:
        rest = f" and {self.count - len(self.examples):,} more" if self.count > len(self.examples) else ""
        plural = "" if self.count == 1 else "s"
        return f"{self.count:,} {self.noun}{plural} of {self.table}: {some_of(self.examples, _SHOWN, '; ')}{rest}"


def lacking(store: Store, earlier: Sequence[StoredFile], later: StoredFile, *, by_key: bool) -> Iterator[Lacking]:
    """`by_key` gives only the rows that the later version does not override. Otherwise changed rows count too."""
    with open_duckdb() as db:
        for name in sorted({part.table for file in earlier for part in file.parts}):
            table = catalogue.inputs()[name]
            is_daily = isinstance(table, HalfHourly)
            if isinstance(table, HalfHourly):
                shown = (*day_key(table), *table.parts)
                compared = shown if by_key else (*shown, "digest")
            else:
                shown = tuple(column.name for column in table.visible)
                compared = table.key if by_key else shown
            old, new = (
                [
                    store.workspace.store / part.path(file.sha256, days=is_daily)
                    for file in files
                    for part in file.parts
                    if part.table == name
                ]
                for files in (earlier, [later])
            )
            shape = "" if is_daily else f"({no_rows(table)}) union all by name "
            rows = f"({shape}from {parquet(old)}) as old"
            if new:
                same = " and ".join(f'old."{column}" is not distinct from new."{column}"' for column in compared)
                rows += f" anti join ({shape}from {parquet(new)}) as new on {same or 'true'}"
            # Decimals are stored padded with zeros.
            cells = (
                rf"""regexp_replace("{column}"::varchar, '\.?0+$', '')"""
                if table.column(column).kind == "decimal"
                else f'"{column}"'
                for column in shown
            )
            [(count, examples, line)] = db.sql(f"""
                select count(*), list(shown order by line, shown)[:{_SHOWN}], min(line)
                from (
                    select concat_ws(', ', {", ".join(cells)}) as shown,
                        min({"null::int" if is_daily else "line"}) as line
                    from {rows} group by {quoted(shown)}
                )
            """).fetchall()
            if count:
                years = frozenset(part.year for file in earlier for part in file.parts if part.table == name)
                yield Lacking(name, years, count, "day" if is_daily else "row", examples, line)
