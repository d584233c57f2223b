"""Which steps a build has to run. The rest have no inputs, or their published results are still right."""

from collections.abc import Collection, Sequence
from functools import cached_property

from pipelines.engine.freshness import Snapshot, looked_back
from pipelines.engine.graph import Graph
from pipelines.engine.steps import Step
from schemas import catalogue


class Plan:
    def __init__(self, graph: Graph, snapshot: Snapshot, years: Sequence[str]) -> None:
        self.graph, self.snapshot, self.years = graph, snapshot, years

    @cached_property
    def held_inputs(self) -> set[str]:
        """Where there are closed documents, withdrawn files count here: what rested on one may need restating."""
        has_closed = not self.snapshot.closed_years.isdisjoint(self.years)
        files = (file for file in self.snapshot.store.files if has_closed or not file.withdrawn)
        parts = (part for file in files for part in file.parts)
        return {part.table for part in parts if any(map(part.bears_on, self.years))}

    def is_idle(self, step: Step) -> bool:
        if step.asked_by and not self.snapshot.settings[step.asked_by]:
            return True
        return bool(step.when) and not any(inputs <= self.held_inputs for inputs in step.triggers)

    def fingerprint(self, step: Step, year: str) -> str:
        return self.snapshot.fingerprint(year, self.graph.inputs_behind[step.name], timeless=step.timeless)

    basis = fingerprint  # its released name

    def _is_fresh(self, step: Step) -> bool:
        for year in self.years:
            published = self.snapshot.published.get(year)
            if not published or not published.is_whole():
                return False
            if published.built_from.get("steps", {}).get(step.name) != self.fingerprint(step, year):
                return False
            rebuilt = any(earlier in self.years for earlier in looked_back(year))
            moved = rebuilt or published.built_from.get("years_before") != self.snapshot.years_before(year)
            if moved and any(table in self.graph.producer for table in step.earlier):
                return False
        return True

    def carried(self, ran: Collection[str]) -> list[Step]:
        """The steps whose published results stand in for a run of them."""
        return [step for step in self.graph.in_order if step.name not in ran and not self.is_idle(step)]

    def issues_on_earlier_results(self) -> bool:
        """Whether documents rest on earlier years' published results, so that the years must be built in order."""
        steps = [step for step in self.graph.behind(self.graph.producer["ledger"]) if not self.is_idle(step)]
        read = {table for step in steps for table in step.earlier if table in catalogue.published()}
        return any(not self.is_idle(self.graph.producer[table]) for table in read)

    def can_do_without(self, step: Step, table: str) -> bool:
        """Whether a table can be had without running its step."""
        return table in (catalogue.results() if self.is_idle(step) else catalogue.published())

    def required_by(self, step: Step) -> list[str]:
        """A collecting step takes only what the planned steps give: the others have nothing new for it."""
        return [
            table
            for table in self.graph.reads(step)
            if not step.gathers(table) or self.graph.producer.get(table) in self.to_run
        ]

    @cached_property
    def to_run(self) -> list[Step]:
        """The stale steps and those after them, with any whose unpublished tables they need."""
        producer, chosen = self.graph.producer, set()
        for step in self.graph.in_order:
            follows = any(producer.get(table) in chosen for table in self.graph.reads(step))
            if not self.is_idle(step) and (follows or not self._is_fresh(step)):
                chosen.add(step)
        for step in reversed(self.graph.in_order):
            if step in chosen:
                read = [t for t in self.graph.reads(step) if t in producer]
                chosen |= {
                    producer[table]
                    for table in read
                    if not step.gathers(table) and not self.can_do_without(producer[table], table)
                }
        return [step for step in self.graph.in_order if step in chosen or step.collects]
