"""The Dagster resource through which a run's steps share one build."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from dagster import ConfigurableResource, DagsterRun, InitResourceContext
from pydantic import Field, PrivateAttr

from pipelines.core.errors import UserError
from pipelines.engine.build import Build, open_build
from pipelines.engine.commit import ALWAYS, NEVER, UNLESS_WARNED
from pipelines.engine.freshness import Snapshot, reached_date
from pipelines.engine.graph import Graph
from pipelines.engine.inbox import automatic_as_of
from pipelines.engine.intake import Progress
from pipelines.engine.plausibility import PlausibilityChecker
from pipelines.engine.steps import Check
from pipelines.orchestration.liveness import alive
from pipelines.orchestration.outline import Outline
from pipelines.orchestration.partitions import BACKFILL_TAG, YEARS, span_of, years_of
from pipelines.workspace.folder import Workspace


@dataclass
class Pipeline:
    """What the assets of one set of definitions close over. The CLI listens to a run through it."""

    workspace: Workspace
    graph: Graph
    progress: Progress = lambda _: None
    judge: PlausibilityChecker = field(default_factory=PlausibilityChecker)
    warnings: list[Check] = field(default_factory=list)

    @cached_property
    def outline(self) -> Outline:
        """As the workspace stood when the definitions were made."""
        return Outline.read(self.graph, self.workspace)


class RunOptions(ConfigurableResource):
    as_of: str = Field(
        default="", description="Issue documents up to this date. Empty keeps the workspace's last date."
    )
    years: list[str] = Field(default=[], description="Only these of the run's partitions. Empty means all of them.")
    take_inbox: bool = Field(
        default=True, description="Whether `source_files` takes in what is waiting in the inbox and in `inputs`."
    )
    closing: str = Field(
        default=ALWAYS,
        description=f"Where each run closes the books: whether this one does so `{ALWAYS}`, `{UNLESS_WARNED}` or "
        f"`{NEVER}`.",
    )
    _held: ExitStack = PrivateAttr()
    _build: Build | None = None

    @contextmanager
    def yield_for_execution(self, context: InitResourceContext) -> Iterator["RunOptions"]:
        with ExitStack() as self._held:
            yield self

    def as_of_date(self, workspace: Workspace) -> date:
        try:
            return (
                date.fromisoformat(self.as_of) if self.as_of else reached_date(workspace) or automatic_as_of(workspace)
            )
        except ValueError as error:
            raise UserError(f"as_of must be a date such as 2026-01-15, not {self.as_of!r}.") from error

    def begin(self, workspace: Workspace, run: DagsterRun) -> None:
        """From here to the run's end, other processes can tell whether this one is still alive."""
        self._held.enter_context(alive(workspace, run.run_id))

    def has_no_data(self, workspace: Workspace, run: DagsterRun, *, only_checks: bool = False) -> bool:
        """Whether a backfill or a run of checks is for years that hold nothing, which is no reason for it to fail."""
        if self._build or not (BACKFILL_TAG in run.tags or only_checks):
            return False
        years = years_of(run.tags) or YEARS
        return set(years).isdisjoint(Snapshot.take(workspace, self.as_of_date(workspace)).years)

    def passes_over(self, workspace: Workspace, run: DagsterRun) -> bool:
        """Another name for `has_no_data`."""
        return self.has_no_data(workspace, run)

    def build(self, pipeline: Pipeline, run: DagsterRun, *, only_checks: bool = False) -> Build:
        """The run's build, opened by the first step to ask. It holds the years' locks until the run ends."""
        if self._build is None:
            workspace, as_of = pipeline.workspace, self.as_of_date(pipeline.workspace)
            self.begin(workspace, run)
            # The UI names no year for a run of checks alone, which then checks them all.
            named = years_of(run.tags) or (YEARS if only_checks else [])
            asked = [year for year in named if year in self.years or not self.years]
            if not asked:
                raise UserError("Choose at least one financial year to materialise.")
            # Of a wide range, only years with something in them are built.
            years = [year for year in Snapshot.take(workspace, as_of).years if year in asked]
            if not years:
                raise UserError(f"The workspace holds nothing for {span_of(asked)}.")
            self._held.callback(pipeline.judge.close)
            self._build = self._held.enter_context(
                open_build(
                    pipeline.graph, workspace, years, as_of, lambda: pipeline.progress("Waiting for another run")
                )
            )
            self._build.judge = pipeline.judge
        return self._build
