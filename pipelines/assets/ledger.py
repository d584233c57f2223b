"""Gathers what every subject adds to: the ledger, the gaps, the warnings and the shared workings."""

from collections.abc import Sequence

import duckdb

from pipelines.assets.file_warnings import file_warnings
from pipelines.assets.paid import interest_to_payment
from pipelines.assets.published_gaps import with_downloads
from pipelines.core.facts import Output
from pipelines.core.sql import literal, no_rows
from pipelines.engine.build import Build
from pipelines.engine.frames import conform
from pipelines.engine.steps import Outputs, Rows, step
from schemas import catalogue
from schemas.ledger import (
    CHARGE_OF_LINE,
    DRAFT,
    GAPS,
    INTEREST_TO_PAYMENT,
    LEDGER,
    PAYMENT_INTEREST_LINES,
    PAYMENT_WARNINGS,
    SHARED_WORKINGS,
    TNUOS_KINDS,
    WARNINGS,
)
from schemas.tables import Result

_SAME_DAY_ORDER = [kind for kind in TNUOS_KINDS if kind != "restatement"]


def _union(first: str, others: list[str]) -> str:
    return " union all by name ".join(f"({query})" for query in (first, *others))


def _proposes_lines(table: str) -> bool:
    """Only a declared result does: `stg_issued_lines` is the ledger itself."""
    return table.endswith("_lines") and table in catalogue.results()


@step(
    group="ledger",
    gives=[PAYMENT_INTEREST_LINES, PAYMENT_WARNINGS, LEDGER],
    needs=["invoice_payments", "base_rates"],
    collects=_proposes_lines,
)
def issue_documents(build: Build) -> Outputs:
    """Numbers the proposed lines into drafts, after the closed documents. A step that did not run keeps its own."""
    tables = (catalogue.results().get(name) for step in build.plan.carried(build.ran) for name in step.gives)
    kinds = [kind for table in tables if table for kind in table.kinds if kind != INTEREST_TO_PAYMENT]
    carried = f"""
        from ({build.published(LEDGER.name)}) anti join issued.ledger using (document_id)
        where list_contains({kinds}::varchar[], kind)
    """
    fresh = [f"select * from {name}" for name in build.collected()]
    proposed = _union(no_rows(LEDGER), [*fresh, *([carried] if kinds else [])])
    build.db.execute(f"create view _proposed as {proposed}")
    further, warnings = _paid(build)
    if further:
        build.db.register("_further", conform(build.db, PAYMENT_INTEREST_LINES, further).to_arrow())
        build.db.execute(f"create or replace view _proposed as {_union(proposed, ['from _further'])}")
    early = build.rows(f"""
        select user_id, reference from (select *, {CHARGE_OF_LINE} as charge from _proposed)
        left join issued.last_documents using (financial_year, user_id, charge)
        cross join run.context
        where document_date > as_of or document_date < last_issued
    """)
    if early:
        raise RuntimeError(
            f"a document is dated after the as-of date, or before a closed one of its charge: {early[0]}"
        )
    return {PAYMENT_INTEREST_LINES: further, PAYMENT_WARNINGS: warnings, LEDGER: _numbered(build.db)}


def _paid(build: Build) -> tuple[list[Output], list[Output]]:
    if "invoice_payments" not in build.plan.held_inputs:
        return [], []
    _numbered(build.db).select("* exclude (workings)").create("_documents")
    return interest_to_payment(build, "_documents")


def _numbered(db: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyRelation:
    """The closed lines of the years being built, and those of `_proposed` as drafts."""
    document = "financial_year, user_id, kind, reference, document_date, due_date"
    return db.sql(f"""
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
                -- Reopening can leave gaps among the numbers, and drafts follow the highest that stands.
                coalesce(max(issued_number) over account, 0) - count(issued_number) over account
                + row_number() over (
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
            window account as (partition by financial_year, user_id)
            qualify issued_number is null
        )
        select * from issued.ledger semi join run.years using (financial_year)
        union all by name
        select _proposed.* replace (
            reference || if(part > 1, '.' || part, '') || '-' || user_id as document_id,
            numbered.document_number as document_number,
            if(total < 0, 'credit_note', 'invoice') as settled_by,
            '{DRAFT}' as status
        )
        from _proposed join numbered using ({document})
    """)


@step(group="ledger", gives=[SHARED_WORKINGS], needs=[], collects=lambda table: table.endswith("_workings"))
def share_workings(build: Build) -> Outputs:
    """The parts of explanations that rows refer to. Those of steps that did not need to run are carried over."""
    fresh = [f"select financial_year, working_id, workings::varchar as workings from {t}" for t in build.collected()]
    waiting = [t for t in build.graph.steps["share_workings"].needs if t not in build.collected()]
    carried = any(not build.plan.is_idle(build.graph.producer[table]) for table in waiting)
    rows = _union(build.published(SHARED_WORKINGS.name) if carried else no_rows(SHARED_WORKINGS), fresh)
    return {SHARED_WORKINGS: build.db.sql(f"select distinct on (financial_year, working_id) * from ({rows})")}


def _comes_before_gaps(table: str) -> bool:
    return table not in ("changes", SHARED_WORKINGS.name) and not table.endswith(WARNINGS.name)


@step(group="ledger", gives=[GAPS], needs=[], collects=_comes_before_gaps)
def list_gaps(build: Build) -> Outputs:
    """What could not be calculated: dbt's `_gaps` models, and what Python steps recorded. It follows them all."""
    return {GAPS: _once_each(build, GAPS, with_downloads(_gathered(build, GAPS, build.gaps, "list_gaps")))}


@step(group="ledger", gives=[WARNINGS], needs=[], collects=lambda table: table.endswith(f"_{WARNINGS.name}"))
def list_warnings(build: Build) -> Outputs:
    """What is probably a slip or rests on an assumption: every `_warnings` table, and what is known of the files."""
    of_files = [row | {"step": "list_warnings"} for row in file_warnings(build.snapshot.store, build.years)]
    return {WARNINGS: _once_each(build, WARNINGS, _gathered(build, WARNINGS, of_files, "list_warnings"))}


def _gathered(build: Build, table: Result, recorded: Sequence[Output], own_step: str) -> str:
    """The rows recorded, those of the tables named after this one, and the last ones of steps that did not run."""
    carried = [literal(each.name) for each in build.plan.carried(build.ran) if each.name != own_step]
    build.db.register(f"_recorded_{table.name}", conform(build.db, table, recorded).to_arrow())
    return _union(
        f"select * from _recorded_{table.name}",
        [
            f"select * from ({build.published(table.name)}) where step in ({', '.join(carried) or 'null'})",
            *(
                f"select *, {literal(step)} as step from {name}"
                for name, step in build.collected().items()
                if name.endswith(f"_{table.name}")
            ),
        ],
    )


def _once_each(build: Build, table: Result, rows: str) -> Rows:
    return build.db.sql(f"select distinct on ({', '.join(table.key)}) * from ({rows})")
