"""The pandera schema of each table, and the first fault that it finds in a batch of rows."""

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache
from itertools import starmap

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError

from schemas.columns import Column
from schemas.tables import FIRST_YEAR, LAST_YEAR, Input, Result, Rule, Table, ValueRule

# pandera changes its own configuration while it validates, and intake reads files on several threads.
_VALIDATING = threading.Lock()

YEARS = [f"{year}/{(year + 1) % 100:02}" for year in range(FIRST_YEAR, LAST_YEAR + 1)]

EXCEL_BLANKS = date(1899, 12, 30), date(1900, 1, 1)  # its days 0 and 1, as different programs count them
_EARLIEST_DAY, _LATEST_DAY = date(1990, 1, 1), date(2099, 12, 31)
_FIRST_BANK_RATE = date(1694, 1, 1)
# Registrations, agreements and stations can be far older than any charge.
_LONG_STANDING = ("effective_from", "effective_to", "valid_from", "valid_to", "known_date", "commissioned_date")
_LONG_STANDING_EVENTS = ("lv_sub_agreed_date", "change_date")
_NON_DOMESTIC_SITES = 3_000_000
# By the end of a column's name, a size far beyond any real figure. The charge on a larger one might overflow.
_LARGEST = {
    "gbp_per_kw|gbp_per_mwh|_pct": 10**4,
    "p_per_(kwh|kvarh|day)": 10**6,
    "_per_km|capacity_kva": 10**9,
    "_km": 10**5,
    "_gbp(?<!per_gbp)": 10**11,
    "output_mwh|(red|amber|green)_mwh|_kw": 10**10,
    "_mwh|demand_mw": 10**8,
    "_mw": 10**7,
    "eur_per_gbp|_factor|_index|_allowance": 10**3,
}


@dataclass(frozen=True)
class Fault:
    row: int | None  # counted from 0 in the batch
    column: str | None
    cause: str


@dataclass(frozen=True)
class _Condition:
    column: str
    holds: pl.Expr
    cause: str  # `{value}` stands for the value at fault
    reads: tuple[str, ...] = ()  # for a slow one, its columns: each distinct value of them is tested once


def dtype(column: Column) -> pl.DataType:
    if column.kind == "decimal":
        return pl.Decimal(column.precision, column.scale)
    simple = {
        "date": pl.Date(),
        "timestamp": pl.Datetime("us"),
        "integer": pl.Int32(),
        "boolean": pl.Boolean(),
    }
    return simple.get(column.kind, pl.String())


def dtypes(table: Table) -> dict[str, pl.DataType]:
    return {column.name: dtype(column) for column in table.columns}


def _last_sundays(month: int) -> list[date]:
    ends = [date(year, month, 31) for year in range(FIRST_YEAR, LAST_YEAR + 2)]
    return [end - timedelta(end.isoweekday() % 7) for end in ends]


def periods_in(days: pl.Expr) -> pl.Expr:
    """46, 48 or 50. Two lists of clock changes are far quicker on millions of rows than time zones are."""
    return pl.when(days.is_in(_last_sundays(3))).then(46).when(days.is_in(_last_sundays(10))).then(50).otherwise(48)


def _column_conditions(column: Column) -> Iterator[tuple[pl.Expr, str]]:
    value = pl.col(column.name)
    if column.choices:
        yield value.is_in(column.choices), f"{{value}} is not one of {', '.join(column.choices)}"
    if column.pattern:
        yield value.str.contains(f"^(?:{column.pattern})$"), f"{{value}} is not written like {column.example}"
    if column.kind == "year":
        yield value.is_in(YEARS), f"{{value}} is not a financial year from {YEARS[0]} to {YEARS[-1]}"
    if column.kind == "month":
        yield value.str.contains(r"^\d{4}-(0[1-9]|1[0-2])$"), "{value} is not a month such as 2024-04"
    if column.ge is not None:
        yield value >= column.ge, f"{{value}} is below {column.ge}"
    if column.gt is not None:
        yield value > column.gt, f"{{value}} is not above {column.gt}"
    if column.le is not None:
        yield value <= column.le, f"{{value}} is above {column.le}"


