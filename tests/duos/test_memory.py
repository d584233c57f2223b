"""A portfolio whose bills do not fit in the memory that DuckDB is given."""

from datetime import date

import pytest

from benchmarks.duos import write_inputs
from pipelines.assets import load_graph
from pipelines.core.errors import UserError
from pipelines.engine import keeping
from pipelines.engine.commit import bring_up_to_date
from pipelines.workspace.memory import saying_how_to_get_memory, suitable_mb
from pipelines.workspace.query import open_duckdb
from schemas.columns import FINANCIAL_YEAR, integer
from schemas.tables import Result

SITES = 1_500


def test_many_sites_are_billed_in_little_memory(harness):
    """It goes through dbt itself, which builds the batches."""
    harness.workspace.root.joinpath("settings.toml").write_text("[memory]\nlimit_mb = 100\n")
    harness.take(write_inputs(harness.folder / "sites", SITES, few=True).parent, as_of="2026-04-01")
    bring_up_to_date(load_graph(harness.workspace), harness.workspace, date(2026, 4, 1))
    totals = harness.sql("""
        select component, count(*) as lines, sum(amount_gbp) as gbp, sum((workings ->> 'value')::decimal) as explained
        from ledger group by component order by component
    """)
    # 80 kVA at 3.2p, and 120p, for each of 365 days.
    assert [tuple(row.values()) for row in totals] == [
        (name, SITES * 12, SITES * 365 * pence // 100, SITES * 365 * pence // 100)
        for name, pence in (("capacity", 256), ("fixed", 120))
    ]
    [gap] = [gap for gap in harness.gaps() if gap.endswith(" in 2025-10.")]
    assert "(1489 of 1490, from 2025-10-01) and 1495 more" in gap


@pytest.mark.parametrize(("available", "cores", "limit"), [(16_000, 2, 900), (64_000, 32, 4_800), (1_500, 8, 500)])
def test_the_default_limit_suits_the_machine(available, cores, limit):
    assert suitable_mb(available, cores) == limit


def test_running_out_names_the_setting(tmp_path):
    with (
        open_duckdb(spill=tmp_path, limit_mb=5) as db,
        pytest.raises(UserError, match=r"Raise memory\.limit_mb"),
        saying_how_to_get_memory(),
    ):
        db.sql("select len(list(n)) from range(10_000_000) as numbers(n)").fetchall()


@pytest.mark.parametrize(
    ("number", "fault"),
    [("n", None), ("n % 24", "column n at (0,): a second row"), ("23 - n", "column n at (-1,): -1 is below 0")],
)
def test_a_long_table_is_validated_across_its_batches(number, fault, monkeypatch):
    monkeypatch.setattr(keeping, "_ROWS_AT_ONCE", 10)
    table = Result(name="long", doc="", key=("n",), columns=(FINANCIAL_YEAR, integer("n", "", ge=0)))
    with open_duckdb() as db:
        rows = db.sql(f"select '2025/26' as financial_year, {number} as n from range(25) as numbers(n)")
        found = keeping.keep(db, table, rows, ["2025/26"])
    assert found == fault or found.startswith(fault)
