"""Each of `verify`'s identities, on a small ledger that is sound and then broken."""

import duckdb
import pytest

from pipelines.workspace.verify import IDENTITIES

SOUND = """
    create table issued as
    select '2021/22' as financial_year, 'U' as user_id, 'hh_demand' as component, '2021-04' as month, null as item,
        document_date as due_date, *
    from (values
        ('INV', 1, 'monthly_invoice', date '2021-04-01', 90, null),
        ('INI', 2, 'initial_statement', date '2022-06-30', 10, 100)
    ) as lines (document_id, document_number, kind, document_date, amount_gbp, actual_gbp);
    create table ledger as from issued;
    create table reconciliations as select financial_year, user_id, component, 0 as interest_gbp from issued;
    create table latest_charges as select distinct financial_year, user_id, component, 105 as annual_gbp from issued;
    create table held_back as select distinct financial_year, user_id, component, 5 as difference_gbp from issued;
"""
BREAKS = [
    "insert into issued from issued limit 1",
    "update issued set document_id = 'INV'",
    "delete from issued where document_number = 1",
    "update issued set amount_gbp = 91 where document_number = 1",
    "update ledger set amount_gbp = 91 where document_number = 1",
    "delete from held_back",
]


@pytest.mark.parametrize(("meaning", "damage"), list(zip(IDENTITIES, BREAKS, strict=True)))
def test_it_holds_and_can_fail(meaning, damage):
    with duckdb.connect() as db:
        db.execute(SOUND)
        assert db.sql(IDENTITIES[meaning]).fetchall() == []
        db.execute(damage)
        assert db.sql(IDENTITIES[meaning]).fetchall() != []
