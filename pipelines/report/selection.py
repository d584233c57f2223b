"""Which tables can be shown, which of a table's rows are meant, and which of its money can be added up."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from pipelines.core.errors import UserError
from pipelines.core.sql import literal
from schemas import catalogue
from schemas.ledger import RECORDS, SHARED_WORKINGS
from schemas.tables import Input, Table

# For an input that names no user: its column that a register ties to one, that register, and its own name for it.
_USERS_BY = {
    "bm_unit_id": ("bm_units", "bm_unit_id"),
    "station_id": ("bm_units", "coalesce(station_id, bm_unit_id)"),
    "mpan": ("sites", "mpan"),
}


@dataclass(frozen=True)
class Totals:
    """Money that means something when added up. Rows that differ in `apart` are alternatives, and are never added."""

    columns: tuple[str, ...]
    apart: str | None = None


_AMOUNT, _WITH_INTEREST = Totals(("amount_gbp",)), ("amount_gbp", "interest_gbp")
# A table that is not here has balances, rates or versions of one figure.
TOTALS = {
    **dict.fromkeys(("monthly_charges", "duos_charges", "short_term_charges", "ex_post_adjustments"), _AMOUNT),
    **dict.fromkeys(("site_transmission_charges", "site_transmission_months", "invoice_payments"), _AMOUNT),
    "ledger": Totals(_WITH_INTEREST),
    "superseded_ledger": Totals(_WITH_INTEREST, "reopening"),
    "tnuos_vat": Totals((*_WITH_INTEREST, "vat_gbp", "total_with_vat_gbp")),
    "reconciliations": Totals(("difference_gbp", "interest_gbp")),
    "accruals": Totals(
        ("billed_gbp", "earned_gbp", "accrual_gbp", "estimate_gbp", "reconciliation_gbp", "interest_gbp")
    ),
    "latest_charges": Totals(("annual_gbp",)),
    "station_charges": Totals(("annual_gbp",), "stage"),
    "held_back": Totals(("latest_gbp", "issued_gbp", "difference_gbp")),
    "leaving_charges": Totals(("annual_gbp", "invoiced_gbp", "balance_gbp")),
    "ct_costs": Totals(("amount_gbp",), "scenario"),
    "agreed_charges": Totals(("charge_gbp",)),
}


def result_tables() -> dict[str, Table]:
    listed: dict[str, Table] = {**catalogue.published(), **{table.name: table for table in RECORDS}}
    return {name: table for name, table in sorted(listed.items()) if table is not SHARED_WORKINGS}


def find_table(name: str) -> Table:
    tables = {**result_tables(), **catalogue.inputs()}
    if name not in tables:
        near = get_close_matches(name.lower(), tables, 1, 0)[0]
        raise UserError(
            f"There is no result table {name!r}, and no such input. Did you mean {near}? `gridcharge show` lists them."
        )
    return tables[name]


def column_names(table: Table) -> list[str]:
    if isinstance(table, Input):
        from pipelines.workspace.input_views import shown_names

        return shown_names(table)
    return [column.name for column in table.visible]


def _of_year(table: Table, year: str) -> str:
    if "financial_year" in table.names:
        return f"financial_year = {literal(year)}"
    if not isinstance(table, Input):
        return f"financial_years ~ '.*{year}.*|'"
    first, last = f"date '{year[:4]}-04-01'", f"date '{int(year[:4]) + 1}-03-31'"
    if table.year_from:
        return f"{table.year_from} between {first} and {last}"
    for start, end in (("effective_from", "effective_to"), ("valid_from", "valid_to")):
        if start in table.names:
            return f"{start} <= {last}" + f" and coalesce({end} >= {first}, true)" * (end in table.names)
    return "true"


def _register(table: Table) -> tuple[str, str, str] | None:
    if not isinstance(table, Input) or table.name in ("bm_units", "sites"):
        return None
    return next(((column, *found) for column, found in _USERS_BY.items() if column in table.names), None)


def _of_user(table: Table, user: str) -> str:
    named = f"user_id = {literal(user)}"
    if register := _register(table):
        column, source, name = register
        tied = f"{column} in (select {name} from {source} where {named})"
        return f"coalesce({named}, {tied})" if "user_id" in table.names else tied
    if "user_id" not in table.names:
        return "true"
    # A gap or a warning with no user bears on them all.
    return f"({named} or user_id is null)" if table.name in ("gaps", "warnings") else named


def tables_read(table: Table, user: str | None) -> set[str]:
    """The tables that `select` reads."""
    return {table.name, *((_register(table) or ())[1:2] if user is not None else ())}


def select(
    table: Table,
    year: str | None,
    user: str | None,
    *conditions: str,
    columns: Sequence[str] = (),
    for_people: bool = False,
) -> str:
    """A query for the rows in the order of their key. `for_people` puts stages and the like in their own order."""
    where = [
        *conditions,
        *([_of_year(table, year)] if year else ()),
        *([_of_user(table, user)] if user is not None else ()),
    ]
    names = ", ".join(f'"{name}"' for name in columns or column_names(table))
    first = [name for name in ("financial_year", "user_id") if name in table.names and "document_number" in table.names]
    first += ["reopening"] if "reopening" in table.names else []
    order = [*first, "document_number"] if first else [name for name in ("financial_year",) if name in table.names]

    def sorted_by(name: str) -> str:
        choices = table.column(name).choices if for_people or isinstance(table, Input) else ()
        return f'list_position([{", ".join(map(literal, choices))}], "{name}")' if choices else f'"{name}"'

    keys = dict.fromkeys([*order, *table.key])
    ordered = f" order by {', '.join(map(sorted_by, keys))}" if keys else ""
    return f"select {names} from {table.name} where {' and '.join(where) or 'true'}{ordered}"
