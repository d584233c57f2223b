"""Every table's pandera schema, on broken rows that are made from its own declaration."""

import os
import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal

import duckdb
import polars as pl
import pytest
from pandera.errors import SchemaErrors

from pipelines.engine.frames import conform
from schemas import catalogue
from schemas.demand import RECONCILIATIONS, RESIDUAL_TARIFFS
from schemas.settlement import BM_UNITS, TRIADS
from schemas.validation import dtypes, first_fault, intake_fault, schema, typed
from tests.paths import ROOT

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


@pytest.mark.parametrize(
    "variables",
    [
        {"PANDERA_VALIDATION_ENABLED": "False", "PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY"},
        {"PANDERA_USE_NARWHALS_BACKEND": "True", "PANDERA_VALIDATION_DEPTH": "DATA_ONLY"},
    ],
)
def test_panderas_own_variables_do_not_turn_the_pipelines_checks_off(variables):
    script = """if True:
        from tests.checks.test_schemas import *
        cases = [frame(TRIADS, {}), frame(TRIADS, {"settlement_period": 0}), frame(TRIADS, {}).drop("status")]
        print([fault and fault.column for fault in (first_fault(TRIADS, rows) for rows in cases)])
    """
    result = subprocess.run([sys.executable, "-c", script], env=os.environ | variables, capture_output=True, text=True)
    assert result.stdout == "[None, 'settlement_period', 'status']\n", result.stderr


@pytest.mark.parametrize("name", TABLES)
def test_every_rule_is_a_check_with_a_name_of_its_own(name):
    found = schema(name, new_rows=True)
    checks = [*found.checks, *(check for column in found.columns.values() for check in column.checks)]
    assert len({check.name for check in checks}) == len(checks) >= len(TABLES[name].rules)
    assert all(check.name.isidentifier() and check.name.startswith(TABLES[name].names) for check in checks)
    for column in TABLES[name].columns:
        limits = [column.choices or None, column.pattern, column.ge, column.gt, column.le]
        assert len(found.columns[column.name].checks) >= sum(limit is not None for limit in limits)


def failures(table, text, **options):
    rows = typed(table, pl.read_csv(text.replace(" ", "").encode()))
    with pytest.raises(SchemaErrors) as raised:
        schema(table, **options).validate(rows, lazy=True)
    return sorted(raised.value.failure_cases.select("index", "check").rows())


def test_a_users_own_frame_is_told_each_row_and_check_that_fails():
    text = """bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to
        A,ACME,supplier,_C,2024-04-01,
        B,ACME,supplier,_Z,2024-04-01,2024-03-31
        C,,supplier,,2024-04-01,
        D,ACME,supplier,_C,2204-04-01,"""
    stored = [
        (1, "effective_to_ends_before_it_starts"),
        (1, "gsp_group_is_not_one_of_its_choices"),
        (2, "gsp_group_this_kind_of_unit_needs_a_gsp_group"),
        (2, "not_nullable"),
    ]
    assert failures("bm_units", text) == stored
    assert failures("bm_units", text, new_rows=True) == [*stored, (3, "effective_from_is_in_an_impossible_year")]


def test_a_rule_written_in_python_names_its_row_too():
    text = "mpan,start_utc,import_kwh\n1200000000002,2024-04-01T00:00:00,1\n1200000000003,2024-04-01T00:00:00,1"
    text = text.replace("\n1", "\n2024-04-01,3,1").replace("mpan", "settlement_date,settlement_period,mpan")
    assert failures("site_readings", text) == [(1, "mpan_fails_the_mpan_check_digit")]


def test_a_users_numbers_are_typed_exactly_or_not_at_all():
    rows = typed("base_rates", pl.DataFrame({"effective_from": ["2024-08-01"], "rate_pct": [4.35], "note": ["mine"]}))
    assert schema("base_rates").validate(rows).row(0) == (date(2024, 8, 1), Decimal("4.35"), "mine", None)
    assert intake_fault(TABLES["base_rates"], rows) is None
    with pytest.raises(pl.exceptions.InvalidOperationError):
        typed("triads", pl.DataFrame({"settlement_period": [35.5]}))
    with pytest.raises(LookupError, match="Did you mean base_rates"):
        schema("base_rate")


def test_the_manuals_example_prints_what_it_says(capsys):
    example = (ROOT / "docs" / "stack.md").read_text(encoding="utf-8").split("## pandera")[1].split("```")[1]
    exec(example.removeprefix("python"), {})
    assert f"# {capsys.readouterr().out}" in example


def test_a_users_frame_with_a_misspelt_column_or_a_short_year_is_not_typed():
    with pytest.raises(ValueError, match="Did you mean known_date"):
        typed("base_rates", pl.DataFrame({"effective_from": ["2024-08-01"], "known_dat": ["2024-09-01"]}))
    with pytest.raises(pl.exceptions.InvalidOperationError):
        typed("base_rates", pl.DataFrame({"effective_from": ["01-04-25"]}))
