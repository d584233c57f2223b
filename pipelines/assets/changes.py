"""What moved and why: from one document to the next, from one run's drafts to the next's, and on the latest data."""

import json
from collections.abc import Iterator
from functools import cache, partial
from itertools import groupby

from pipelines.core.facts import Row
from pipelines.core.sql import literal
from pipelines.core.stored_workings import files_sql, references_sql
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.movements import LINES_COMPARED, Causes, Source
from schemas import catalogue
from schemas.operations import CHANGES
from schemas.tables import HalfHourly

_ACCOUNT = ("financial_year", "user_id", "component")
_DOCUMENT = (*_ACCOUNT, "document_id")
_NO_INPUT = "no input: the settings, the as-of date or the closed documents differ"

# One line stands for each component of a document that has an annual charge. Other lines stand for themselves.
_MOVED_LINES = """
    with lines as (
        select financial_year, user_id, component, item, document_id, document_date, document_number,
            if(annual_gbp is null, month, null) as own_month, kind, starts_with(kind, 'ex_post') as is_ex_post,
            ends_with(kind, 'restatement') as is_restatement,
            any_value(annual_gbp) as annual_gbp, sum(amount_gbp) as amount_gbp,
            arg_max(rowid, coalesce(month, '')) as explained_by
        from ledger group by all
    ),
    compared as (
        select *, coalesce(annual_gbp, sum(amount_gbp) over in_turn) as after_gbp,
            -- A nil line is not issued, so a restatement can be the first to have one.
            coalesce(lag(annual_gbp) over in_turn, sum(amount_gbp) over earlier, if(is_restatement, 0, null))
                as before_gbp,
            lag(explained_by) over in_turn as previous_explained_by, lag(kind) over in_turn as previous_kind
        from lines
        window in_turn as (partition by financial_year, user_id, component, item, own_month, is_ex_post
                order by document_number),
            earlier as (in_turn rows between unbounded preceding and 1 preceding)
    )
    select financial_year, user_id, component, document_id, document_date, explained_by, previous_explained_by,
        sum(before_gbp) over document as before_gbp, sum(after_gbp) over document as after_gbp,
        kind = 'monthly_invoice' or previous_kind is distinct from 'monthly_invoice' or component = 'residual'
            as is_alike,
        row_number() over (order by document_id, component, item, own_month) as place
    from compared
    where compared.after_gbp <> compared.before_gbp and document_id not in (select document_id from issued.ledger)
    window document as (partition by financial_year, user_id, component, document_id)
"""

_PAIRED = (*_DOCUMENT, "month", "item", "document_date", "kind")
# A draft that only comes or goes with the as-of date is no change, unless it takes the place of another.
_REDRAFTED_LINES = f"""
    with drafts as (select *, rowid as explained_by from ledger anti join issued.ledger using (document_id)),
    paired as (
        select {", ".join(f"coalesce(new.{name}, old.{name}) as {name}" for name in _PAIRED)},
            new.amount_gbp + new.interest_gbp as after_gbp, old.amount_gbp + old.interest_gbp as before_gbp,
            new.explained_by, old.rowid as previous_explained_by
        from drafts as new
        full join _last_drafts as old on new.document_id = old.document_id and new.component = old.component
            and new.month is not distinct from old.month and new.item is not distinct from old.item
    ),
    documents as (
        select financial_year, user_id, component, document_id, any_value(document_date) as document_date,
            sum(after_gbp) as after_gbp, sum(before_gbp) as before_gbp
        from paired group by all
        having coalesce(sum(after_gbp), 0) <> coalesce(sum(before_gbp), 0)
    ),
    moved as (
        select documents.* from documents join _last_runs using (financial_year) cross join run.context
        window account as (partition by financial_year, user_id, component)
        qualify document_date <= as_of and (
            document_date <= last_as_of or bool_or(after_gbp is null and document_date <= as_of) over account)
    )
    select moved.*, kind, explained_by, previous_explained_by,
        row_number() over (
            order by financial_year, user_id, component, moved.document_date, document_id, month desc, item) as place
    from moved join paired using (financial_year, user_id, component, document_id)
    where paired.after_gbp is distinct from paired.before_gbp
"""

