"""Column declarations. Importing this costs nothing: polars and pandera are loaded by `schemas.validation`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

Kind = Literal["text", "year", "month", "date", "timestamp", "integer", "decimal", "boolean"]
Bound = int | Decimal | None

_SQL_TYPES = {"date": "DATE", "timestamp": "TIMESTAMP", "integer": "INTEGER", "boolean": "BOOLEAN"}


@dataclass(frozen=True)
class Column:
    """One column. A `year` is text such as 2021/22, a `month` text such as 2021-04, a `timestamp` is UTC."""

    name: str
    kind: Kind
    doc: str
    example: str = ""
    optional: bool = False  # may be empty; in an input file it may also be absent
    choices: tuple[str, ...] = ()
    pattern: str | None = None
    scale: int = 0
    ge: Bound = None
    gt: Bound = None
    le: Bound = None
    hidden: bool = False  # kept for the pipeline and `explain`; `show` and templates leave it out
    wide: bool = False  # a sum of many inputs, which may not fit in as few digits as one does

    @property
    def precision(self) -> int:
        """Eighteen digits fit a 64-bit integer, which keeps large tables fast."""
        return 38 if self.wide or self.scale > 9 else 18

    @property
    def sql_type(self) -> str:
        if self.kind == "decimal":
            return f"DECIMAL({self.precision},{self.scale})"
        return _SQL_TYPES.get(self.kind, "VARCHAR")

    def or_empty(self, doc: str | None = None) -> "Column":
        return replace(self, optional=True, doc=doc or self.doc)

    def hide(self) -> "Column":
        return replace(self, hidden=True)

    def widen(self) -> "Column":
        return replace(self, wide=True)

    def within(self, size: int) -> "Column":
        """Refuses a figure so far beyond any real one that the charge on it would overflow."""
        return replace(self, ge=-size if self.ge is None else self.ge, le=size)


def text(name: str, doc: str, example: str = "", *, pattern: str | None = None) -> Column:
    return Column(name, "text", doc, example, pattern=pattern)


def choice(name: str, doc: str, choices: Sequence[str], example: str | None = None) -> Column:
    return Column(name, "text", doc, choices[0] if example is None else example, choices=tuple(choices))


def day(name: str, doc: str, example: str = "") -> Column:
    return Column(name, "date", doc, example)


def instant(name: str, doc: str, example: str = "") -> Column:
    return Column(name, "timestamp", doc, example)


def flag(name: str, doc: str, example: str = "") -> Column:
    return Column(name, "boolean", doc, example)


def integer(name: str, doc: str, example: str = "", *, ge: Bound = None, le: Bound = None) -> Column:
    return Column(name, "integer", doc, example, ge=ge, le=le)


def number(
    name: str,
    doc: str,
    example: str = "",
    *,
    scale: int = 6,
    ge: Bound = None,
    gt: Bound = None,
    le: Bound = None,
) -> Column:
    """An exact decimal. Use a scale of 9 for MWh, MW and tariffs, and 6 for kWh and kW."""
    return Column(name, "decimal", doc, example, scale=scale, ge=ge, gt=gt, le=le)


def money(name: str, doc: str, example: str = "", *, ge: Bound = None, gt: Bound = None) -> Column:
    return number(name, doc, example, scale=2, ge=ge, gt=gt)


RUN_TYPES = ("II", "SF", "R1", "R2", "R3", "RF", "DF")
# A group's place in this tuple, counted from 1, is its TNUoS demand zone.
GSP_GROUPS = ("_P", "_N", "_F", "_G", "_M", "_D", "_B", "_E", "_A", "_K", "_J", "_C", "_H", "_L")

FINANCIAL_YEAR = Column("financial_year", "year", "The year from 1 April to 31 March.", "2024/25")
MONTH = Column("month", "month", "The calendar month charged for.", "2024-04")
USER_ID = text("user_id", "The CUSC user, as you name it.", "EXAMPLE")
BM_UNIT_ID = text("bm_unit_id", "The BM Unit.", "2__CEXAM000")
STATION_ID = text("station_id", "The power station.", "EXAMPLEHILL")
GSP_GROUP = choice("gsp_group", "The GSP group.", sorted(GSP_GROUPS), "_C")
DEMAND_ZONE = integer("demand_zone", "The TNUoS demand zone.", "12", ge=1, le=14)
GENERATION_ZONE = integer("generation_zone", "The TNUoS generation zone.", "3", ge=1)
SETTLEMENT_DATE = day("settlement_date", "The settlement day, in UK local time.", "2024-12-11")
SETTLEMENT_PERIOD = integer("settlement_period", "The half hour; 1 starts at local midnight.", "35", ge=1, le=50)
RUN_TYPE = choice("run_type", "The settlement run.", RUN_TYPES, "SF")
RUN_DATE = day(
    "run_date", "The day the run became available. Without it, the usual timetable applies.", "2025-01-07"
).or_empty()
EFFECTIVE_FROM = day("effective_from", "The first day on which the row applies.", "2024-04-01")
EFFECTIVE_TO = day("effective_to", "The last day on which the row applies. Empty is open.").or_empty()
KNOWN_DATE = day("known_date", "The day the row became known, if not the day it takes effect.").or_empty()
WORKINGS = text("workings", "How the row was reached, as JSON for `gridcharge explain`.").or_empty().hide()
