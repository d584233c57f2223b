"""Which step gives each table, and what each step depends on."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from graphlib import TopologicalSorter

from pipelines.engine.dbt_project import DbtProject
from pipelines.engine.steps import Step
from schemas import catalogue


class Graph:
    def __init__(self, steps: Iterable[Step], dbt: DbtProject) -> None:
        steps = list(steps)
        self.dbt = dbt
        tables = [table for step in steps for table in step.gives]
        self.steps = {s.name: replace(s, needs=(*s.needs, *filter(s.gathers, tables))) for s in steps}
        self.producer = {table: step for step in self.steps.values() for table in step.gives}
        if len(self.steps) < len(steps) or len(self.producer) < len(tables) or set(tables) & set(catalogue.inputs()):
            raise ValueError("two steps, or two tables, have one name")
        for step in self.steps.values():
            for table in (*step.needs, *step.earlier, *set().union(*step.triggers)):
                if table not in self.producer and table not in catalogue.inputs():
                    raise ValueError(f"{step.name} needs {table}, which nothing gives")
            for table, parents in step.uses.items():
                if unknown := {table, *parents} - {*self.reads(step), *step.gives}:
                    raise ValueError(f"{step.name} has {min(unknown)} in `uses`, but neither needs nor gives it")

    @cached_property
    def in_order(self) -> list[Step]:
        edges = {
            step.name: sorted({self.producer[table].name for table in self.reads(step) if table in self.producer})
            for step in self.steps.values()
        }
        return [self.steps[name] for name in TopologicalSorter(edges).static_order()]

    @staticmethod
    def reads(step: Step) -> list[str]:
        return [table for table in dict.fromkeys((*step.needs, *step.earlier)) if table not in step.gives]

    def parents(self, table: str) -> list[str]:
        """The tables that one table's figures come from. What is stale goes by whole steps, and not by this."""
        step = self.producer.get(table)
        if step is None:
            return []
        if step.kind == "dbt":
            return [parent for parent in self.dbt.parents(table) if parent != self.dates_from(table)]
        return list(step.uses.get(table, self.reads(step)))

    def dates_from(self, table: str) -> str | None:
        """A table that a dbt model reads only for the dates on which to work out its own figures."""
        return self.dbt.models[table]["config"]["meta"].get("dates_from") if table in self.dbt.models else None

    def behind(self, step: Step) -> set[Step]:
        """The step, and every step that it follows."""
        found = {step}
        for later in reversed(self.in_order):
            if later in found:
                found |= {self.producer[table] for table in self.reads(later) if table in self.producer}
        return found

    @cached_property
    def inputs_behind(self) -> dict[str, frozenset[str]]:
        """For each step, every input table that can change what it gives."""
        behind: dict[str, frozenset[str]] = {}
        for step in self.in_order:
            each = [behind[self.producer[t].name] if t in self.producer else {t} for t in self.reads(step)]
            behind[step.name] = frozenset().union(*each)
        return behind
