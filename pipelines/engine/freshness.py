"""Tells which years are stale, without importing Dagster or dbt."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from pathlib import Path

import dbt_project
import pipelines
import schemas
from pipelines.core.calendar import add_years, financial_year, today
from pipelines.core.errors import UserError
from pipelines.workspace import ledger
from pipelines.workspace.durable import digest, read_json, sha256
from pipelines.workspace.folder import Workspace
from pipelines.workspace.results import Published, read_published, unpublish
from pipelines.workspace.settings import read_settings
from pipelines.workspace.spellings import spellings
from pipelines.workspace.store import Store
from pipelines.workspace.verify import ledger_damage
from schemas.operations import BOOKS_CLOSE, EACH_RUN
from schemas.settings import Settings
from schemas.tables import FIRST_YEAR, LAST_YEAR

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


def reached_date(workspace: Workspace, *, by: date = date.max) -> date | None:
    """The latest as-of date, up to `by`, that a run has been given.

    The store and the ledger remember it if results are lost, unless it was a look into the future.
    """
    seals = [chain[-1] / ledger.SEAL for year in ledger.years(workspace) if (chain := ledger.segments(workspace, year))]
    recorded = [
        *(date.fromisoformat(read_json(seal)["as_of"]) for seal in seals),
        *(file.as_of for file in Store.read(workspace).files),
    ]
    dates = [*(year.as_of for year in read_published(workspace).values()), *(d for d in recorded if d <= today())]
    return max((day for day in dates if day <= by), default=None)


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
        """Files that belong to no one year still have their warnings, which are then the as-of date's year's."""
        # A year that has lost its ledger stays in view, so that the loss is noticed.
        lost = (
            year
            for year, found in self.published.items()
            if found.built_from.get("ledger_segments", 0) > len(ledger.segments(self.workspace, year))
        )
        years = {*self.store.years(self.as_of), *self.closed_years, *lost}
        has_files = any(self.store.counted()) or self.store.refused_inputs
        if not years and has_files and self.as_of < date(LAST_YEAR + 1, 4, 1):
            years = {financial_year(max(self.as_of, date(FIRST_YEAR, 4, 1)))}
        return sorted(years)

    @cached_property
    def closed_years(self) -> set[str]:
        return ledger.closed_years(self.store)

    @cached_property
    def closes_through(self) -> date | None:
        """The last day whose documents a run closes. None with open books."""
        return min(self.as_of, today()) if self.settings[BOOKS_CLOSE] == EACH_RUN else None

    def fingerprint(self, year: str, tables: Collection[str] | None = None, *, timeless: bool = False) -> str:
        """A hash of what a year rests on, or of what its steps that read only `tables` rest on.

        A `timeless` step reads neither the as-of date nor the ledger.
        """
        files = {
            (file.number, file.changed)
            for file, part in self.store.counted()
            if (tables is None or part.table in tables) and part.bears_on(year)
        }
        moment = None if timeless else [self.as_of, ledger.head_of_runs(self.workspace, year)]
        # Any file can change how a name is spelt in every table.
        whole: list[object] = [len(self.store.reopenings), spellings(self.store).variants]
        if tables is None:  # files that give no rows can still give warnings
            whole += [self.store.refused_inputs, [file.changed for file in self.store.files if not file.parts]]
        return digest([code_version(), self.settings.given, sorted(files), whole, moment])

    def run_number(self, year: str) -> int:
        """The number that `changes` gives this run. With open books, all years count their runs together."""
        years = [year] if self.closes_through else {year, *self.published}
        recorded = (self.published[each].built_from.get("run_number", 0) for each in years if each in self.published)
        return 1 + max(ledger.runs_recorded(self.store, year), *recorded, 0)

    def published_fingerprint(self, year: str) -> str | None:
        found = self.published.get(year)
        return found.built_from.get("year") if found and found.is_whole() else None

    basis, published_basis = fingerprint, published_fingerprint  # their released names

    def years_before(self, year: str) -> list[str | None]:
        """What the earlier years whose results a year reads were published from."""
        return [self.published_fingerprint(earlier) for earlier in looked_back(year)]

    def stale_years(self, only: Sequence[str] = ()) -> list[str]:
        """A year also rests on the results of the years before, so it is stale whenever those change."""
        moved = {year for year in only or self.years if self.published_fingerprint(year) != self.fingerprint(year)}
        through = str(self.closes_through or "")
        return [
            year
            for year in sorted(set(only or self.years))
            if moved.intersection([year, *looked_back(year)])
            or self.published[year].built_from.get("years_before") != self.years_before(year)
            or self.published[year].built_from.get("closed_through", through) != through
        ]


def drop_empty_years(workspace: Workspace, as_of: date, only: Sequence[str] = ()) -> Snapshot:
    """Withdraws the results of years that have nothing left in them, and gives the workspace as it then stands."""
    snapshot = Snapshot.take(workspace, as_of)
    empty = {year for year in snapshot.published.keys() - snapshot.years if year in only or not only}
    if not empty:
        return snapshot
    with workspace.lock_years(empty), workspace.lock("commit"):
        snapshot = Snapshot.take(workspace, as_of)
        for year in empty & (snapshot.published.keys() - snapshot.years):
            unpublish(snapshot.published[year])
    return Snapshot.take(workspace, as_of)


def require_whole_ledger(snapshot: Snapshot, years: Iterable[str]) -> None:
    """Lost documents would be issued again."""
    if damage := [problem for year in years for problem in ledger_damage(snapshot.store, snapshot.published, year)]:
        raise UserError(f"{damage[0]}. Nothing was issued. Restore it from a backup.")