@cache
def _conditions(table: Table) -> tuple[_Condition, ...]:
    found = [
        _Condition(c.name, holds, cause, (c.name,) if c.pattern else ())
        for c in table.columns
        for holds, cause in _column_conditions(c)
    ]
    if {"settlement_date", "settlement_period"} <= set(table.names):
        possible = pl.col("settlement_period") <= periods_in(pl.col("settlement_date"))
        cause = "that day has no period {value}: a day has 48, or 46 in March and 50 in October as clocks change"
        found.append(_Condition("settlement_period", possible, cause))
    if {"settlement_date", "run_date"} <= set(table.names):
        after = pl.col("run_date") >= pl.col("settlement_date")
        found.append(_Condition("run_date", after, "{value} is before the day that the run settles"))
    if isinstance(table, Input):
        if table.year_from and table.column(table.year_from).kind == "date":
            inside = pl.col(table.year_from).is_between(date(FIRST_YEAR - 1, 4, 1), date(LAST_YEAR + 1, 3, 31))
            found.append(_Condition(table.year_from, inside, f"{{value}} is outside {YEARS[0]} to {YEARS[-1]}"))
        if table.separate:
            some = pl.any_horizontal(pl.col(name).is_not_null() for name in table.separate)
            cause = f"it is empty, and missing is never taken as zero: give one of {', '.join(table.separate)}"
            found.append(_Condition(table.separate[0], some, cause))
    return (*found, *map(_rule_condition, table.rules))


def _rule_condition(rule: Rule | ValueRule) -> _Condition:
    if isinstance(rule, Rule):
        return _Condition(rule.column, pl.sql_expr(rule.holds), rule.cause)

    def holds(columns: Sequence[pl.Series]) -> pl.Series:
        rows = pl.DataFrame(columns)
        distinct = rows.unique()
        verdicts = distinct.with_columns(_holds=pl.Series(starmap(rule.holds, distinct.iter_rows()), dtype=pl.Boolean))
        if verdicts["_holds"].all():
            return pl.repeat(True, rows.height, eager=True)
        return rows.join(verdicts, on=rule.columns, how="left", nulls_equal=True, maintain_order="left")["_holds"]

    return _Condition(rule.columns[0], pl.map_batches(rule.columns, holds, pl.Boolean), rule.cause, rule.columns)


def starts_a_run(names: Sequence[str]) -> pl.Expr:
    """Whether a row is the first, or differs from the one before. It is far quicker to find than distinct rows."""
    differs = (pl.col(name).ne_missing(pl.col(name).shift()) for name in names)
    return pl.any_horizontal(pl.int_range(pl.len()) == 0, *differs)


def _all_hold(conditions: tuple[_Condition, ...]) -> Callable[[pa.PolarsData], bool]:
    """One pass over the batch for every condition: pandera's own checks would make a pass each."""

    def check(data: pa.PolarsData) -> bool:
        queries = []
        for reads in dict.fromkeys(c.reads for c in conditions):
            rows = data.lazyframe.select(reads).filter(starts_a_run(reads)).unique() if reads else data.lazyframe
            queries.append(rows.select(pl.all_horizontal(c.holds.all() for c in conditions if c.reads == reads)))
        return all(query.collect().item() for query in queries)

    return check


@cache
def schema(table: Table) -> pa.DataFrameSchema:
    """An input's keys are checked across files as it is taken in, so only a result's are checked here."""
    conditions = _conditions(table)
    return pa.DataFrameSchema(
        {c.name: pa.Column(dtype(c), nullable=c.optional, description=c.doc) for c in table.columns},
        checks=[pa.Check(_all_hold(conditions), name="values")] if conditions else [],
        unique=list(table.key) if isinstance(table, Result) and table.key else None,
        name=table.name,
        description=table.doc,
    )


@cache
def _schema_for_full_rows(table: Table) -> pa.DataFrameSchema:
    return schema(table).update_columns({name: {"nullable": True} for name in table.names})


def first_fault(table: Table, rows: pl.DataFrame) -> Fault | None:
    """Validate an eager batch: pandera does not check the values of a lazy one."""
    # polars knows at once whether a column has an empty cell, where pandera would make a query for each.
    is_full = all(c.optional or (c.name in rows.columns and not rows[c.name].has_nulls()) for c in table.columns)
    try:
        with _VALIDATING:
            (_schema_for_full_rows(table) if is_full else schema(table)).validate(rows)
    except SchemaError as error:
        return _locate(table, rows) or Fault(None, None, str(error))
    return None


def stands_for_no_date(days: pl.Expr) -> pl.Expr:
    """The first and last days of spreadsheets and databases, which they write where there is no date."""
    return days.is_between(*EXCEL_BLANKS) | days.is_in([date.min, date(1753, 1, 1)]) | _is_far_end(days)


