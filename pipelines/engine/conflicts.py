"""Finds rows that contradict each other, within a file or between files of one run or of the mirrored folder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import duckdb

from pipelines.core.errors import Refusal
from pipelines.core.held_classes import have_other_classes
from pipelines.core.sql import parquet
from pipelines.workspace.day_versions import column_mask, piece_key, same, with_column_masks
from pipelines.workspace.facts import quoted, without_overruled
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.spellings import variants_among, with_variants
from pipelines.workspace.store import StoredFile
from schemas import catalogue
from schemas.settlement import NOTIFIED_TRIADS, SUPPLIER_VOLUMES
from schemas.tables import HalfHourly, Input

_PLACE = "{'file': file, 'part': source_part, 'line': line}"
_LATER_RUN = ", or take in the correction in a later run"
_REVISION = ", or if one is a revision, give it the date on which it became known"
_COMBINE = "Their classes differ, and are never added up: combine them in one file or sheet"


@dataclass(frozen=True)
class _Staged:
    """One table's rows in the files of a run. `file` in a query is a place in `files`."""

    db: duckdb.DuckDBPyConnection
    folder: Path
    files: Sequence[StoredFile]
    table: Input
    store: Path | None = None  # where the files that are already held are

    def scan(self, only: Sequence[int] | None = None, *, days: bool = False) -> str:
        """With one spelling of each name."""
        return f"({with_variants(self._variants, self.table, f'from {self._as_written(only, days)}')})"

    @cached_property
    def _variants(self) -> dict[str, dict[str, str]]:
        return variants_among(self.db, self.table, self._as_written(None, isinstance(self.table, HalfHourly)))

    def _as_written(self, only: Sequence[int] | None, days: bool) -> str:
        chosen = [
            (index, (self.store if file.number and self.store else self.folder) / part.path(file.sha256, days=days))
            for index, file in enumerate(self.files)
            for part in file.parts
            if part.table == self.table.name and (only is None or index in only)
        ]
        indexes, paths = zip(*chosen, strict=True)
        return f"(select *, {list(indexes)}[file_index::integer + 1] as file from {parquet(paths)})"


def without_conflicts(
    folder: Path, files: Sequence[StoredFile], store: Path | None = None, scratch: Path | None = None
) -> tuple[list[StoredFile], list[Refusal]]:
    """Both files of a disagreement are refused. They are staged in `folder` or, once numbered, held in `store`."""
    refused: dict[int, Refusal] = {}
    with open_duckdb(spill=(scratch or folder) / "spill") as db:
        for name in sorted({part.table for file in files for part in file.parts}):
            staged = _Staged(db, folder, files, catalogue.inputs()[name], store)
            for index, refusal in (*_disagreements(staged), *_overlaps(staged), *_rival_notices(staged)):
                refusal.file = files[index].origin
                refused.setdefault(index, refusal)
    return [file for index, file in enumerate(files) if index not in refused], list(refused.values())


def conflicts_within(folder: Path, file: StoredFile) -> list[Refusal]:
    """A refusal for each sheet or member of one staged file that contradicts itself or another."""
    with open_duckdb(spill=folder / f"spill-{file.sha256}") as db:
        tables = (
            _Staged(db, folder, [file], catalogue.inputs()[name]) for name in sorted({p.table for p in file.parts})
        )
        return [refusal for staged in tables for _, refusal in (*_disagreements(staged), *_overlaps(staged))]


