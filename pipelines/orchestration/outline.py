"""What the definitions take from a workspace. When it changes, they are loaded again."""

from dataclasses import dataclass
from functools import cached_property

from pipelines.core.calendar import today
from pipelines.core.errors import UserError
from pipelines.engine.freshness import Snapshot, reached_date
from pipelines.engine.graph import Graph
from pipelines.orchestration.partitions import YEARS, HeldYears
from pipelines.workspace.folder import Workspace


@dataclass(frozen=True)
class Outline:
    years: tuple[str, ...] = tuple(YEARS)
    switched_off: frozenset[str] = frozenset()  # tables that a setting leaves empty, so that no figure comes from them

    @classmethod
    def of(cls, graph: Graph, snapshot: Snapshot) -> "Outline":
        off = (step for step in graph.in_order if step.asked_by and not snapshot.settings[step.asked_by])
        years = (year for year in YEARS if year in snapshot.years or year in snapshot.published)
        return cls(tuple(years), frozenset(table for step in off for table in step.gives))

    @classmethod
    def read(cls, graph: Graph, workspace: Workspace) -> "Outline":
        try:
            return cls.of(graph, Snapshot.take(workspace, reached_date(workspace) or today()))
        except UserError:  # A slip in the settings must not stop the UI from loading. Each run and tick reports it.
            return cls()

    @cached_property
    def partitions(self) -> HeldYears:
        return HeldYears(list(self.years))
