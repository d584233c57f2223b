"""Every table's pandera schema, on broken rows that are made from its own declaration."""

from datetime import date, datetime
from decimal import Decimal

import duckdb
import polars as pl
import pytest

from pipelines.engine.frames import conform
from schemas import catalogue
from schemas.demand import RECONCILIATIONS, RESIDUAL_TARIFFS
from schemas.settlement import BM_UNITS, TRIADS
from schemas.validation import dtypes, first_fault, schema

TABLES = {**catalogue.inputs(), **catalogue.results()}
SOUND = {
    "text": "a",
    "year": "2024/25",
    "month": "2024-04",
    "date": date(2024, 12, 1),
    "timestamp": datetime(2024, 12, 1),
    "integer": 1,
    "decimal": Decimal(0),
    "boolean": True,
}


def frame(table, *changes):
    row = {c.name: c.choices[0] if c.choices else SOUND[c.kind] for c in table.columns}
    return pl.DataFrame([row | change for change in changes], schema=dtypes(table))


@pytest.mark.parametrize("name", TABLES)
def test_every_schema_refuses_an_empty_required_value_a_wrong_type_and_an_absent_column(name):
    table = TABLES[name]
    required = next(column.name for column in table.columns if not column.optional)
    assert first_fault(table, frame(table)) is None
    assert first_fault(table, frame(table, {required: None})).column == required
    assert first_fault(table, frame(table).with_columns(pl.lit(1.5).alias(required))).column == required
    assert first_fault(table, frame(table).drop(table.names[-1])).column == table.names[-1]


@pytest.mark.parametrize("name", catalogue.results())
def test_every_result_refuses_a_repeated_key(name):
    assert schema(TABLES[name]).unique == list(TABLES[name].key) != []
    assert first_fault(TABLES[name], frame(TABLES[name], {}, {})) is not None


@pytest.mark.parametrize(
    ("table", "change", "column", "cause"),
    [
        (TRIADS, {"status": "guessed"}, "status", "'guessed' is not one of"),
        (TRIADS, {"financial_year": "2024/26"}, "financial_year", "not a financial year"),
        (TRIADS, {"settlement_period": 0}, "settlement_period", "0 is below 1"),
        (TRIADS, {"settlement_period": 49}, "settlement_period", "no period 49"),
        (TRIADS, {}, "settlement_period", "a second row"),
        (BM_UNITS, {"effective_to": date(2024, 11, 30)}, "effective_to", "ends before it starts"),
        (BM_UNITS, {"gsp_group": None}, "gsp_group", "needs a GSP group"),
        (RECONCILIATIONS, {"month": "2024-13"}, "month", "not a month"),
        (RECONCILIATIONS, {"month": "2024-05", "actual_gbp": Decimal(1)}, "difference_gbp", "not actual less notional"),
    ],
)
def test_a_fault_names_its_row_column_and_cause(table, change, column, cause):
    assert first_fault(table, frame(table, {})) is None
    fault = first_fault(table, frame(table, {}, change))
    assert (fault.row, fault.column) == (1, column)
    assert cause in fault.cause


def test_only_unmetered_is_in_pence():
    assert "Unmetered" in first_fault(RESIDUAL_TARIFFS, frame(RESIDUAL_TARIFFS, {})).cause


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (lambda db: db.sql("select 1.10 / 3 as actual_gbp"), "floating point"),
        (lambda db: [{"actual_gbp": 0.1}], "float"),
        (lambda db: [{"actual_gbp": Decimal("0.001")}], "round its own money"),
        (lambda db: [{"actual": 1}], "no column actual"),
    ],
)
def test_a_step_cannot_give_inexact_money(rows, cause):
    with duckdb.connect() as db, pytest.raises(TypeError, match=cause):
        conform(db, RECONCILIATIONS, rows(db))
