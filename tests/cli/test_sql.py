"""`sql` answers any one query, and can change nothing. The results here are published by hand, with no run."""

from datetime import date

import duckdb
import pytest
from click.testing import CliRunner

from pipelines.cli import main
from pipelines.workspace.folder import Workspace
from pipelines.workspace.results import publish


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workspace = Workspace.open(tmp_path / "workspace", create=True)
    (made := tmp_path / "made").mkdir()
    duckdb.connect().execute(f"""
        copy (
            select '2024/25' as financial_year, *
            from (values ('A', 'residual', 1.10), ('A', 'hh_demand', 2.25), ('B', 'residual', 4.00))
                as t(user_id, component, amount_gbp)
        ) to '{made}/monthly_charges.parquet'
    """)
    publish(workspace, "2024/25", made, date(2025, 1, 1), {})
    (workspace.ledger / "2024-25").mkdir(parents=True)
    return workspace.root


def sql(root, query):
    return CliRunner().invoke(main, ["sql", query, "--format", "csv", "--workspace", str(root)])


@pytest.mark.parametrize(
    "query",
    [
        "with x as (copy (select 1 as a) to '{published}' (use_tmp_file false)) select 1",
        "with x as (copy (select 1 as a) to '{published}') select 1",
        "with x as (copy (select 1 as a) to '{root}/ledger/2024-25/new.csv') select 1",
        "with x as (copy (select 1 as a) to '.tmp/new' (per_thread_output)) select 1",
        "copy (pivot monthly_charges on component using sum(amount_gbp)) to '{published}'",
        "create table t as pivot monthly_charges on component using sum(amount_gbp)",
        "with x as (delete from monthly_charges returning *) from x",
        "select 1; pivot monthly_charges on component",
    ],
)
def test_a_write_is_refused_however_it_is_wrapped(root, query):
    def everything():
        return {path: path.read_bytes() for path in root.parent.rglob("*") if path.is_file()}

    before, [published] = everything(), root.rglob("*.parquet")
    result = sql(root, query.format(root=root, published=published))
    assert everything() == before
    assert (result.exit_code, "`sql` is read-only" in result.stderr) == (1, True)


@pytest.mark.parametrize("form", ["{}", "{};", "with wide as ({}) from wide order by user_id"])
def test_a_pivot_is_a_query(root, form):
    query = 'pivot "Monthly_Charges" on component using sum(amount_gbp) group by user_id order by user_id'
    assert sql(root, form.format(query)).stdout == "user_id,hh_demand,residual\nA,2.25,1.10\nB,,4.00\n"


def test_tables_can_be_listed_and_described(root):
    assert {"ledger", "monthly_charges", "source_files"} <= set(sql(root, "show tables").stdout.split())
    assert "amount_gbp" in sql(root, "describe monthly_charges").stdout
    assert sql(root, "select count(*) as n from source_files").stdout == "n\n0\n"
