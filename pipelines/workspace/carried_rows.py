"""A row that an edit left as it was keeps its place among files, and so does not undo a correction sent meanwhile."""

from collections.abc import Sequence

from pipelines.core.sql import parquet
from pipelines.workspace.store import Store
from schemas.tables import HalfHourly, Input


def with_entries(store: Store, table: Input, years: Sequence[str], rows: str, compared: Sequence[str]) -> str:
    """A query for `rows`, with what `store._files` says of each one's file.

    `_entry` is that of the first of the unbroken run of the file's versions that have the row, going by `compared`.
    """
    joined = f"(from ({rows}) join store._files using (file_number))"
    counted = {file.number: file for file, _ in store.parts_for(table.name, years)}
    replaced = sorted((file for file in store.files if file.removed), key=lambda file: -file.entry)
    found = []
    for file in counted.values() if replaced else ():
        earlier = [old for old in replaced if old.origin == file.origin and old.entry < file.entry]
        # Mirrored files cannot contradict each other, so their places matter only beside another kind.
        rivals = (other for other in counted.values() if not (other.mirrored and file.mirrored))
        if earlier and any(earlier[-1].entry <= other.entry < file.entry for other in rivals):
            found += [
                (
                    store.workspace.store / part.path(old.sha256, days=isinstance(table, HalfHourly)),
                    file.number,
                    age,
                    old.entry,
                )
                for age, old in enumerate(earlier, 1)
                for part in old.parts
                if part.table == table.name
            ]
    if not found:
        return joined
    paths, numbers, ages, entries = (list(column) for column in zip(*found, strict=True))
    place, names = "file_index::integer + 1", ", ".join(f'"{name}"' for name in compared)
    same = " and ".join(f'given."{name}" is not distinct from kept."{name}"' for name in compared)
    return f"""(
        select given.* replace (coalesce(kept._entry, given._entry) as _entry)
        from {joined} as given
        left join (
            select {names}, file_number, min(_entry) as _entry
            from (
                select {names}, file_number, _entry
                from (
                    (from ({rows}) where false) union all by name
                    select *, {numbers}[{place}] as file_number, {ages}[{place}] as _age, {entries}[{place}] as _entry
                    from {parquet(paths)}
                )
                qualify _age = dense_rank() over (partition by file_number, {names} order by _age)
            )
            group by all
        ) as kept on given.file_number = kept.file_number and {same}
    )"""
