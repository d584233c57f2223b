from decimal import Decimal

from tests.cases import MARKET_2020, differences


def test_every_expected_table_matches(market_2020):
    tables = [path.stem for path in (MARKET_2020 / "expected").glob("*.csv")]
    assert len(tables) == 7
    # The case rounds each share alone, so its shares need not sum to zero.
    tolerance = {"ex_post_adjustments": Decimal("0.01")}
    found = {name: differences(market_2020.table(name), name, tolerance=tolerance.get(name, 0)) for name in tables}
    assert found == {name: [] for name in tables}


def test_each_years_shares_sum_to_zero(market_2020):
    totals = market_2020.sql("select sum(amount_gbp) as total from ex_post_adjustments group by financial_year")
    assert totals == [{"total": 0}] * 2


def test_later_runs_restate_neither_generation_nor_the_adjustment(market_2020):
    issued = market_2020.sql("""
        select distinct kind, document_date::varchar from ledger
        where kind = 'ex_post_adjustment' or (component like 'generation%' and kind <> 'monthly_invoice') order by 2
    """)
    assert [tuple(row.values()) for row in issued] == [
        ("generation_statement", "2021-04-30"),
        ("ex_post_adjustment", "2021-06-30"),
        ("generation_statement", "2022-04-30"),
        ("ex_post_adjustment", "2022-06-30"),
    ]
    assert market_2020.gaps(result="limiting_regulation") == []