# A document can have a line for each of many thousand sites. Its cause needs the workings of only the first few,
# and of one more for each other set of files and shared parts that they cite.
_CITED = f"select rowid as id, hash(list_sort({files_sql('workings')}), {references_sql('workings')}) as cited"
_TELLING_LINES = f"""
    with chosen as materialized (
        select lines.* from _moved_lines as lines
        left join ({_CITED} from ledger where rowid in (select explained_by from _moved_lines)) as own
            on lines.explained_by = own.id
        left join ({_CITED} from {{earlier}} where rowid in (select previous_explained_by from _moved_lines))
            as previous on lines.previous_explained_by = previous.id
        qualify place < min(place) over (partition by {", ".join(_DOCUMENT)}) + {LINES_COMPARED}
            or place = min(place) over (partition by {", ".join(_DOCUMENT)}, own.cited, previous.cited)
    )
    select chosen.*, own.workings, previous.workings as previous_workings
    from chosen
    left join (select rowid as id, workings from ledger where rowid in (select explained_by from chosen)) as own
        on chosen.explained_by = own.id
    left join (select rowid as id, workings from {{earlier}} where rowid in (select previous_explained_by from chosen))
        as previous on chosen.previous_explained_by = previous.id
    order by place
"""

_MOVED_LATEST = """
    with recorded as (
        select distinct on (financial_year, user_id, component) * from _recorded_changes
        where measure = 'latest' order by run_number desc
    )
    select financial_year, user_id, component, recorded.after_gbp as before_gbp, latest.annual_gbp as after_gbp,
        latest.workings, recorded.files as previous_files, last.workings as previous_workings
    from latest_charges as latest full join recorded using (financial_year, user_id, component)
    left join ({last}) as last using (financial_year, user_id, component)
    where latest.annual_gbp is distinct from recorded.after_gbp
"""


@step(group="ledger", gives=[CHANGES], needs=["ledger", "shared_workings", "latest_charges"])
def record_changes(build: Build) -> Outputs:
    """Adds a row for each document that moved a charge, each draft that moved, and each move on the latest data."""
    published = build.published(CHANGES.name)
    build.db.execute(f"""
        create temp table _recorded_changes as
        from issued.changes semi join run.years using (financial_year)
        union
        from ({published}) where measure <> 'issued'
    """)
    causes = _causes(build)
    # Interest is no part of the charges that `issued` and `latest` compare.
    rates = frozenset(f.number for f in build.snapshot.store.files if all(p.table == "base_rates" for p in f.parts))
    rows = [*_issued(build, causes, rates), *_redrafted(build, causes), *_latest(build, causes, rates)]
    numbers = {year: build.snapshot.run_number(year) for year in build.years}
    # A draft's row stays with the run that first gave it.
    figures = (*_DOCUMENT, "measure", "change_date", "before_gbp", "after_gbp")
    drafts = build.rows(f"from ({published}) anti join issued.ledger using (document_id) where measure = 'issued'")
    first_given = {tuple(row[name] for name in figures): row for row in drafts}
    for row in rows:
        if row["measure"] == "draft":
            row["change_gbp"] = (row["after_gbp"] or 0) - (row["before_gbp"] or 0)
        elif None not in (row["before_gbp"], row["after_gbp"]):
            row["change_gbp"] = row["after_gbp"] - row["before_gbp"]
        first = first_given.get(tuple(row.get(name) for name in figures))
        row["run_number"] = first["run_number"] if first else numbers[row["financial_year"]]
        row["run_as_of"] = first["run_as_of"] if first else build.as_of
    return {CHANGES: [*build.rows("from _recorded_changes"), *rows]}


def _causes(build: Build) -> Causes:
    shared = build.db.sql(f"""
        select distinct on (working_id) working_id, workings
        from (
            from shared_workings union all ({build.published("shared_workings")})
            union all from issued.shared_workings semi join run.years using (financial_year)
        )
    """)
    sources = {}
    for file in build.snapshot.store.files:
        tables = frozenset(part.table for part in file.parts)
        is_metered = any(isinstance(catalogue.inputs().get(table), HalfHourly) for table in tables)
        sources[file.number] = Source(file.name, file.origin, tables, is_metered, file.withdrawn)
    return Causes(dict(shared.fetchall()), sources)


def _by_document(build: Build, moved: str, earlier: str) -> Iterator[tuple[Row, Row, list[str], list[str]]]:
    """Each document and component that has `moved` lines: its key, its first line, and workings now and before.

    `earlier` is the table whose rows the lines are compared with.
    """
    build.db.execute(f"create or replace temp table _moved_lines as {moved}")
    is_any = build.db.sql("from _moved_lines limit 1").fetchall()
    rows = build.rows(_TELLING_LINES.replace("{earlier}", earlier)) if is_any else []
    for key, group in groupby(rows, lambda row: [row[name] for name in _DOCUMENT]):
        lines = list(group)
        now, before = ([line[column] or "" for line in lines] for column in ("workings", "previous_workings"))
        yield dict(zip(_DOCUMENT, key, strict=True)) | {"files": "[]"}, lines[0], now, before