def _is_far_end(days: pl.Expr) -> pl.Expr:
    """Such as 2999-12-31, 9999-12-31 and Oracle's 4712-12-31."""
    year = days.dt.year()
    return year.is_between(_LATEST_DAY.year + 1, 9999) & ((year % 100).is_in([0, 99]) | year.is_in([4712, 9998]))


def _earliest(table: Table, name: str) -> date:
    if table.name == "base_rates":
        return _FIRST_BANK_RATE
    return EXCEL_BLANKS[0] if name in (*_LONG_STANDING, *_LONG_STANDING_EVENTS) else _EARLIEST_DAY


def _date_conditions(table: Table, rows: pl.DataFrame) -> Iterator[_Condition]:
    for column in table.columns:
        if column.kind == "month":
            possible = (
                pl.col(column.name)
                .str.head(4)
                .is_between(pl.lit(str(_EARLIEST_DAY.year)), pl.lit(str(_LATEST_DAY.year)))
            )
            yield _Condition(column.name, possible, "{value} cannot be right: correct the year")
        if column.kind not in ("date", "timestamp") or not (cells := rows[column.name]).count():
            continue
        name, first = column.name, _earliest(table, column.name)
        # Compared as numbers, as a Parquet file can hold days that Python cannot.
        limits = [datetime.combine(day, datetime.min.time()) for day in (first, _LATEST_DAY)]
        low, high = pl.Series(limits).cast(cells.dtype).to_physical()
        if cells.to_physical().min() < low or cells.to_physical().max() > high:
            possible = pl.col(name).to_physical().is_between(low, high)
            if name == "effective_to":
                possible |= _is_far_end(pl.col(name))
            cause = f"{{value}} cannot be right, as it is not from {first.year} to {_LATEST_DAY.year}: correct the year"
            yield _Condition(name, possible, cause)


@cache
def _largest(column: Column) -> int | None:
    if column.kind != "decimal" or column.le is not None:
        return None
    return next((size for ending, size in _LARGEST.items() if re.search(f"(?:{ending})$", column.name)), None)


def _size_conditions(table: Table) -> Iterator[_Condition]:
    if table.name == "site_counts":
        possible = (pl.col("band") == "Domestic") | (pl.col("sites") <= _NON_DOMESTIC_SITES)
        yield _Condition("sites", possible, "{value} cannot be right, as Great Britain has fewer non-domestic sites")
    for column in table.columns:
        if size := _largest(column):
            cause = f"{{value}} cannot be right, as it is beyond {size:,}: check its unit and its decimal point"
            yield _Condition(column.name, pl.col(column.name).is_between(-size, size), cause)


def intake_fault(table: Table, rows: pl.DataFrame) -> Fault | None:
    """What cannot be right in new rows, beyond `first_fault`. A workspace may hold such rows, and must still open."""
    return _first_of([*_date_conditions(table, rows), *_size_conditions(table)], rows)


def _locate(table: Table, rows: pl.DataFrame) -> Fault | None:
    for name, wanted in dtypes(table).items():
        if rows.schema.get(name) != wanted:
            return Fault(None, name, f"it should be {wanted}, and is {rows.schema.get(name, 'absent')}")
    conditions = [
        *(
            _Condition(c.name, pl.col(c.name).is_not_null(), "it is empty, and missing is never taken as zero")
            if c.kind == "decimal"
            else _Condition(c.name, pl.col(c.name).is_not_null(), "it is empty")
            for c in table.columns
            if not c.optional
        ),
        *_conditions(table),
    ]
    if isinstance(table, Result) and table.key:
        once = pl.struct(table.key).is_first_distinct()
        conditions.append(_Condition(table.key[-1], once, f"a second row has the same {', '.join(table.key)}"))
    return _first_of(conditions, rows)


def _first_of(conditions: Sequence[_Condition], rows: pl.DataFrame) -> Fault | None:
    faults = []
    for condition in conditions:
        row = rows.select((~condition.holds).arg_true().first()).item()
        if row is not None:
            shown = _shown(rows[condition.column].slice(row, 1))
            faults.append(Fault(row, condition.column, condition.cause.replace("{value}", shown)))
    return min(faults, key=lambda fault: fault.row or 0, default=None)


def _shown(cell: pl.Series) -> str:
    if cell.dtype.is_temporal() and not cell.has_nulls() and not 1 <= (cell.dt.year()[0] or 0) <= 9999:
        return "its date"
    value = cell[0]
    if isinstance(value, str):
        return repr(value[:60])
    return f"{value.normalize():f}" if hasattr(value, "normalize") else str(value)
