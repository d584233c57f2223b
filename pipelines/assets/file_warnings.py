"""Warnings that come from the store alone: those of readers, and about what counts."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from pipelines.assets.class_warnings import class_warnings
from pipelines.assets.rival_tariffs import rival_tariffs
from pipelines.core.facts import Row
from pipelines.core.sql import no_rows
from pipelines.workspace.differences import lacking
from pipelines.workspace.facts import scan
from pipelines.workspace.impossible import has_impossible_date
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.spellings import names_in_files, spellings
from pipelines.workspace.store import Store, StoredFile
from schemas import catalogue
from schemas.names import USER
from schemas.tables import HalfHourly

_COMPANIES = {USER: "ledger", "issuer": "issuer_standing"}


def years_of(file: StoredFile, table: str, built: Sequence[str]) -> list[str]:
    """Of the years being built, those under which a warning about a file's table is listed."""
    parts = [part for part in file.parts if part.table == table] or file.parts
    return _listed_under({part.year for part in parts}, built)


def _listed_under(own: Collection[str | None], built: Sequence[str]) -> list[str]:
    return [year for year in built if year in own or None in own or not own]


def file_warnings(store: Store, built: Sequence[str]) -> Iterator[Row]:
    for find in (
        _of_readers,
        _of_refused_inputs,
        _of_earlier_versions,
        _of_impossible_dates,
        _of_names_kept_apart,
        _of_like_names,
        class_warnings,
        rival_tariffs,
    ):
        yield from find(store, built)


def _of_readers(store: Store, built: Sequence[str]) -> Iterator[Row]:
    for file in (file for file in store.files if not file.withdrawn):
        for said in file.warnings:
            table = said["table"] or next((part.table for part in file.parts), "source_files")
            others = (part for other, part in store.counted() if other is not file and part.table == table)
            if "year" in said and any(part.year == said["year"] for part in others):
                continue
            for year in years_of(file, table, built):
                yield _warning(year, table, said["text"], file, said["line"])
        for cause in file.refused_parts:
            for year in years_of(file, "", built):
                yield _warning(year, "source_files", f"Part of the file was refused: {cause}", file, None)


def _of_refused_inputs(store: Store, built: Sequence[str]) -> Iterator[Row]:
    for name, refusal in store.refused_inputs.items():
        warning = {"table_name": "source_files", "warning": refusal["text"], "file": name, "line": refusal["line"]}
        yield from (warning | {"financial_year": year} for year in built)


def _of_earlier_versions(store: Store, built: Sequence[str]) -> Iterator[Row]:
    at_path = defaultdict(list)
    for file in (file for file in store.files if not file.withdrawn and not file.via_inbox):
        at_path[file.origin].append(file)
    for versions in at_path.values():
        *older, newest = sorted(versions, key=lambda file: (file.entry, file.number))
        for left in lacking(store, [file for file in older if not file.kept], newest, by_key=True) if older else ():
            text = (
                f"An earlier version of this file still counts, with {left}. To drop what the newest version lacks, "
                "run the file again with --replace. To go on counting both, run it with --keep."
            )
            for year in _listed_under(left.years, built):
                yield _warning(year, left.table, text, newest, left.line)


def _of_impossible_dates(store: Store, built: Sequence[str]) -> Iterator[Row]:
    files = {file.number: file for file, _ in store.counted() if file.read_with is None}
    tables = {catalogue.inputs()[part.table] for file in files.values() for part in file.parts}
    with open_duckdb() as db:
        for table in (table for table in tables if not isinstance(table, HalfHourly)):
            rows = scan(store, table, built)
            query = f"""
                select file_number, count(*), min(line) from (({no_rows(table)}) union all by name ({rows}))
                where {has_impossible_date(table)} group by all
            """
            for number, count, line in db.sql(query).fetchall() if rows else ():
                text = (
                    f"Rows with a year that cannot be right are left out ({count:,} in all). Correct them, and run the "
                    "file again with --replace."
                )
                if file := files.get(number):
                    yield from (
                        _warning(year, table.name, text, file, line) for year in years_of(file, table.name, built)
                    )


def _of_names_kept_apart(store: Store, built: Sequence[str]) -> Iterator[Row]:
    for kind, groups in spellings(store).apart.items():
        for names in groups:
            text = (
                f"{' and '.join(names)} are one {kind}'s name, but each has closed documents, so they are still billed "
                "apart. To bill them as one, use `gridcharge reopen` and run again."
            )
            yield from ({"financial_year": year, "table_name": "ledger", "warning": text} for year in built)


def _of_like_names(store: Store, built: Sequence[str]) -> Iterator[Row]:
    """Companies whose names differ only in punctuation, or in how they say Limited. A mended slip is not one."""
    found = spellings(store)
    for kind, table in _COMPANIES.items():
        alike = defaultdict(list)
        for name in found.names.get(kind, ()):
            alike[re.sub(r"[\W_]|\b(ltd|limited|plc)\W*$", "", name.casefold())].append(name)
        groups = [names for names in alike.values() if len(names) > 1 and names not in found.apart.get(kind, ())]
        in_use = names_in_files(store, kind) if groups else set()
        for group in groups:
            if len(names := [name for name in group if name in in_use]) > 1:
                text = f"{' and '.join(names)} count as different {kind}s. If they are one, spell them alike."
                yield from ({"financial_year": year, "table_name": table, "warning": text} for year in built)


def _warning(year: str, table: str, text: str, file: StoredFile, line: int | None) -> Row:
    return {"financial_year": year, "table_name": table, "warning": text, "file": file.label, "line": line}