def _issued(build: Build, causes: Causes, rates: frozenset[int]) -> Iterator[Row]:
    last_cause: dict[str, str] = {}
    for key, line, now, before in _by_document(build, _MOVED_LINES, "ledger"):
        # VAT has no inputs of its own, and moves with the charge before it.
        because = causes.of(now, before, rates, alike=line["is_alike"]) or last_cause.get(key["document_id"], "")
        last_cause = {key["document_id"]: because}
        yield key | {
            "measure": "issued",
            "change_date": line["document_date"],
            "before_gbp": line["before_gbp"],
            "after_gbp": line["after_gbp"],
            "because": because or _NO_INPUT,
        }


def _redrafted(build: Build, causes: Causes) -> Iterator[Row]:
    last = {year: found for year, found in build.snapshot.published.items() if year in build.years}
    build.db.execute(f"""
        create temp table _last_drafts as
        from ({build.published("ledger")}) anti join issued.ledger using (document_id)
    """)
    # Where each run closes what it gives, only a year that was left with drafts, or reopened, has any to compare.
    with_drafts = {year for (year,) in build.db.sql("select distinct financial_year from _last_drafts").fetchall()}
    compared = [year for year in last if year in with_drafts or not build.snapshot.closes_through]
    if not compared:
        return
    runs = ", ".join(f"({literal(year)}, date {literal(last[year].as_of)})" for year in compared)
    build.db.execute(f"create temp table _last_runs as from (values {runs}) as runs (financial_year, last_as_of)")
    earlier_cause: dict[tuple[str, ...], str] = {}
    files_since = cache(partial(_files_since, build, causes))
    for key, line, now, before in _by_document(build, _REDRAFTED_LINES, "_last_drafts"):
        year, account = key["financial_year"], tuple(key[name] for name in _ACCOUNT)
        # A statement moves with the instalments that it reconciles, though its own inputs are the same.
        because = causes.of(now, before) if any(now) and any(before) else ""
        cited = frozenset[int]().union(*map(causes.files_in, (*now, *before)))
        because = because or earlier_cause.get(account) or files_since(year, line["kind"], cited)
        earlier_cause[account] = because
        figures = {name: line[name] for name in ("before_gbp", "after_gbp")}
        yield key | figures | {"measure": "draft", "change_date": build.as_of, "because": because}


def _files_since(build: Build, causes: Causes, year: str, kind: str, cited: frozenset[int]) -> str:
    """The files that this kind of document can rest on, and that have changed since the year's last run.

    If some are versions of those `cited` by the document itself, the others are left out.
    """
    since = build.snapshot.published[year].built_from.get("journal_entries", 0)
    lines = [name for name, table in catalogue.results().items() if kind in table.kinds]
    read = {table for name in lines for table in build.graph.inputs_behind[build.graph.producer[name].name]}
    files = [
        file
        for file in build.snapshot.store.files
        if file.changed > since and any(part.table in read and part.bears_on(year) for part in file.parts)
    ]
    paths = {file.origin for file in build.snapshot.store.files if file.number in cited}
    files = [file for file in files if file.origin in paths] or files
    now, before = (frozenset(file.number for file in files if file.withdrawn == gone) for gone in (False, True))
    return causes.given_files(now, before, (), (), frozenset()) or _NO_INPUT


def _latest(build: Build, causes: Causes, rates: frozenset[int]) -> Iterator[Row]:
    for row in build.rows(_MOVED_LATEST.replace("{last}", build.published("latest_charges"))):
        now, before = row.pop("workings") or "", row.pop("previous_workings") or ""
        files_now, files_before = causes.files_in(now) - rates, frozenset(json.loads(row.pop("previous_files") or "[]"))
        because = causes.given_files(files_now, files_before, [now], [before], rates)
        if not because and row["before_gbp"] is None:
            because = "the user has nothing that pays this charge"
        moved = {"because": because or _NO_INPUT, "files": json.dumps(sorted(files_now))}
        yield row | moved | {"measure": "latest", "change_date": build.as_of}
