"""What moved, and because of which file: the files in each figure's workings, against those in the last one."""

import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import groupby

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.workspace import ledger
from schemas.operations import CHANGES

_FILES, _REFS = re.compile(r'"files":\[([\d,]+)\]'), re.compile(r'"ref":"(\w+)"')
_NAMED_FILES = 5

# One line stands for each component of a document that has an annual charge. Other lines stand for themselves.
_MOVED_LINES = """
    with lines as (
        select financial_year, user_id, component, item, document_id, document_date, document_number,
            if(annual_gbp is null, month, null) as own_month, starts_with(kind, 'ex_post') as is_ex_post,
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
            lag(explained_by) over in_turn as previous_explained_by
        from lines
        window in_turn as (partition by financial_year, user_id, component, item, own_month, is_ex_post
                order by document_number),
            earlier as (in_turn rows between unbounded preceding and 1 preceding)
    )
    select compared.*, own.workings, previous.workings as previous_workings
    from compared
    join ledger as own on compared.explained_by = own.rowid
    left join ledger as previous on compared.previous_explained_by = previous.rowid
    where compared.after_gbp <> compared.before_gbp
        and compared.document_id not in (select document_id from issued.ledger)
    order by compared.document_id, compared.component
"""

_MOVED_LATEST = """
    with recorded as (
        select distinct on (financial_year, user_id, component) * from issued.changes
        semi join run.years using (financial_year) where measure = 'latest' order by run_number desc
    )
    select financial_year, user_id, component, recorded.after_gbp as before_gbp, latest.annual_gbp as after_gbp,
        latest.workings, recorded.files as previous_files
    from latest_charges as latest full join recorded using (financial_year, user_id, component)
    where latest.annual_gbp is distinct from recorded.after_gbp
"""


@step(group="ledger", gives=[CHANGES], needs=["ledger", "shared_workings", "latest_charges"])
def record_changes(build: Build) -> Outputs:
    """Adds a row for each document that moved a charge, and for each move in the charge on the latest data."""
    stored = {file.number: file for file in build.snapshot.store.files}
    # Interest is no part of the charges compared here.
    rate_files = {n for n, file in stored.items() if all(part.table == "base_rates" for part in file.parts)}
    shared = dict(
        build.db.sql("""
            select working_id, array_to_string(regexp_extract_all(workings, '"files":\\[[0-9,]+\\]'), '')
            from (from shared_workings union all from issued.shared_workings semi join run.years using (financial_year))
        """).fetchall()
    )

    @cache
    def files_in(workings: str) -> frozenset[int]:
        own = {int(number) for listed in set(_FILES.findall(workings)) for number in listed.split(",")}
        return frozenset(own.union(*(files_in(shared.get(ref, "")) for ref in _REFS.findall(workings))) - rate_files)

    def because(now: frozenset[int], before: frozenset[int]) -> str:
        def named(numbers: list[int]) -> str:
            return some_of((stored[number].name for number in numbers), _NAMED_FILES)

        new = sorted(now - before, reverse=True)
        gone = sorted(number for number in before - now if stored[number].withdrawn)
        causes = [f"{named(gone)} withdrawn" if gone else "", named(new) if new else ""]
        if not new and not gone:  # a file already in use has taken over from others of its table
            dropped = {part.table for number in before - now for part in stored[number].parts}
            causes = [named([n for n in sorted(now, reverse=True) if dropped & {p.table for p in stored[n].parts}])]
        return "; ".join(filter(None, causes)) or "rows that came into effect, in files already used"

    def issued() -> Iterator[Row]:
        for _, group in groupby(build.rows(_MOVED_LINES), lambda row: (row["document_id"], row["component"])):
            lines = list(group)
            now, before = (
                frozenset[int]().union(*(files_in(line[column] or "") for line in lines))
                for column in ("workings", "previous_workings")
            )
            yield {name: lines[0][name] for name in ("financial_year", "user_id", "component", "document_id")} | {
                "measure": "issued",
                "change_date": lines[0]["document_date"],
                "before_gbp": total(line["before_gbp"] for line in lines),
                "after_gbp": total(line["after_gbp"] for line in lines),
                "because": because(now, before),
                "files": "[]",
            }

    def latest() -> Iterator[Row]:
        for row in build.rows(_MOVED_LATEST):
            now, before = files_in(row.pop("workings") or ""), frozenset(json.loads(row.pop("previous_files") or "[]"))
            moved = {"because": because(now, before), "files": json.dumps(sorted(now))}
            yield row | moved | {"measure": "latest", "change_date": build.as_of}

    run_numbers = {year: len(ledger.segments(build.workspace, year)) + 1 for year in build.years}
    rows = [*issued(), *latest()]
    for row in rows:
        known = None not in (row["before_gbp"], row["after_gbp"])
        row["change_gbp"] = row["after_gbp"] - row["before_gbp"] if known else None
        row["run_number"], row["run_as_of"] = run_numbers[row["financial_year"]], build.as_of
    return {CHANGES: [*build.rows("from issued.changes semi join run.years using (financial_year)"), *rows]}
