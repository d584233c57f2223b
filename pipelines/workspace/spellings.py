"""One spelling for each name, however the files write it: that of closed documents, else that of its register."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import duckdb

from pipelines.core.errors import UserError
from pipelines.core.sql import literal, no_rows, parquet
from pipelines.workspace import ledger
from pipelines.workspace.durable import digest, read_json, write_json
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.duos import DEFAULT_USER
from schemas.duos_bills import DUOS_KINDS
from schemas.ledger import LEDGER
from schemas.names import REGISTERS, SITE, UNIT, USER, folded, name_columns
from schemas.tables import HalfHourly, Input

_CLOSED, _SETTING = -2, -1


@dataclass(frozen=True)
class Spellings:
    """Each field is by the kind of name."""

    names: dict[str, list[str]]  # as results spell them
    variants: dict[str, dict[str, str]]  # each other spelling, and the name that it stands for
    apart: dict[str, list[list[str]]]  # spellings of one name that each have closed documents, and so stay apart


def spellings(store: Store) -> Spellings:
    """Finding them reads every file's names, so they are remembered for as long as the files and the ledger stand."""
    if "spellings" not in store.remembered:
        workspace, default_user = store.workspace, read_settings(store.workspace)[DEFAULT_USER]
        closings = [ledger.closings(store, year) for year in ledger.years(workspace)]
        key = digest([[file.stem for file in store.files if not file.withdrawn], closings, default_user])
        path, saved = workspace.cache / "spellings.json", None
        with suppress(OSError, UserError, KeyError, TypeError):
            saved = Spellings(**read_json(path)[key])
        if saved is None:
            try:
                saved = _found(store, default_user)
            except duckdb.Error as error:
                raise UserError(f"The workspace cannot be read ({error}). Try `gridcharge verify`.") from error
            with suppress(OSError):  # it may be read-only
                write_json(path, {key: asdict(saved)})
        store.remembered["spellings"] = saved
    found: Spellings = store.remembered["spellings"]
    return found


def _found(store: Store, default_user: str) -> Spellings:
    with open_duckdb() as db:
        alike = db.sql(f"""
            select kind, list(name order by rank, name),
                coalesce(list(name order by name) filter (rank = {_CLOSED}), [])
            from (
                select kind, name, min(rank) as rank
                from ({" union all ".join(_written(store, default_user))}) as written (kind, name, rank)
                where name is not null group by all
            )
            group by kind, {folded("name")} order by all
        """).fetchall()
    found: dict[str, Any] = {"names": defaultdict(list), "variants": defaultdict(dict), "apart": defaultdict(list)}
    for kind, (first, *others), closed in alike:
        found["names"][kind] += closed or [first]
        for name in (name for name in others if name not in closed):
            found["variants"][kind][name] = first
        if len(closed) > 1:
            found["apart"][kind].append(closed)
    return Spellings(**{name: dict(by_kind) for name, by_kind in found.items()})


def _written(store: Store, default_user: str) -> Iterator[str]:
    """Queries for each kind, spelling and rank. The lowest rank is preferred."""
    closed = ledger.standing(store, LEDGER)
    yield f"(select distinct '{USER}', user_id, {_CLOSED} from ({closed}))"
    yield f"(select distinct '{SITE}', item, {_CLOSED} from ({closed}) where kind in {DUOS_KINDS})"
    station = "regexp_extract(item, '^[A-Z]+-(.*)-[0-9]{8}$', 1)"
    yield f"(select distinct '{UNIT}', {station}, {_CLOSED} from ({closed}) where kind = 'short_term_capacity')"
    paths = defaultdict(list)
    for file, part in store.counted():
        table = catalogue.inputs()[part.table]
        paths[table].append(store.workspace.store / part.path(file.sha256, days=isinstance(table, HalfHourly)))
    for table, own in paths.items():
        rank = REGISTERS.index(table.name) if table.name in REGISTERS else len(REGISTERS)
        rows = f"(({no_rows(table)}) union all by name from {parquet(own)})"
        yield from (
            f"(select distinct '{kind}', {name}, {rank} from {rows})" for name, kind in name_columns(table).items()
        )
        if table.name == "sites":
            yield f"(select '{USER}', {literal(default_user)}, {_SETTING} from {rows} where user_id is null limit 1)"


def names_in_files(store: Store, kind: str) -> set[str]:
    """The names that the files which count still use, as results spell them."""
    written = " union all ".join(_written(store, read_settings(store.workspace)[DEFAULT_USER]))
    query = f"select name from ({written}) as written (kind, name, rank) where kind = ? and rank <> {_CLOSED}"
    variants = spellings(store).variants.get(kind, {})
    with open_duckdb() as db:
        return {variants.get(name, name) for (name,) in db.execute(query, [kind]).fetchall()}


def respelt(store: Store, table: Input, rows: str) -> str:
    """A query for these rows of a table, with each name as results spell it."""
    return with_variants(spellings(store).variants, table, rows)


def variants_among(db: duckdb.DuckDBPyConnection, table: Input, rows: str) -> dict[str, dict[str, str]]:
    """As `Spellings.variants`, for rows that are not yet in the store."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    written = [f"select '{kind}', {column} from {rows}" for column, kind in name_columns(table).items()]
    query = f"""
        select kind, list(name order by name)
        from (select distinct * from ({" union all ".join(written)}) as _ (kind, name))
        group by kind, {folded("name")} having count(name) > 1
    """
    for kind, (first, *others) in db.sql(query).fetchall() if written else ():
        found[kind] |= dict.fromkeys(others, first)
    return dict(found)


def with_variants(variants: dict[str, dict[str, str]], table: Input, rows: str) -> str:
    for column, kind in name_columns(table).items():
        if kind in variants:
            pairs = ", ".join(f"({literal(other)}, {literal(name)})" for other, name in variants[kind].items())
            rows = f"""
                select given.* replace (coalesce(_name, {column}) as {column})
                from ({rows}) as given left join (values {pairs}) as variants (_other, _name) on {column} = _other
            """
    return rows


def meant_by(store: Store, kind: str, written: str) -> str:
    """The name that a user has typed, as results spell it. One that is not known is left as it is."""
    names = spellings(store).names.get(kind, [])
    if written in names or not names:
        return written
    listed = ", ".join(map(literal, names))
    query = f"from (select unnest([{listed}]) as name) where {folded('name')} = {folded(literal(written))}"
    with open_duckdb() as db:
        return str(min(db.sql(query).fetchall(), default=(written,))[0])
