"""One year's run of the model: the tables that it has, what it has given so far, and what it lacked."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar, overload

from pipelines.core.calendar import add_years, year_start
from pipelines.core.facts import Output
from pipelines.core.wording import some_of
from pipelines.core.workings import Working
from pipelines.rules.tariffs.figures import cell, exact, worked
from schemas.rows import NetworkCircuits, PlacedCircuits, PlacedGeneration, PlacedNodes, TariffParameters, table_of
from schemas.tariff_setting import PARAMETER_UNITS

_NAMED = 25
Typed = TypeVar("Typed")


class Missing(Exception):
    """A figure cannot be calculated. The message says what to supply, and becomes a gap."""


def listed(names: Iterable[object]) -> str:
    """Each name once, with zones in the order of their numbers."""
    ordered = sorted({str(name) for name in names}, key=lambda name: (len(name) if name.isdigit() else 99, name))
    return some_of(ordered, _NAMED)


@overload
def first(value: Typed | None, default: Typed, /) -> Typed: ...
@overload
def first(*values: Typed | None) -> Typed | None: ...
def first(*values: Typed | None) -> Typed | None:
    """The first that is not empty. Zero is a value."""
    return next((value for value in values if value is not None), None)


@dataclass
class Study:
    """`tables` may hold rows of any year. A stage reads them by name, and adds its results to them."""

    year: str
    tables: dict[str, Sequence[Output]]
    gaps: list[tuple[str, str]] = field(default_factory=list)

    @property
    def start(self) -> date:
        return year_start(self.year)

    @overload
    def rows(self, table: type[Typed]) -> list[Typed]: ...
    @overload
    def rows(self, table: str) -> list[Output]: ...
    def rows(self, table: str | type[Any]) -> list[Any]:
        """The year's rows of a table, by its name or its row type. By type, a column that a stage left out is empty."""
        if isinstance(table, str):
            return [row for row in self.tables.get(table, ()) if row.get("financial_year", self.year) == self.year]
        empty = dict.fromkeys(table.__annotations__)
        return [{**empty, **row} for row in self.rows(table_of(table))]

    def has(self, *tables: type[object]) -> bool:
        """Whether any of these tables has a row in the year."""
        return any(self.rows(table_of(table)) for table in tables)

    def give(self, table: str, rows: Iterable[Output]) -> None:
        self.tables[table] = [*self.tables.get(table, ()), *({"financial_year": self.year, **row} for row in rows)]

    def give_figure(self, table: str, name: str, figure: Working) -> None:
        self.give(table, [{"figure": name, "value": exact(figure), "unit": figure.unit or None, "workings": figure}])

    def gap(self, result: str, missing: str) -> None:
        if (result, missing) not in self.gaps:
            self.gaps.append((result, missing))

    @contextmanager
    def attempt(self, result: str) -> Iterator[None]:
        """Whatever is missing becomes a gap in `result`, and the stages after it carry on."""
        try:
            yield
        except Missing as missing:
            self.gap(result, str(missing))

    def parameter(self, name: str) -> Working | None:
        row = next((row for row in self.rows(TariffParameters) if row["parameter"] == name), None)
        return cell(row, row["value"], f"{name}, {self.year}", PARAMETER_UNITS[name]) if row else None

    def require(self, name: str) -> Working:
        if found := self.parameter(name):
            return found
        raise Missing(f"{name} in tariff_parameters")

    def price_control(self) -> Iterator["Study"]:
        """This year and then those before it, for as long as each has an `inflation` that carries figures on."""
        study = self
        yield study
        while study.parameter("inflation"):
            study = Study(add_years(study.year, -1), self.tables)
            yield study

    def indexed(self, find: Callable[["Study"], Working | None], paragraph: str) -> Working | None:
        """What `find` gives for this year, or else for the latest year before, raised by inflation since."""
        rises: list[Working] = []
        for study in self.price_control():
            if found := find(study):
                return worked("product", "indexed", found.unit, paragraph, found, *rises) if rises else found
            if inflation := study.parameter("inflation"):
                rises.insert(0, worked("sum", f"indexation, {study.year}", "", "", Working("one", 1), inflation))
        return None

    def indexed_parameter(self, name: str, paragraph: str) -> Working | None:
        return self.indexed(lambda study: study.parameter(name), paragraph)

    def unindexed_parameter(self, name: str) -> Working | None:
        """A figure that is fixed for a price control."""
        return first(*(study.parameter(name) for study in self.price_control()))

    def adopt_placed_network(self) -> None:
        """The network made from public data stands in for the three inputs. The user's own rows add to it."""
        if not self.rows(PlacedNodes):
            return
        own = {row["circuit_id"] for row in self.rows(NetworkCircuits)}
        self.give("network_nodes", self.rows(PlacedNodes))
        self.give("network_circuits", (row for row in self.rows(PlacedCircuits) if row["circuit_id"] not in own))
        self.give("network_generation", self.rows(PlacedGeneration))
