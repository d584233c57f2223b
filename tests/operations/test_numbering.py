"""The order in which one day's documents are numbered."""

import duckdb

from pipelines.assets.ledger import _numbered
from pipelines.core.sql import no_rows
from schemas.ledger import LEDGER


def test_statements_moved_up_to_one_day_keep_their_turn():
    in_turn = [
        ("monthly_invoice", "INV-2022-03", None),
        ("initial_statement", "INI-2021-22", "2022-06-30"),
        ("restatement", "RES-2021-22-20220901", "2022-06-30"),
        ("final_statement", "FIN-2021-22", "2023-06-01"),
        ("restatement", "RES-2021-22-20230801", "2023-06-01"),
    ]
    db = duckdb.connect()
    db.execute(f"create schema issued; create table issued.ledger as {no_rows(LEDGER)}")
    db.execute("create table _proposed as from issued.ledger")
    db.executemany(
        """insert into _proposed (financial_year, user_id, document_date, due_date, kind, reference, data_date)
        values ('2021/22', 'ONE', '2024-01-01', '2024-01-31', ?, ?, ?)""",
        in_turn[::-1],
    )
    db.execute("create schema run; create table run.years as select '2021/22' as financial_year")
    numbered = _numbered(db).order("document_number").select("reference").fetchall()
    assert numbered == [(reference,) for _, reference, _ in in_turn]
