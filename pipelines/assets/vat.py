"""VAT on TNUoS documents. It is shown beside the ledger, whose TNUoS lines are before VAT."""

from datetime import date
from decimal import Decimal
from typing import TypedDict

from pipelines.core.facts import Output
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.parameters.bsuos import VAT_PCT
from pipelines.rules.vat import is_shown_apart, total_working, vat_gbp
from schemas.ledger import TNUOS_VAT


class _Document(TypedDict):
    kind: str
    document_date: date
    amount_gbp: Decimal
    interest_gbp: Decimal


@step(group="ledger", gives=[TNUOS_VAT], needs=["ledger"])
def add_vat(build: Build) -> Outputs:
    """Each TNUoS document's VAT and its total with VAT, to compare with a real invoice."""
    kinds = [kind for (kind,) in build.db.sql("select distinct kind from ledger").fetchall() if is_shown_apart(kind)]
    query = f"""
        select financial_year, user_id, document_id, kind, document_date, due_date,
            sum(amount_gbp) as amount_gbp, sum(interest_gbp) as interest_gbp
        from ledger where list_contains({kinds}::varchar[], kind) group by all
    """
    return {TNUOS_VAT: map(_with_vat, build.select(_Document, query))}


def _with_vat(document: _Document) -> Output:
    amount, dated = document["amount_gbp"], document["document_date"]
    total = total_working(amount, document["interest_gbp"], dated)
    vat = {"vat_pct": VAT_PCT.on(dated), "vat_gbp": vat_gbp(amount, dated)}
    return {**document, **vat, "total_with_vat_gbp": total.value, "workings": total}
