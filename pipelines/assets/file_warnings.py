"""Warnings that come from the store's journal alone: those of readers, and earlier versions that still count."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from pipelines.core.facts import Row
from pipelines.workspace.differences import lacking
from pipelines.workspace.store import Store, StoredFile


def years_of(file: StoredFile, table: str, built: Sequence[str]) -> list[str]:
    """Of the years being built, those under which a warning about a file's table is listed."""
    parts = [part for part in file.parts if part.table == table] or file.parts
    return _listed_under({part.year for part in parts}, built)


def _listed_under(own: Collection[str | None], built: Sequence[str]) -> list[str]:
    return [year for year in built if year in own or None in own or not own]


def file_warnings(store: Store, built: Sequence[str]) -> Iterator[Row]:
    at_path = defaultdict(list)
    for file in (file for file in store.files if not file.withdrawn):
        if not file.via_inbox:
            at_path[file.origin].append(file)
        for said in file.warnings:
            table = said["table"] or next((part.table for part in file.parts), "source_files")
            for year in years_of(file, table, built):
                yield _warning(year, table, said["text"], file, said["line"])
        for cause in file.refused_parts:
            for year in years_of(file, "", built):
                yield _warning(year, "source_files", f"Part of the file was refused: {cause}", file, None)
    for versions in at_path.values():
        *older, newest = sorted(versions, key=lambda file: (file.entry, file.number))
        for left in lacking(store, [file for file in older if not file.kept], newest, by_key=True) if older else ():
            text = (
                f"An earlier version of this file still counts, with {left}. To drop what the newest version lacks, "
                "run the file again with --replace. To go on counting both, run it with --keep."
            )
            for year in _listed_under(left.years, built):
                yield _warning(year, left.table, text, newest, left.line)


def _warning(year: str, table: str, text: str, file: StoredFile, line: int | None) -> Row:
    return {"financial_year": year, "table_name": table, "warning": text, "file": file.label, "line": line}
