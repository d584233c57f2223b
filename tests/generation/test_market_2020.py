from decimal import Decimal

import pytest

from tests.cases import MARKET_2020, differences
from tests.harness import Harness
from tests.paths import needs_shared

pytestmark = needs_shared


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    inputs = MARKET_2020 / "inputs"
    return Harness(tmp_path_factory.mktemp("market")).run(inputs / "demand", inputs / "generation", as_of="2023-09-01")


@pytest.mark.parametrize("table", ["monthly_charges", "reconciliations", "limiting_regulation"])
def test_a_table_matches_to_the_penny(market, table):
    assert differences(market.table(table), table) == []


def test_shares_match_within_a_penny_and_sum_to_zero(market):
    rows = market.table("ex_post_adjustments")
    assert differences(rows, "ex_post_adjustments", tolerance=Decimal("0.01")) == []
    for year in ("2020/21", "2021/22"):
        assert sum(row["amount_gbp"] for row in rows if row["financial_year"] == year) == 0


def test_later_runs_restate_neither_generation_nor_the_adjustment(market):
    issued = market.sql("""
        select distinct kind, document_date::varchar from ledger
        where kind = 'ex_post_adjustment' or (component like 'generation%' and kind <> 'monthly_invoice') order by 2
    """)
    assert [tuple(row.values()) for row in issued] == [
        ("generation_statement", "2021-04-30"),
        ("ex_post_adjustment", "2021-06-30"),
        ("generation_statement", "2022-04-30"),
        ("ex_post_adjustment", "2022-06-30"),
    ]
    assert market.gaps(result="limiting_regulation") == []
