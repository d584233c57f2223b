"""Refuses a misspelt user, who would otherwise be told that nothing is owed or that nothing changes."""

from collections.abc import Collection
from difflib import get_close_matches

import duckdb

from pipelines.core.errors import UserError
from pipelines.report.wording import printable, some_of
from pipelines.workspace.spellings import spellings
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.names import USER

_USERS_LISTED = 20


def in_results(db: duckdb.DuckDBPyConnection) -> set[str]:
    tables = [name for name, table in catalogue.published().items() if "user_id" in table.names]
    query = " union ".join(f'select user_id from "{name}" where user_id is not null' for name in tables)
    return {user for (user,) in db.execute(query).fetchall()}


def in_inputs(store: Store) -> set[str]:
    return set(spellings(store).names.get(USER, ()))


def require_user(user: str, known: Collection[str]) -> None:
    if user in known:
        return
    listed = f" The users are {some_of(sorted(known), _USERS_LISTED)}." if known else ""
    folded = {name.casefold(): name for name in sorted(known)}
    nearest = "".join(f" The nearest is {folded[name]}." for name in get_close_matches(user.casefold(), folded, 1, 0))
    raise UserError(printable(f"There are no results for the user {user}.{listed}{nearest}"))