def _disagreements(staged: _Staged) -> Iterator[tuple[int, Refusal]]:
    """Rows with one key, known on the same day, and different values."""
    table, rows = staged.table, staged.scan()
    dated = [name for name in ("known_date", "run_date") if name in table.names]
    if isinstance(table, HalfHourly):
        dated, piece = ["available_on"], quoted(piece_key(table))
        # Only days whose index shows a half hour more than once, other than in identical copies, are read.
        masks = [column_mask(name) for name in table.separate] or ["mask"]
        overlap = " or ".join(f"sum(bit_count({mask})) > bit_count(bit_or({mask}))" for mask in masks)
        staged.db.execute(f"""
            create or replace table doubled as
            select {piece}, list(file) as files from ({with_column_masks(table, staged.scan(days=True))}) group by all
            having bool_or(row_count > bit_count(mask)) or (({overlap}) and min(digest) <> max(digest))
        """)
        suspects = [index for (index,) in staged.db.sql("select distinct unnest(files) from doubled").fetchall()]
        if not suspects:
            return
        on = same(piece_key(table), table, "given", "doubled")
        rows = f"(select given.* from {staged.scan(suspects)} as given semi join doubled on {on})"
    else:
        rows = f"({without_overruled(table, f'from {rows}')})"
    for column in table.values:
        value = f"""coalesce("{column}"::varchar, 'empty')"""
        if table.column(column).kind == "decimal":
            value = rf"regexp_replace({value}, '\.?0+$', '')"
        found = staged.db.sql(f"""
            with given as (
                select {quoted(table.key) or 1}, {quoted(dated) or 1}, file, source_part, line, {value} as _value
                from {rows} where {f'"{column}" is not null' if table.separate else "true"}
            ),
            pairs as (
                select concat_ws(', ', {quoted(table.key) or "''"}) as _key, _value, {_PLACE} as _place,
                    first(_value) over one_key as _first_value, first({_PLACE}) over one_key as _first_place
                from given
                window one_key as (partition by {quoted([*table.key, *dated]) or 1} order by file, source_part, line)
                qualify _value <> _first_value
            )
            select distinct on (_place.file, _place.part, _first_place.file, _first_place.part) *
            from pairs order by _place.line
        """).fetchall()
        for key, given, place, first_given, first_place in found:
            sides = [(place, given, first_place, first_given), (first_place, first_given, place, given)]
            for here, ours, there, theirs in sides:
                other = [there["file"] != here["file"] and staged.files[there["file"]].origin, there["part"]]
                cause = (
                    f"it gives {ours} for ({key}), which conflicts with {theirs} in "
                    f"{', '.join([*filter(None, other), 'line'])} {there['line']}. "
                ) + _advice(staged, here["file"], there["file"])
                yield here["file"], Refusal(cause, line=here["line"], column=column, part=here["part"])


def _advice(staged: _Staged, here: int, there: int) -> str:
    ours, theirs = staged.files[here], staged.files[there]
    if staged.table is SUPPLIER_VOLUMES and have_other_classes(ours.classes, theirs.classes):
        return _COMBINE
    return "Remove one" + ("" if here == there else _REVISION if ours.mirrored else _LATER_RUN)


def _overlaps(staged: _Staged) -> Iterator[tuple[int, Refusal]]:
    spans = staged.table.spans
    if spans is None:
        return
    subject, start, end = quoted(spans.subject), spans.start, spans.end
    dated = ", known_date" if "known_date" in staged.table.names else ""
    found = staged.db.sql(f"""
        select distinct on (file, source_part) file, source_part, line, concat_ws(', ', {subject}), {start},
            lag(line) over in_turn, lag({end}) over in_turn as earlier_end
        from {staged.scan()}
        window in_turn as (partition by file, {subject}{dated} order by {start})
        qualify {start} <= earlier_end and {start} > lag({start}) over in_turn
        order by line
    """).fetchall()
    for index, part, line, whose, begins, earlier_line, earlier_end in found:
        cause = f"{whose} starts on {begins}, which overlaps line {earlier_line}, in effect until {earlier_end}"
        yield index, Refusal(cause, line=line, column=start, part=part)


def _rival_notices(staged: _Staged) -> Iterator[tuple[int, Refusal]]:
    """Mirrored files with whole Triad notices of one date. They need share no key, and neither came later."""
    if staged.table is not NOTIFIED_TRIADS:
        return
    found = staged.db.sql(f"""
        with notices as (
            select file, notified_date, known_date, list_sort(list(settlement_date)) as days, min(line) as line
            from {staged.scan()} group by all having count(*) = 3
        )
        select ours.file, theirs.file, ours.notified_date, ours.line
        from notices as ours join notices as theirs
            on ours.notified_date = theirs.notified_date and ours.known_date is not distinct from theirs.known_date
        where ours.days <> theirs.days
    """).fetchall()
    for ours, theirs, notified, line in found:
        if staged.files[ours].mirrored:
            cause = f"its notice of {notified} conflicts with that in {staged.files[theirs].origin}. Remove one"
            yield ours, Refusal(cause + _REVISION, line=line)
