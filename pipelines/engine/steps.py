"""A step turns tables into tables. Each table that it gives is a Dagster asset."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from schemas.settings import Setting
from schemas.tables import Result

# Rows as dictionaries, a polars frame or a DuckDB relation. A dictionary may leave out optional columns,
# and may hold a Fraction for a decimal column and a `Working` for `workings`.
Rows = Iterable[Mapping[str, Any]] | Any
Outputs = Mapping[Result, Rows]
# An input, or several that only call for a step together.
Trigger = str | tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    doc: str
    group: str
    gives: tuple[str, ...]
    needs: tuple[str, ...]  # inputs, results and dbt models, for the years being built
    run: Callable[[Any], Outputs]  # it is given the `Build`
    earlier: Mapping[str, int] = field(default_factory=dict)  # tables read for this many years before
    when: tuple[Trigger, ...] = ()  # inputs: unless the store holds one of them, the step gives empty tables
    collects: Callable[[str], bool] | None = None  # it also needs every other step's table that this accepts
    kind: str = "python"
    asked_by: Setting | None = None  # while this is empty or false, the step gives empty tables
    timeless: bool = False  # it reads neither the as-of date nor the ledger
    # For a table that does not come from all that the step reads: the tables that it does, its siblings included.
    uses: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def triggers(self) -> list[set[str]]:
        return [{inputs} if isinstance(inputs, str) else set(inputs) for inputs in self.when]

    def gathers(self, table: str) -> bool:
        return self.collects is not None and table not in self.gives and self.collects(table)


def step(
    *,
    group: str,
    gives: Sequence[Result],
    needs: Sequence[str],
    earlier: Mapping[str, int] | None = None,
    when: Sequence[Trigger] = (),
    collects: Callable[[str], bool] | None = None,
    asked_by: Setting | None = None,
    timeless: bool = False,
    uses: Mapping[Result, Sequence[str]] | None = None,
) -> Callable[[Callable[[Any], Outputs]], Step]:
    """Declare a Python step. It must name every table that it reads: lineage and staleness rest on that.

    Lineage shows each table as coming from all of those, unless `uses` names its own.
    """

    def declare(run: Callable[[Any], Outputs]) -> Step:
        names = tuple(table.name for table in gives)
        doc = run.__doc__ or ""
        declared = Step(run.__name__, doc, group, names, tuple(needs), run, earlier or {}, tuple(when), collects)
        own = {table.name: tuple(parents) for table, parents in (uses or {}).items()}
        return replace(declared, asked_by=asked_by, timeless=timeless, uses=own)

    return declare


@dataclass(frozen=True)
class DbtStep:
    """The dbt models whose `meta.step` is `name`. What they need and give is read from dbt's manifest."""

    name: str
    when: tuple[Trigger, ...] = ()


@dataclass(frozen=True)
class Check:
    """The outcome of one asset check. A failure stops the run before anything is issued, unless it only warns."""

    table: str
    name: str
    passed: bool
    message: str = ""
    warns: bool = False
