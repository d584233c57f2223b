"""The pandera schema of each table, and the first fault that it finds in a batch of rows.

Each check is named after its column and what is said of a row that fails it: `settlement_period_is_below_1`.
"""

import re
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from functools import cache
from itertools import starmap

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaError

from schemas import catalogue
from schemas.columns import Column
from schemas.tables import FIRST_YEAR, LAST_YEAR, Input, Result, Rule, Table, ValueRule

# pandera changes its own configuration while it validates, and intake reads files on several threads.
_VALIDATING = threading.Lock()

YEARS = [f"{year}/{(year + 1) % 100:02}" for year in range(FIRST_YEAR, LAST_YEAR + 1)]

EXCEL_BLANKS = date(1899, 12, 30), date(1900, 1, 1)  # its days 0 and 1, as different programs count them
_EARLIEST_DAY, _LATEST_DAY = date(1990, 1, 1), date(2099, 12, 31)
_WRONG_YEAR = "is in an impossible year"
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
    fault: str = ""  # a few words for its name, where those that its cause starts with will not do

    @property
    def name(self) -> str:
        words = self.fault or re.split(r":|\(| such as|, written|, so ", re.sub(r"^it |\{value\}", "", self.cause))[0]
        spelt = words.lower().replace("'", "").replace(" -", " minus ").replace("£", "gbp").replace("/", " per ")
        return "_".join([self.column, *re.findall(r"\w+", spelt)])

    def as_check(self) -> pa.Check:
        description = f"Fails with: {self.cause.replace('{value}', 'the value')}."
        return pa.Check(lambda data: data.lazyframe.select(self.holds), name=self.name, description=description)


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


def _column_conditions(column: Column) -> Iterator[_Condition]:
    name, value = column.name, pl.col(column.name)
    if column.choices:
        cause = f"{{value}} is not one of {', '.join(column.choices)}"
        yield _Condition(name, value.is_in(column.choices), cause, fault="is not one of its choices")
    if column.pattern:
        fits, cause = value.str.contains(f"^(?:{column.pattern})$"), f"{{value}} is not written like {column.example}"
        yield _Condition(name, fits, cause, (name,), fault="does not fit its pattern")
    if column.kind == "year":
        cause = f"{{value}} is not a financial year from {YEARS[0]} to {YEARS[-1]}"
        yield _Condition(name, value.is_in(YEARS), cause, fault="is not a financial year")
    if column.kind == "month":
        fits = value.str.contains(r"^\d{4}-(0[1-9]|1[0-2])$")
        yield _Condition(name, fits, "{value} is not a month such as 2024-04", fault="is not a month")
    if column.ge is not None:
        yield _Condition(name, value >= column.ge, f"{{value}} is below {column.ge}")
    if column.gt is not None:
        yield _Condition(name, value > column.gt, f"{{value}} is not above {column.gt}")
    if column.le is not None:
        yield _Condition(name, value <= column.le, f"{{value}} is above {column.le}")


@cache
def _conditions(table: Table) -> tuple[_Condition, ...]:
    found = [condition for column in table.columns for condition in _column_conditions(column)]
    if {"settlement_date", "settlement_period"} <= set(table.names):
        possible = pl.col("settlement_period") <= periods_in(pl.col("settlement_date"))
        cause = "that day has no period {value}: a day has 48, or 46 in March and 50 in October as clocks change"
        found.append(_Condition("settlement_period", possible, cause, fault="is not in its day"))
    if {"settlement_date", "run_date"} <= set(table.names):
        after = pl.col("run_date") >= pl.col("settlement_date")
        found.append(_Condition("run_date", after, "{value} is before the day that the run settles"))
    if isinstance(table, Input):
        if table.year_from and table.column(table.year_from).kind == "date":
            inside = pl.col(table.year_from).is_between(date(FIRST_YEAR - 1, 4, 1), date(LAST_YEAR + 1, 3, 31))
            cause = f"{{value}} is outside {YEARS[0]} to {YEARS[-1]}"
            found.append(_Condition(table.year_from, inside, cause, fault="is outside the years handled"))
        if table.separate:
            some = pl.any_horizontal(pl.col(name).is_not_null() for name in table.separate)
            cause = f"it is empty, and missing is never taken as zero: give one of {', '.join(table.separate)}"
            found.append(_Condition(table.separate[0], some, cause, fault="and its alternatives are all empty"))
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


def _all_hold(conditions: Sequence[_Condition], rows: pl.LazyFrame) -> bool:
    queries = []
    for reads in dict.fromkeys(c.reads for c in conditions):
        tested = rows.select(reads).filter(starts_a_run(reads)).unique() if reads else rows
        queries.append(tested.select(pl.all_horizontal(c.holds.all() for c in conditions if c.reads == reads)))
    return all(query.collect().item() for query in queries)


def _declared(table: Table | str) -> Table:
    if isinstance(table, Table):
        return table
    tables: dict[str, Table] = {**catalogue.inputs(), **catalogue.results()}
    if table not in tables:
        raise LookupError(f"There is no table {table!r}. Did you mean {get_close_matches(table, tables, 1, 0)[0]}?")
    return tables[table]


