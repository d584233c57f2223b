"""Gathers what every subject adds to: the ledger, the gaps and the shared workings."""

from pipelines.core.sql import literal, no_rows
from pipelines.engine.build import Build
from pipelines.engine.frames import conform
from pipelines.engine.steps import Outputs, step
from schemas import catalogue
from schemas.ledger import GAPS, LEDGER, SHARED_WORKINGS, TNUOS_KINDS

_SAME_DAY_ORDER = [kind for kind in TNUOS_KINDS if kind != "restatement"]


def _union(first: str, others: list[str]) -> str:
    return " union all by name ".join(f"({query})" for query in (first, *others))


def _proposes_lines(table: str) -> bool:
    """Only a declared result does: `stg_issued_lines` is the ledger itself."""
    return table.endswith("_lines") and table in catalogue.results()


@step(group="ledger", gives=[LEDGER], needs=[], collects=_proposes_lines)
def issue_documents(build: Build) -> Outputs:
    """Numbers the proposed lines into documents, after those already issued."""
    proposed = _union(no_rows(LEDGER), [f"select * from {name}" for name in build.collected()])
    document = "financial_year, user_id, kind, reference, document_date, due_date"
    build.db.execute(f"create view _proposed as {proposed}")
    early = build.rows("""
        select user_id, reference from _proposed as new, run.context
        where document_date > as_of or document_date < (
            select max(document_date) from issued.ledger as old
            where old.user_id = new.user_id and old.financial_year = new.financial_year
        )
    """)
    if early:
        raise RuntimeError(f"a document is dated after the as-of date, or before one already issued: {early[0]}")
    return {
        LEDGER: build.db.sql(f"""
            with documents as (
                select distinct {document}, document_number as issued_number, null as total, null as runs_date
                from issued.ledger
                union all
                select {document}, null, sum(amount_gbp + interest_gbp),
                    -- Statements moved up to one day keep their turn: a restatement can come before the final one.
                    max(data_date) filter (where kind in {TNUOS_KINDS})
                from _proposed group by all
            ),
            numbered as (
                select *,
                    row_number() over (
                        partition by financial_year, user_id
                        order by issued_number nulls last, document_date,
                            kind <> 'monthly_invoice', runs_date nulls last,
                            list_position({_SAME_DAY_ORDER}, kind) nulls last, reference, due_date
                    ) as document_number,
                    -- A second document for one thing, such as a component that came late, is a further part.
                    row_number() over (
                        partition by user_id, reference order by issued_number nulls last, document_date, due_date
                    ) as part
                from documents
                qualify issued_number is null
            )
            select * from issued.ledger
            union all by name
            select _proposed.* replace (
                reference || if(part > 1, '.' || part, '') || '-' || user_id as document_id,
                numbered.document_number as document_number,
                if(total < 0, 'credit_note', 'invoice') as settled_by
            )
            from _proposed join numbered using ({document})
        """)
    }


@step(group="ledger", gives=[SHARED_WORKINGS], needs=[], collects=lambda table: table.endswith("_workings"))
def share_workings(build: Build) -> Outputs:
    """The parts of explanations that rows refer to. Those of steps that did not need to run are carried over."""
    fresh = [f"select financial_year, working_id, workings::varchar as workings from {t}" for t in build.collected()]
    waiting = [t for t in build.graph.steps["share_workings"].needs if t not in build.collected()]
    carried = any(not build.plan.is_idle(build.graph.producer[table]) for table in waiting)
    rows = _union(build.published(SHARED_WORKINGS.name) if carried else no_rows(SHARED_WORKINGS), fresh)
    return {SHARED_WORKINGS: build.db.sql(f"select distinct on (financial_year, working_id) * from ({rows})")}


@step(group="ledger", gives=[GAPS], needs=[], collects=lambda table: table not in ("changes", "shared_workings"))
def list_gaps(build: Build) -> Outputs:
    """What could not be calculated: dbt's `_gaps` models, and what Python steps recorded. It follows them all."""
    carried = [s.name for s in build.graph.in_order if s.name not in build.ran and not build.plan.is_idle(s)]
    build.db.register("_recorded", conform(build.db, GAPS, build.gaps).to_arrow())
    rows = _union(
        "select * from _recorded",
        [
            f"select * from ({build.published(GAPS.name)}) where step in ({', '.join(map(literal, carried))})",
            *(
                f"select *, {literal(step)} as step from {name}"
                for name, step in build.collected().items()
                if name.endswith("_gaps")
            ),
        ],
    )
    return {GAPS: build.db.sql(f"select distinct on (financial_year, result, missing, user_id) * from ({rows})")}
