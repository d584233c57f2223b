"""Tells which years are stale, without importing Dagster or dbt."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from pathlib import Path

import dbt_project
import pipelines
import schemas
from pipelines.core.calendar import add_years
from pipelines.workspace import ledger
from pipelines.workspace.durable import digest, read_json, sha256
from pipelines.workspace.folder import Workspace
from pipelines.workspace.results import Published, read_published
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import Store
from schemas.settings import Settings

DBT_FOLDER = Path(dbt_project.__file__).parent
# Forecasts are checked against the two years before, and forecasting performance lasts into a second year.
YEARS_LOOKED_BACK = 2


def looked_back(year: str) -> list[str]:
    return [add_years(year, -back) for back in range(1, YEARS_LOOKED_BACK + 1)]


@cache
def code_version(*, dbt_only: bool = False) -> str:
    """A hash of the code that makes results: an upgrade makes every year stale."""
    paths = [*DBT_FOLDER.glob("[!.]*.yml")]
    for folder in ("models", "macros", "materializations", "tests"):
        paths += [path for path in (DBT_FOLDER / folder).rglob("*") if path.suffix in (".sql", ".yml")]
    if dbt_only:
        from importlib.metadata import version

        return digest([version("dbt-core"), version("dbt-duckdb"), str(DBT_FOLDER), *map(sha256, sorted(paths))])
    paths += [path for package in (pipelines, schemas) for path in Path(package.__path__[0]).rglob("*.py")]
    return digest([sha256(path) for path in sorted(paths)])


def reached_date(workspace: Workspace) -> date | None:
    """The latest as-of date that a run has been given. The store and the ledger remember it if results are lost."""
    seals = [chain[-1] / ledger.SEAL for year in ledger.years(workspace) if (chain := ledger.segments(workspace, year))]
    return max(
        [
            *(year.as_of for year in read_published(workspace).values()),
            *(date.fromisoformat(read_json(seal)["as_of"]) for seal in seals),
            *(file.as_of for file in Store.read(workspace).files),
        ],
        default=None,
    )


@dataclass(frozen=True)
class Snapshot:
    """All that a year's results depend on, as it stood at one moment."""

    workspace: Workspace
    as_of: date
    store: Store
    settings: Settings
    published: dict[str, Published]

    @classmethod
    def take(cls, workspace: Workspace, as_of: date) -> "Snapshot":
        return cls(workspace, as_of, Store.read(workspace), read_settings(workspace), read_published(workspace))

    @cached_property
    def years(self) -> list[str]:
        return sorted({*self.store.years(self.as_of), *self.published, *ledger.years(self.workspace)})

    def basis(self, year: str, tables: Collection[str] | None = None) -> str:
        """A hash of what a year rests on, or of what its steps that read only `tables` rest on."""
        files = {
            (file.number, file.entry)
            for file, part in self.store.counted()
            if (tables is None or part.table in tables) and part.bears_on(year)
        }
        head = ledger.head(self.workspace, year)
        return digest([code_version(), self.as_of, self.settings.given, sorted(files), head])

    def published_basis(self, year: str) -> str | None:
        found = self.published.get(year)
        return found.basis.get("year") if found and found.is_whole() else None

    def years_before(self, year: str) -> list[str | None]:
        """What the earlier years whose results a year reads were published from."""
        return [self.published_basis(earlier) for earlier in looked_back(year)]

    def stale_years(self, only: Sequence[str] = ()) -> list[str]:
        """A year also rests on the results of the years before, so it is stale whenever those change."""
        moved = {year for year in only or self.years if self.published_basis(year) != self.basis(year)}
        return [
            year
            for year in sorted(set(only or self.years))
            if moved.intersection([year, *looked_back(year)])
            or self.published[year].basis.get("years_before") != self.years_before(year)
        ]