@cache
def schema(table: Table | str, *, new_rows: bool = False) -> pa.DataFrameSchema:
    """The schema of a table, which may be given by name. `new_rows` adds the checks of `intake_fault`.

    An input's keys are checked across files as it is taken in, so only a result's are checked here.
    """
    table = _declared(table)
    checks = defaultdict(list)  # by column, or under None if it reads several
    for condition in (*_conditions(table), *(_intake_conditions(table) if new_rows else ())):
        is_own = set(condition.holds.meta.root_names()) == {condition.column}
        checks[condition.column if is_own else None].append(condition.as_check())
    return pa.DataFrameSchema(
        {c.name: pa.Column(dtype(c), checks[c.name], nullable=c.optional, description=c.doc) for c in table.columns},
        checks=checks[None],
        unique=list(table.key) if isinstance(table, Result) and table.key else None,
        name=table.name,
        description=table.doc,
    )


def typed(table: Table | str, rows: pl.DataFrame) -> pl.DataFrame:
    """A user's frame in the table's exact types, with any optional column that it lacks.

    Values are cast by way of text, so that no decimal passes through a float and no fraction becomes a whole number.
    """

    def cast(column: Column) -> pl.Expr:
        if column.name not in rows.columns:
            return pl.lit(None, dtype(column))
        text = pl.col(column.name).cast(pl.String)
        if rows.schema[column.name] == dtype(column) or rows.schema[column.name].is_temporal():
            return pl.col(column.name).cast(dtype(column))
        if column.kind == "boolean":
            return text.str.to_lowercase().replace_strict({"true": True, "false": False}, return_dtype=pl.Boolean)
        if column.kind in ("date", "timestamp"):
            text = text.str.replace(r"^(\d{1,3}-)", "no year: $1")  # or 01-04-25 would be in the year 1
            return text.str.to_date("%F") if column.kind == "date" else text.str.to_datetime("%FT%T", time_unit="us")
        return text.cast(dtype(column))

    absent = [name for name in _declared(table).names if name not in rows.columns]
    for name in sorted(set(rows.columns) - set(_declared(table).names)):
        if meant := get_close_matches(name.lower(), absent, 1, 0.85):
            raise ValueError(f"{_declared(table).name} has no column {name!r}. Did you mean {meant[0]}?")
    columns = (column for column in _declared(table).columns if column.optional or column.name in rows.columns)
    return rows.with_columns(cast(column).alias(column.name) for column in columns)


@cache
def _types_and_key(table: Table) -> pa.DataFrameSchema:
    """What is left of a schema for rows whose values are known to be sound."""
    left = schema(table).update_columns({name: {"nullable": True, "checks": []} for name in table.names})
    left.checks = []
    return left


def _values_are_sound(table: Table, rows: pl.DataFrame) -> bool:
    """Whether all of the schema's checks would pass. This takes one pass, where pandera makes several for each."""
    if any(rows.schema.get(c.name) != dtype(c) or (not c.optional and rows[c.name].has_nulls()) for c in table.columns):
        return False
    return rows.is_empty() or _all_hold(_conditions(table), rows.lazy())


def first_fault(table: Table, rows: pl.DataFrame) -> Fault | None:
    """Validate a batch in full, whatever pandera's environment variables say."""
    needed = _types_and_key(table) if _values_are_sound(table, rows) else schema(table)
    try:
        with _VALIDATING, config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            needed.validate(rows)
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


def _date_conditions(table: Table) -> Iterator[_Condition]:
    for column in table.columns:
        if column.kind == "month":
            possible = (
                pl.col(column.name)
                .str.head(4)
                .is_between(pl.lit(str(_EARLIEST_DAY.year)), pl.lit(str(_LATEST_DAY.year)))
            )
            yield _Condition(column.name, possible, "{value} cannot be right: correct the year", fault=_WRONG_YEAR)
        if column.kind not in ("date", "timestamp"):
            continue
        name, first = column.name, _earliest(table, column.name)
        # Compared as numbers, as a Parquet file can hold days that Python cannot.
        limits = [datetime.combine(day, datetime.min.time()) for day in (first, _LATEST_DAY)]
        low, high = pl.Series(limits).cast(dtype(column)).to_physical()
        possible = pl.col(name).cast(dtype(column)).to_physical().is_between(low, high)
        if name == "effective_to":
            possible |= _is_far_end(pl.col(name))
        cause = f"{{value}} cannot be right, as it is not from {first.year} to {_LATEST_DAY.year}: correct the year"
        yield _Condition(name, possible, cause, fault=_WRONG_YEAR)


@cache
def _largest(column: Column) -> int | None:
    if column.kind != "decimal" or column.le is not None:
        return None
    return next((size for ending, size in _LARGEST.items() if re.search(f"(?:{ending})$", column.name)), None)


def _size_conditions(table: Table) -> Iterator[_Condition]:
    if table.name == "site_counts":
        possible = (pl.col("band") == "Domestic") | (pl.col("sites") <= _NON_DOMESTIC_SITES)
        cause = "{value} cannot be right, as Great Britain has fewer non-domestic sites"
        yield _Condition("sites", possible, cause, fault="is more than Great Britain has")
    for column in table.columns:
        if size := _largest(column):
            cause = f"{{value}} cannot be right, as it is beyond {size:,}: check its unit and its decimal point"
            yield _Condition(column.name, pl.col(column.name).is_between(-size, size), cause, fault="is far too large")


@cache
def _intake_conditions(table: Table) -> tuple[_Condition, ...]:
    return (*_date_conditions(table), *_size_conditions(table))


def intake_fault(table: Table, rows: pl.DataFrame) -> Fault | None:
    """What cannot be right in new rows, beyond `first_fault`. A workspace may hold such rows, and must still open."""
    conditions = _intake_conditions(table)
    return None if _all_hold(conditions, rows.lazy()) else _first_of(conditions, rows)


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
